//! `merge`: joins the stores of shards, and names the jobs that none of them has.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::status::job_name;
use crate::cli::Merge;

const GAPS_SHOWN: usize = 20;

pub fn merge(args: &Merge) -> Result<()> {
    let mut out = std::io::stdout();
    let sources: Vec<_> = args.sources.iter().flat_map(|source| stores_in(source)).collect();
    for it in coordinator::merge(&args.store, &sources)? {
        writeln!(
            out,
            "{}: {} results added, {} of {} jobs done",
            it.name,
            it.added,
            it.jobs - it.missing,
            it.jobs
        )?;
        if it.missing > 0 {
            writeln!(
                out,
                "  {} jobs are missing; job n is in the shard n mod N, and `run` on the merged store computes them all:",
                it.missing
            )?;
        }
        for ([first, last], numbers) in it.gaps.iter().zip(&it.numbers).take(GAPS_SHOWN) {
            match (numbers.start(), numbers.end()) {
                (from, to) if from == to => writeln!(out, "  job {from} ({})", job_name(first))?,
                (from, to) => writeln!(
                    out,
                    "  jobs {from} ({}) to {to} ({})",
                    job_name(first),
                    job_name(last)
                )?,
            }
        }
        if it.gaps.len() > GAPS_SHOWN {
            writeln!(out, "  and more")?;
        }
    }
    Ok(())
}

/// A source may be a folder of stores, since a container has no shell to expand `*`.
fn stores_in(source: &Path) -> Vec<PathBuf> {
    let is_store = |path: &Path| path.join("journal").is_file();
    let inside =
        std::fs::read_dir(source).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut inside: Vec<_> = inside.filter(|path| is_store(path)).collect();
    inside.sort();
    if is_store(source) || inside.is_empty() { vec![source.to_owned()] } else { inside }
}
