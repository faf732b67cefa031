//! When to ask Slurm again. Its controller serves a whole site, so it is asked seldom while nothing changes.

use std::time::{Duration, Instant};

const SHORTEST: Duration = Duration::from_secs(1);
const LONGEST: Duration = Duration::from_secs(60);

/// The pause doubles with each question.
#[derive(Default)]
pub struct Pace {
    asked: Option<Instant>,
    pause: Duration,
}

impl Pace {
    /// Something has changed.
    pub fn quicken(&mut self) {
        self.pause = SHORTEST;
    }

    /// Whether to ask now. A yes counts as a question.
    pub fn allows(&mut self, now: Instant) -> bool {
        let is_due = self.asked.is_none_or(|asked| now >= asked + self.pause);
        if is_due {
            (self.asked, self.pause) = (Some(now), (2 * self.pause).clamp(SHORTEST, LONGEST));
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quiet_day_has_a_question_a_minute_and_a_change_one_at_once() {
        let (mut pace, began) = (Pace::default(), Instant::now());
        let at = |second| began + Duration::from_secs(second);
        let asked: Vec<u64> = (0..86_400).filter(|&second| pace.allows(at(second))).collect();
        assert_eq!(asked[..9], [0, 1, 3, 7, 15, 31, 63, 123, 183]);
        assert_eq!(asked.len(), 1445);
        assert!(!pace.allows(at(86_400)));
        pace.quicken();
        assert!(pace.allows(at(86_400)) && !pace.allows(at(86_400)));
    }
}
