//! A matrix that is applied again and again.

use faer::{Mat, MatRef, c32, c64};

use crate::wavefront::mapped;

pub(crate) enum Operator<'a> {
    Double(MatRef<'a, c64>),
    /// Twice as fast, and right to about 1e-7.
    Single(Mat<c32>),
}

impl Operator<'_> {
    /// For a matrix whose largest entries are not far from 1.
    pub fn single(matrix: MatRef<c64>) -> Self {
        Self::Single(narrowed(matrix))
    }

    pub fn apply(&self, waves: MatRef<c64>) -> Mat<c64> {
        match self {
            Self::Double(matrix) => matrix * waves,
            Self::Single(matrix) => {
                mapped((matrix * narrowed(waves)).as_ref(), |z| c64::new(z.re.into(), z.im.into()))
            }
        }
    }
}

fn narrowed(matrix: MatRef<c64>) -> Mat<c32> {
    // Flushed, since products that come out subnormal are a hundred times slower.
    let narrow = |x: f64| if x.abs() < 1e-18 { 0.0 } else { x as f32 };
    mapped(matrix, |z| c32::new(narrow(z.re), narrow(z.im)))
}
