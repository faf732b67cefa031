//! Python aborts if it ends under a thread that has native code on its stack. So each such thread passes a
//! gate, which `phasefront._processes` closes at exit.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use pyo3::exceptions::PySystemExit;
use pyo3::prelude::*;

/// For the calls that have results to deliver or a store to close. It closes first.
pub static CAMPAIGNS: Gate = Gate::new();
/// For all else.
pub static PYTHON: Gate = Gate::new();

/// It has no lock, which a fork might catch in another thread's hands.
pub struct Gate(AtomicUsize);

/// Joins the count of the threads inside, in the same word.
const CLOSED: usize = 1 << 30;

/// A thread is inside until it drops this.
pub struct Pass(&'static Gate);

impl Gate {
    const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    pub fn enter(&'static self) -> PyResult<Pass> {
        let entered = self.0.fetch_update(SeqCst, SeqCst, |it| (it < CLOSED).then_some(it + 1));
        entered.map(|_| Pass(self)).map_err(|_| ending())
    }

    /// Fails once it is closed.
    pub fn check(&self) -> PyResult<()> {
        if self.0.load(SeqCst) < CLOSED { Ok(()) } else { Err(ending()) }
    }

    fn close(&self) -> bool {
        self.0.fetch_or(CLOSED, SeqCst) & !CLOSED == 0
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        // One that crossed a fork was forgotten there.
        let _ = self.0.0.fetch_update(SeqCst, SeqCst, |it| (it & !CLOSED > 0).then(|| it - 1));
    }
}

/// The exception that ends a thread in silence.
fn ending() -> PyErr {
    PySystemExit::new_err(())
}

/// Runs `call` in Python, unless that is ending. The one way in for a thread of ours.
pub fn in_python<T>(call: impl FnOnce(Python) -> T) -> PyResult<T> {
    let _pass = PYTHON.enter()?;
    Ok(Python::attach(call))
}

/// Stops all campaigns of this process, and tells whether they have ended.
#[pyfunction]
pub fn close_campaigns() -> bool {
    CAMPAIGNS.close()
}

/// Stops all other calls and lets no thread in, and tells whether all have left.
#[pyfunction]
pub fn close_python() -> bool {
    PYTHON.close() & CAMPAIGNS.close()
}

/// For a forked child, which has none of its parent's threads.
#[pyfunction]
pub fn forget_threads() {
    [&CAMPAIGNS, &PYTHON].iter().for_each(|gate| gate.0.store(0, SeqCst));
}
