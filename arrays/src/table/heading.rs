//! What stands above a table's rows: titles, comments, the header and its units.

use super::cells::{SEPARATORS, complex, is_value, split};
use super::lines::{Form, Line};
use super::name::{Name, Unit};
use super::{Header, Remarks, Setting, Vocabulary};

/// So many lines of words may stand above the rows, beside any comments.
const MAX_TITLES: usize = 100;
/// So many lines of numbers may stand above a header, such as a count and the size of a box.
const MAX_NUMERIC_TITLES: usize = 2;
/// A line that has one of these for a name is a sentence.
const PROSE: [&str; 8] = ["and", "the", "of", "are", "is", "for", "with", "in"];

pub(super) struct Heading<'a> {
    pub lines: &'a [Line<'a>],
    pub form: &'a Form<'a>,
    pub vocabulary: &'a Vocabulary,
}

impl Heading<'_> {
    /// The header, and the place in `lines` at which the rows begin.
    pub fn read(&self, remarks: &mut Remarks) -> (Option<Header>, usize) {
        let (sufficient, first_row) = self.scan();
        let place = sufficient.or_else(|| self.other_header(first_row));
        for line in &self.lines[..place.unwrap_or(first_row)] {
            self.skip(line, sufficient.is_some(), remarks);
        }
        let Some(place) = place else { return (None, first_row) };

        let (line, mut names) = (&self.lines[place], self.names(&self.lines[place]));
        self.lines[..place].iter().for_each(|line| declare_unit(line, &mut names));
        let below = self.lines.get(place + 1).and_then(|it| Some((it.number, self.units(it)?)));
        // Spaces do not show which of the units are blank.
        let below = below.filter(|it| self.form.separator != ' ' || it.1.len() == names.len());
        let start = place + 1 + usize::from(below.is_some());
        if let Some((number, units)) = below {
            remarks.note(format!("line {number} gives the units"));
            names.iter_mut().zip(units).for_each(|(it, unit)| it.unit = unit.or(it.unit.take()));
        }
        if self.lacks_corner(line, &names) {
            names.insert(0, Name::default());
            remarks.warnings.extend((!self.form.has_labels_below(line)).then(|| {
                format!("line {} lacks a name, so the first column was taken for labels; name each column", line.number)
            }));
        }
        (Some(Header { line: Some(line.number), names, setting: self.setting(line) }), start)
    }

    /// Whether a comment among the rows begins another table.
    pub fn begins_another(&self, line: &Line, header: Option<&Header>) -> bool {
        let is_other = |names: Vec<Name>| header.is_some_and(|it| it.names != names);
        line.text.starts_with("# name: ") || self.sufficient_names(line).is_some_and(is_other)
    }

    /// The places of the header that has the names that are needed, and of the first row.
    fn scan(&self) -> (Option<usize>, usize) {
        let (mut headers, mut rows, mut titles) = (Vec::new(), Vec::new(), 0);
        for (place, line) in self.lines.iter().enumerate() {
            match self.sufficient_names(line).filter(|_| rows.is_empty() || !line.is_comment()) {
                Some(names) => headers.push((self.fits(line, &names), !line.is_comment(), place)),
                None if self.form.is_row(line) => rows.push(place),
                None => titles += usize::from(line.has_cells()),
            }
            let is_below_header = !headers.is_empty() && rows.last() == Some(&place);
            if is_below_header || rows.len() > MAX_NUMERIC_TITLES || titles > MAX_TITLES {
                break;
            }
        }
        let header = headers.into_iter().max().map(|(.., place)| place);
        (header, rows.first().copied().unwrap_or(self.lines.len().min(MAX_TITLES)))
    }

    fn sufficient_names(&self, line: &Line) -> Option<Vec<Name>> {
        let names = (!self.form.is_mostly_values(line)).then(|| self.names(line))?;
        let is_understood = |it: &Name| (self.vocabulary.knows)(it) || it.is_label();
        let is_header = (self.vocabulary.suffices)(&names)
            && !names.iter().any(|it| it.is(&PROSE))
            && (!line.is_comment() || self.fits(line, &names) || names.iter().all(is_understood));
        is_header.then_some(names)
    }

    /// The place of the last line above the rows that has a word for each column.
    fn other_header(&self, first_row: usize) -> Option<usize> {
        let above = || (0..first_row).rev().filter(|&it| self.units(&self.lines[it]).is_none());
        let title = above().find(|&it| self.lines[it].has_cells());
        let comment = above().next().filter(|&it| self.lines[it].is_comment());
        title.into_iter().chain(comment).find(|&place| {
            let (line, names) = (&self.lines[place], self.names(&self.lines[place]));
            let is_too_long = names.len() > self.form.width
                && self.setting(line) == Setting::Cells
                && names.iter().all(|it| !it.text.contains(' '));
            let is_sentence =
                line.is_comment() && names.iter().any(|it| it.is(&PROSE) || is_value(&it.text));
            is_too_long || self.fits(line, &names) && !is_sentence
        })
    }

    fn skip(&self, line: &Line, has_header: bool, remarks: &mut Remarks) {
        let words = line.words().split(|c: char| c.is_whitespace() || ",;|".contains(c));
        let known = words.filter(|it| (self.vocabulary.knows)(&Name::new(it))).count();
        let skipped = format!("skipped line {}, `{:.40}`", line.number, line.text.trim());
        let count = self.names(line).len();
        let nearly_fits = line.has_cells() && count > 2 && count.abs_diff(self.form.width) <= 1;
        if self.form.is_row(line) {
            remarks.warn(format!("{skipped}, which has numbers but stands above the header"));
        } else if !has_header && (nearly_fits || known > usize::from(line.is_comment())) {
            let cure = "if it is a header, give it just one name for each column";
            remarks.warn(format!("{skipped}; {cure}"));
        } else if line.has_cells() {
            remarks.note(skipped);
        }
    }

    /// A header need not have the rows' separator: `numpy.savetxt` writes it as it was typed.
    fn names(&self, line: &Line) -> Vec<Name> {
        let words = line.words();
        let after_colon = words.split_once(": ").map(|it| it.1).filter(|_| line.is_comment());
        let marks = [self.form.separator].into_iter().chain(SEPARATORS);
        let readings = [words].into_iter().chain(after_colon).flat_map(|text| {
            let by_mark = marks.clone().map(move |mark| match mark {
                ' ' => spaced_names(text),
                _ => split(text, mark).into_iter().map(Name::new).collect(),
            });
            let by_gaps = text.split("  ").map(str::trim).filter(|it| !it.is_empty());
            by_mark.chain([by_gaps.map(Name::new).collect()])
        });
        let merit = |names: &Vec<Name>| {
            let has_caption = names.first().is_some_and(|it| it.text.contains(':'));
            ((self.vocabulary.suffices)(names), self.fits(line, names), !has_caption)
        };
        Vec::from_iter(readings).into_iter().rev().max_by_key(merit).unwrap_or_default()
    }

    fn fits(&self, line: &Line, names: &[Name]) -> bool {
        !names.is_empty() && (names.len() == self.form.width || self.lacks_corner(line, names))
    }

    /// Whether the rows begin with a label that has no name.
    fn lacks_corner(&self, line: &Line, names: &[Name]) -> bool {
        let has_corner = names.first().is_some_and(Name::is_label) && !line.text.starts_with(' ');
        names.len() + 1 == self.form.width
            && !line.is_comment()
            && (self.form.has_labels_below(line) && !has_corner || self.form.is_numbered())
    }

    fn setting(&self, line: &Line) -> Setting {
        match self.form.separator {
            _ if line.is_comment() => Setting::Comment,
            mark if mark != ' ' && line.content.contains(mark) => Setting::Cells,
            _ => Setting::Words,
        }
    }

    /// Its cells, if all are units.
    fn units(&self, line: &Line) -> Option<Vec<Option<Unit>>> {
        let is_unit = |cell: &&str| match Unit::given(cell) {
            _ if complex(cell).is_some() => false,
            unit => cell.starts_with(['(', '[']) || unit.is_none_or(|it| it.is_known()),
        };
        let cells = split(line.words(), self.form.separator);
        let is_units = !cells.is_empty() && cells.iter().all(is_unit);
        is_units.then(|| cells.into_iter().map(Unit::given).collect())
    }
}

/// Names between spaces. Some hold spaces themselves, as do `x (um)`, `x / um` and `Ez @ port=1`.
fn spaced_names(text: &str) -> Vec<Name> {
    let mut names: Vec<String> = Vec::new();
    for word in split(text, ' ') {
        let continues = word.starts_with(['(', '[', '/', '@']) || word.contains('=');
        match names.last_mut().filter(|last| continues || last.ends_with(['/', '@'])) {
            Some(last) => last.extend([" ", word]),
            None => names.push(word.to_owned()),
        }
    }
    names.iter().map(|it| Name::new(it)).collect()
}

/// astropy's ECSV has a comment such as `# - {name: x, unit: um, datatype: float64}` for each column.
fn declare_unit(line: &Line, names: &mut [Name]) {
    let value = |key: &str| Some(line.text.split_once(key)?.1.split([',', '}']).next()?.trim());
    if let Some((text, unit)) = value("{name: ").zip(value(" unit: ")) {
        names.iter_mut().filter(|it| it.text == text).for_each(|it| it.unit = Unit::given(unit));
    }
}
