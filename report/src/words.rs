//! A reader's words for the names that specs and tables use.

use common::internal::Key;
use shaping::Method;

use crate::axis::{four_digits, scientific, short};

/// Any other name stays, since it is the user's own.
pub(crate) fn method(name: &str) -> &str {
    Method::from_name(name).map_or(name, |it| it.look().words)
}

/// A swept key in a sentence, and on an axis.
pub(crate) fn key(name: &str) -> [&str; 2] {
    Key::named(name).map_or([name; 2], |it| it.labels())
}

/// A swept key with its value. Extinctions span decades, so all are written with a power of ten.
pub(crate) fn valued(name: &str, value: f64) -> String {
    let is_power = name == Key::Extinction.name() && value > 0.0;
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
