//! The result of a solve.

use faer::{Mat, MatRef};
use num_complex::Complex64 as c64;

/// The blocks of `S = [[S11, S12], [S21, S22]]` that were asked for, each `M × M`.
///
/// Side 1 is referred to `y = 0` and side 2 to `y = L`. The modes are those of the [`Period`](crate::Period).
/// With `F` the reversal of their order, `F·S11` and `F·S22` are symmetric. Between walls `S` itself is, and at an angle none.
#[derive(Clone, Debug, PartialEq)]
pub struct SMatrix {
    pub(crate) s11: Option<Mat<c64>>,
    pub(crate) s21: Option<Mat<c64>>,
    /// At an angle, S21 of the opposite one with its modes reversed.
    pub(crate) twin_s21: Option<Mat<c64>>,
    pub(crate) s22: Mat<c64>,
    pub(crate) reverses: bool,
}

impl SMatrix {
    /// Reflection of light that arrives at `y = 0`.
    pub fn s11(&self) -> Option<MatRef<'_, c64>> {
        self.s11.as_ref().map(Mat::as_ref)
    }

    /// Transmission from `y = L` to `y = 0`.
    pub fn s12(&self) -> Option<MatRef<'_, c64>> {
        let s12 = self.twin_s21.as_ref().or(self.s21.as_ref())?.transpose();
        Some(if self.reverses { s12.reverse_rows_and_cols() } else { s12 })
    }

    /// Transmission from `y = 0` to `y = L`.
    pub fn s21(&self) -> Option<MatRef<'_, c64>> {
        self.s21.as_ref().map(Mat::as_ref)
    }

    /// Reflection of light that arrives at `y = L`.
    pub fn s22(&self) -> MatRef<'_, c64> {
        self.s22.as_ref()
    }

    /// The `2M × 2M` matrix, if all four blocks were kept.
    pub fn whole(&self) -> Option<Mat<c64>> {
        let blocks = [[self.s11()?, self.s12()?], [self.s21()?, self.s22()]];
        let m = self.s22.nrows();
        Some(Mat::from_fn(2 * m, 2 * m, |i, j| blocks[i / m][j / m][(i % m, j % m)]))
    }

    pub(crate) fn is_finite(&self) -> bool {
        [self.s11(), self.s12(), self.s21(), Some(self.s22())]
            .iter()
            .flatten()
            .all(|block| block.is_all_finite())
    }
}
