//! From the text of a spec to its values.

use std::collections::BTreeMap;

use scattering::{Accuracy, MAX_CYLINDERS, Polarization};
use shaping::{Method, Settings};

use super::bench::BenchKey;
use super::reader::{Entry, Table, with_document};
use super::sweep::{MAX_POINTS, values};
use super::{Face, Key, Spec};
use crate::SpecError;
use crate::positions::{Index, Positions};

pub(super) const MAX_REALIZATIONS: u64 = 100_000_000;
const MAX_ITERATIONS: u64 = 10_000;
const MAX_BENCHES: usize = 1000;

const TOP: &[&str] =
    &["name", "seed", "realizations", "accuracy", "lit", "medium", "sweep", "design", "bench"];
const MEDIUM: &[&str] = &[
    "wavelength",
    "period",
    "thickness",
    "cylinders",
    "positions",
    "radius",
    "index",
    "extinction",
    "polarization",
];
const SWEEP: &[&str] = &[
    "wavelength",
    "period",
    "thickness",
    "cylinders",
    "radius",
    "index",
    "extinction",
    "thicknesses_per_job",
    "noise_db",
    "levels",
    "phase_range",
    "probes",
];
const DESIGN: &[&str] = &["methods", "iterations", "step", "threshold"];
const PLACES: &[(&str, &[&str])] = &[
    ("at the top, above any [table]", TOP),
    ("under [medium]", MEDIUM),
    ("under [bench]", BenchKey::NAMES),
    ("under [sweep]", SWEEP),
    ("under [design]", DESIGN),
];

pub(super) const ACCURACIES: [(&str, Accuracy); 2] =
    [("statistical", Accuracy::Statistical), ("exact", Accuracy::Exact)];
pub(super) const FACES: [(&str, Face); 2] = [("top", Face::Top), ("bottom", Face::Bottom)];
pub(super) const POLARIZATIONS: [(&str, Polarization); 2] =
    [("tm", Polarization::Tm), ("te", Polarization::Te)];

/// `positions` turns the path in the spec into the file's display name and text.
pub(super) fn parse(
    text: &str,
    file: &str,
    default_name: &str,
    positions: impl FnOnce(&str) -> Result<(String, String), String>,
) -> Result<Spec, SpecError> {
    with_document(text, file, |document| {
        let top = document.table(TOP, PLACES)?;
        let medium = top.require(
            "medium",
            "a table [medium] with the period, the thickness and the cylinders",
        )?;
        let medium = medium.table(MEDIUM, PLACES)?;
        let sweep = top.read("sweep", |entry| entry.table(SWEEP, PLACES))?;
        let design = top.read("design", |entry| entry.table(DESIGN, PLACES))?;
        let bench = top.read("bench", |entry| entry.table(BenchKey::NAMES, PLACES))?;
        let positions = medium.read("positions", |entry| {
            let (file, text) =
                positions(entry.string()?).map_err(|message| entry.fault(message))?;
            Positions::parse(&text, &file)
        })?;
        let default_face = if positions.is_some() { Face::Bottom } else { Face::Top };
        let mut spec = Spec {
            file: file.to_owned(),
            lines: medium
                .lines()
                .chain(sweep.iter().chain(&bench).flat_map(Table::lines))
                .collect(),
            name: top.read("name", name)?.unwrap_or(default_name).to_owned(),
            seed: top.read("seed", |entry| entry.whole(0, u64::MAX))?.unwrap_or(1),
            realizations: top
                .read("realizations", |entry| entry.whole(1, MAX_REALIZATIONS))?
                .unwrap_or(1),
            accuracy: top
                .read("accuracy", |entry| entry.choice(&ACCURACIES))?
                .unwrap_or(Accuracy::Statistical),
            lit: top.read("lit", |entry| entry.choice(&FACES))?.unwrap_or(default_face),
            polarization: medium
                .read("polarization", |entry| entry.choice(&POLARIZATIONS))?
                .unwrap_or(Polarization::Tm),
            thickness: medium
                .require("thickness", "the slab's extent along y, as in `thickness = 1000`")?
                .positive()?,
            conducting: medium.get("index").is_some_and(|entry| {
                entry.string().is_ok_and(|word| word.eq_ignore_ascii_case("pec"))
            }),
            numbers: BTreeMap::from([(Key::Wavelength, 1.0), (Key::Extinction, 0.0)]),
            positions,
            axes: Vec::new(),
            thicknesses: Vec::new(),
            thicknesses_per_job: usize::MAX,
            methods: Vec::new(),
            settings: Settings::default(),
            bench: BTreeMap::new(),
            bench_axes: Vec::new(),
        };
        read_numbers(&mut spec, &medium)?;
        if let Some(sweep) = &sweep {
            read_sweep(&mut spec, sweep)?;
        }
        if let Some(design) = &design {
            read_design(&mut spec, design)?;
        }
        if let Some(bench) = &bench {
            read_bench(&mut spec, bench)?;
        }
        complete(&mut spec, &medium)?;
        Ok(spec)
    })
}

