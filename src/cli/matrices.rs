//! `solve` and `design`.

use std::io::Write;
use std::time::Instant;

use anyhow::Result;
use arrays::Cell;
use serde_json::{Value, json};

use super::args;
use super::progress::{monitor, note, warn};
use super::table::Table;
use super::values::Format;
use crate::monitor::time;
use crate::{Choice, DesignOptions, Matrix, Shaped, save_solution};

pub fn solve(args: &args::Solve) -> Result<()> {
    let (slab, began) = (args.slab.slab("solve", &[])?, Instant::now());
    crate::check_destination(&args.out)?;
    let solution = slab.solve(&monitor())?;
    warn(&solution.warnings);
    save_solution(&solution, &args.out)?;
    let size = 2 * slab.modes();
    note(&format!(
        "wrote the {size} × {size} S-matrix of {} cylinders to {} in {}",
        slab.medium()?.centres().len(),
        args.out.display(),
        time(began.elapsed().as_secs_f64())
    ));
    Ok(())
}

pub fn design(args: &args::Design) -> Result<()> {
    let mut choice = Choice::default();
    (choice.variable, choice.index, choice.transpose) =
        (args.variable.clone(), args.index.clone(), args.transpose);
    let matrix = Matrix::read(&args.matrix, &choice, &monitor())?;
    args.out.iter().try_for_each(|out| matrix.check_destination(&args.method, out))?;
    let &args::Design { transmission, normalize, levels, iterations, seed, .. } = args;
    let options =
        DesignOptions { transmission, normalize, levels, iterations: iterations.into(), seed };
    let designs = crate::design(matrix, &args.method, &options, &monitor())?;
    let mut warnings: Vec<_> = designs.iter().flat_map(|it| it.warnings.clone()).collect();
    warnings.sort();
    warnings.dedup();
    warn(&warnings);
    args.out.iter().try_for_each(|out| designs[0].save(out))?;
    print(&designs, args.output.format)
}

/// In JSON, one method gives an object and several a list.
fn print(designs: &[Shaped], format: Format) -> Result<()> {
    let is_unreflected = designs.iter().any(|it| it.is_unreflected);
    if is_unreflected {
        note(
            "the figure is the unreflected power, 1 − ‖R·a‖²; it is transmitted only if nothing absorbs",
        );
    }
    if format == Format::Json {
        let object = |it: &Shaped| {
            let mut object = json!({ "method": it.method.name(), "transmission": it.transmission });
            it.bound.into_iter().for_each(|bound| object["bound"] = bound.into());
            object["power"] = if is_unreflected { "unreflected" } else { "transmitted" }.into();
            object
        };
        let json = if let [it] = designs {
            object(it)
        } else {
            designs.iter().map(object).collect::<Value>()
        };
        return Ok(writeln!(std::io::stdout(), "{json:#}")?);
    }
    // Programs find the column by its one name.
    let power =
        if is_unreflected && format == Format::Table { "unreflected" } else { "transmission" };
    let mut table = Table::new(format, ["method", power, "bound"])?;
    for it in designs {
        table.row([it.method.name().into(), Cell::Number(it.transmission), it.bound.into()])?;
    }
    Ok(table.finish()?)
}
