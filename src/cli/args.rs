//! The commands and their flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, value_parser};

use super::values::{
    Accuracy, Face, Format, LogFormat, Ready, View, choice, duration, method, numbers,
};
use crate::{DEFAULT_STORE, Method, Results, Shard};

/// Phase-only wavefront shaping through opaque slabs, by multiple scattering and Monte Carlo.
#[derive(Parser)]
#[command(version, after_help = "Begin with: phasefront init quick && phasefront run quick.toml")]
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
    /// Write one stored sample again: its cylinders, S-matrix, wavefront and field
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

#[derive(Args)]
pub struct Init {
    /// Which spec
    #[arg(default_value = "quick", ignore_case = true)]
    pub name: Ready,
    /// The file to write, which must be new [default: NAME.toml]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Run {
    /// The campaign's spec
    pub spec: PathBuf,
    /// The folder for the results [default: phasefront-store, or phasefront-store-I-of-N for a shard]
    #[arg(long, value_name = "DIR")]
    pub store: Option<PathBuf>,
    /// Replaces the spec's number of realizations
    #[arg(long, value_name = "N")]
    pub realizations: Option<u64>,
    #[command(flatten)]
    pub threads: Threads,
    /// Compute only every N-th job, from job I (counted from 0). `merge` joins the shards
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Print the jobs, the numerical settings, and the time and memory from a short trial. Store nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Do not write the report into the store's folder at the end. A shard never does
    #[arg(long)]
    pub no_report: bool,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub slab: SlabOfSpec,
    /// A .npy file for the whole 2M × 2M matrix, or a .npz or .mat file for its blocks and the wavenumbers
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// Add the Wigner–Smith matrix Q to the .npz or .mat file. It costs about six more solves
    #[arg(long)]
    pub delay: bool,
}

#[derive(Args)]
pub struct Field {
    #[command(flatten)]
    pub slab: SlabOfSpec,
    /// A method, such as normal, optimal or sdp, or a .npy, .npz, .mat or .csv file of amplitudes
    #[arg(long, value_name = "NAME|FILE", default_value = "optimal")]
    pub wavefront: PathBuf,
    /// A .png or .svg picture, with the field beside it as .npy; or the field as .npy, .npz or .mat, with a .png beside it
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// The face that is lit: y = 0 or y = L [default: the spec's `lit`, or else bottom]
    #[arg(long, ignore_case = true)]
    pub lit: Option<Face>,
    /// What to show, in the spec's unit [default: one period, and the slab with a margin]
    #[arg(long, value_name = "X0,X1,Y0,Y1", allow_hyphen_values = true, value_parser = numbers::<f64, 4>)]
    pub window: Option<[f64; 4]>,
    /// The points along x and y [default: at least 8 a wavelength, and from 400 to 1000]
    #[arg(long, value_name = "NX,NY", value_parser = numbers::<usize, 2>)]
    pub grid: Option<[usize; 2]>,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Sample {
    #[command(flatten)]
    pub target: Target,
    /// Which random slab, counted from 0
    #[arg(long, value_name = "I")]
    pub realization: u64,
    /// One of the campaign's thicknesses [default: the largest]
    #[arg(long, value_name = "L")]
    pub thickness: Option<f64>,
    /// The value of a key that the campaign sweeps. Repeat it for each
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = choice)]
    pub choices: Vec<(String, f64)>,
    /// The method whose wavefront is wanted
    #[arg(long, value_name = "NAME", default_value = "optimal", ignore_case = true, value_parser = method())]
    pub method: Method,
    /// Leave out the field, which costs several times the rest
    #[arg(long)]
    pub no_field: bool,
    /// A new folder for the files
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub output: Output,
}

