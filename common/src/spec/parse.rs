//! From the text of a spec to its values.

use scattering::Accuracy;
use shaping::{Method, Settings};

use super::grid::Grid;
use super::keys::{Key, Section};
use super::reader::{Entry, Table, with_document};
use super::rule::Word;
use super::sweep::{MAX_POINTS, values};
use super::{Face, Spec, target};
use crate::Fault;
use crate::positions::{Index, Positions};
use crate::words::{ACCURACIES, FACES};

pub(super) const MAX_REALIZATIONS: u64 = 100_000_000;
const MAX_ITERATIONS: u64 = 10_000;
const MAX_BENCHES: usize = 1000;

/// `positions` gives the cylinders that `medium.positions` names.
pub(super) fn parse(
    text: &str,
    file: &str,
    default_name: &str,
    positions: impl FnOnce(&Entry) -> Result<Positions, Fault>,
) -> Result<Spec, Fault> {
    with_document(text, file, |document| {
        let top = document.table(Section::Top)?;
        let medium = top.require(
            Key::Medium,
            "a table [medium] with the period, the thickness and the cylinders",
        )?;
        let medium = medium.table(Section::Medium)?;
        let sweep = top.read(Key::Sweep, |entry| entry.table(Section::Sweep))?;
        let design = top.read(Key::Design, |entry| entry.table(Section::Design))?;
        let bench = top.read(Key::Bench, |entry| entry.table(Section::Bench))?;
        let positions = medium.read(Key::Positions, positions)?;
        let default_face = if positions.is_some() { Face::Bottom } else { Face::Top };
        let mut spec = Spec {
            file: file.to_owned(),
            lines: [&top, &medium]
                .into_iter()
                .chain(&sweep)
                .chain(&design)
                .chain(&bench)
                .flat_map(Table::lines)
                .collect(),
            name: top.read(Key::Name, name)?.unwrap_or(default_name).to_owned(),
            seed: top.read(Key::Seed, |entry| entry.whole(0, u64::MAX))?.unwrap_or(1),
            realizations: top
                .read(Key::Realizations, |entry| entry.whole(1, MAX_REALIZATIONS))?
                .unwrap_or(1),
            accuracy: top
                .read(Key::Accuracy, |entry| entry.choice(&ACCURACIES))?
                .unwrap_or(Accuracy::Statistical),
            revision: None,
            lit: top.read(Key::Lit, |entry| entry.choice(&FACES))?.unwrap_or(default_face),
            medium: Grid::read(
                Section::Medium,
                [Some(&medium), sweep.as_ref()],
                (MAX_POINTS, &format!("the grid has more than {MAX_POINTS} points")),
            )?,
            positions,
            positions_digest: Default::default(),
            thicknesses: Vec::new(),
            thicknesses_per_job: usize::MAX,
            methods: Vec::new(),
            measures: Vec::new(),
            codes: Default::default(),
            recompute: Vec::new(),
            target: design
                .as_ref()
                .and_then(|it| it.get(Key::Target))
                .map_or(Ok(Vec::new()), target::read)?,
            settings: Settings::default(),
            bench: Grid::read(
                Section::Bench,
                [bench.as_ref(), sweep.as_ref()],
                (MAX_BENCHES, &format!("the bench has more than {MAX_BENCHES} settings")),
            )?,
        };
        check_medium(&spec, &medium)?;
        read_thicknesses(&mut spec, sweep.as_ref())?;
        spec.methods = default_methods(&spec);
        if let Some(design) = &design {
            read_design(&mut spec, design)?;
        }
        check_size(&spec)?;
        Ok(spec)
    })
}

fn name<'a>(entry: &Entry<'a>) -> Result<&'a str, Fault> {
    let name = entry.string()?;
    if name.is_empty() || name.len() > 200 || name.contains(char::is_control) {
        return Err(entry.fault("use a name of 1 to 200 printable characters"));
    }
    if name.contains(char::REPLACEMENT_CHARACTER) {
        return Err(entry.fault("the name is in an unknown code page; save the spec as UTF-8"));
    }
    Ok(name)
}

fn read_thicknesses(spec: &mut Spec, sweep: Option<&Table>) -> Result<(), Fault> {
    let limit = spec.thickness();
    spec.thicknesses = vec![limit];
    if let Some(entry) = sweep.and_then(|sweep| sweep.get(Key::Thickness)) {
        spec.thicknesses = values(entry, |entry| entry.positive(), false)?;
        if let Some(largest) = spec.thicknesses.last().filter(|&&largest| largest > limit) {
            return Err(entry.fault(format!("{largest} is beyond the medium's thickness of {limit}; lower it, or raise medium.thickness")));
        }
    }
    if let Some(entry) = sweep.and_then(|sweep| sweep.get(Key::ThicknessesPerJob)) {
        spec.thicknesses_per_job = entry.whole(1, MAX_POINTS as u64)? as usize;
    }
    spec.thicknesses_per_job = spec.thicknesses_per_job.min(spec.thicknesses.len());
    Ok(())
}

