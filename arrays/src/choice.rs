//! Which of a file's arrays is the matrix.

use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, bail};
use faer::{Mat, c64};
use faults::Fault;
use faults::internal::Argument::{Transpose, Variable};
use faults::internal::{Message, Shell, Worded, fault, worded};

use crate::array::{Array, Contents, Values};
use crate::axes::{Layout, Role};
use crate::formats::{open, table};
use crate::table::{Frame, Remarks, Table};

/// How the names of a real and an imaginary part differ, in lower case.
const PARTS: [[&str; 2]; 4] = [["real", "imag"], ["real", "imaginary"], ["re", "im"], ["r", "i"]];
const NAMES_SHOWN: usize = 30;

/// What tells the matrix, where a file holds more.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// An array's name, or those of its real and its imaginary part with a comma between.
    pub variable: Option<String>,
    /// A place in a stack, or for each axis a place, `:`, `out`, `in` or `parts`, with commas between.
    pub index: Option<String>,
    /// Swap rows and columns.
    pub transpose: bool,
}

/// A matrix, and what it was in its file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// Rows are outputs and columns are inputs.
    pub matrix: Mat<c64>,
    /// Empty if the file names none.
    pub name: String,
    /// The array, its shape, and which of its axes are the inputs. A second line tells what a table has beside it.
    pub description: String,
    /// Reasons to think that the user meant something else.
    pub warnings: Vec<String>,
}

/// Reads one matrix. The format is told by the content, since files get renamed.
pub fn read_matrix(path: &Path, choice: &Choice) -> Result<Found> {
    ArrayFile::open(path)?.matrix(choice, Shell::Command)
}

/// Reads the vector called `name`, or else the file's only one.
pub fn read_vector(path: &Path, name: &str) -> Result<Vec<c64>> {
    ArrayFile::open(path)?.vector(name)
}

/// The matrix that a frame holds, and how it was read.
pub fn frame_matrix(frame: &Frame) -> Result<(Mat<c64>, Remarks)> {
    let name = "the matrix";
    within(Path::new(name), || {
        let Contents { arrays, remarks, .. } = table::contents(Table::of_frame(frame), "row")?;
        Ok((Layout::new(&arrays[0], None, false)?.matrix(&arrays[0])?, remarks.about(name)))
    })
}

/// A file whose arrays are known, and not yet read.
pub struct ArrayFile<'a> {
    path: &'a Path,
    contents: Contents,
}

#[allow(missing_docs, reason = "plumbing")]
impl<'a> ArrayFile<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let mut contents = within(path, || open(path))?;
        contents.join_parts();
        Ok(Self { path, contents })
    }

    /// As [`read_matrix`], with warnings in the words of `shell`.
    pub fn matrix(&self, choice: &Choice, shell: Shell) -> Result<Found> {
        within(self.path, || {
            let (array, mut warnings) = match choice.variable.as_deref() {
                Some(name) if self.contents.arrays.iter().all(|it| !it.name.is_empty()) => {
                    self.contents.named(name)?
                }
                _ => self.contents.only_matrix()?,
            };
            let layout = Layout::new(&array, choice.index.as_deref(), self.contents.is_matlab)?;
            let layout = if choice.transpose { layout.transposed() } else { layout };
            let matrix = layout.matrix(&array)?;
            if matrix.ncols() == 1 && matrix.nrows() > 1 {
                warnings.push(worded!("the matrix has one input, so there is nothing to shape; add {} if it is one output", Transpose.on()));
            }
            let Remarks { notes, warnings: of_table } = self.remarks();
            let warnings = warnings.iter().map(|it| it.worded(shell)).chain(of_table).collect();
            let description = [vec![layout.describe(&array)], notes].concat().join("\n");
            Ok(Found { matrix, description, name: array.name, warnings })
        })
    }

    /// How it was read, if it is a table of text.
    pub fn remarks(&self) -> Remarks {
        self.contents.remarks.clone().about(&self.path.display().to_string())
    }

    pub fn vector(&self, name: &str) -> Result<Vec<c64>> {
        let mut vectors = self.contents.arrays.clone();
        vectors.retain(|it| it.long_axes() <= 1 && !it.shape.contains(&0));
        for keep in [&|it: &Array| it.name == name, &|it: &Array| it.long_axes() == 1]
            as [&dyn Fn(&Array) -> bool; 2]
        {
            if vectors.iter().any(keep) {
                vectors.retain(keep);
            }
        }
        within(self.path, || match &vectors[..] {
            [it] => {
                Ok(Layout(vec![Role::Output; it.shape.len()]).matrix(it)?.col_as_slice(0).to_vec())
            }
            _ => bail!(
                "it holds no vector, or several; save the amplitudes alone, or under the name `{name}`"
            ),
        })
    }

    /// The array of just this name, if it is a sound matrix or vector.
    pub fn get(&self, name: &str) -> Option<Mat<c64>> {
        let array = self.contents.arrays.iter().find(|it| it.name == name)?;
        Layout::new(array, None, self.contents.is_matlab).ok()?.matrix(array).ok()
    }
}

