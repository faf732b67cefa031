//! The complex front, whose rows are travelling waves: it is the S-matrix of the slab so far.

use faer::Mat;
use faer::linalg::solvers::Solve;
use num_complex::Complex64 as c64;

use super::channels::{Channels, Response};
use super::front::Front;
use super::system::{Pending, System};
use super::tile::{Real, SIZE, Tile};

const CHUNK: usize = 8;

/// `Φ + V·A⁻¹·Vᵀ` between the bottom and the first `modes` top rows.
pub(super) fn response<T: Real, const PLANES: usize>(
    front: &Front<T, PLANES>,
    modes: usize,
    pending: &Pending,
) -> Response {
    let (top, system) = (front.top_rows(modes), pending.system.partial_piv_lu());
    let [down, up] = [&pending.bottom, &pending.top].map(|v| system.solve(v.transpose()));
    Response {
        bottom: front
            .bottom_block()
            .map(|rows| front.block(rows.clone(), rows) + &pending.bottom * &down),
        across: front.block(top.clone(), front.bottom_rows()) + &pending.top * down,
        top: front.block(top.clone(), top) + &pending.top * up,
    }
}

/// Sets the bottom's own reflection aside, and returns how its channels reach the top.
pub(super) fn settle<T: Real, const PLANES: usize>(
    front: &Front<T, PLANES>,
    channels: &mut Channels,
) -> Mat<c64> {
    if let Some(rows) = front.bottom_block() {
        channels.set_aside(front.block(rows.clone(), rows).as_ref());
    }
    front.block(front.top_rows(usize::MAX), front.bottom_rows())
}

impl System {
    /// Writes the lower triangular `R` with `R·A·Rᵀ = I` for the first `size` rows, so `A⁻¹ = Rᵀ·R`.
    ///
    /// It needs no pivoting, since each leading block of `A` is itself a passive slab.
    #[inline(always)]
    pub fn inverse_root<T: Real, const PLANES: usize>(
        mut self,
        size: usize,
        root: &mut Tile<T, PLANES>,
    ) {
        root.clear();
        let (mut re, mut im) = ([0.0; SIZE], [0.0; SIZE]);
        // Elimination in place: left of column k a row holds L⁻¹, and from there on what is left of A.
        for k in 0..size.min(SIZE) {
            let inverse = self.get(k, k).inv();
            let scale = square_root(inverse);
            self.set(k, k, c64::ONE);
            for column in 0..=k {
                root.set(k, column, self.get(k, column) * scale);
            }
            re.copy_from_slice(&self.re[k]);
            im.copy_from_slice(&self.im[k]);
            for row in k + 1..size.min(SIZE) {
                (re[row], im[row]) = (self.re[row][k], self.im[row][k]);
                self.set(row, k, c64::ZERO);
            }
            for row in k + 1..size.min(SIZE) {
                let factor = c64::new(re[row], im[row]) * inverse;
                let (target_re, target_im) = (
                    self.re[row].as_chunks_mut::<CHUNK>().0,
                    self.im[row].as_chunks_mut::<CHUNK>().0,
                );
                let (re, im) = (re.as_chunks::<CHUNK>().0, im.as_chunks::<CHUNK>().0);
                for chunk in 0..SIZE / CHUNK {
                    if chunk * CHUNK > row {
                        break;
                    }
                    for i in 0..CHUNK {
                        target_re[chunk][i] -= factor.re * re[chunk][i] - factor.im * im[chunk][i];
                        target_im[chunk][i] -= factor.re * im[chunk][i] + factor.im * re[chunk][i];
                    }
                }
            }
        }
    }
}

/// Either square root of `z`, without trigonometry.
#[inline(always)]
fn square_root(z: c64) -> c64 {
    let large = ((z.norm_sqr().sqrt() + z.re.abs()) / 2.0).sqrt();
    let small = z.im / (2.0 * large);
    if z.re >= 0.0 { c64::new(large, small) } else { c64::new(small, large) }
}
