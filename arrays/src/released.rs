//! What a release offered, and the reader of tables has no use for.

/// Lines of a table as spreadsheets, NumPy and people write them.
#[doc(hidden)]
#[deprecated = "use `read_matrix` or `read_vector`"]
#[allow(deprecated, reason = "its items use each other")]
pub mod delimited {
    use crate::text;

    #[derive(Clone, Copy, PartialEq)]
    pub enum Separator {
        Byte(u8),
        Spaces,
    }

    impl Separator {
        /// The one that makes numbers of `line`. A comma comes last, since it may be a decimal mark.
        pub fn of_data(line: &str) -> Option<Self> {
            let separators = [
                Self::Byte(b';'),
                Self::Byte(b'\t'),
                Self::Byte(b'|'),
                Self::Spaces,
                Self::Byte(b','),
            ];
            separators.into_iter().find(|separator| {
                let fields = separator.split(line);
                let numbers = fields.iter().filter(|field| number(field).is_some()).count();
                // Words between spaces may be a title that happens to hold numbers.
                numbers >= 2 && (*separator != Self::Spaces || numbers + 1 >= fields.len())
            })
        }

        /// The fields of a line, without the empty ones at its end.
        pub fn split(self, line: &str) -> Vec<String> {
            let clean = |field: &str| field.trim().trim_matches(['"', '\'']).trim().to_owned();
            let mut fields: Vec<String> = match self {
                Self::Spaces => line.split_whitespace().map(clean).collect(),
                Self::Byte(byte) if line.contains('"') => {
                    let mut builder = csv::ReaderBuilder::new();
                    builder.delimiter(byte).has_headers(false).buffer_capacity(line.len() + 1);
                    let record = builder.from_reader(line.as_bytes()).into_records().next();
                    record.and_then(Result::ok).unwrap_or_default().iter().map(clean).collect()
                }
                Self::Byte(byte) => line.split(char::from(byte)).map(clean).collect(),
            };
            while fields.last().is_some_and(String::is_empty) {
                fields.pop();
            }
            fields
        }
    }

    /// A number with a decimal point or a decimal comma.
    pub fn number(field: &str) -> Option<f64> {
        if field.ends_with(',') { None } else { text::number(&field.replace(',', ".")) }
    }

    pub fn without_comment(line: &str) -> &str {
        let begins_comment = |rest: &str| match rest.strip_prefix('#') {
            Some(rest) => !is_spreadsheet_error(rest),
            None => rest.starts_with('%') || rest.starts_with("//"),
        };
        let mut places = line.char_indices().map(|(place, _)| place);
        &line[..places.find(|&place| begins_comment(&line[place..])).unwrap_or(line.len())]
    }

    /// Whether a `#` begins a cell such as `#DIV/0!`. Taken for a comment, it would drop a cylinder unseen.
    fn is_spreadsheet_error(after_hash: &str) -> bool {
        let word = after_hash.split([',', ';', '|', '\t', ' ', '"']).next().unwrap_or("");
        ["N/A", "NV", "N/D"].contains(&word)
            || word.len() > 3 && word.ends_with(['!', '?']) && !word.contains(char::is_lowercase)
    }

    pub fn is_blank(line: &str) -> bool {
        line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c))
    }

    /// The separator and the lower-case names of a header, which may be a comment and may give units in brackets.
    pub fn header(line: &str) -> (Separator, Vec<String>) {
        let mut depth = 0;
        let is_outside_brackets = |&c: &char| {
            depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
            depth == 0 && !")]".contains(c)
        };
        let line: String = line
            .trim_start_matches(['#', '%', '/', ' '])
            .chars()
            .filter(is_outside_brackets)
            .collect();
        let separator =
            [b';', b'\t', b'|', b','].into_iter().find(|&byte| line.contains(char::from(byte)));
        let separator = separator.map_or(Separator::Spaces, Separator::Byte);
        (separator, separator.split(&without_comment(&line).to_lowercase()))
    }
}
