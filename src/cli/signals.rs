//! Ctrl-C and SIGTERM.

use std::io;

use crate::Monitor;

/// The exit code of a program that was interrupted.
pub const INTERRUPTED: u8 = 130;

/// Lets Ctrl-C or SIGTERM stop `monitor`. A second Ctrl-C ends the process at once.
pub fn stopping(monitor: Monitor) -> io::Result<Monitor> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let (stopped, listening) = (monitor.clone(), runtime.enter());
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
            stopped.stop();
            if tokio::signal::ctrl_c().await.is_ok() {
                std::process::exit(INTERRUPTED.into());
            }
        })
    });
    Ok(monitor)
}
