//! What a reader has to say of a table.

/// So many remarks of a kind are told.
const TOLD: usize = 8;

/// Why a table is refused, with the cure.
#[derive(Debug)]
pub struct Flaw {
    pub line: Option<usize>,
    pub message: String,
}

impl Flaw {
    pub fn at(line: usize, message: impl Into<String>) -> Self {
        Self { line: Some(line), message: message.into() }
    }
}

/// How a table was read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Remarks {
    /// What was converted, skipped or left out with good reason.
    pub notes: Vec<String>,
    /// Where the user may have meant something else.
    pub warnings: Vec<String>,
}

impl Remarks {
    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(text.into());
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(text.into());
    }

    /// As they are told: after the name of their `source`, and with the notes in one line.
    pub fn about(self, source: &str) -> Self {
        let [notes, warnings] = [self.notes, self.warnings].map(|mut all| {
            if all.len() > TOLD {
                let more = all.drain(TOLD - 1..).count();
                all.push(format!("and {more} more such remarks"));
            }
            all
        });
        let notes = Some(notes.join("; ")).filter(|it| !it.is_empty());
        let placed = |text: String| format!("{source}: {text}");
        Self {
            notes: notes.into_iter().map(placed).collect(),
            warnings: warnings.into_iter().map(placed).collect(),
        }
    }
}
