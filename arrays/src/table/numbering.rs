//! Numbers that only count a table's rows or columns.

use super::cells::{complex, is_digits, is_value};
use super::{Header, Name, Row, Setting, Table};

impl Table<'_> {
    /// Its values in rising order, if they are whole and all differ, as those that number rows are.
    pub fn ordinals(&self, column: usize) -> Option<Vec<u64>> {
        let whole = |cell| {
            let is_whole = |it: &faer::c64| it.im == 0.0 && it.re >= 0.0 && it.re.fract() == 0.0;
            complex(cell).filter(is_whole).map(|it| it.re as u64)
        };
        let mut values: Vec<_> = self.column(column).map(whole).collect::<Option<_>>()?;
        values.sort_unstable();
        values.is_sorted_by(|a, b| a < b).then_some(values)
    }

    /// Whether it counts the rows from 0 or from 1, in any order.
    pub fn counts_rows(&self, column: usize) -> bool {
        self.ordinals(column).is_some_and(|it| is_count(&it))
    }

    /// pandas and spreadsheets number the columns, in a line that looks like a row.
    pub(super) fn take_numbered_header(&mut self) {
        let [first, rest @ ..] = &self.rows[..] else { return };
        let has_corner = !is_value(first.cell(0));
        let numbers = first.cells.iter().skip(usize::from(has_corner));
        let numbers: Option<Vec<u64>> = numbers.map(|it| it.parse().ok()).collect();
        let Some(numbers) = numbers.filter(|it| is_count(it) && !rest.is_empty()) else { return };

        let is_labelled = |row: &Row| {
            row.cells.len() == numbers.len() + 1
                && (is_digits(row.cell(0)) || !is_value(row.cell(0)))
        };
        let has_labels = match first.cell(0) {
            _ if numbers == [1] => false,
            "" => true,
            corner if has_corner => {
                (Name::new(corner).is_label() || is_value(rest[0].cell(0)))
                    && rest.iter().all(is_labelled)
            }
            _ => self.separator == ' ' && numbers[0] == 0 && rest.iter().all(is_labelled),
        };
        let cells = rest.iter().flat_map(|row| &row.cells);
        let whole = cells.clone().filter(|it| is_digits(it.trim_start_matches('-'))).count();
        // The fewer the numbers, the likelier they are a row.
        let is_unlike_a_row = match numbers[..] {
            _ if has_corner => false,
            [0] | [0, 1] => whole == 0,
            [1] | [1, 2] => false,
            _ => 2 * whole < cells.count(),
        };
        let (line, is_header) = (first.line, has_labels || is_unlike_a_row);
        if !has_labels && !has_corner && numbers.len() > 1 && (!is_header || numbers.len() == 2) {
            let taken = if is_header {
                "a header; if it is a row, put names above it"
            } else {
                "a row; if it is a header, take it out"
            };
            self.remarks.warn(format!("line {line} counts the columns, and was taken for {taken}"));
        }
        if is_header {
            let corner = has_labels.then(Name::default);
            let names =
                corner.into_iter().chain(numbers.iter().map(|it| Name::new(&it.to_string())));
            self.header =
                Some(Header { line: Some(line), names: names.collect(), setting: Setting::Cells });
            self.rows.remove(0);
        }
    }
}

fn is_count(values: &[u64]) -> bool {
    values
        .first()
        .is_some_and(|&first| first <= 1 && values.iter().copied().eq((first..).take(values.len())))
}
