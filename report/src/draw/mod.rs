//! Pictures: SVG through plotters, and PNG from that through resvg.

mod canvas;
mod curves;
mod heat;
mod raster;

pub(crate) use canvas::{Canvas, Frame, Side};
pub(crate) use heat::colour_bar;
pub(crate) use raster::{data_url, png};

use crate::Error;
use crate::figure::{Figure, Plot};

pub(crate) fn svg(figure: &Figure) -> Result<String, Error> {
    match &figure.plot {
        Plot::Curves(all) => curves::curves(figure, all),
        Plot::Heat(cells, colour) => heat::heat(figure, cells, colour),
    }
}