fn name<'a>(entry: &Entry<'a>) -> Result<&'a str, SpecError> {
    let name = entry.string()?;
    if name.is_empty() || name.len() > 200 || name.contains(char::is_control) {
        return Err(entry.fault("use a name of 1 to 200 printable characters"));
    }
    if name.contains(char::REPLACEMENT_CHARACTER) {
        return Err(entry.fault("the name is in an unknown code page; save the spec as UTF-8"));
    }
    Ok(name)
}

/// A value of a numeric medium key.
fn value(key: Key, entry: &Entry) -> Result<f64, SpecError> {
    match key {
        Key::Cylinders => Ok(entry.whole(1, MAX_CYLINDERS as u64)? as f64),
        Key::Extinction => match entry.number()? {
            extinction if extinction < 0.0 => Err(entry.fault(scattering::Error::NegativeExtinction { extinction })),
            extinction => Ok(extinction),
        },
        Key::Index if entry.number().is_err() => {
            Err(entry.fault("give a real number, with any absorption in `extinction`, or \"pec\" under [medium] for a conductor"))
        }
        _ => entry.positive(),
    }
}

fn read_numbers(spec: &mut Spec, medium: &Table) -> Result<(), SpecError> {
    for key in Key::ALL.into_iter().filter(|&key| key != Key::Index || !spec.conducting) {
        if let Some(value) = medium.read(key.name(), |entry| value(key, entry))? {
            spec.numbers.insert(key, value);
        }
    }
    Ok(())
}

fn read_sweep(spec: &mut Spec, sweep: &Table) -> Result<(), SpecError> {
    for key in Key::ALL {
        let Some(entry) = sweep.get(key.name()) else { continue };
        spec.axes.push((key, values(entry, &|entry| value(key, entry), key == Key::Cylinders)?));
        if spec.point_count() > MAX_POINTS {
            return Err(entry
                .fault(format!("the grid has more than {MAX_POINTS} points; sweep fewer values")));
        }
    }
    for key in BenchKey::ALL {
        let Some(entry) = sweep.get(key.name()) else { continue };
        spec.bench_axes.push((key, values(entry, &|entry| key.read(entry), key.is_whole())?));
        if spec.bench_count() > MAX_BENCHES {
            return Err(entry.fault(format!(
                "the bench has more than {MAX_BENCHES} settings; sweep fewer values"
            )));
        }
    }
    if let Some(entry) = sweep.get("thickness") {
        spec.thicknesses = values(entry, &|entry| entry.positive(), false)?;
        let (largest, limit) = (spec.thicknesses[spec.thicknesses.len() - 1], spec.thickness);
        if largest > limit {
            return Err(entry.fault(format!("{largest} is beyond the medium's thickness of {limit}; lower it, or raise medium.thickness")));
        }
    }
    if let Some(count) =
        sweep.read("thicknesses_per_job", |entry| entry.whole(1, MAX_POINTS as u64))?
    {
        spec.thicknesses_per_job = count as usize;
    }
    Ok(())
}

fn read_bench(spec: &mut Spec, bench: &Table) -> Result<(), SpecError> {
    for key in BenchKey::ALL {
        spec.bench.extend(bench.read(key.name(), |entry| Ok((key, key.read(entry)?)))?);
    }
    Ok(())
}