/// Names the file in an error. Whatever the system did not cause is a fault in the file's data.
fn within<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    let typed = |error: anyhow::Error| {
        let is_typed = error.chain().any(|it| it.is::<Fault>() || it.is::<std::io::Error>());
        if is_typed { error } else { fault!(Data, "{error:#}").into() }
    };
    read().map_err(typed).with_context(|| path.display().to_string())
}

impl Contents {
    /// Makes one complex array of each pair such as `T_real` and `T_imag`.
    fn join_parts(&mut self) {
        let mut i = 0;
        while let Some(real) = self.arrays.get(i) {
            let is_partner = |(j, other): (usize, &Array)| {
                Some((j, joined(stem(&real.name, &other.name)?, real, other)?))
            };
            match self
                .arrays
                .iter()
                .enumerate()
                .take(1000)
                .find_map(is_partner)
                .filter(|_| i < 1000)
            {
                Some((j, whole)) if self.arrays.iter().all(|it| it.name != whole.name) => {
                    self.aliases.extend([
                        std::mem::replace(&mut self.arrays[i], whole),
                        self.arrays.remove(j),
                    ]);
                    i += usize::from(j > i);
                }
                _ => i += 1,
            }
        }
    }

    fn only_matrix(&self) -> Result<(Array, Vec<Message>)> {
        let (matrices, vectors): (Vec<_>, Vec<_>) = self
            .arrays
            .iter()
            .filter(|it| it.long_axes() > 0 || self.arrays.len() == 1)
            .partition(|it| it.long_axes() > 1);
        // A vector is the matrix of one output. Beside a matrix, a real one is more likely an axis.
        let has_complex = matrices.iter().any(|it| it.is_complex);
        let is_rival = |it: &&Array| matrices.is_empty() || it.is_complex && !has_complex;
        let (rivals, passed): (Vec<_>, Vec<_>) = vectors.into_iter().partition(is_rival);
        match &[matrices, rivals].concat()[..] {
            [] => {
                bail!("it holds no matrix of numbers, only {}; save one in it", self.everything())
            }
            [only] => {
                let unread = self.unread.iter().map(|(name, cause)| format!("{name} ({cause})"));
                let passed =
                    passed.into_iter().filter(|it| it.is_complex || !only.is_complex).map(entry);
                let others = listed(passed.chain(unread));
                let warning = worded!(
                    "`{}` was taken, and not {others}; choose with {}",
                    only.name,
                    Variable
                );
                Ok(((*only).clone(), Vec::from_iter((!others.is_empty()).then_some(warning))))
            }
            several => {
                let is_pair = |it: &[&Array]| joined(String::new(), it[0], it[1]).is_some();
                let parts = "; if two are a real and an imaginary part, give both with a comma between, and if they are an amplitude and a phase, save amplitude·exp(j·phase)";
                let parts = if several.windows(2).any(is_pair) { parts } else { "" };
                let names = listed(several.iter().copied().map(entry));
                bail!(
                    fault!(Argument in Variable, "it holds several matrices; choose one with {}: {names}{parts}", Variable)
                )
            }
        }
    }

