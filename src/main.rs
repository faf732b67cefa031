//! The program `phasefront`.

fn main() -> std::process::ExitCode {
    phasefront::cli::main(std::env::args_os()).into()
}
