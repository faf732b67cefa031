//! `field` and `sample`.

use std::io::ErrorKind;

use anyhow::{Context, Result, bail, ensure};
use arrays::{Cell, csv_line};
use common::internal::{Key, Section};

use super::args;
use super::companion::Pair;
use super::progress::{monitor, note, warn};
use super::table::Table;
use crate::{Light, Query, Slab, Window, save_solution};

pub fn field(args: &args::Field) -> Result<()> {
    let (light, remarks) = Light::read(&args.wavefront)?;
    remarks.notes.iter().for_each(|it| note(it));
    warn(&remarks.warnings);
    let light = light.on(args.lit);
    let obeys = |key: Key| match key {
        Key::Lit => args.lit.is_none(),
        Key::Iterations | Key::Step | Key::Threshold | Key::Target => light.method().is_some(),
        _ => key.section() == Section::Bench && light.method().is_some(),
    };
    let mut slab = args.slab.slab("field", obeys)?;
    slab.lit = args.lit.unwrap_or(slab.lit);
    let pair = Pair::new(&args.out, &args.wavefront)?;
    let field = slab.field(
        &light,
        &Window { edges: args.window, points: args.grid, plane: args.plane },
        &monitor(),
    )?;
    warn(&field.warnings);
    pair.write(&field)?;

    let columns = ["wavefront", "transmission", "x0", "x1", "y0", "y1", "nx", "ny"];
    let mut table = Table::new(args.output.format, columns)?;
    let numbers = [field.transmission].into_iter().chain(field.edges).map(Cell::Number);
    let counts = [&field.x, &field.y].map(|it| Cell::Count(it.len() as u64));
    table.row([light.name().into()].into_iter().chain(numbers).chain(counts))?;
    Ok(table.finish()?)
}

pub fn sample(args: &args::Sample) -> Result<()> {
    let (results, out) = (args.target.results(), &args.out);
    let mut slab = results.slab(args.realization, args.thickness, &args.choices)?;
    slab.threads = args.threads.get();
    match out.read_dir().map(|mut entries| entries.next()) {
        Ok(entry) => {
            ensure!(entry.is_none(), "{} is not empty; give --out a new folder", out.display())
        }
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Err(error) => bail!("cannot use {}: {error}; give --out a new folder", out.display()),
    }
    std::fs::create_dir_all(out)
        .with_context(|| format!("cannot make the folder {}", out.display()))?;
    std::fs::write(out.join("positions.csv"), positions(&slab)?)?;
    let given = slab.spec().to_message().positions;
    if !given.is_empty() {
        std::fs::write(out.join("given.csv"), given)?;
    }
    let solution = slab.solve(&monitor())?;
    warn(&solution.warnings);
    save_solution(&solution, &out.join("S.npz"))?;

    let design = slab.design(&solution, args.method)?;
    warn(&design.warnings);
    if let Some(wavefront) = &design.wavefront {
        design.save(&out.join("wavefront.npz"))?;
        if !args.no_field {
            let light = Light::Given(args.method.name().to_owned(), wavefront.clone());
            let field = slab.field(&light, &Window::default(), &monitor())?;
            ["field.npz", "field.png"].iter().try_for_each(|name| field.save(&out.join(name)))?;
        }
    }
    note(&format!("wrote realization {} into {}", args.realization, out.display()));

    let mut table = Table::new(
        args.output.format,
        ["realization", "thickness", "method", "transmission", "stored"],
    )?;
    let (found, stored) = (Cell::Number(design.transmission), stored(args, &slab)?.into());
    table.row([
        Cell::Count(args.realization),
        Cell::Number(slab.thickness()),
        args.method.name().into(),
        found,
        stored,
    ])?;
    Ok(table.finish()?)
}

fn positions(slab: &Slab) -> Result<String> {
    let (medium, unit) = (slab.medium()?, slab.unit());
    let row = |i: usize| {
        csv_line(
            medium
                .coordinates(i)
                .chain([medium.scatterer(i).radius()])
                .map(|it| Cell::Number(it * unit)),
        )
    };
    Ok(slab.spec().shape().axes().join(",")
        + ",radius\n"
        + &(0..medium.centres().len()).map(row).collect::<String>())
}

/// The transmission that the campaign has for this sample, if it has one.
fn stored(args: &args::Sample, slab: &Slab) -> Result<Option<f64>> {
    let mut stored = None;
    if slab.spec().methods().contains(&args.method) {
        let (methods, metrics) =
            (vec![args.method.name().to_owned()], vec!["transmission".to_owned()]);
        args.target.results().samples(
            &Query { methods, metrics, ..Query::default() },
            |frame| {
                let is_its = |(column, cell): (&String, &Cell)| match (column.as_str(), cell) {
                    ("realization", _) => *cell == Cell::Count(args.realization),
                    ("thickness", _) => *cell == Cell::Number(slab.thickness()),
                    (key, Cell::Number(value)) if key != "value" => {
                        slab.spec().number(key) == Some(*value)
                    }
                    _ => true,
                };
                if let Some([.., Cell::Number(value)]) = frame
                    .rows
                    .iter()
                    .find(|row| frame.columns.iter().zip(*row).all(is_its))
                    .map(Vec::as_slice)
                {
                    stored = Some(*value);
                }
                Ok(())
            },
        )?;
    }
    Ok(stored)
}
