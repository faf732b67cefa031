//! `design`: wavefronts for the user's own matrix.

use std::f64::consts::TAU;
use std::io::Write;

use anyhow::{Context, Result, bail, ensure};
use common::Stream;
use faer::{Mat, MatRef, c64};
use serde_json::{Value, json};
use shaping::{Designer, Hardware, Method, Settings};
use tracing::warn;

use crate::arrays::{Destination, Variable, is_same_file, read_matrix};
use crate::cli::{Design, Format};
use crate::table::{Cell, Table, rounded};

/// A measured reflection matrix may pass a singular value of 1 by this factor.
const MAX_GAIN: f64 = 1.1;
/// `‖R − Rᵀ‖/‖R‖` up to which a matrix counts as reciprocal. An arbitrary one has √2.
const MAX_ASYMMETRY: f64 = 0.3;

pub fn design(args: &Design) -> Result<()> {
    let destination = args.out.as_deref().map(|out| destination(args, out)).transpose()?;
    let matrix = read_matrix(&args.matrix, args.variable.as_deref(), args.index.as_deref())?;
    let matrix = prepared(matrix, args).with_context(|| args.matrix.display().to_string())?;
    let designer = match args.transmission {
        true => Designer::transmitting(matrix.as_ref()),
        false => Designer::lossless(matrix.as_ref()),
    };
    let (mut hardware, mut settings) = (Hardware::default(), Settings::default());
    (hardware.levels, settings.iterations) = (args.levels, args.iterations.into());
    let designer = designer.with_hardware(hardware, 0);
    let design = |method| designer.design(method, &settings, &mut Stream::Design.of(args.seed, 0));

    let mut rows = Vec::new();
    for &method in &args.method {
        let bound = method.is_phase_only().then(|| design(Method::SdpBound)).transpose()?;
        let design = design(method)?;
        if let Some(certificate) = design.certificate.filter(|it| !it.converged) {
            warn!(
                "the SDP of `{}` stopped at a gap of {:.1e}; its bound holds, but is loose",
                method.name(),
                certificate.gap
            );
        }
        if let Some((destination, wavefront)) = destination.as_ref().zip(design.wavefront) {
            destination
                .write(&variables(&wavefront.iter().copied().collect::<Vec<_>>(), &hardware))?;
        }
        rows.push((method.name(), design.transmission, bound.map(|bound| bound.transmission)));
    }
    print(&rows, args.output.format)
}

fn destination(args: &Design, out: &std::path::Path) -> Result<Destination> {
    match args.method[..] {
        [method] if !method.has_wavefront() => {
            bail!(
                "`{}` is a mean or a bound, with no wavefront for --out; use another, such as `polished`",
                method.name()
            )
        }
        [_] => {}
        _ => bail!("--out holds one wavefront; give one --method"),
    }
    ensure!(
        !is_same_file(out, &args.matrix),
        "--out would overwrite the matrix; give another file"
    );
    Destination::new(out, true)
}

/// The matrix, checked and in the form that the methods need. Its columns keep their order.
fn prepared(mut matrix: Mat<c64>, args: &Design) -> Result<Mat<c64>> {
    let size = matrix.norm_max();
    ensure!(size > 0.0, "the matrix is all zeros; check that it is the right one");
    if args.normalize {
        matrix = Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].unscale(size));
        matrix = &matrix / largest_singular_value(matrix.as_ref())?;
    }
    ensure!(
        (1e-140..1e140).contains(&matrix.norm_max()),
        "entries of size {size:.1e} give powers that a double cannot hold; add --normalize"
    );
    let iterative = args.method.iter().find(|method| method.is_iterative()).map(|it| it.name());
    if args.transmission {
        return match iterative {
            Some(name) => bail!(
                "`{name}` works on the backscatter, so it needs a reflection matrix; with --transmission use `polished`, `sdp` or `svd`"
            ),
            None => Ok(matrix),
        };
    }
    let largest = largest_singular_value(matrix.as_ref())?;
    let normalisation = format!(
        "the largest singular value is {}, where an opaque slab has 1: check the normalisation, in which each mode carries unit power. \
         Add --normalize to divide by it, or --transmission if this is a transmission matrix",
        rounded(largest, 4)
    );
    ensure!(
        largest <= MAX_GAIN,
        "a slab cannot reflect more than it receives, but {normalisation}"
    );
    if !(0.1..1.001).contains(&largest) {
        warn!("{normalisation}");
    }
    match iterative {
        Some(name) => {
            reciprocal(matrix).with_context(|| format!("`{name}` needs a reciprocal matrix"))
        }
        None => Ok(matrix),
    }
}

fn largest_singular_value(matrix: MatRef<c64>) -> Result<f64> {
    let size = matrix.norm_max();
    let values = (matrix / size).singular_values().map_err(|_| shaping::Error::NotFinite)?;
    Ok(size * values[0])
}

/// The matrix with its rows in the order that makes their reverse symmetric.
fn reciprocal(matrix: Mat<c64>) -> Result<Mat<c64>> {
    let (rows, columns) = matrix.shape();
    let cure = "use `polished`, `sdp` or `svd`, which need none";
    ensure!(rows == columns, "this one is {rows} × {columns}, not square; {cure}");
    let asymmetry = |it: MatRef<c64>| (it - it.transpose()).norm_l2() / it.norm_l2();
    let (reversed, same) = (asymmetry(matrix.reverse_rows()), asymmetry(matrix.as_ref()));
    ensure!(
        reversed.min(same) <= MAX_ASYMMETRY,
        "the modes of this one pair neither in reversed order nor in the same (it differs from its transpose by \
         {reversed:.2} and {same:.2} of its norm); sort the outputs as the inputs are, or {cure}"
    );
    crate::progress::note(&format!(
        "the modes pair in {} order",
        if reversed <= same { "reversed" } else { "the same" }
    ));
    Ok(if reversed <= same { matrix } else { matrix.reverse_rows().to_owned() })
}

fn variables(wavefront: &[c64], hardware: &Hardware) -> Vec<Variable> {
    // The second remainder takes a phase that rounds up to 2π back to 0.
    let phases = wavefront.iter().map(|a| a.arg().rem_euclid(TAU) % TAU);
    let levels = wavefront.iter().filter_map(|&a| hardware.level(a)).map(f64::from);
    let levels = hardware.levels.map(|_| Variable::real("level", levels));
    [Variable::complex("wavefront", wavefront), Variable::real("phase", phases)]
        .into_iter()
        .chain(levels)
        .collect()
}

/// Each row is a method, its `τ` and the bound. In JSON, one method gives an object and several a list.
fn print(rows: &[(&str, f64, Option<f64>)], format: Format) -> Result<()> {
    if format == Format::Json {
        let object = |&(method, transmission, bound): &(&str, f64, Option<f64>)| match bound {
            Some(bound) => {
                json!({ "method": method, "transmission": transmission, "bound": bound })
            }
            None => json!({ "method": method, "transmission": transmission }),
        };
        let json =
            if let [row] = rows { object(row) } else { rows.iter().map(object).collect::<Value>() };
        return Ok(writeln!(std::io::stdout(), "{json:#}")?);
    }
    let mut table = Table::new(format, ["method", "transmission", "bound"])?;
    for &(method, transmission, bound) in rows {
        table.row([method.into(), Cell::Number(transmission), bound.into()])?;
    }
    Ok(table.finish()?)
}
