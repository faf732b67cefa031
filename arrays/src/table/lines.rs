//! The lines of a text, and the form that its rows share.

use super::cells::{SEPARATORS, is_digits, is_value, split, without_comment};

/// So many of the last lines tell the form. A title or a header is never the last.
const SAMPLE: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    /// What stands before its comment.
    pub content: &'a str,
}

impl<'a> Line<'a> {
    /// All but those that are blank, or only draw a rule or a fence.
    pub fn all(text: &'a str) -> Vec<Self> {
        let is_ornament = |text: &str| {
            text.starts_with("```")
                || text.chars().all(|c| c.is_whitespace() || "#%/".contains(c))
                || (text.contains("---") || text.contains("==="))
                    && text.chars().all(|c| c.is_whitespace() || "#%/-=+|:".contains(c))
        };
        let lines = (1..).zip(text.lines()).filter(|(_, text)| !is_ornament(text));
        lines.map(|(number, text)| Self { number, text, content: without_comment(text) }).collect()
    }

    pub fn is_comment(&self) -> bool {
        self.content.trim().is_empty()
    }

    pub fn has_cells(&self) -> bool {
        !self.content.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c))
    }

    /// Its content, or the words of its comment.
    pub fn words(&self) -> &'a str {
        match self.is_comment() {
            true => {
                without_comment(self.text.trim_start().trim_start_matches(['#', '%', '/', ' ']))
            }
            false => self.content,
        }
    }
}

pub(super) struct Form<'a> {
    pub separator: char,
    /// The most cells in a row.
    pub width: usize,
    /// The last rows, from the end.
    sample: Vec<&'a str>,
}

impl<'a> Form<'a> {
    pub fn of(lines: &[Line<'a>]) -> Self {
        let last = lines.iter().rev().filter(|it| it.has_cells()).take(SAMPLE);
        let mut sample: Vec<_> = last.map(|it| it.content).collect();
        let has_two = |line: &&&str| SEPARATORS.iter().any(|&it| tally(line, it)[0] >= 2);
        let telling = sample.iter().find(has_two).or(sample.first()).copied().unwrap_or("");
        let merit = |&separator: &char| {
            let [values, words] = tally(telling, separator);
            (values >= 2 && SEPARATORS[..3].contains(&separator), values as isize - words as isize)
        };
        let separator = SEPARATORS.into_iter().rev().max_by_key(merit).unwrap_or(' ');
        sample.retain(|&line| line == telling || is_mostly_values(line, separator));
        let width = sample.iter().map(|line| split(line, separator).len()).max().unwrap_or(0);
        Self { separator, width, sample }
    }

    pub fn is_mostly_values(&self, line: &Line) -> bool {
        is_mostly_values(line.content, self.separator)
    }

    /// A row with broken cells counts, so that it is refused and not skipped.
    pub fn is_row(&self, line: &Line) -> bool {
        let [values, words] = tally(line.content, self.separator);
        values > 0 && (values >= words || values + words == self.width)
    }

    /// Whether each row plainly begins with a label, as R and pandas write them below a `header` without one.
    pub fn has_labels_below(&self, header: &Line) -> bool {
        let is_indented = self.separator == ' ' && header.text.starts_with(' ');
        let is_labelled = |line: &&str| {
            let first = self.first_cell(line);
            let is_quoted = line.starts_with('"') && !line.ends_with('"');
            !first.is_empty() && !is_value(first) || is_digits(first) && (is_quoted || is_indented)
        };
        self.sample.iter().all(is_labelled)
    }

    /// Whether each row begins with the next whole number.
    pub fn is_numbered(&self) -> bool {
        let numbers: Option<Vec<u64>> =
            self.sample.iter().map(|it| self.first_cell(it).parse().ok()).collect();
        numbers
            .is_some_and(|it| it.len() > 2 && it.is_sorted_by(|a, b| a.checked_sub(1) == Some(*b)))
    }

    fn first_cell(&self, line: &'a str) -> &'a str {
        split(line, self.separator).first().copied().unwrap_or("")
    }
}

/// How many of its cells are values, and how many are words.
fn tally(line: &str, separator: char) -> [usize; 2] {
    let cells = split(line, separator);
    let values = cells.iter().filter(|it| is_value(it)).count();
    [values, cells.iter().filter(|it| !it.is_empty()).count() - values]
}

fn is_mostly_values(line: &str, separator: char) -> bool {
    let [values, words] = tally(line, separator);
    values >= words.max(1)
}
