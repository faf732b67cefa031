//! Text files and numbers as people save and type them.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Reads a file of at most `limit` bytes as text with `\n` line ends.
pub fn read(path: &Path, limit: u64) -> std::io::Result<String> {
    let too_large =
        || std::io::Error::other(format!("it is larger than the limit of {} MB", limit >> 20));
    let file = std::fs::File::open(path)?;
    if file.metadata()?.len() > limit {
        return Err(too_large());
    }
    // A pipe has no length to check.
    let mut bytes = Vec::new();
    if file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(too_large());
    }
    Ok(decode(&bytes))
}

fn decode(bytes: &[u8]) -> String {
    let encoding: &Encoding = match bytes {
        [_, 0, ..] => UTF_16LE,
        [0, ..] => UTF_16BE,
        _ => UTF_8,
    };
    // A byte-order mark overrides the guess. A legacy code page cannot be told from another, so its
    // letters become U+FFFD: harmless in a remark, and refused in a name.
    normalised(&encoding.decode(bytes).0)
}

/// Without byte-order marks, odd spaces, and other systems' line and file ends.
pub fn normalised(text: &str) -> String {
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    text.replace(['\u{feff}', '\u{200b}'], "")
        .replace('\u{a0}', " ")
        .trim_end_matches(['\u{1a}', '\0'])
        .to_owned()
}

/// A number, with `_` between digits, a typographic minus or Fortran's `D` exponent allowed.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse()
        .or_else(|_| text.replace('_', "").replace('−', "-").replace(['d', 'D'], "e").parse())
        .ok()
}
