//! Ctrl-C and SIGTERM.

use std::io;
use std::sync::OnceLock;

use crate::Monitor;

/// The exit code of a program that was interrupted.
pub const INTERRUPTED: u8 = 130;

/// The work that a signal stops in good order.
static STOPPED: OnceLock<Monitor> = OnceLock::new();

/// Lets Ctrl-C or SIGTERM stop `monitor`. A second Ctrl-C ends the process at once.
pub fn stopping(monitor: Monitor) -> io::Result<Monitor> {
    let monitor = STOPPED.get_or_init(|| monitor).clone();
    if std::process::id() == 1 { Ok(monitor) } else { listen().map(|()| monitor) }
}

/// The first process of a container gets no signal that it does not listen for.
pub fn obey_as_first_process() -> io::Result<()> {
    if std::process::id() == 1 { listen() } else { Ok(()) }
}

fn listen() -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let listening = runtime.enter();
    #[cfg(unix)]
    let first = {
        use tokio::signal::unix::{SignalKind, signal};
        let mut interrupt = signal(SignalKind::interrupt())?;
        let mut terminate = signal(SignalKind::terminate())?;
        async move {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
        }
    };
    #[cfg(not(unix))]
    let first = async { drop(tokio::signal::ctrl_c().await) };
    drop(listening);
    std::thread::spawn(move || {
        runtime.block_on(async {
            first.await;
            if STOPPED.get().map(Monitor::stop).is_none() || tokio::signal::ctrl_c().await.is_ok() {
                std::process::exit(INTERRUPTED.into());
            }
        })
    });
    Ok(())
}
