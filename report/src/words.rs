//! A reader's words for the names that specs and tables use.

use shaping::Method::{self, *};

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

/// A label such as `noise_db = 30, index = 1.5`.
pub(crate) fn setting(label: &str) -> String {
    let part = |part: &str| match part.split_once(" = ") {
        Some((name, value)) => format!(
            "{} {}",
            key(name)[0],
            value.parse().map_or(value.to_owned(), crate::axis::short)
        ),
        None => part.to_owned(),
    };
    label.split(", ").map(part).collect::<Vec<_>>().join(", ")
}
