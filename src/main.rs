//! The command line. Data goes to standard output; progress and logs go to standard error.

mod arrays;
mod cli;
mod commands;
mod local;
mod machine;
mod progress;
mod remote;
mod table;

use std::io::{ErrorKind, IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;

use cli::{Cli, Command, LogFormat};

fn main() -> ExitCode {
    let cli = Cli::parse();
    start_logging(&cli);
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build();
    let outcome = runtime.map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(commands::dispatch(cli.command));
        // A job that was handed back may still be computing.
        runtime.shutdown_timeout(std::time::Duration::from_secs(2));
        outcome
    });
    match outcome {
        Ok(code) => code,
        // The reader of a pipe has seen enough.
        Err(error)
            if error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn start_logging(cli: &Cli) {
    let is_service = matches!(cli.command, Command::Coordinator(_) | Command::Worker(_));
    // The rasterizer warns of every stroke without length, such as the last dash of a line.
    let mut default = "warn,sled=off,tiny_skia=error".to_owned();
    if is_service {
        default += ",coordinator=info,worker=info,phasefront=info";
    }
    let filter =
        EnvFilter::try_from_env("PHASEFRONT_LOG").unwrap_or_else(|_| EnvFilter::new(default));
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    let logs = logs.with_target(false).with_ansi(std::io::stderr().is_terminal());
    match cli.log_format {
        LogFormat::Json => logs.json().with_ansi(false).init(),
        LogFormat::Text if is_service => logs.init(),
        LogFormat::Text => logs.without_time().init(),
    }
}
