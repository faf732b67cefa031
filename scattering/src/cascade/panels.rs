//! How the front's top excites a layer's ports, and they feed it.

use num_complex::Complex64 as c64;

use super::front::Panel;
use super::symmetry::Symmetry;
use super::tile::{Real, SIZE};

/// `C` of each side and `Q` of each swept one: a row for each row of the front's top, and a column for each port.
#[derive(Clone)]
pub(super) struct Panels<T, const PLANES: usize> {
    pub symmetry: Symmetry,
    pub c: Vec<Panel<T, PLANES>>,
    pub q: Vec<Panel<T, PLANES>>,
}

/// For the rows that carry no power: evanescent modes, and slots.
impl<T: Real, const PLANES: usize> Panels<T, PLANES> {
    #[inline(always)]
    pub fn excite(&mut self, row: usize, port: usize, value: c64) {
        for (c, value) in self.c.iter_mut().zip(self.symmetry.reactive(value)) {
            c[row / SIZE].set(row % SIZE, port, value);
        }
    }

    #[inline(always)]
    pub fn feed(&mut self, row: usize, port: usize, value: c64) {
        for (q, value) in self.q.iter_mut().zip([value, value.conj()]) {
            q[row / SIZE].set(row % SIZE, port, value);
        }
    }
}