/// One slab of a spec.
#[derive(Args)]
pub struct SlabOfSpec {
    /// The spec of the slab
    pub spec: PathBuf,
    /// The value of a key that the spec sweeps. Repeat it for each
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = choice)]
    pub choices: Vec<(String, f64)>,
    /// Only the part of the slab below this, in the spec's unit [default: all of it]
    #[arg(long, value_name = "L")]
    pub thickness: Option<f64>,
    /// Which random slab, counted from 0
    #[arg(long, value_name = "I", default_value_t = 0)]
    pub realization: u64,
    /// Only this flag sets it: the spec's accuracy is that of its campaign
    #[arg(long, default_value = "exact", ignore_case = true)]
    pub accuracy: Accuracy,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct Design {
    /// A file of NumPy, MATLAB, Octave, HDF5 or text with a reflection matrix. Columns are inputs, rows outputs
    pub matrix: PathBuf,
    /// One method, or several with commas
    #[arg(long, value_name = "NAME", default_value = "polished", value_delimiter = ',')]
    #[arg(ignore_case = true, value_parser = method())]
    pub method: Vec<Method>,
    /// The file holds a transmission matrix, of any shape and scale
    #[arg(long)]
    pub transmission: bool,
    /// Maximise the power in these outputs, counted from 0: 17, 10:20 for 10 to 19, or several with commas
    #[arg(long, value_name = "ROWS", value_parser = crate::parse_target)]
    pub target: Option<std::vec::Vec<usize>>,
    /// Which array, if the file has several. A struct's field is `data.T`, a cell's first `T{1}`, and two parts `re,im`
    #[arg(long, value_name = "NAME")]
    pub variable: Option<String>,
    /// Which matrix of a stack, counted from 0: a number, or a word for each axis as in `:,3,:`, `out,out,in` or `:,:,parts`
    #[arg(long, value_name = "I")]
    pub index: Option<String>,
    /// Swap rows and columns
    #[arg(long)]
    pub transpose: bool,
    /// Divide the matrix by its largest singular value
    #[arg(long)]
    pub normalize: bool,
    /// Design for a modulator with this many phase levels, and write each mode's level
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=65536))]
    pub levels: Option<u32>,
    /// The most iterations of an iterative method
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = value_parser!(u16).range(1..=10_000))]
    pub iterations: u16,
    /// Decides random starts and roundings
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// A .npy, .npz, .mat or .csv file for the wavefront
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Status {
    #[command(flatten)]
    pub target: Target,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Query {
    #[command(flatten)]
    pub target: Target,
    /// Which values
    #[arg(long, default_value = "metrics", ignore_case = true)]
    pub view: View,
    /// Only these methods or measures
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    method: Vec<String>,
    /// Only these metrics
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    metric: Vec<String>,
    #[command(flatten)]
    pub output: Output,
}

impl Query {
    pub fn query(&self) -> crate::Query {
        crate::Query {
            view: self.view.into(),
            methods: self.method.clone(),
            metrics: self.metric.clone(),
        }
    }
}

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    pub target: Target,
    /// The folder for index.html, the figures and their data
    #[arg(long, value_name = "DIR", default_value = "phasefront-report")]
    pub out: PathBuf,
}

#[derive(Args)]
pub struct Coordinator {
    /// The folder for the results and for access.json
    #[arg(long, value_name = "DIR")]
    pub store: PathBuf,
    /// Where to listen. 0.0.0.0 lets other machines in, and port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    pub listen: String,
    /// The address to write into access.json [default: this machine's own]
    #[arg(long, value_name = "HOST[:PORT]")]
    pub advertise: Vec<String>,
    /// Give a job to another worker once its own has been silent this long
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = duration)]
    pub lease_time: Duration,
}

#[derive(Args)]
pub struct Worker {
    /// The coordinator's access.json. The worker waits for it to appear
    #[arg(long, value_name = "FILE")]
    pub access: PathBuf,
    #[command(flatten)]
    pub threads: Threads,
    /// Leave after this long, and take no job that would outlast it: 3600, 90m, 1:30:00 or 2-00:00:00
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub time_limit: Option<Duration>,
    /// Leave after this long without a job [default: never]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub idle_timeout: Option<Duration>,
}

#[derive(Args)]
pub struct Submit {
    /// The campaign's spec
    pub spec: PathBuf,
    /// The coordinator's access.json
    #[arg(long, value_name = "FILE")]
    pub access: PathBuf,
    /// Replaces the spec's number of realizations
    #[arg(long, value_name = "N")]
    pub realizations: Option<u64>,
    /// Wait for the coordinator to answer, and then for the campaign to end
    #[arg(long)]
    pub wait: bool,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Merge {
    /// The store that receives the results
    #[arg(long, value_name = "DIR")]
    pub store: PathBuf,
    /// The stores of the shards, or a folder that holds them
    #[arg(required = true, value_name = "SOURCE")]
    pub sources: Vec<PathBuf>,
}

/// A campaign, and where to find it.
#[derive(Args)]
pub struct Target {
    /// The campaign's name, needed only if there are several
    #[arg(default_value = "", hide_default_value = true)]
    pub campaign: String,
    /// A store, also while it is being written
    #[arg(long, value_name = "DIR", default_value = DEFAULT_STORE)]
    pub store: PathBuf,
    /// A coordinator's access.json, in place of --store
    #[arg(long, value_name = "FILE", conflicts_with = "store")]
    pub access: Option<PathBuf>,
}

impl Target {
    pub fn results(&self) -> Results {
        match &self.access {
            Some(access) => Results::at_coordinator(access, &self.campaign),
            None => Results::in_store(&self.store, &self.campaign),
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