fn read_design(spec: &mut Spec, design: &Table) -> Result<(), SpecError> {
    if let Some(entry) = design.get("methods") {
        let known: Vec<_> = Method::all().map(|method| (method.name(), method)).collect();
        spec.methods =
            entry.items()?.iter().map(|item| item.choice(&known)).collect::<Result<_, _>>()?;
        spec.methods.sort();
        spec.methods.dedup();
    }
    if let Some(iterations) = design.read("iterations", |entry| entry.whole(1, MAX_ITERATIONS))? {
        spec.settings.iterations = iterations as usize;
    }
    let bounded = |entry: &Entry, min: f64| match entry.number()? {
        number if (min..=1e6).contains(&number) => Ok(number),
        number => {
            Err(entry.fault(format!("{number} is not allowed; use a value from {min:?} to 1e6")))
        }
    };
    spec.settings.step = design.read("step", |entry| bounded(entry, 1e-12))?;
    spec.settings.threshold = design.read("threshold", |entry| bounded(entry, 0.0))?.unwrap_or(0.0);
    Ok(())
}

/// Fills in the defaults that depend on other keys, and refuses keys that are missing or clash.
fn complete(spec: &mut Spec, medium: &Table) -> Result<(), SpecError> {
    let rows = spec.positions.as_ref().map(|positions| &positions.rows[..]);
    let is_given = |key| spec.numbers.contains_key(&key) || spec.is_swept(key);
    let is_in_every_row = |key| {
        rows.is_some_and(|rows| {
            rows.iter().all(|row| match key {
                Key::Radius => row.radius.is_some(),
                Key::Index => row.index.is_some(),
                Key::Extinction => row.extinction.is_some() || row.index == Some(Index::Conductor),
                _ => false,
            })
        })
    };
    for (key, is_excused, example) in [
        (Key::Period, false, "the slab's period along x, as in `period = 197.1`"),
        (
            Key::Cylinders,
            rows.is_some(),
            "a count, as in `cylinders = 1000`, or a file, as in `positions = \"cylinders.csv\"`",
        ),
        (Key::Radius, is_in_every_row(Key::Radius), "the cylinders' radius, as in `radius = 0.11`"),
        (
            Key::Index,
            spec.conducting || is_in_every_row(Key::Index),
            "the cylinders' index, as in `index = 1.3` or `index = \"pec\"`",
        ),
    ] {
        if !is_given(key) && !is_excused {
            return Err(medium.missing(key.name(), example));
        }
    }
    if rows.is_some() && is_given(Key::Cylinders) {
        return Err(
            spec.fault("cylinders", "a count and a position file are both given; remove one")
        );
    }
    if let Some(&(key, _)) = spec.axes.iter().find(|&&(key, _)| is_in_every_row(key)) {
        return Err(spec.fault(
            key.name(),
            "the position file fixes this for every cylinder; remove its column or the sweep",
        ));
    }
    let absorbs = spec.values_of(Key::Extinction).iter().any(|&extinction| extinction > 0.0);
    if spec.conducting && (absorbs || spec.is_swept(Key::Index)) {
        let key = if absorbs { "extinction" } else { "index" };
        return Err(spec.fault(key, "a perfect conductor has no index or extinction to set; remove this key, or give a numeric medium.index"));
    }
    if spec.methods.is_empty() {
        // Without absorption, `sdp_oracle` is `sdp`.
        let absorbs =
            absorbs || rows.is_some_and(|rows| rows.iter().any(|row| row.extinction > Some(0.0)));
        let of_the_paper = Method::all().take_while(|&method| method <= Method::GdWide);
        spec.methods =
            of_the_paper.filter(|&method| absorbs || method != Method::SdpOracle).collect();
    }
    if spec.thicknesses.is_empty() {
        spec.thicknesses.push(spec.thickness);
    }
    spec.thicknesses_per_job = spec.thicknesses_per_job.min(spec.thicknesses.len());
    // A result must fit in one message: bound its curves, four bytes a value.
    let curve_values =
        (spec.thicknesses_per_job + 21) * spec.methods.len() * (spec.settings.iterations + 100);
    if 4 * curve_values * spec.bench_count() > proto::MAX_MESSAGE {
        return Err(spec.fault("thickness", "one job's result would pass 64 MB; set sweep.thicknesses_per_job, or use fewer iterations or settings of the bench"));
    }
    Ok(())
}
