//! The real front of a lossless slab, whose rows are standing waves.
//!
//! It is the reactance matrix `K`, with `S = (jI − K)⁻¹·(jI + K)` up to fixed phases. A layer's
//! equations are those of the complex front with `Im(·)/2` of each coupling. Any rounding leaves `S`
//! unitary, as long as `K` stays symmetric to the last bit.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use num_complex::Complex64 as c64;

use super::channels::{Channels, Response};
use super::front::Front;
use super::system::{Pending, System};
use super::tile::{Plane, Real, SIZE, Tile};

/// A pivot is at least this share of every other entry in its row.
const PIVOT_SHARE: f64 = 0.5;
/// A smaller pivot is not divided by.
const SMALLEST_PIVOT: f64 = 1e-8;

/// The S-matrix of `K + V·A⁻¹·Vᵀ` between the bottom and the first `modes` top rows.
///
/// The ports stay unknowns of one system, which so has no pole where `A` is singular.
pub(super) fn response<T: Real, const PLANES: usize>(
    front: &Front<T, PLANES>,
    modes: usize,
    pending: &Pending,
    with_bottom: bool,
) -> Response {
    let rows: Vec<usize> = front.bottom_rows().chain(front.top_rows(modes)).collect();
    let (open, size) = (rows.len() - modes, rows.len());
    let v = |i: usize, port: usize| {
        if i < open { pending.bottom[(i, port)] } else { pending.top[(i - open, port)] }
    };
    let all = size + pending.system.nrows();
    let system = Mat::from_fn(all, all, |i, j| match (i.checked_sub(size), j.checked_sub(size)) {
        (None, None) => c64::new(-front.get(rows[i], rows[j]).re, f64::from(i == j)),
        (None, Some(port)) => v(i, port),
        (Some(port), None) => v(j, port),
        (Some(a), Some(b)) => pending.system[(a, b)],
    });
    let system = system.partial_piv_lu();
    // (jI − K)⁻¹·(jI + K) = 2j·(jI − K)⁻¹ − I, and the bottom's waves have the phase j.
    let columns = |first: usize, count: usize| {
        let mut waves =
            Mat::from_fn(all, count, |i, j| c64::new(0.0, 2.0 * f64::from(i == first + j)));
        system.solve_in_place(&mut waves);
        (0..count).for_each(|j| waves[(first + j, j)] -= 1.0);
        waves
    };
    let from_top = columns(open, modes);
    Response {
        bottom: with_bottom.then(|| -columns(0, open).subrows(0, open)),
        across: from_top.subrows(0, open).transpose() * faer::Scale(c64::I),
        top: from_top.subrows(open, modes).to_owned(),
    }
}

/// Turns the bottom so that its own block of `K` vanishes.
///
/// Returns how its channels then reach the top, `B`, and each one's `k`: the top must lose `B·k·Bᵀ`.
pub(super) fn settle<T: Real, const PLANES: usize>(
    front: &Front<T, PLANES>,
    channels: &mut Channels,
) -> Option<(Mat<f64>, Vec<f64>)> {
    let (open, top) = (front.bottom_rows().len(), front.top_rows(usize::MAX));
    let eigen =
        Mat::from_fn(open, open, |i, j| front.get(i, j).re).self_adjoint_eigen(Side::Lower).ok()?;
    let k: Vec<f64> = eigen.S().column_vector().iter().copied().collect();
    let turn = Mat::from_fn(open, open, |i, j| eigen.U()[(i, j)] / k[j].hypot(1.0));
    channels.turn(Mat::from_fn(open, open, |i, j| c64::new(1.0, -k[i]) * turn[(j, i)]));
    Some((Mat::from_fn(top.len(), open, |i, j| front.get(top.start + i, j).re) * turn, k))
}

/// `A`, and beside it the row operations so far.
#[repr(align(64))]
struct Elimination([Plane<f64>; 2]);

impl System {
    /// Writes `R` with `R·A·Rᵀ` diagonal for the first `size` rows, and returns that diagonal. Its
    /// entries are ±1, but for a pivot that is too small to divide by.
    ///
    /// `K` has poles, which `A⁻¹` or an unpivoted factor would let square the rounding error.
    #[inline(always)]
    pub fn diagonalise<T: Real, const PLANES: usize>(
        &self,
        size: usize,
        root: &mut Tile<T, PLANES>,
    ) -> [f64; SIZE] {
        let mut work = Elimination([[[0.0; SIZE]; SIZE]; 2]);
        let Elimination([a, operations]) = &mut work;
        for i in 0..size {
            operations[i][i] = 1.0;
            (0..=i).for_each(|j| (a[i][j], a[j][i]) = (self.re[i][j], self.re[i][j]));
        }
        root.clear();
        let (mut left, mut signs): (Vec<usize>, _) = ((0..size).collect(), [0.0; SIZE]);
        for (k, sign) in signs.iter_mut().enumerate().take(size) {
            let p = left.swap_remove(work.pivot(&left));
            let Elimination([a, operations]) = &mut work;
            let (row, operation, pivot) = (a[p], operations[p], a[p][p]);
            let scale = pivot.abs().max(SMALLEST_PIVOT).sqrt().recip();
            *sign =
                if pivot.abs() < SMALLEST_PIVOT { pivot / SMALLEST_PIVOT } else { pivot.signum() };
            (0..SIZE).for_each(|j| root.set(k, j, (operation[j] * scale).into()));
            let inverse = if pivot == 0.0 { 0.0 } else { pivot.recip() };
            for &i in &left {
                let factor = row[i] * inverse;
                for j in 0..SIZE {
                    a[i][j] -= factor * row[j];
                    operations[i][j] -= factor * operation[j];
                }
            }
        }
        signs
    }
}

impl Elimination {
    /// The place in `left` of the next pivot. Where no diagonal entry is large enough, a rotation makes one.
    #[inline(always)]
    fn pivot(&mut self, left: &[usize]) -> usize {
        loop {
            let a = &self.0[0];
            let (place, diagonal) = largest(left.iter().map(|&i| a[i][i]));
            let p = left[place];
            let (other, entry) = largest(left.iter().map(|&i| a[p][i]));
            if diagonal >= PIVOT_SHARE * entry || !entry.is_finite() {
                return place;
            }
            let q = left[other];
            let (sin, cos) = ((2.0 * a[p][q]).atan2(a[p][p] - a[q][q]) / 2.0).sin_cos();
            let rotated = |x: f64, y: f64| (cos * x + sin * y, cos * y - sin * x);
            for plane in &mut self.0 {
                (0..SIZE)
                    .for_each(|j| (plane[p][j], plane[q][j]) = rotated(plane[p][j], plane[q][j]));
            }
            self.0[0].iter_mut().for_each(|row| (row[p], row[q]) = rotated(row[p], row[q]));
        }
    }
}

/// The place and the size of the largest value.
#[inline(always)]
fn largest(values: impl Iterator<Item = f64>) -> (usize, f64) {
    values
        .map(f64::abs)
        .enumerate()
        .fold((0, 0.0), |best, it| if it.1 > best.1 { it } else { best })
}
