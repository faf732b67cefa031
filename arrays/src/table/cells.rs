//! One line of a table: its comment, its cells, and the numbers in them.

use faer::c64;

use crate::text;

/// A space stands for any run of white space. The first three are never part of a number.
pub(super) const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];
/// How programs and people write that a value is not known.
const MISSING: [&str; 13] = [
    "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "nil", "missing", "masked", "-", "--", "?",
];

/// The characters that no quotes or brackets hold together, with their places.
fn loose(line: &str) -> impl Iterator<Item = (usize, char)> {
    let ([round, square, quote], mut end) = ([')', ']', '"'].map(|it| line.rfind(it)), 0);
    line.char_indices().filter(move |&(i, c)| {
        let close = match c {
            _ if i < end => return false,
            '(' if round > Some(i) => ')',
            '[' if square > Some(i) => ']',
            // After a number it means inches.
            '"' if quote > Some(i) && !line[..i].ends_with(char::is_alphanumeric) => '"',
            _ => return true,
        };
        end = i + 2 + line[i + 1..].find(close).unwrap_or(0);
        false
    })
}

pub(super) fn without_comment(line: &str) -> &str {
    let begins_comment = |&(i, c): &(usize, char)| match c {
        '#' => !is_spreadsheet_error(&line[i..]),
        '/' => line[i..].starts_with("//"),
        _ => c == '%',
    };
    &line[..loose(line).find(begins_comment).map_or(line.len(), |(i, _)| i)]
}

/// Whether it begins with a cell such as `#DIV/0!`. Taken for a comment, that would drop a row unseen.
fn is_spreadsheet_error(text: &str) -> bool {
    let word =
        text.strip_prefix('#').and_then(|it| it.split([',', ';', '|', '\t', ' ', '"', '#']).next());
    word.is_some_and(|word| {
        ["N/A", "NV", "N/D"].contains(&word)
            || word.len() > 3 && word.ends_with(['!', '?']) && !word.contains(char::is_lowercase)
    })
}

/// The cells of a line, without the empty ones at its end.
pub(crate) fn split(line: &str, separator: char) -> Vec<&str> {
    let ends_in_number = |text: &str| text.ends_with(|c: char| c.is_ascii_digit() || c == '.');
    // As in `1 + 2i`.
    let is_beside_sign = |i: usize| {
        let (before, after) = line.split_at(i);
        ends_in_number(before) && (after.starts_with(" + ") || after.starts_with(" - "))
            || before.strip_suffix(['+', '-']).is_some_and(|it| ends_in_number(it.trim_end()))
    };
    let separates = |&(i, c): &(usize, char)| match separator {
        ' ' => c.is_whitespace() && !is_beside_sign(i),
        _ => c == separator,
    };
    let (mut start, mut cells) = (0, Vec::new());
    for (i, c) in loose(line).filter(separates).chain([(line.len(), separator)]) {
        let cell = line[std::mem::replace(&mut start, i + c.len_utf8())..i].trim();
        if separator != ' ' || !cell.is_empty() {
            cells.push(cell.trim_matches(['"', '\'']).trim());
        }
    }
    while cells.pop_if(|it| it.is_empty()).is_some() {}
    cells
}

/// A real number with a decimal point or a decimal comma.
pub fn number(cell: &str) -> Option<f64> {
    match cell.contains(',') {
        true => text::number(&cell.replace(',', ".")).filter(|_| !cell.ends_with(',')),
        false => text::number(cell),
    }
}

/// As in `1.5`, `1.5-2i`, `(1.5-2j)`, `2j`, `1.5 - 2*I` or `(1.5,-2)`.
pub fn complex(cell: &str) -> Option<c64> {
    let inner = cell.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    if let Some((re, im)) = inner.and_then(|it| it.split_once(',')) {
        return Some(c64::new(number(re)?, number(im)?));
    }
    // To a spreadsheet (1.5) is negative, so only a complex number may stand in brackets.
    if let Some(real) = number(cell) {
        return Some(real.into());
    }
    let text = inner
        .unwrap_or(cell)
        .replace(" + ", "+")
        .replace(" - ", "-")
        .replace("*^", "e")
        .replace("+-", "-");
    let text = ["im", "i", "j", "I", "J"]
        .iter()
        .find_map(|unit| text.strip_suffix(unit))?
        .trim_end_matches(['*', ' ']);
    let is_sign = |&(i, _): &(usize, &str)| i > 0 && !text[..i].ends_with(['e', 'E', 'd', 'D']);
    let (re, im) = text
        .rmatch_indices(['+', '-'])
        .find(is_sign)
        .map_or(("0", text), |(i, _)| text.split_at(i));
    Some(c64::new(number(re)?, number(im)?))
}

/// Whether it is a number, or stands for one that is missing.
pub(crate) fn is_value(cell: &str) -> bool {
    complex(cell).is_some()
        || is_spreadsheet_error(cell)
        || MISSING.iter().any(|it| it.eq_ignore_ascii_case(cell))
}

/// Whether it is written as programs write the number of a row or a column.
pub(super) fn is_digits(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|it| it.is_ascii_digit())
}

/// Whether the `mark` in it may set off thousands, as in `1,250`.
pub(super) fn may_be_grouped(cell: &str, mark: char) -> bool {
    cell.trim_start_matches('-').split_once(mark).is_some_and(|(high, low)| {
        is_digits(high)
            && high.len() <= 3
            && !high.starts_with('0')
            && is_digits(low)
            && low.len() == 3
    })
}
