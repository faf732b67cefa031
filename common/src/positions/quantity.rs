//! What a column may give a scatterer, and the names that it goes by.

use arrays::internal::{Name, Vocabulary};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    /// 0 for x, 1 for y and 2 for z.
    Axis(usize),
    Radius,
    Diameter,
    Index,
    Extinction,
}

use Quantity::{Axis, Diameter, Extinction, Radius};

/// The first name of each is ours.
const NAMES: [(Quantity, &[&str]); 7] = [
    (Axis(0), &["x", "xc", "cx", "x0"]),
    (Axis(1), &["y", "yc", "cy", "y0"]),
    (Axis(2), &["z", "zc", "cz", "z0"]),
    (Radius, &["radius", "r", "rad", "radii"]),
    (Diameter, &["diameter", "d", "dia", "diam", "diameters"]),
    (
        Quantity::Index,
        &["index", "n", "refractiveindex", "indexofrefraction", "ri", "nreal", "nre"],
    ),
    (Extinction, &["extinction", "k", "kappa", "κ", "extinctioncoefficient", "nimag", "nim"]),
];
/// These add nothing to a name, as in `X_pos` or `cylinderRadius`.
const FILLERS: [&str; 16] = [
    "positions",
    "position",
    "pos",
    "coordinates",
    "coordinate",
    "coords",
    "coord",
    "centroid",
    "centre",
    "center",
    "location",
    "cylinder",
    "particle",
    "rod",
    "sphere",
    "bead",
];

pub(super) const VOCABULARY: Vocabulary =
    Vocabulary { knows: |name| Quantity::of(name).is_some(), suffices: has_x_and_y };

impl Quantity {
    pub fn of(name: &Name) -> Option<Self> {
        let bare = bare(name);
        NAMES.iter().find(|it| it.1.contains(&bare.as_str())).map(|it| it.0)
    }

    pub fn name(self) -> &'static str {
        NAMES.iter().find(|it| it.0 == self).map_or("", |it| it.1[0])
    }

    /// What it gives a scatterer.
    pub fn role(self) -> Self {
        if self == Diameter { Radius } else { self }
    }

    pub fn is_length(self) -> bool {
        matches!(self, Axis(_) | Radius | Diameter)
    }
}

/// Its words run together, without those that add nothing.
pub(super) fn bare(name: &Name) -> String {
    let whole = name.words.concat();
    let bare = FILLERS.iter().fold(whole.as_str(), |bare, filler| {
        bare.strip_prefix(filler).or(bare.strip_suffix(filler)).unwrap_or(bare)
    });
    bare.to_owned()
}

pub(super) fn has_x_and_y(names: &[Name]) -> bool {
    [Axis(0), Axis(1)].iter().all(|&axis| names.iter().any(|it| Quantity::of(it) == Some(axis)))
}

/// What an unknown name may be a slip or a longer word for.
pub(super) fn resembled(name: &Name) -> Option<Quantity> {
    let is_near = |word: &String, it: Quantity| {
        strsim::damerau_levenshtein(word, it.name()) <= it.name().len() / 4
    };
    let quantities = [Radius, Diameter, Quantity::Index, Extinction].into_iter();
    quantities
        .filter(|_| !name.is_label())
        .find(|&it| name.words.iter().any(|word| word.len() < 20 && is_near(word, it)))
}
