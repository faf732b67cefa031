//! Faults in what the user wrote.

use std::fmt;

/// A fault in a spec, or in a file of positions or of a wavefront: where it is, its cause and its cure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SpecError {
    file: String,
    line: Option<usize>,
    message: String,
}

impl SpecError {
    pub(crate) fn new(file: &str, line: Option<usize>, message: impl fmt::Display) -> Self {
        Self { file: file.to_owned(), line, message: message.to_string() }
    }
}

impl fmt::Display for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            // A spec that a program made has no file, and no line that its user could look up.
            _ if self.file.is_empty() => write!(f, "{}", self.message),
            Some(line) => write!(f, "{}, line {line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

impl std::error::Error for SpecError {}

/// The one of `known` that `word` is most likely a slip for.
pub(crate) fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let likeness = |name: &&str| {
        strsim::normalized_damerau_levenshtein(word, name)
            .max(strsim::jaro_winkler(word, name) - 0.3)
            // Between equals, two swapped letters are the likelier slip.
            + if name.len() == word.len() { 1e-9 } else { 0.0 }
    };
    known
        .iter()
        .copied()
        .filter(|name| likeness(name) >= 0.5)
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// The cure for an unknown `word`.
pub(crate) fn suggestion(word: &str, known: &[&str]) -> String {
    match nearest(word, known) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("use one of {}", known.join(", ")),
    }
}
