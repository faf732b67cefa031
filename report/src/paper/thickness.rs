//! Transmission against thickness.

use std::f64::consts::FRAC_PI_4;

use shaping::Method::{self, *};
use shaping::internal::Comparison;

use super::{Case, Text, points, ranked, samples, thickness_axis, transmission_axis, values};
use crate::figure::{Curve, Figure, Plot};
use crate::rows::Value;
use crate::style::Style;

pub(super) fn figures(case: &Case) -> Vec<Figure> {
    let mut comparisons: Vec<_> = Method::all().map(|it| it.look().comparison).collect();
    comparisons.sort_by_key(|&it| it as u8);
    comparisons.dedup();
    comparisons.into_iter().filter_map(|it| figure(it, case)).collect()
}

/// The words of a figure, and the methods that stand beside its subjects.
fn text(comparison: Comparison) -> (Text, &'static [Method]) {
    match comparison {
        Comparison::Rounded => (
            Text(
                "svd-sdp",
                "Transmission of the SVD and SDP designs, by thickness",
                "A band shows how the slabs differ: one standard deviation. Theory gives π/4 for a thick lossless slab with a fully open channel.",
            ),
            &[Optimal],
        ),
        Comparison::Undersampling => (
            Text(
                "undersampling",
                "Transmission with fewer modes and with unshaped light",
                "The undersampled designs set amplitude and phase, of every second or fourth mode only.",
            ),
            &[Sdp],
        ),
        Comparison::Descents => (
            Text(
                "descents",
                "Transmission of steepest and gradient descent",
                "The best transmission within the iterations of each descent.",
            ),
            &[Sdp, Svd, Equal],
        ),
        Comparison::Bounds => (
            Text(
                "bounds",
                "Transmission of the best wavefronts, and its bounds",
                "No phase-only wavefront passes its bound, and none at all passes the best of amplitude and phase.",
            ),
            &[Sdp],
        ),
    }
}

/// None if the campaign has none of its subjects.
fn figure(comparison: Comparison, case: &Case) -> Option<Figure> {
    // Such a figure has the bands and the line at π/4.
    let ((text, beside), tests_theory) = (text(comparison), comparison == Comparison::Rounded);
    let subjects = ranked(|it| it.look().comparison == comparison);
    let mut curves = case.by_thickness(&subjects, "transmission");
    curves.first()?;
    curves.iter_mut().for_each(|curve| curve.has_band = tests_theory);
    curves.extend(case.by_thickness(beside, "transmission"));
    let mut axes = [thickness_axis(points(&curves).map(|(x, _)| x)), transmission_axis(&curves)];
    let subtitle = samples(values(&curves));
    if tests_theory && !case.facts.absorbs {
        let ends = [0, curves[0].points.len() - 1].map(|i| curves[0].points[i].0);
        curves.push(Curve::level("π/4", Style::THEORY, ends, Value::exact(FRAC_PI_4)));
    }
    if tests_theory && !axes[1].is_log() {
        // The bands are too narrow to see on the whole range.
        let low = values(&curves).map(|it| it.mean - it.std.unwrap_or(0.0)).fold(1.0, f64::min);
        axes[1].range[0] = (10.0 * low - 0.1).floor().max(0.0) / 10.0;
        axes[1].range[1] =
            axes[1].range[1].max(if case.facts.absorbs { 0.0 } else { 0.8 }).min(1.01);
    }
    Some(text.figure(subtitle, axes, Plot::Curves(curves)))
}
