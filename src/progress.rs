//! Progress on standard error: a bar on a terminal, and plain lines in a log.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use proto::CampaignStatus;

const STEPS: f64 = 1000.0;
/// Lines come this often at first, and ever more rarely in a long run.
const FIRST_INTERVAL: Duration = Duration::from_secs(5);
const LONGEST_INTERVAL: Duration = Duration::from_secs(120);

pub struct Progress {
    bar: Option<ProgressBar>,
    began: Instant,
    next_line: Duration,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}")
            .expect("the template is valid");
        let bar = std::io::stderr()
            .is_terminal()
            .then(|| ProgressBar::new(STEPS as u64).with_style(style));
        Self { bar, began: Instant::now(), next_line: FIRST_INTERVAL }
    }

    pub fn show(&mut self, fraction: f64, text: &str, seconds_left: Option<f64>) {
        let text = seconds_left
            .map_or(text.to_owned(), |seconds| format!("{text}, about {} left", time(seconds)));
        let elapsed = self.began.elapsed();
        if let Some(bar) = &self.bar {
            bar.set_message(text);
            bar.set_position((fraction * STEPS) as u64);
        } else if elapsed >= self.next_line {
            self.next_line = elapsed + (elapsed / 4).clamp(FIRST_INTERVAL, LONGEST_INTERVAL);
            note(&format!("{:3.0}% {text}", (100.0 * fraction).floor()));
        }
    }

    /// For work that keeps the pace that it has had so far.
    pub fn show_steady(&mut self, fraction: f64, text: &str) {
        let left = self.began.elapsed().as_secs_f64() * (1.0 - fraction) / fraction;
        self.show(fraction, text, Some(left).filter(|left| left.is_finite()));
    }

    pub fn show_campaign(&mut self, status: &CampaignStatus) {
        let reason =
            if status.reason.is_empty() { String::new() } else { format!(" ({})", status.reason) };
        self.show(
            status.progress,
            &format!("{} of {} jobs{reason}", status.done, status.jobs),
            status.seconds_left,
        );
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

/// A time to about two digits.
pub fn time(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{seconds:.1} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}
