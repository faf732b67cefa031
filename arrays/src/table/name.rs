//! The name of a column, and its unit.

use std::f64::consts::{PI, TAU};
use std::fmt;

/// Last words of columns that number the rows.
const NUMBERS: [&str; 6] = ["id", "idx", "no", "nr", "num", "number"];
/// Names of other columns that only label or describe a row.
const LABELS: [&str; 18] = [
    "row",
    "unnamed",
    "name",
    "label",
    "tag",
    "note",
    "comment",
    "remark",
    "description",
    "type",
    "species",
    "element",
    "mol",
    "pixel",
    "mode",
    "output",
    "channel",
    "order",
];
/// What programs call a column that has no name, before its number.
const PLACEHOLDERS: [&str; 7] = ["v", "var", "col", "column", "c", "f", "field"];
/// A bracket after these holds what they are taken of.
const FUNCTIONS: [&str; 7] = ["re", "im", "real", "imag", "abs", "mag", "arg"];
const SHORTER: [(&str, &str); 11] = [
    ("metre", "m"),
    ("meter", "m"),
    ("micron", "um"),
    ("centi", "c"),
    ("milli", "m"),
    ("micro", "u"),
    ("nano", "n"),
    ("pico", "p"),
    ("radian", "rad"),
    ("degree", "deg"),
    ("angstrom", "å"),
];

/// One cell of a header.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Name {
    pub text: String,
    /// In lower case, and without the unit.
    pub words: Vec<String>,
    pub unit: Option<Unit>,
}

impl Name {
    /// Reads the unit from `x (um)`, `x [um]`, `x/um`, `x_um` or `x in um`.
    pub fn new(text: &str) -> Self {
        let bracket = text.rfind(['(', '[']).and_then(|open| {
            let (inside, after) = text[open + 1..].split_once([')', ']'])?;
            Some((&text[..open], inside, after))
        });
        let is_argument = |&(before, inside, _): &(&str, &str, &str)| {
            FUNCTIONS.iter().any(|it| it.eq_ignore_ascii_case(before))
                && !Unit::new(inside).is_known()
        };
        let slash = || text.split_once('/').map(|(before, unit)| (before, unit, ""));
        let (before, unit, after) =
            bracket.filter(|it| !is_argument(it)).or_else(slash).unwrap_or((text, "", ""));
        let (mut words, mut unit) = (words(&format!("{before} {after}")), Unit::given(unit));
        if let ([_, .., last], None) = (&words[..], &unit)
            && Unit::new(last).is_known()
        {
            unit = words.pop().map(|it| Unit::new(&it));
            words.pop_if(|it| it == "in");
        }
        Self { text: text.to_owned(), words, unit }
    }

    /// Whether its words, run together, are one of `keys`.
    pub fn is(&self, keys: &[&str]) -> bool {
        keys.contains(&self.words.concat().as_str())
    }

    /// Whether it is empty, or one such as `id`, `Notes` or `particle_id`, or pandas' `Unnamed: 0`.
    pub fn is_label(&self) -> bool {
        match &self.words[..] {
            [] => self.unit.is_none(),
            [.., last] if NUMBERS.contains(&last.as_str()) => true,
            [word] => LABELS.iter().any(|it| [word, word.trim_end_matches('s')].contains(it)),
            [first, ..] => first == "unnamed",
        }
    }

    /// Whether it only numbers its column, as `0`, `V1` and `Var1` do.
    pub fn is_placeholder(&self) -> bool {
        let stem = self.words.concat();
        let stem = stem.strip_suffix(|c: char| c.is_ascii_digit());
        let stem = stem.map(|it| it.trim_end_matches(|c: char| c.is_ascii_digit()));
        self.unit.is_none() && stem.is_some_and(|it| it.is_empty() || PLACEHOLDERS.contains(&it))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "`{:.40}`", self.text)
    }
}

/// `posX_2` has the words `pos`, `x` and `2`.
fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for c in spelled(text).chars() {
        if last.is_lowercase() && c.is_uppercase() || last.is_alphabetic() && c.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        last = c;
    }
    spaced.to_lowercase().split_whitespace().map(str::to_owned).collect()
}

/// With letters for the signs of units. A legacy code page leaves U+FFFD of a µ.
fn spelled(text: &str) -> String {
    let text = text.replace("\u{fffd}m", "um").replace(['µ', 'μ'], "u").replace("dB", "db");
    text.replace('°', " deg").replace('π', "pi").replace('λ', "lambda")
}

/// A unit, in one spelling for all of its variants.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit(String);

impl Unit {
    fn new(text: &str) -> Self {
        let text = spelled(text).to_lowercase();
        let is_filler = |word: &&str| ["in", "units", "of", "x"].contains(word);
        let words: Vec<_> = text.split([' ', '*', '×', '·']).collect();
        let mut unit: String =
            words.iter().copied().filter(|it| words.len() == 1 || !is_filler(it)).collect();
        unit.truncate(unit.len() - usize::from(unit.len() > 3 && unit.ends_with('s')));
        Self(SHORTER.iter().fold(unit, |unit, (long, short)| unit.replace(long, short)))
    }

    /// None for a cell that is empty or says that there is no unit.
    pub(super) fn given(text: &str) -> Option<Self> {
        let text = text.trim_matches(['(', ')', '[', ']', ' ']);
        (!["", "-", "1"].contains(&text)).then(|| Self::new(text))
    }

    pub fn is_known(&self) -> bool {
        self.power_of_metre().is_some()
            || self.radians().is_some()
            || ["db", "px", "a.u."].contains(&self.as_str())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// −6 for a micrometre.
    pub fn power_of_metre(&self) -> Option<i32> {
        let powers =
            [("m", 0), ("cm", -2), ("mm", -3), ("um", -6), ("nm", -9), ("å", -10), ("pm", -12)];
        powers.iter().find(|it| it.0 == self.0).map(|it| it.1)
    }

    /// The phase that it stands for.
    pub fn radians(&self) -> Option<f64> {
        match self.as_str() {
            "rad" => Some(1.0),
            "mrad" => Some(1e-3),
            "deg" => Some(1f64.to_radians()),
            "pi" | "pirad" | "rad/pi" => Some(PI),
            "2pi" | "2pirad" | "wave" | "wavelength" | "lambda" | "cycle" | "turn" => Some(TAU),
            _ => None,
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:.20}", self.0)
    }
}