/// The paper's, as far as they apply. Where the backscatter tells all, `sdp_oracle` is `sdp`.
fn default_methods(spec: &Spec) -> Vec<Method> {
    let rows = spec.positions.iter().flat_map(|positions| &positions.rows);
    let own = rows.filter_map(|row| row.extinction);
    let absorbs =
        own.chain(spec.medium.numbers(Key::Extinction)).any(|extinction| extinction > 0.0);
    let of_the_paper = Method::all().take_while(|&method| method <= Method::GdWide);
    let leaks = absorbs || spec.bench.numbers(Key::Aperture).iter().any(|&it| it < 1.0);
    let applies = |&method: &Method| match method {
        Method::SdpOracle => leaks && spec.target.is_empty(),
        _ => !method.is_iterative() || spec.target.is_empty(),
    };
    of_the_paper.filter(applies).collect()
}

fn read_design(spec: &mut Spec, design: &Table) -> Result<(), Fault> {
    if let Some(entry) = design.get(Key::Measures).filter(|entry| !entry.is_empty_list()) {
        for item in entry.items()? {
            spec.add_measure(item.string()?).map_err(|message| item.fault(message))?;
        }
    }
    match design.get(Key::Methods) {
        // Measures may yet be added.
        Some(entry) if entry.is_empty_list() => spec.methods.clear(),
        Some(entry) => {
            let known: Vec<_> = Method::all().map(|method| (method.name(), method)).collect();
            spec.methods =
                entry.items()?.iter().map(|item| item.choice(&known)).collect::<Result<_, _>>()?;
            spec.methods.sort();
            spec.methods.dedup();
        }
        None => {}
    }
    if let Some(iterations) =
        design.read(Key::Iterations, |entry| entry.whole(1, MAX_ITERATIONS))?
    {
        spec.settings.iterations = iterations as usize;
    }
    let bounded = |entry: &Entry, min: f64| match entry.number()? {
        number if (min..=1e6).contains(&number) => Ok(number),
        number => {
            Err(entry.fault(format!("{number} is not allowed; use a value from {min:?} to 1e6")))
        }
    };
    spec.settings.step = design.read(Key::Step, |entry| bounded(entry, 1e-12))?;
    spec.settings.threshold =
        design.read(Key::Threshold, |entry| bounded(entry, 0.0))?.unwrap_or(0.0);
    Ok(())
}

/// Refuses keys that are missing or clash.
fn check_medium(spec: &Spec, table: &Table) -> Result<(), Fault> {
    let (medium, rows) = (&spec.medium, spec.positions.as_ref().map(|it| &it.rows));
    let is_in_every_row = |key| {
        rows.is_some_and(|rows| {
            rows.iter().all(|row| match key {
                Key::Cylinders => true,
                Key::Radius => row.radius.is_some(),
                Key::Index => row.index.is_some(),
                Key::Extinction => row.extinction.is_some() || row.index == Some(Index::Conductor),
                _ => false,
            })
        })
    };
    let mut numbers = Section::Medium.keys().into_iter().filter(|key| key.rule().number.is_some());
    if let Some(key) = numbers.find(|&key| !medium.has(key) && !is_in_every_row(key)) {
        return Err(table.missing(key, key.rule().about));
    }
    if rows.is_some() && medium.has(Key::Cylinders) {
        return Err(
            spec.fault(Key::Cylinders, "a count and a position file are both given; remove one")
        );
    }
    if let Some(key) = medium.swept_keys().into_iter().find(|&key| is_in_every_row(key)) {
        return Err(spec.fault(
            key,
            "the position file fixes this for every cylinder; remove its column or the sweep",
        ));
    }
    let is_used = |key| medium.numbers(key).iter().any(|&it| it != 0.0);
    if is_used(Key::Angle) && !medium.fixed.is(Key::Sides, Word::Periodic) {
        return Err(spec.fault(
            Key::Angle,
            "between walls the modes have no angle to set; remove this key, or medium.sides",
        ));
    }
    if is_used(Key::RadiusSpread) && rows.is_some() {
        return Err(spec.fault(
            Key::RadiusSpread,
            "given cylinders are not drawn at random; remove this key, and give each its radius",
        ));
    }
    let absorbs = is_used(Key::Extinction);
    if medium.fixed.is(Key::Index, Word::Pec) && (absorbs || medium.is_swept(Key::Index)) {
        let key = if absorbs { Key::Extinction } else { Key::Index };
        return Err(spec.fault(key, "a perfect conductor has no index or extinction to set; remove this key, or give a numeric medium.index"));
    }
    Ok(())
}

fn check_size(spec: &Spec) -> Result<(), Fault> {
    // A result must fit in one message: bound its curves, four bytes a value.
    let curve_values =
        (spec.thicknesses_per_job + 21) * spec.methods.len() * (spec.settings.iterations + 100);
    if 4 * curve_values * spec.bench_count() > proto::MAX_MESSAGE {
        return Err(spec.fault(Key::Thickness, "one job's result would pass 64 MB; set sweep.thicknesses_per_job, or use fewer iterations or settings of the bench"));
    }
    Ok(())
}
