//! Pictures: SVG through plotters, and PNG from that through resvg.

mod axis;
mod canvas;
mod curves;
mod heat;
mod raster;

pub(crate) use axis::{Axis, plain, short};
pub(crate) use canvas::{Canvas, Frame, Side};
pub(crate) use curves::curves;
pub(crate) use heat::{colour_bar, heat};
pub(crate) use raster::{data_url, png};
