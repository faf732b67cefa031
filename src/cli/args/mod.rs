//! The commands and their flags.

mod campaigns;
mod slabs;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, value_parser};

use super::values::{Format, LogFormat};
use crate::{DEFAULT_STORE, Results};
pub use campaigns::*;
pub use slabs::*;

/// Phase-only wavefront shaping through opaque slabs, by multiple scattering and Monte Carlo.
#[derive(Parser)]
#[command(
    version,
    args_override_self = true,
    after_help = "Begin with: phasefront init quick && phasefront run quick.toml"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// How to write logs. PHASEFRONT_LOG sets their level, as in `debug`
    #[arg(long, global = true, default_value = "text", ignore_case = true)]
    pub log_format: LogFormat,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write out one of the ready specs
    #[command(after_help = "Example: phasefront init paper")]
    Init(Init),
    /// Run a campaign on this machine. Running it again resumes
    #[command(after_help = "Example: phasefront run paper.toml --realizations 16")]
    Run(Run),
    /// Run a campaign on Slurm. It goes on if you log out, and launching again follows or resumes it
    #[command(
        after_help = "Example: phasefront launch paper.toml --store study --slurm --max-jobs 20 -- --time=2:00:00 --cpus-per-task=8"
    )]
    Launch(Launch),
    /// Write the S-matrix of one slab
    #[command(after_help = "Example: phasefront solve slab.toml --out S.npy")]
    Solve(Solve),
    /// Design a wavefront for a matrix of your own
    #[command(
        after_help = "Example: phasefront design T.mat --transmission --method polished --out a.csv"
    )]
    Design(Design),
    /// Draw the field in and around one slab
    #[command(
        after_help = "Example: phasefront field quick.toml --thickness 300 --wavefront optimal --out field.png"
    )]
    Field(Field),
    /// Write one stored sample again: its scatterers, S-matrix, wavefront and field
    #[command(
        after_help = "Example: phasefront sample --realization 7 --thickness 500 --method sdp --out odd"
    )]
    Sample(Sample),
    /// Show the progress of campaigns
    #[command(after_help = "Example: phasefront status --access study/access.json")]
    Status(Status),
    /// Print means and standard deviations
    #[command(
        after_help = "Example: phasefront stats --method svd,sdp --metric transmission --format csv"
    )]
    Stats(Query),
    /// Print the value of every realization
    #[command(after_help = "Example: phasefront samples --format csv > samples.csv")]
    Samples(Query),
    /// Draw a campaign's figures, with their data and a page that shows them
    #[command(after_help = "Example: phasefront report paper --store study --out figures")]
    Report(Report),
    /// Serve campaigns to workers
    #[command(after_help = "Example: phasefront coordinator --store study --listen 0.0.0.0:0")]
    Coordinator(Coordinator),
    /// Compute a coordinator's jobs
    #[command(after_help = "Example: phasefront worker --access study/access.json --time-limit 4h")]
    Worker(Worker),
    /// Add, resume or extend a coordinator's campaign, and retry its failed jobs
    #[command(
        after_help = "Example: phasefront submit paper.toml --access study/access.json --wait"
    )]
    Submit(Submit),
    /// Stop a campaign. Its results stay, and `submit` or `run` resumes it
    #[command(after_help = "Example: phasefront cancel paper --access study/access.json")]
    Cancel(Target),
    /// Delete a campaign and its results, after asking
    #[command(after_help = "Example: phasefront remove trial --store study")]
    Remove(Remove),
    /// Join the stores of shards
    #[command(after_help = "Example: phasefront merge --store study shards/*")]
    Merge(Merge),
    /// Print a script that completes commands and flags in your shell
    #[command(after_help = "Example: source <(phasefront completions bash)")]
    Completions {
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

/// A campaign, and where to find it.
#[derive(Args)]
pub struct Target {
    /// The campaign's name, needed only if there are several
    #[arg(default_value = "", hide_default_value = true)]
    pub campaign: String,
    #[command(flatten)]
    pub place: Place,
}

#[derive(Args)]
pub struct Place {
    /// A store, also while it is being written
    #[arg(long, value_name = "DIR", default_value = DEFAULT_STORE)]
    pub store: PathBuf,
    /// A coordinator's access.json, in place of --store
    #[arg(long, value_name = "FILE", conflicts_with = "store")]
    pub access: Option<PathBuf>,
}

impl Target {
    pub fn results(&self) -> Results {
        self.place.results(&self.campaign)
    }
}

impl Place {
    pub fn results(&self, campaign: &str) -> Results {
        match &self.access {
            Some(access) => Results::at_coordinator(access, campaign),
            None => Results::in_store(&self.store, campaign),
        }
    }
}

#[derive(Args)]
pub struct Threads {
    /// How many threads compute [default: the cores that this process is allotted]
    #[arg(long = "threads", value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    count: Option<u16>,
}

impl Threads {
    pub fn get(&self) -> usize {
        self.count.map_or_else(crate::allotted_cores, usize::from)
    }
}

#[derive(Args)]
pub struct Output {
    /// How to print data
    #[arg(long, default_value = "table", ignore_case = true)]
    pub format: Format,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_an_example_that_parses() {
        for command in <Cli as clap::CommandFactory>::command().get_subcommands() {
            let example = command.get_after_help().unwrap().to_string();
            let line = example[example.find("phasefront").unwrap()..].split([')', '>']).next();
            let words: Vec<_> = line.unwrap().split_whitespace().collect();
            assert!(
                words[1] == command.get_name() && Cli::try_parse_from(words).is_ok(),
                "{example}"
            );
        }
    }
}
