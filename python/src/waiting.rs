//! Long work runs on a thread of its own, while Python's thread shows its progress and answers Ctrl-C.

use std::fmt::{Debug, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, Once};
use std::time::Duration;

use faults::internal::Shell;
use phasefront::{Event, Monitor};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use tracing::field::Field;
use tracing::{Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::convert::raised;

const POLL: Duration = Duration::from_millis(50);
/// How long stopped work may take to close its store. Past that it ends in the background.
const GRACE: Duration = Duration::from_millis(700);

/// Runs `work` without the GIL. `display` is a `phasefront._progress.Display`.
pub fn waiting<T: Send + 'static>(
    display: &Bound<PyAny>,
    work: impl FnOnce(&Monitor) -> phasefront::Result<T> + Send + 'static,
) -> PyResult<T> {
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
    loop {
        match wait(POLL) {
            Ok(outcome) => return show().and(outcome.map_err(raised)),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "phasefront has a bug; please report the message above",
                ));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(interrupt) = py.check_signals().and_then(|()| show()) {
            monitor.stop();
            let _ = (wait(GRACE), show());
            return Err(interrupt);
        }
    }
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

/// Not on import, since the command line writes its own.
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
        Python::try_attach(|py| {
            let log = || {
                py.import("phasefront._progress")?
                    .call_method1("log", (is_warning, message, fields))
            };
            drop(log())
        });
    }
}
