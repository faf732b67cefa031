//! Which axes of an array are the outputs and the inputs of the matrix.

use anyhow::{Result, bail, ensure};
use faer::{Mat, c64};
use faults::internal::{Argument::Index, Message, fault, worded};

use crate::array::{Array, MAX_BYTES, MAX_COLUMNS, MAX_ENTRIES, check_matrix};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Only this place along the axis is taken.
    At(u64),
    Output,
    Input,
    /// The real and the imaginary part.
    Parts,
}

/// A role for each axis. Several axes with one role are flattened in the order of the array's memory.
pub(crate) struct Layout(pub Vec<Role>);

impl Layout {
    pub fn new(array: &Array, index: Option<&str>, is_matlab: bool) -> Result<Self> {
        let (shape, size) = (&array.shape, array.size());
        ensure!(
            !shape.is_empty() && !shape.contains(&0),
            "the array is {size}, not a matrix; save one with rows and columns"
        );
        let stacked = |place: &str| {
            let places = vec![place; shape.len().saturating_sub(2)];
            if is_matlab { [&[":"; 2], &places[..]] } else { [&places[..], &[":"; 2]] }
                .concat()
                .join(",")
        };
        let long = |length: &u64| if *length == 1 { "0" } else { ":" };
        let words = match (index, &shape[..]) {
            (None, [_]) => "in".to_owned(),
            (None, [_, _]) => stacked("0"),
            // As torch.view_as_real and many instruments save complex numbers.
            (None, [_, (3..), 2]) if !array.is_complex && !is_matlab && shape[0] > 1 => {
                ":,:,parts".to_owned()
            }
            (None, _) => shape.iter().map(long).collect::<Vec<_>>().join(","),
            (Some(text), [_, _, _]) if text.trim().parse::<u64>().is_ok() => stacked(text),
            (Some(text), _) => text.to_owned(),
        };
        if let Some(layout) = Self::parse(&words, array) {
            return Ok(layout);
        }
        let cure = match shape.len() {
            ..3 => worded!("leave {} out", Index),
            _ => Self::readings(array, &stacked("0")),
        };
        match index {
            Some(index) => bail!(
                fault!(Argument in Index, "{} is not a matrix of this {size} array; {}", Index.is(index), cure)
            ),
            None => {
                bail!(
                    fault!(Argument in Index, "the array is a {size} stack, or one matrix on more than two axes; {}", cure)
                )
            }
        }
    }

    /// A place, `:`, `out`, `in` or `parts` for each axis. Two `:` are the rows and the columns.
    fn parse(words: &str, array: &Array) -> Option<Self> {
        let mut open = [Role::Output, Role::Input].into_iter();
        let role = |(word, &length): (&str, &u64)| match word.trim().to_lowercase().as_str() {
            ":" => open.next(),
            "out" => Some(Role::Output),
            "in" => Some(Role::Input),
            "parts" => (length == 2 && !array.is_complex).then_some(Role::Parts),
            place => place.parse().ok().filter(|&place| place < length).map(Role::At),
        };
        let roles: Vec<Role> =
            words.split(',').zip(&array.shape).map(role).collect::<Option<_>>()?;
        let is_sound = words.split(',').count() == array.shape.len()
            && roles.contains(&Role::Input)
            && roles.iter().filter(|&&role| role == Role::Parts).count() <= 1
            && open.len() != 1;
        is_sound.then_some(Self(roles))
    }

