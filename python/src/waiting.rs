//! Long work runs on a thread of its own, while Python's thread shows its progress and answers Ctrl-C.

use std::fmt::{Debug, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};

use faults::internal::Shell;
use phasefront::{Event, Monitor};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use tracing::field::Field;
use tracing::{Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::convert::raised;
use crate::gates::{CAMPAIGNS, Gate, PYTHON, in_python};

const POLL: Duration = Duration::from_millis(50);
/// How long stopped work is waited for. Past that it ends in the background.
const GRACE: Duration = Duration::from_millis(700);
/// The same for a campaign, whose worker tries for 20 s to deliver what it has finished.
const FAREWELL: Duration = Duration::from_secs(25);

/// Runs `work` without the GIL. `display` is a `phasefront._progress.Display`.
pub fn waiting<T: Send + 'static>(
    display: &Bound<PyAny>,
    work: impl FnOnce(&Monitor) -> phasefront::Result<T> + Send + 'static,
) -> PyResult<T> {
    wait_within(&PYTHON, GRACE, display, work)
}

/// The same for work that has results to deliver, or a store to close, once it is stopped.
pub fn campaigning<T: Send + 'static>(
    display: &Bound<PyAny>,
    work: impl FnOnce(&Monitor) -> phasefront::Result<T> + Send + 'static,
) -> PyResult<T> {
    wait_within(&CAMPAIGNS, FAREWELL, display, work)
}

fn wait_within<T: Send + 'static>(
    gate: &'static Gate,
    patience: Duration,
    display: &Bound<PyAny>,
    work: impl FnOnce(&Monitor) -> phasefront::Result<T> + Send + 'static,
) -> PyResult<T> {
    let _pass = gate.enter()?;
    forward_logs();
    let py = display.py();
    let ((tell, events), (finish, outcome)) = (mpsc::channel(), mpsc::channel());
    let monitor = Monitor::new(move |event| drop(tell.send(event))).in_shell(Shell::Python);
    let watched = monitor.clone();
    std::thread::Builder::new()
        .stack_size(16 << 20)
        .spawn(move || drop(finish.send(work(&watched))))?;
    let outcome = Mutex::new(outcome);
    let wait =
        |time| py.detach(|| outcome.lock().expect("no other thread has it").recv_timeout(time));
    let show = || events.try_iter().try_for_each(|event| show(display, event));
    let interrupt = loop {
        match wait(POLL) {
            Ok(outcome) => return show().and(outcome.map_err(raised)),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "phasefront has a bug; please report the message above",
                ));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(interrupt) = py.check_signals().and(gate.check()).and_then(|()| show()) {
            break interrupt;
        }
    };

    monitor.stop();
    let (began, mut has_told) = (Instant::now(), false);
    while matches!(wait(POLL), Err(RecvTimeoutError::Timeout)) && began.elapsed() < patience {
        if began.elapsed() > 2 * GRACE && !std::mem::replace(&mut has_told, true) {
            tracing::warn!(target: "phasefront", "stopping in good order; Ctrl-C leaves at once");
        }
        if let Err(second) = py.check_signals() {
            second.set_cause(py, Some(interrupt));
            return Err(second);
        }
    }
    let _ = show();
    Err(interrupt)
}

fn show(display: &Bound<PyAny>, event: Event) -> PyResult<()> {
    match event {
        Event::Note(text) => display.call_method1("note", (text,)),
        Event::Progress(fraction, text) => display.call_method1("show", (fraction, text)),
        Event::Ended => display.call_method0("end"),
        _ => return Ok(()),
    }
    .map(drop)
}

/// Not on import, since the command line writes its own. The caller has the GIL, so no fork cuts in.
fn forward_logs() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let ours = ["phasefront", "coordinator", "worker"].map(|target| (target, Level::INFO));
        let subscriber =
            tracing_subscriber::registry().with(Targets::from_iter(ours)).with(ToLogging);
        let _ = tracing::subscriber::set_global_default(subscriber);
    });
}

/// Hands logs to Python's logger `phasefront`.
struct ToLogging;

impl<S: Subscriber> Layer<S> for ToLogging {
    fn on_event(&self, event: &tracing::Event, _: Context<S>) {
        let (mut message, mut fields) = (String::new(), String::new());
        event.record(&mut |field: &Field, value: &dyn Debug| {
            let _ = match field.name() {
                "message" => write!(message, "{value:?}"),
                name => write!(fields, " {name}={value:?}"),
            };
        });
        let is_warning = *event.metadata().level() <= Level::WARN;
        let _ = in_python(|py| {
            let log = || {
                py.import("phasefront._progress")?
                    .call_method1("log", (is_warning, message, fields))
            };
            drop(log())
        });
    }
}
