//! Faults in what the user wrote.

use faults::internal::{Message, Worded, worded};
use faults::{Fault, Kind};

/// A fault in a spec or in its positions.
pub(crate) fn in_file(file: &str, line: Option<usize>, message: impl Worded) -> Fault {
    Fault::new(Kind::Spec, None, placed(file, line, message))
}

/// The same at a dotted key.
pub(crate) fn at_key(file: &str, line: Option<usize>, key: &str, message: impl Worded) -> Fault {
    Fault::new(Kind::Spec, Some(key), placed(file, line, worded!("{key}: {}", message)))
}

pub(crate) fn placed(file: &str, line: Option<usize>, message: impl Worded) -> Message {
    match line {
        // A spec that a program made has no file, and no line that its user could look up.
        _ if file.is_empty() => worded!("{}", message),
        Some(line) => worded!("{file}, line {line}: {}", message),
        None => worded!("{file}: {}", message),
    }
}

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