    /// What an array with more than two axes may be, each with its index.
    fn readings(array: &Array, first_of_stack: &str) -> Message {
        let axes = array.shape.len();
        let words = |word: &dyn Fn(usize) -> &'static str| {
            (0..axes).map(word).collect::<Vec<_>>().join(",")
        };
        let parts = [axes - 1, 0]
            .into_iter()
            .find(|&axis| array.shape[axis] == 2 && !array.is_complex && axes == 3);
        let readings = [
            parts.map(|it| {
                (
                    "a real and an imaginary part",
                    words(&|axis| if axis == it { "parts" } else { ":" }),
                )
            }),
            Some((
                "an image of outputs for each input",
                words(&|axis| if axis + 1 < axes { "out" } else { "in" }),
            )),
            Some((
                "the same with the inputs first",
                words(&|axis| if axis > 0 { "out" } else { "in" }),
            )),
            Some(("one matrix of a stack, counted from 0", first_of_stack.to_owned())),
        ];
        let readings =
            readings.iter().flatten().map(|(it, index)| worded!("for {it}, {} {index}", Index));
        worded!("say which it is: {}", Message::join(&Vec::from_iter(readings.clone()), "; "))
    }

    pub fn transposed(self) -> Self {
        let swapped = |role| match role {
            Role::Output => Role::Input,
            Role::Input => Role::Output,
            role => role,
        };
        Self(self.0.into_iter().map(swapped).collect())
    }

    fn axes(&self, role: Role) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.0.len()).filter(move |&axis| self.0[axis] == role)
    }

    fn length(&self, array: &Array, role: Role) -> u64 {
        self.axes(role).fold(1, |length, axis| length.saturating_mul(array.shape[axis]))
    }

    pub fn describe(&self, array: &Array) -> String {
        let along = |role| match (
            &self.axes(role).map(|axis| (axis + 1).to_string()).collect::<Vec<_>>()[..],
            self.0.len(),
        ) {
            ([], _) | (_, 1) => String::new(),
            ([axis], 2) => if axis == "1" { " (its rows)" } else { " (its columns)" }.to_owned(),
            (axes, count) => format!(" (along axis {} of {count})", axes.join(" and ")),
        };
        let [inputs, outputs] =
            [(Role::Input, "input"), (Role::Output, "output")].map(|(role, noun)| {
                let count = self.length(array, role);
                format!("{count} {noun}{}{}", if count == 1 { "" } else { "s" }, along(role))
            });
        let name = if array.name.is_empty() {
            "the array".to_owned()
        } else {
            format!("`{}`", array.name)
        };
        let kind = match self.0.contains(&Role::Parts) {
            true => format!("with real and imaginary parts{}", along(Role::Parts)),
            false => if array.is_complex { "complex" } else { "real" }.to_owned(),
        };
        format!("{name}, {}, {kind}: {inputs} and {outputs}", array.size())
    }

    pub fn matrix(&self, array: &Array) -> Result<Mat<c64>> {
        let count = array.shape.iter().fold(1u64, |count, &length| count.saturating_mul(length));
        let [rows, columns] = [Role::Output, Role::Input].map(|role| self.length(array, role));
        ensure!(
            count <= MAX_BYTES && columns <= MAX_COLUMNS && rows * columns <= MAX_ENTRIES,
            "the array claims to be {}, past the limit of {MAX_COLUMNS} columns and {MAX_ENTRIES} entries; if the file is sound, save a part of it",
            array.size()
        );
        let values = (array.load)(count as usize)?;
        let stride = |axis: usize| {
            if array.is_column_major { &array.shape[..axis] } else { &array.shape[axis + 1..] }
                .iter()
                .product::<u64>() as usize
        };
        // Where each row, column and part lies.
        let [down, across, parts] = [Role::Output, Role::Input, Role::Parts].map(|role| {
            let mut axes: Vec<usize> = self.axes(role).collect();
            axes.sort_by_key(|&axis| stride(axis));
            axes.into_iter().fold(vec![0], |faster, axis| {
                (0..array.shape[axis] as usize)
                    .flat_map(|i| faster.iter().map(move |it| it + i * stride(axis)))
                    .collect()
            })
        });
        let place = |(axis, role): (usize, &Role)| {
            if let Role::At(place) = role { *place as usize * stride(axis) } else { 0 }
        };
        let first: usize = self.0.iter().enumerate().map(place).sum();
        let matrix = Mat::from_fn(down.len(), across.len(), |i, j| {
            let at = first + down[i] + across[j];
            parts
                .get(1)
                .map_or(values(at), |imaginary| c64::new(values(at).re, values(at + imaginary).re))
        });
        check_matrix(matrix.as_ref()).map(|()| matrix)
    }
}
