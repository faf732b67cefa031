//! How a curve looks.

use plotters::style::RGBColor;
use shaping::Method;
use shaping::internal::Colour::{self, *};
pub(crate) use shaping::internal::Marker;

pub(crate) const GREY: RGBColor = rgb(Grey);
pub(crate) const BLUE: RGBColor = rgb(Blue);

const fn rgb(colour: Colour) -> RGBColor {
    let [_, red, green, blue] = (colour as u32).to_be_bytes();
    RGBColor(red, green, blue)
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Line {
    None,
    Solid,
    /// The lengths of a dash and of a gap.
    Broken(u32, u32),
}

pub(crate) const DASHED: Line = Line::Broken(18, 10);
pub(crate) const DOTTED: Line = Line::Broken(5, 8);

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Style {
    pub colour: RGBColor,
    pub marker: Marker,
    pub line: Line,
}

impl Style {
    /// For what theory predicts.
    pub const THEORY: Self = Self { colour: rgb(Black), marker: Marker::Bare, line: DOTTED };

    /// For the user's measures, counted from 0. Their lines are broken, as ours are not.
    pub fn of_measure(place: usize) -> Self {
        let colour = rgb([Wine, Indigo, Orange, Sky, Grey][place % 5]);
        Self { colour, marker: [Marker::Down, Marker::Circle][place / 5 % 2], line: DASHED }
    }

    pub fn of(method: Method) -> Self {
        let (colour, marker) = (rgb(method.look().colour), method.look().marker);
        Self { colour, marker, line: if marker == Marker::Bare { DASHED } else { Line::Solid } }
    }
}
