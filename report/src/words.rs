//! A reader's words for the names that specs and tables use.

use shaping::Method::{self, *};

use crate::axis::{four_digits, scientific, short};

/// Any other name stays, since it is the user's own.
pub(crate) fn method(name: &str) -> &str {
    match Method::from_name(name) {
        Some(Average) => "Random phases",
        Some(Normal) => "One plane wave",
        Some(Equal) => "Equal phases",
        Some(Optimal) => "Amplitude and phase",
        Some(Undersampled2) => "Every second mode",
        Some(Undersampled4) => "Every fourth mode",
        Some(Svd) => "SVD",
        Some(Sdp) => "SDP",
        Some(SdpRandom) => "SDP, random rounding",
        Some(SdpOracle) => "SDP on transmission",
        Some(SdpBound) => "Phase-only bound",
        Some(SdAmplitude) => "Descent with amplitude",
        Some(Sd) => "Steepest descent",
        Some(Gd) => "Gradient descent",
        Some(GdWide) => "Gradient, large steps",
        Some(Polished) => "Polished SDP",
        Some(TwoShot) => "Two-shot",
        _ => name,
    }
}

/// A swept key in a sentence, and on an axis.
pub(crate) fn key(name: &str) -> [&str; 2] {
    match name {
        "wavelength" => ["wavelength", "Wavelength, in the spec's unit"],
        "period" => ["period", "Period, in the spec's unit"],
        "radius" => ["radius", "Radius, in the spec's unit"],
        "cylinders" => ["number of cylinders", "Cylinders"],
        "index" => ["index", "Refractive index"],
        "extinction" => ["extinction", "Extinction κ"],
        "background" => ["host's index", "Refractive index of the host"],
        "radius_spread" => ["spread of the radii", "Relative deviation of the radii"],
        "angle" => ["angle", "Angle of incidence / °"],
        "noise_db" => ["noise in dB", "Noise, in dB below the incident power"],
        "levels" => ["phase levels", "Phase levels"],
        "phase_range" => ["phase range", "Phase range / rad"],
        "probes" => ["probes", "Probes"],
        "aperture" => ["aperture", "Aperture, the largest |kx| / k"],
        _ => [name; 2],
    }
}

/// A swept key with its value. Extinctions span decades, so all are written with a power of ten.
pub(crate) fn valued(name: &str, value: f64) -> String {
    let is_power = name == "extinction" && value > 0.0;
    let value = if is_power { scientific(four_digits(value)) } else { short(value) };
    format!("{} {value}", key(name)[0])
}

/// A label such as `noise_db = 30, index = 1.5`.
pub(crate) fn setting(label: &str) -> String {
    let part = |part: &str| match part.split_once(" = ") {
        Some((name, value)) => match value.parse() {
            Ok(value) => valued(name, value),
            Err(_) => format!("{} {value}", key(name)[0]),
        },
        None => part.to_owned(),
    };
    label.split(", ").map(part).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extinctions_share_one_notation() {
        assert_eq!(setting("extinction = 1e-4, index = 1.5"), "extinction 10⁻⁴, index 1.5");
        assert_eq!(setting("extinction = 0.001"), "extinction 10⁻³");
        assert_eq!(setting("extinction = 0.0316227766"), "extinction 3.162×10⁻²");
        assert_eq!(setting("extinction = 0"), "extinction 0");
    }
}
