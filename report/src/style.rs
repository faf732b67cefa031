//! How each method looks. Colours are from the palettes of Okabe and Ito and of Paul Tol, which
//! colour-blind readers can tell apart. Methods that share a figure differ in colour.

use plotters::style::RGBColor;
use shaping::Method;

pub(crate) const BLACK: RGBColor = RGBColor(0, 0, 0);
pub(crate) const GREY: RGBColor = RGBColor(0x80, 0x80, 0x80);
pub(crate) const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xb2);
const SKY: RGBColor = RGBColor(0x56, 0xb4, 0xe9);
const GREEN: RGBColor = RGBColor(0x00, 0x9e, 0x73);
const ORANGE: RGBColor = RGBColor(0xe6, 0x9f, 0x00);
const VERMILION: RGBColor = RGBColor(0xd5, 0x5e, 0x00);
const PINK: RGBColor = RGBColor(0xcc, 0x79, 0xa7);
const WINE: RGBColor = RGBColor(0x88, 0x22, 0x55);
const INDIGO: RGBColor = RGBColor(0x33, 0x22, 0x88);
const SILVER: RGBColor = RGBColor(0xb0, 0xb0, 0xb0);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Marker {
    None,
    Circle,
    Square,
    Diamond,
    Up,
    Down,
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
    pub const THEORY: Self = Self { colour: BLACK, marker: Marker::None, line: DOTTED };

    /// For the user's measures, counted from 0. Their lines are broken, as ours are not.
    pub fn of_measure(place: usize) -> Self {
        let colour = [WINE, INDIGO, ORANGE, SKY, GREY][place % 5];
        Self { colour, marker: [Marker::Down, Marker::Circle][place / 5 % 2], line: DASHED }
    }

    pub fn of(method: Method) -> Self {
        let (colour, marker) = match method {
            Method::Optimal => (BLACK, Marker::Diamond),
            Method::Sdp => (BLUE, Marker::Circle),
            Method::Svd => (VERMILION, Marker::Square),
            Method::SdpRandom => (SKY, Marker::Up),
            Method::SdpOracle => (ORANGE, Marker::Circle),
            Method::SdpBound => (GREY, Marker::None),
            Method::Polished => (SKY, Marker::Square),
            Method::TwoShot => (PINK, Marker::Diamond),
            Method::Undersampled2 => (WINE, Marker::Up),
            Method::Undersampled4 => (ORANGE, Marker::Square),
            Method::SdAmplitude => (INDIGO, Marker::Square),
            Method::Sd => (GREEN, Marker::Up),
            Method::Gd => (ORANGE, Marker::Down),
            Method::GdWide => (WINE, Marker::Diamond),
            Method::Equal => (SILVER, Marker::Circle),
            Method::Normal => (GREY, Marker::Down),
            _ => (SILVER, Marker::None),
        };
        Self { colour, marker, line: if marker == Marker::None { DASHED } else { Line::Solid } }
    }
}
