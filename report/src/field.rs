//! The picture of a field: its intensity with the depth running to the right, over its profile.

use std::f64::consts::TAU;

use faer::{Mat, MatRef, c64};
use plotters::style::{Color, WHITE};
use resvg::tiny_skia::{ColorU8, Pixmap};
use scattering::Slab;

use crate::axis::{Axis, short};
use crate::draw::{self, Canvas, Frame, Side};
use crate::{Error, style};

const PROFILE_HEIGHT: i32 = 260;
/// A profile that falls by more than this factor gets logarithmic scales.
const STEEP: f64 = 1e3;
/// The share of the points whose intensity is within the colour bar.
const UNCLIPPED: f64 = 0.995;
const MAX_OUTLINES: usize = 3000;

/// The intensity in a window of a slab.
pub struct FieldPicture {
    svg: String,
    profile: Vec<f64>,
}

impl FieldPicture {
    /// Draws `field`, which has a row for each y and a column for each x of an even grid.
    ///
    /// The window is `[x0, x1, y0, y1]` in wavelengths. The grid begins at `x0` and `y0`, and ends
    /// one step short of `x1` and `y1`.
    pub fn new(
        title: &str,
        medium: &Slab,
        window: [f64; 4],
        field: MatRef<c64>,
    ) -> Result<Self, Error> {
        let ([x0, x1, y0, y1], (ny, nx)) = (window, field.shape());
        let intensity = Mat::from_fn(ny, nx, |i, j| field[(i, j)].norm_sqr());
        let profile: Vec<f64> = intensity.row_iter().map(|row| row.sum() / nx as f64).collect();
        let [colour, mean] = scales(intensity.as_ref(), &profile);
        let (depth, across) =
            (Axis::linear("Depth y / λ", [y0, y1]), Axis::linear("x / λ", [x0, x1]));

        // True to scale, as far as the sheet allows.
        let [left, right] = Canvas::BESIDE_BAR;
        let height = (f64::from(right - left) * (x1 - x0) / (y1 - y0)).clamp(360.0, 1100.0) as i32;
        let frame = |down, x, y| Frame { across: Canvas::BESIDE_BAR, down, x, y };
        let unlabelled = Axis::linear("", depth.range);
        let map = frame([Canvas::TOP, Canvas::TOP + height], &unlabelled, &across);
        let graph = frame([map.down[1] + 40, map.down[1] + 40 + PROFILE_HEIGHT], &depth, &mean);
        let (cell, cylinders) =
            (medium.cell(), common::counted(medium.centres().len(), "cylinder"));
        let subtitle = format!(
            "{cylinders}, L = {} λ; the intensity of a normal plane wave is 1",
            short(cell.thickness())
        );
        let mut svg = Canvas::sheet([title, &subtitle], graph.down[1], |canvas| {
            outlines(canvas, &map, medium)?;
            canvas.axes(&map, Side::Left, false)?;
            draw::colour_bar(canvas, map.down, &colour, colorous::INFERNO)?;
            canvas.axes(&graph, Side::Left, true)?;
            for face in [0.0, cell.thickness()].into_iter().filter(|it| (y0..=y1).contains(it)) {
                let x = map.at(face, x0).0;
                for (frame, colour) in [(&map, WHITE), (&graph, style::GREY)] {
                    canvas.dashes(
                        frame.down.map(|y| (x, y)).to_vec(),
                        [14, 10],
                        colour.stroke_width(2),
                    )?;
                }
            }
            let place = |(i, &it)| graph.at(y0 + (y1 - y0) * i as f64 / ny as f64, it);
            canvas
                .path(profile.iter().enumerate().map(place).collect(), style::BLUE.stroke_width(3))
        })?;
        // plotters has no images in SVG without a whole image library. This goes over the background.
        let background = svg.find("/>").ok_or(Error::drawing("it has no background"))?;
        svg.insert_str(background + 2, &image(&map, intensity.as_ref(), &colour)?);
        Ok(Self { svg, profile })
    }

