//! The transmission coefficients against the DMPK density `⟨τ⟩/(2τ·√(1 − τ))`.

use proto::View;

use super::{Case, Text, values};
use crate::axis::Axis;
use crate::figure::{Curve, Figure, Plot};
use crate::rows::Value;
use crate::style::{BLUE, Line, Marker, Style};

const TEXT: Text = Text(
    "coefficients",
    "Density of the transmission coefficients",
    "In the thickest slab. The DMPK density ⟨τ⟩/(2τ√(1 − τ)) is averaged over each bin, and its first bin \
     holds all that is left. It is drawn for lossless slabs only, and holds for those many mean free paths thick.",
);

pub(super) fn figure(case: &Case) -> Option<Figure> {
    let rows = case.setting.at_thickest(View::Histogram, "", "density");
    let points: Vec<_> = rows.iter().map(|row| (row.of.axes[0], row.value)).collect();
    let (first, bins) = (points.first()?.1.mean, points.len());
    let style = Style { colour: BLUE, marker: Marker::Circle, line: Line::None };
    let mut curves = vec![Curve { label: "simulated".to_owned(), style, points, has_band: false }];
    if !case.facts.absorbs {
        let (label, mean) = match case.setting.final_transmission("average") {
            Some(average) => ("DMPK with the measured ⟨τ⟩", average.mean),
            // The first bin is too coarse for a mean, so the share of all others is matched.
            None => {
                ("DMPK with a fitted ⟨τ⟩", (1.0 - first / bins as f64) / tail(1.0 / bins as f64))
            }
        };
        let centres = curves[0].points.iter().map(|point| point.0);
        let points = centres.zip(dmpk(mean, bins).map(Value::exact)).collect();
        curves.insert(
            0,
            Curve { label: label.to_owned(), style: Style::THEORY, points, has_band: false },
        );
    }
    let x = Axis::linear("Transmission coefficient τ", [0.0, 1.0]).named("coefficient");
    let y = Axis::log("Probability density", values(&curves).map(|value| value.mean));
    let mut figure = TEXT.figure(case.at_thickest(values(&curves)), [x, y], Plot::Curves(curves));
    figure.legend.last_mut()?.0 = "Simulated slabs".to_owned();
    Some(figure)
}

/// The share of the coefficients above `tau`, over `⟨τ⟩`.
fn tail(tau: f64) -> f64 {
    (1.0 - tau).sqrt().atanh()
}

/// The mean density in each of so many equal bins.
fn dmpk(mean: f64, bins: usize) -> impl Iterator<Item = f64> {
    let above = move |edge: usize| (mean * tail(edge as f64 / bins as f64)).min(1.0);
    (0..bins).map(move |bin| (above(bin) - above(bin + 1)) * bins as f64)
}

#[cfg(test)]
mod tests {
    #[test]
    fn bins_follow_the_density_and_add_up_to_one() {
        let bins: Vec<f64> = super::dmpk(0.02, 1000).collect();
        assert!((bins.iter().sum::<f64>() / 1000.0 - 1.0).abs() < 1e-12);
        let tau: f64 = 0.3605;
        assert!((bins[360] * 2.0 * tau * (1.0 - tau).sqrt() / 0.02 - 1.0).abs() < 1e-5);
    }
}
