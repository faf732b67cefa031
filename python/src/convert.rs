//! Arrays, names and errors across the border.

use numpy::ndarray::{Array2, ShapeBuilder};
use numpy::{PyArray1, PyArray2, PyReadonlyArray2};
use phasefront::{Face, Mat, MatRef, Method, c64};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

/// The library's messages name flags, which are keywords here.
const KEYWORDS: [(&str, &str); 7] = [
    ("--accuracy statistical", "accuracy=\"statistical\""),
    ("--normalize", "normalize=True"),
    ("--transmission", "transmission=True"),
    ("--transpose", "transpose=True"),
    ("--set ", ""),
    ("run the same command", "call it again"),
    (" --", " "),
];

/// A dict of these keys and values.
macro_rules! dict {
    ($py:expr; $($key:ident: $value:expr),* $(,)?) => {{
        let dict = pyo3::types::PyDict::new($py);
        $(dict.set_item(stringify!($key), $value)?;)*
        PyResult::Ok(dict)
    }};
}
pub(crate) use dict;

pub fn reworded(text: &str) -> String {
    let reword = |text: String, (flag, keyword): &(&str, &str)| text.replace(flag, keyword);
    // A command for the shell keeps its flags.
    let (words, command) = text.split_at(text.find(": phasefront ").unwrap_or(text.len()));
    KEYWORDS.iter().fold(format!(" {words}"), reword).trim_start().to_owned() + command
}

pub fn all_reworded(texts: &[String]) -> Vec<String> {
    texts.iter().map(|text| reworded(text)).collect()
}

pub fn raised(error: impl Into<phasefront::Error>) -> PyErr {
    error.into().downcast::<PyErr>().unwrap_or_else(|error| {
        let text = reworded(&format!("{error:#}"));
        match error.chain().any(|cause| cause.is::<std::io::Error>()) {
            true => PyOSError::new_err(text),
            false => PyValueError::new_err(text),
        }
    })
}

pub fn matrix(array: &PyReadonlyArray2<c64>) -> Mat<c64> {
    let array = array.as_array();
    Mat::from_fn(array.nrows(), array.ncols(), |i, j| array[(i, j)])
}

pub fn array<'py>(py: Python<'py>, matrix: MatRef<c64>) -> Bound<'py, PyArray2<c64>> {
    PyArray2::from_owned_array(py, Array2::from_shape_fn(matrix.shape().f(), |at| matrix[at]))
}

pub fn vector<'py, T: numpy::Element>(py: Python<'py>, values: &[T]) -> Bound<'py, PyArray1<T>> {
    PyArray1::from_slice(py, values)
}

/// The one of `choices` that `word` names, in any letter case.
pub fn chosen<T>(
    what: &str,
    word: &str,
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> PyResult<T> {
    let mut names = Vec::new();
    for (name, value) in choices {
        if name.eq_ignore_ascii_case(word) {
            return Ok(value);
        }
        names.push(name);
    }
    Err(PyValueError::new_err(format!(
        "the {what} `{word}` is unknown; use one of {}",
        names.join(", ")
    )))
}

pub fn method(name: &str) -> PyResult<Method> {
    chosen("method", name, Method::all().map(|method| (method.name(), method)))
}

pub fn face(name: &str) -> PyResult<Face> {
    chosen("face", name, [("bottom", Face::Bottom), ("top", Face::Top)])
}

pub fn face_name(face: Face) -> &'static str {
    if face == Face::Top { "top" } else { "bottom" }
}