    fn named(&self, name: &str) -> Result<(Array, Vec<Message>)> {
        if let (None, Some((real, imaginary))) = (self.find(name), name.split_once(',')) {
            let [real, imaginary] = [self.named(real.trim())?.0, self.named(imaginary.trim())?.0];
            let whole = joined(name.to_owned(), &real, &imaginary);
            return Ok((
                whole.context(
                    "a real and an imaginary part are two real arrays of one shape; name two such",
                )?,
                Vec::new(),
            ));
        }
        let Some(array) = self.find(name) else {
            let all = self.everything();
            bail!(
                fault!(Argument in Variable, "it has no numeric array `{name}`; give {} one of the matrices among {all}", Variable)
            )
        };
        let whole = self
            .aliases
            .iter()
            .find_map(|it| stem(&array.name, &it.name).or_else(|| stem(&it.name, &array.name)));
        let warning = whole.map(|whole| {
            worded!(
                "`{}` is only one part of `{whole}`; give {} for both",
                array.name,
                Variable.is(&whole)
            )
        });
        Ok((array.clone(), Vec::from_iter(warning)))
    }

    /// By its name, or by a path as HDF5 writes it, or in another letter case if only one has that.
    fn find(&self, name: &str) -> Option<&Array> {
        let (all, path) =
            (|| self.arrays.iter().chain(&self.aliases), name.trim_matches('/').replace('/', "."));
        let alike: Vec<_> = all().filter(|it| it.name.eq_ignore_ascii_case(&path)).collect();
        // Octave's HDF5 files keep each array under `value`.
        let spellings = [name, &path, &path.replace(".value", "")];
        let exact = spellings.into_iter().find_map(|name| all().find(|it| it.name == name));
        exact.or(alike.first().copied().filter(|_| alike.len() == 1))
    }

    fn everything(&self) -> String {
        let others = self
            .unread
            .iter()
            .chain(&self.others)
            .map(|(name, kind)| format!("{name} ({kind})").trim().to_owned());
        Some(listed(self.arrays.iter().map(entry).chain(others)))
            .filter(|it| !it.is_empty())
            .unwrap_or("nothing".to_owned())
    }
}

fn entry(array: &Array) -> String {
    format!("{} ({})", array.name, array.size())
}

fn listed(names: impl Iterator<Item = String>) -> String {
    let mut names: Vec<_> = names.take(NAMES_SHOWN + 1).collect();
    names.iter_mut().skip(NAMES_SHOWN).for_each(|last| *last = "and more".to_owned());
    names.join(", ")
}

/// The name of the whole, if these name its real and its imaginary part.
pub(crate) fn stem(real: &str, imaginary: &str) -> Option<String> {
    let is_mark = |c: char| "_.- ".contains(c);
    let [re, im] = [real, imaginary].map(str::to_ascii_lowercase);
    PARTS.iter().find_map(|[a, b]| {
        let after = re
            .strip_suffix(a)
            .filter(|&stem| Some(stem) == im.strip_suffix(b))
            .map(|stem| &real[..stem.len()]);
        let before = re
            .strip_prefix(a)
            .filter(|&stem| Some(stem) == im.strip_prefix(b))
            .map(|_| &real[a.len()..]);
        // A single letter is a part only if a mark sets it off: `Sr` and `Si` may be any two matrices.
        let stem = after
            .or(before)
            .filter(|stem| a.len() > 1 || stem.starts_with(is_mark) || stem.ends_with(is_mark))?;
        Some(
            Some(stem.trim_matches(is_mark))
                .filter(|it| !it.is_empty())
                .map_or(format!("{real},{imaginary}"), str::to_owned),
        )
    })
}

fn joined(name: String, real: &Array, imaginary: &Array) -> Option<Array> {
    let form = |it: &Array| (it.shape.clone(), it.is_column_major, it.is_complex);
    let parts = [real.load.clone(), imaginary.load.clone()];
    let load = move |count| {
        let (real, imaginary) = (parts[0](count)?, parts[1](count)?);
        Ok(Box::new(move |i| c64::new(real(i).re, imaginary(i).re)) as Values)
    };
    (form(real) == form(imaginary) && !real.is_complex).then(|| Array {
        name,
        is_complex: true,
        load: Rc::new(load),
        ..real.clone()
    })
}
