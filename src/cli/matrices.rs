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
use crate::{DesignOptions, Matrix, Shaped, Slab, Spec, save_solution};

impl args::SlabOfSpec {
    pub fn slab(&self) -> Result<Slab> {
        let mut slab = Slab::new(Spec::load(&self.spec)?, self.realization, &self.choices)?;
        warn(slab.warnings());
        (slab.accuracy, slab.threads) = (self.accuracy.into(), self.threads.get());
        match self.thickness {
            Some(thickness) => slab.below(thickness),
            None => Ok(slab),
        }
    }
}

pub fn solve(args: &args::Solve) -> Result<()> {
    let (slab, began) = (args.slab.slab()?, Instant::now());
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
    let matrix = Matrix::read(&args.matrix, args.variable.as_deref(), args.index.as_deref())?;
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
    if format == Format::Json {
        let object = |it: &Shaped| {
            let mut object = json!({ "method": it.method.name(), "transmission": it.transmission });
            it.bound.into_iter().for_each(|bound| object["bound"] = bound.into());
            object
        };
        let json = if let [it] = designs {
            object(it)
        } else {
            designs.iter().map(object).collect::<Value>()
        };
        return Ok(writeln!(std::io::stdout(), "{json:#}")?);
    }
    let mut table = Table::new(format, ["method", "transmission", "bound"])?;
    for it in designs {
        table.row([it.method.name().into(), Cell::Number(it.transmission), it.bound.into()])?;
    }
    Ok(table.finish()?)
}
