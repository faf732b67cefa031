//! Progress on standard error: a bar on a terminal, and plain lines in a log.

use std::io::{IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::{Event, Monitor};

const STEPS: f64 = 1000.0;
/// Lines come this often at first, and ever more rarely in a long run.
const FIRST_INTERVAL: Duration = Duration::from_secs(5);
const LONGEST_INTERVAL: Duration = Duration::from_secs(120);

/// A monitor that shows every event.
pub fn monitor() -> Monitor {
    let progress = Mutex::new(None);
    Monitor::new(move |event| {
        let mut progress = progress.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Note(text) => note(&text),
            Event::Progress(fraction, text) => {
                progress.get_or_insert_with(Progress::new).show(fraction, text)
            }
            Event::Ended => *progress = None,
        }
    })
}

struct Progress {
    bar: Option<ProgressBar>,
    began: Instant,
    next_line: Duration,
}

impl Progress {
    fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}")
            .expect("the template is valid");
        let bar = std::io::stderr()
            .is_terminal()
            .then(|| ProgressBar::new(STEPS as u64).with_style(style));
        Self { bar, began: Instant::now(), next_line: FIRST_INTERVAL }
    }

    fn show(&mut self, fraction: f64, text: String) {
        let elapsed = self.began.elapsed();
        if let Some(bar) = &self.bar {
            bar.set_message(text);
            bar.set_position((fraction * STEPS) as u64);
        } else if elapsed >= self.next_line {
            self.next_line = elapsed + (elapsed / 4).clamp(FIRST_INTERVAL, LONGEST_INTERVAL);
            note(&format!("{:3.0}% {text}", (100.0 * fraction).floor()));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// A line for the user on standard error. If nobody reads it, the work goes on.
pub fn note(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
}
