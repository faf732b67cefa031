//! Transmission against thickness.

use std::f64::consts::FRAC_PI_4;

use shaping::Method::{self, *};

use super::{Case, Text, points, samples, thickness_axis, transmission_axis, values};
use crate::figure::{Curve, Figure, Plot};
use crate::rows::Value;
use crate::style::Style;

/// A figure that is drawn if the campaign has any of its `subjects`.
struct Comparison {
    text: Text,
    subjects: &'static [Method],
    beside: &'static [Method],
    /// Whether it has the bands and the line at π/4.
    tests_theory: bool,
}

const COMPARISONS: [Comparison; 4] = [
    Comparison {
        text: Text(
            "svd-sdp",
            "Transmission of the SVD and SDP designs, by thickness",
            "A band shows how the slabs differ: one standard deviation. Theory gives π/4 for a thick lossless slab with a fully open channel.",
        ),
        subjects: &[Sdp, Svd, SdpRandom],
        beside: &[Optimal],
        tests_theory: true,
    },
    Comparison {
        text: Text(
            "undersampling",
            "Transmission with fewer modes and with unshaped light",
            "The undersampled designs set amplitude and phase, of every second or fourth mode only.",
        ),
        subjects: &[Undersampled2, Undersampled4, Equal, Normal],
        beside: &[Sdp],
        tests_theory: false,
    },
    Comparison {
        text: Text(
            "descents",
            "Transmission of steepest and gradient descent",
            "The best transmission within the iterations of each descent.",
        ),
        subjects: &[Sd, GdWide, Gd, SdAmplitude],
        beside: &[Sdp, Svd, Equal],
        tests_theory: false,
    },
    Comparison {
        text: Text(
            "bounds",
            "Transmission of the best wavefronts, and its bounds",
            "No phase-only wavefront passes its bound, and none at all passes the best of amplitude and phase.",
        ),
        subjects: &[TwoShot, Polished, SdpOracle, SdpBound, Optimal, Average],
        beside: &[Sdp],
        tests_theory: false,
    },
];

pub(super) fn figures(case: &Case) -> Vec<Figure> {
    COMPARISONS.iter().filter_map(|it| it.figure(case)).collect()
}

impl Comparison {
    fn figure(&self, case: &Case) -> Option<Figure> {
        let mut curves = case.by_thickness(self.subjects, "transmission");
        curves.first()?;
        curves.iter_mut().for_each(|curve| curve.has_band = self.tests_theory);
        curves.extend(case.by_thickness(self.beside, "transmission"));
        let mut axes =
            [thickness_axis(points(&curves).map(|(x, _)| x)), transmission_axis(&curves)];
        let subtitle = samples(values(&curves));
        if self.tests_theory && !case.facts.absorbs {
            let ends = [0, curves[0].points.len() - 1].map(|i| curves[0].points[i].0);
            curves.push(Curve::level("π/4", Style::THEORY, ends, Value::exact(FRAC_PI_4)));
        }
        if self.tests_theory && !axes[1].is_log() {
            // The bands are too narrow to see on the whole range.
            let low = values(&curves).map(|it| it.mean - it.std.unwrap_or(0.0)).fold(1.0, f64::min);
            axes[1].range[0] = (10.0 * low - 0.1).floor().max(0.0) / 10.0;
            axes[1].range[1] =
                axes[1].range[1].max(if case.facts.absorbs { 0.0 } else { 0.8 }).min(1.01);
        }
        Some(self.text.figure(subtitle, axes, Plot::Curves(curves)))
    }
}
