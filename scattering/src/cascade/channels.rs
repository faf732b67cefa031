//! The channels at the bottom that still reach the top.
//!
//! A thick slab lets few channels through. Now and then the bottom's basis is turned so that the
//! weakest come last, and those are closed: from then on they are only reflected.

use faer::traits::ComplexField;
use faer::{Mat, MatRef};
use num_complex::Complex64 as c64;

use super::tile::SIZE;

/// The ports before the first try, for each mode, and the least and the most by which they grow to the next.
const FIRST_TRY: f64 = 16.0;
const GROWTH: [f64; 2] = [1.1, 2.0];

/// Outgoing waves from incoming ones, between the open channels and the top modes.
pub(super) struct Response {
    /// If it was asked for.
    pub bottom: Option<Mat<c64>>,
    /// From the bottom to the top.
    pub across: Mat<c64>,
    pub top: Mat<c64>,
}

#[derive(Clone)]
pub(super) struct Channels {
    /// A row for each open channel, which takes its amplitude from those of the modes. None while
    /// the channels are the modes.
    basis: Option<Mat<c64>>,
    /// The reflection that the front no longer holds, if it is wanted.
    aside: Option<Mat<c64>>,
    floor: f64,
    /// After so many ports it is worth trying to close some.
    pub next_try: f64,
}

impl Channels {
    pub fn new(modes: usize, floor: f64, keeps_reflection: bool) -> Self {
        let next_try = if modes > SIZE { FIRST_TRY * modes as f64 } else { f64::INFINITY };
        let aside = keeps_reflection.then(|| Mat::zeros(modes, modes));
        Self { basis: None, aside, floor, next_try }
    }

    /// Makes `turn·channels` the new channels.
    pub fn turn(&mut self, turn: Mat<c64>) {
        self.basis = Some(self.in_modes(turn));
    }

    /// Adds a reflection among the open channels to that which is kept aside.
    pub fn set_aside(&mut self, reflection: MatRef<c64>) {
        self.aside = self.reflection(reflection);
    }

    /// A matrix whose columns are channels, with modes for its columns.
    pub fn in_modes(&self, matrix: Mat<c64>) -> Mat<c64> {
        match &self.basis {
            Some(basis) => matrix * basis,
            None => matrix,
        }
    }

    /// The whole reflection among the modes, from that among the open channels.
    pub fn reflection(&self, open: MatRef<c64>) -> Option<Mat<c64>> {
        let aside = self.aside.as_ref()?;
        Some(aside + self.in_modes(self.in_modes(open.to_owned()).transpose().to_owned()))
    }

    /// Closes whole tiles of weak channels after so many `ports`, and returns the `coupling` of the others.
    ///
    /// A channel passes at most `gain` times its coupling. Once closed, it is reflected with `echo`.
    pub fn close<E: ComplexField<Real = f64> + Copy + Into<c64>>(
        &mut self,
        coupling: Mat<E>,
        [gain, echo]: [f64; 2],
        ports: f64,
    ) -> Mat<c64> {
        let complex = |matrix: MatRef<E>| {
            Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].into())
        };
        let size = coupling.norm_max();
        let scaled = &coupling * faer::Scale(E::from_real_impl(&size.recip()));
        let Some(svd) = scaled.is_all_finite().then(|| scaled.thin_svd().ok()).flatten() else {
            self.next_try = f64::INFINITY;
            return complex(coupling.as_ref());
        };
        let strengths: Vec<f64> =
            svd.S().column_vector().iter().map(|&it| gain * size * it.into().re).collect();
        // How many floors a channel lies below the best. That grows about as the slab does.
        let depth = |channel: usize| {
            2.0 * (strengths[channel] / strengths[0].min(1.0)).ln() / self.floor.ln()
        };
        let open = (0..strengths.len()).take_while(|&channel| depth(channel) < 1.0).count();
        let open = open.max(1).next_multiple_of(SIZE).min(strengths.len());
        self.next_try = match (open - 1) / SIZE * SIZE {
            0 => f64::INFINITY,
            next => ports * (1.05 / depth(next).max(1e-9)).clamp(GROWTH[0], GROWTH[1]),
        };
        let basis = self.in_modes(complex(svd.V()).adjoint().to_owned());
        let (kept, closed) = basis.split_at_row(open);
        if let Some(aside) = self.aside.as_mut().filter(|_| echo != 0.0) {
            *aside += echo * (closed.transpose() * closed);
        }
        self.basis = Some(kept.to_owned());
        complex((coupling * svd.V().subcols(0, open)).as_ref())
    }
}
