//! The symmetric factorisation of one layer's equations.

use num_complex::Complex64 as c64;

use super::tile::{Real, SIZE, Tile};

const CHUNK: usize = 8;

/// The lower triangle of a complex symmetric matrix `A`, in double precision.
#[repr(align(64))]
pub(super) struct System {
    re: [[f64; SIZE]; SIZE],
    im: [[f64; SIZE]; SIZE],
}

impl System {
    /// `A = −coupling`.
    #[inline(always)]
    pub fn opposing<T: Real>(coupling: &Tile<T>) -> Self {
        let mut system = Self { re: [[0.0; SIZE]; SIZE], im: [[0.0; SIZE]; SIZE] };
        for row in 0..SIZE {
            for column in 0..SIZE {
                system.set(row, column, -coupling.get(row, column));
            }
        }
        system
    }

    #[inline(always)]
    fn get(&self, row: usize, column: usize) -> c64 {
        c64::new(self.re[row][column], self.im[row][column])
    }

    #[inline(always)]
    fn set(&mut self, row: usize, column: usize, value: c64) {
        (self.re[row][column], self.im[row][column]) = (value.re, value.im);
    }

    pub fn add(&mut self, row: usize, column: usize, value: c64) {
        self.set(row, column, self.get(row, column) + value);
    }

    /// Writes the lower triangular `R` with `R·A·Rᵀ = I` for the first `size` rows, so `A⁻¹ = Rᵀ·R`.
    ///
    /// No pivoting: each leading block of `A` is itself a passive slab, and keeping the order lets
    /// the first rows of `R` serve a thickness that ends inside the layer.
    #[inline(always)]
    pub fn inverse_root<T: Real>(&mut self, size: usize, root: &mut Tile<T>) {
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
