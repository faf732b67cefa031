//! Curves with markers, bars and bands, under a legend that is outside the frame.

use plotters::style::Color;

use super::{Canvas, Frame, Side};
use crate::Error;
use crate::figure::{Curve, Figure};
use crate::style::{Line, Marker, Style};

const HEIGHT: i32 = 720;
const LEGEND_ROW: i32 = 44;
/// The length of a legend's sample of a line.
const SAMPLE: i32 = 64;
/// The least distance between the markers of a curve.
const MARKER_DISTANCE: i32 = 30;

pub(crate) fn curves(figure: &Figure, curves: &[Curve]) -> Result<String, Error> {
    let places = places(&figure.legend);
    let top = places.iter().map(|&(_, row)| row + 36).max().unwrap_or(Canvas::TOP);
    let frame =
        Frame { across: Canvas::ACROSS, down: [top, top + HEIGHT], x: &figure.x, y: &figure.y };
    Canvas::sheet([&figure.title, &figure.subtitle], top + HEIGHT, |canvas| {
        canvas.axes(&frame, Side::Left, true)?;
        for ((label, style), &(x, y)) in figure.legend.iter().zip(&places) {
            line(canvas, vec![(x, y), (x + SAMPLE, y)], *style)?;
            marker(canvas, (x + SAMPLE / 2, y), *style)?;
            canvas.label(label, (x + SAMPLE + 10, y))?;
        }
        curves.iter().filter(|it| it.has_band).try_for_each(|it| band(canvas, &frame, it))?;
        // The first curve matters most, so it goes on top.
        curves.iter().rev().try_for_each(|it| curve(canvas, &frame, it))
    })
}

/// Where each entry begins, down columns of equal width.
fn places(legend: &[(String, Style)]) -> Vec<(i32, i32)> {
    let [left, right] = Canvas::ACROSS;
    let widest = legend.iter().map(|(label, _)| Canvas::width(label)).max().unwrap_or(0);
    let width = widest + SAMPLE + 40;
    let columns = ((right + 40 - left) / width).max(1);
    let rows = legend.len().div_ceil(columns as usize) as i32;
    let place = |i: i32| (left + i / rows * width, Canvas::TOP + 15 + i % rows * LEGEND_ROW);
    (0..legend.len() as i32).map(place).collect()
}

fn band(canvas: &Canvas, frame: &Frame, curve: &Curve) -> Result<(), Error> {
    let edge = |sign: f64| {
        curve.points.iter().filter_map(move |(x, it)| Some(frame.at(*x, it.mean + sign * it.std?)))
    };
    let mut outline: Vec<_> = edge(1.0).chain(edge(-1.0).rev()).collect();
    // A lone point's band gets a width.
    if let [(x, high), (_, low)] = outline[..] {
        outline = vec![(x - 20, high), (x + 20, high), (x + 20, low), (x - 20, low)];
    }
    if outline.is_empty() { Ok(()) } else { canvas.polygon(outline, curve.style.colour.mix(0.15)) }
}

fn curve(canvas: &Canvas, frame: &Frame, curve: &Curve) -> Result<(), Error> {
    let is_placed = |x: f64, y: f64| !frame.x.begins_after(x) && (y > 0.0 || !frame.y.is_log());
    let points: Vec<_> = curve.points.iter().filter(|(x, it)| is_placed(*x, it.mean)).collect();
    line(canvas, points.iter().map(|(x, it)| frame.at(*x, it.mean)).collect(), curve.style)?;
    let mut last = -MARKER_DISTANCE;
    for &&(x, value) in &points {
        let centre = frame.at(x, value.mean);
        if centre.0 - last < MARKER_DISTANCE && points.len() > 30 && curve.style.line != Line::None
        {
            continue;
        }
        last = centre.0;
        if let Some(sem) = value.sem {
            let [(x, low), (_, high)] = [-sem, sem].map(|it| frame.at(x, value.mean + it));
            let bar =
                [(x - 7, low), (x + 7, low), (x, low), (x, high), (x - 7, high), (x + 7, high)];
            canvas.path(bar.to_vec(), curve.style.colour.stroke_width(2))?;
        }
        // A lone point has no line to show it.
        let is_unseen = points.len() == 1 && curve.style.marker == Marker::Bare;
        match is_unseen {
            true => line(canvas, vec![(last - 40, centre.1), (last + 40, centre.1)], curve.style)?,
            false => marker(canvas, centre, curve.style)?,
        }
    }
    Ok(())
}

fn line(canvas: &Canvas, points: Vec<(i32, i32)>, style: Style) -> Result<(), Error> {
    let stroke = style.colour.stroke_width(4);
    match style.line {
        _ if points.len() < 2 => Ok(()),
        Line::None => Ok(()),
        Line::Solid => canvas.path(points, stroke),
        Line::Broken(dash, gap) => canvas.dashes(points, [dash, gap], stroke),
    }
}

fn marker(canvas: &Canvas, (x, y): (i32, i32), style: Style) -> Result<(), Error> {
    let corners: &[(i32, i32)] = match style.marker {
        Marker::Bare => return Ok(()),
        Marker::Circle => return canvas.disc((x, y), 8, style.colour),
        Marker::Square => &[(-7, -7), (7, -7), (7, 7), (-7, 7)],
        Marker::Diamond => &[(0, -10), (9, 0), (0, 10), (-9, 0)],
        Marker::Up => &[(0, -11), (10, 6), (-10, 6)],
        Marker::Down => &[(0, 11), (10, -6), (-10, -6)],
    };
    canvas.polygon(corners.iter().map(|(dx, dy)| (x + dx, y + dy)).collect(), style.colour)
}
