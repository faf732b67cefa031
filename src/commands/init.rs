//! `init` and `completions`: the files that are built into the program.

use std::io::{ErrorKind, Write};

use anyhow::{Result, bail};
use clap::CommandFactory;

use crate::cli::{Cli, Init, Ready};
use crate::progress::note;

pub fn init(args: &Init) -> Result<()> {
    let (name, text) = match args.name {
        Ready::Quick => ("quick.toml", include_str!("../../specs/quick.toml")),
        Ready::Paper => ("paper.toml", include_str!("../../specs/paper.toml")),
        Ready::PaperAbsorbing => {
            ("paper-absorbing.toml", include_str!("../../specs/paper-absorbing.toml"))
        }
        Ready::OpenProblem => ("open-problem.toml", include_str!("../../specs/open-problem.toml")),
    };
    let path = args.out.clone().unwrap_or(name.into());
    let written = std::fs::File::create_new(&path).and_then(|mut it| it.write_all(text.as_bytes()));
    let shown = path.display();
    match written {
        Ok(()) => note(&format!("wrote {shown}; start it with `phasefront run {shown}`")),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            bail!("{shown} exists already; remove it, or name another file with --out")
        }
        Err(error) => {
            bail!("cannot write {shown}: {error}; check that its folder exists and is writable")
        }
    }
    Ok(())
}

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    // Through a buffer, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "phasefront", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
