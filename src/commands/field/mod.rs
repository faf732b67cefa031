//! `field`: the light in and around one slab, as a picture and as an array.

mod light;
mod outputs;

use anyhow::{Result, ensure};
use common::Spec;
use report::FieldPicture;
use scattering::{Cell, Face, Field};

use super::slab::{self, Slab};
use crate::arrays::Variable;
use crate::cli;
use crate::progress::Progress;
use crate::table::{self, Table};
use light::Light;
use outputs::Outputs;

/// The most points along an axis: the field then takes 270 MB.
const MAX_POINTS: usize = 4096;
/// Further out, in wavelengths, a double no longer holds a phase.
const MAX_COORDINATE: f64 = 2e10;

pub fn field(args: &cli::Field) -> Result<()> {
    let spec = Spec::load(&args.slab.spec)?;
    let Slab { point, numerics, medium } = Slab::of(&spec, &args.slab)?;
    let (unit, cell) = (point.wavelength(), medium.cell());
    let light = Light::named(&args.wavefront, cell.period().mode_count())?;
    let window = args.window.map_or(whole(cell), |window| window.map(|it| it / unit));
    let [xs, ys] = grid(window, args.grid)?;
    let outputs = Outputs::new(&args.out, &args.wavefront)?;
    let face = match args.lit {
        cli::Face::Bottom => Face::Bottom,
        cli::Face::Top => Face::Top,
    };

    let mut transmission = 0.0;
    let field = slab::pool(&args.slab)?.install(|| {
        let mut progress = Progress::new();
        Field::solve(
            &medium,
            &numerics,
            face,
            |reflection, through| {
                let designer = light::designer(reflection, through, medium.absorbs());
                let wavefront;
                (wavefront, transmission) = light.on(&designer, &spec, args.slab.realization)?;
                anyhow::Ok(wavefront)
            },
            |done| progress.show_steady(done, "solving"),
        )
    })?;
    slab::warn_of_unresolved(field.unresolved());
    let values = super::pool(args.slab.threads.get())?.install(|| field.on_grid(&xs, &ys));

    let from = if face == Face::Top { "y = L" } else { "y = 0" };
    let title = format!("{}, from {from}: τ = {}", light.name(), table::rounded(transmission, 3));
    let picture = FieldPicture::new(&title, &medium, window, values.as_ref())?;
    outputs.write(
        &picture,
        &[
            Variable::matrix("field", values.as_ref()),
            Variable::real("x", xs.iter().map(|x| x * unit)),
            Variable::real("y", ys.iter().map(|y| y * unit)),
            Variable::real("profile", picture.profile().iter().copied()),
            Variable::complex("wavefront", field.wavefront()),
        ],
    )?;

    let columns = ["wavefront", "transmission", "x0", "x1", "y0", "y1", "nx", "ny"];
    let mut table = Table::new(args.output.format, columns)?;
    let edges = args.window.unwrap_or(window.map(|it| it * unit));
    let numbers = [transmission].into_iter().chain(edges).map(table::Cell::Number);
    let counts = [&xs, &ys].map(|it| table::Cell::Count(it.len() as u64));
    table.row([light.name().into()].into_iter().chain(numbers).chain(counts))?;
    Ok(table.finish()?)
}

/// One period, and the slab with a margin.
fn whole(cell: &Cell) -> [f64; 4] {
    let margin = (cell.thickness() / 10.0).max(2.0);
    [0.0, cell.period().get(), -margin, cell.thickness() + margin]
}

/// The points along x and y. The upper edges are left out, so that one period suits an FFT.
fn grid([x0, x1, y0, y1]: [f64; 4], counts: Option<[usize; 2]>) -> Result<[Vec<f64>; 2]> {
    let axis = |i: usize, from: f64, to: f64| {
        ensure!(
            to - from >= 1e-6 && from.abs().max(to.abs()) <= MAX_COORDINATE,
            "the window is empty or too far out; give --window X0,X1,Y0,Y1 with X0 < X1 and Y0 < Y1, near the slab"
        );
        let fitting = (8.0 * (to - from)).ceil().clamp(400.0, 1000.0) as usize;
        let count = counts.map_or(fitting, |counts| counts[i]);
        ensure!(
            (1..=MAX_POINTS).contains(&count),
            "--grid asks for {count} points along an axis; give 1 to {MAX_POINTS}"
        );
        Ok((0..count).map(|k| from + (to - from) * k as f64 / count as f64).collect())
    };
    Ok([axis(0, x0, x1)?, axis(1, y0, y1)?])
}