    /// The mean intensity of each row.
    pub fn profile(&self) -> &[f64] {
        &self.profile
    }

    /// The picture as SVG.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// The picture as PNG.
    pub fn png(&self) -> Result<Vec<u8>, Error> {
        draw::png(&self.svg)
    }
}

/// The scales of the colours and of the profile.
fn scales(intensity: MatRef<f64>, profile: &[f64]) -> [Axis; 2] {
    let mut values: Vec<f64> = intensity.col_iter().flat_map(|it| it.iter().copied()).collect();
    let rank = (UNCLIPPED * values.len() as f64) as usize;
    let high = *values.select_nth_unstable_by(rank, f64::total_cmp).1;
    let low = profile.iter().copied().filter(|&it| it > 0.0).fold(high, f64::min);
    let ([colour, mean], profile) = (["Intensity", "Mean over x"], profile.iter().copied());
    match high > STEEP * low {
        true => [Axis::log(colour, [low, high]), Axis::log(mean, profile)],
        false => {
            [Axis::from_zero(colour, [high]), Axis::from_zero(mean, profile.map(|it| 1.05 * it))]
        }
    }
}

/// The SVG element of the intensity, with each pixel centred on its point.
fn image(frame: &Frame, intensity: MatRef<f64>, colour: &Axis) -> Result<String, Error> {
    let (ny, nx) = intensity.shape();
    let mut pixels = Pixmap::new(ny as u32, nx as u32).ok_or(Error::drawing("it is empty"))?;
    for (k, pixel) in pixels.pixels_mut().iter_mut().enumerate() {
        let fraction = colour.fraction(intensity[(k % ny, nx - 1 - k / ny)]);
        let (r, g, b) = colorous::INFERNO.eval_continuous(fraction).into_tuple();
        *pixel = ColorU8::from_rgba(r, g, b, 255).premultiply();
    }
    let url = draw::data_url("image/png", &pixels.encode_png().map_err(Error::drawing)?);
    let [(left, top), (right, bottom)] = frame.corners();
    Ok(format!(
        r#"
<svg x="{left}" y="{top}" width="{}" height="{}" viewBox="0.5 -0.5 {ny} {nx}" preserveAspectRatio="none">
<image width="{ny}" height="{nx}" preserveAspectRatio="none" href="{url}"/></svg>"#,
        right - left,
        bottom - top
    ))
}

/// The cylinders and their images, if they are large enough to see and not too many.
fn outlines(canvas: &Canvas, frame: &Frame, medium: &Slab) -> Result<(), Error> {
    let ([x0, x1], [y0, y1]) = (frame.y.range, frame.x.range);
    let [(left, top), (right, bottom)] = frame.corners();
    let pixel = ((y1 - y0) / f64::from(right - left)).max((x1 - x0) / f64::from(bottom - top));
    let (period, repeats) =
        (medium.cell().period().get(), medium.cell().period().walls().is_none());
    let discs =
        medium.centres().iter().enumerate().map(|(i, it)| (it, medium.cylinder(i).radius()));
    let discs = discs.filter(|&(&[_, y], r)| r > 2.0 * pixel && (y0 - r..y1 + r).contains(&y));
    let discs = discs.flat_map(|(&[x, y], r)| {
        let images = ((x0 - r - x) / period).ceil() as i64..=((x1 + r - x) / period).floor() as i64;
        images
            .filter(move |&image| repeats || image == 0)
            .map(move |image| (x + image as f64 * period, y, r))
    });
    let discs: Vec<_> = discs.take(MAX_OUTLINES + 1).collect();
    for &(x, y, r) in discs.iter().filter(|_| discs.len() <= MAX_OUTLINES) {
        let angles = (0..=32).map(|i| TAU * f64::from(i) / 32.0);
        let points = angles.map(|it| frame.at(y + r * it.sin(), x + r * it.cos()));
        canvas.path(points.collect(), WHITE.mix(0.8).stroke_width(1))?;
    }
    Ok(())
}
