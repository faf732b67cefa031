//! The channels at the bottom that still reach the top.
//!
//! A thick slab lets few channels through. Now and then the bottom's basis is turned so that the
//! weakest come last, and those are closed: from then on they are only reflected.

use faer::{Mat, MatRef};
use num_complex::Complex64 as c64;

use super::symmetry::{Entry, Symmetry};
use super::tile::SIZE;

/// The ports before the first try, for each mode, and the least and the most by which they grow to the next.
const FIRST_TRY: f64 = 16.0;
const GROWTH: [f64; 2] = [1.1, 2.0];

/// Outgoing waves from incoming ones, between the open channels and the top modes.
pub(super) struct Response {
    /// If it was asked for.
    pub bottom: Option<Mat<c64>>,
    /// From the bottom to the top, on each side.
    pub across: Vec<Mat<c64>>,
    pub top: Mat<c64>,
}

#[derive(Clone)]
pub(super) struct Channels {
    symmetry: Symmetry,
    /// On each side a row for each open channel, which takes its amplitude from those of the modes.
    /// Empty while the channels are the modes.
    bases: Vec<Mat<c64>>,
    /// The reflection that the front no longer holds, if it is wanted.
    aside: Option<Mat<c64>>,
    floor: f64,
    /// After so many ports it is worth trying to close some.
    pub next_try: f64,
}

impl Channels {
    pub fn new(symmetry: Symmetry, modes: usize, floor: f64, keeps_reflection: bool) -> Self {
        let next_try = if modes > SIZE { FIRST_TRY * modes as f64 } else { f64::INFINITY };
        let aside = keeps_reflection.then(|| Mat::zeros(modes, modes));
        Self { symmetry, bases: Vec::new(), aside, floor, next_try }
    }

    /// Makes `turn(side)·channels` the new channels of each side.
    pub fn turn(&mut self, turn: impl Fn(usize) -> Mat<c64>) {
        self.bases =
            (0..self.symmetry.sides()).map(|side| self.in_modes(side, turn(side))).collect();
    }

    /// Adds a reflection among the open channels to that which is kept aside.
    pub fn set_aside(&mut self, reflection: MatRef<c64>) {
        self.aside = self.reflection(reflection);
    }

    /// A matrix whose columns are the channels of `side`, with modes for its columns.
    pub fn in_modes(&self, side: usize, matrix: Mat<c64>) -> Mat<c64> {
        match self.bases.get(side) {
            Some(basis) => matrix * basis,
            None => matrix,
        }
    }

    /// The whole reflection among the modes, from that among the open channels.
    pub fn reflection(&self, open: MatRef<c64>) -> Option<Mat<c64>> {
        let aside = self.aside.as_ref()?;
        let outgoing = self.in_modes(self.symmetry.twin(0), open.transpose().to_owned());
        Some(aside + self.in_modes(0, outgoing.transpose().to_owned()))
    }

    /// Closes whole tiles of weak channels after so many `ports`, and returns the `couplings` of the
    /// others, one for each swept side.
    ///
    /// A channel passes at most `gain` times its coupling. Once closed, it is reflected with `echo`.
    pub fn close<E: Entry>(
        &mut self,
        couplings: &[Mat<E>],
        [gain, echo]: [f64; 2],
        ports: f64,
    ) -> Vec<Mat<c64>> {
        let complex = |matrix: MatRef<E>| {
            Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].into())
        };
        let size = couplings[0].norm_max();
        let svd = |coupling: &Mat<E>| {
            let scaled = coupling * faer::Scale(E::of(size.recip().into()));
            scaled.is_all_finite().then(|| scaled.thin_svd().ok()).flatten()
        };
        let Some(svds) = couplings.iter().map(svd).collect::<Option<Vec<_>>>() else {
            self.next_try = f64::INFINITY;
            return couplings.iter().map(|it| complex(it.as_ref())).collect();
        };
        // How many floors a channel lies below the best. That grows about as the slab does.
        let depth = |channel: usize| {
            let strengths =
                svds.iter().map(|svd| [0, channel].map(|i| gain * size * svd.S()[i].re()));
            let shares = strengths.map(|[best, own]| own / best.min(1.0));
            2.0 * shares.fold(0.0, f64::max).ln() / self.floor.ln()
        };
        let count = svds[0].S().dim();
        let open = (0..count).take_while(|&channel| depth(channel) < 1.0).count();
        let open = open.max(1).next_multiple_of(SIZE).min(count);
        self.next_try = match (open - 1) / SIZE * SIZE {
            0 => f64::INFINITY,
            next => ports * (1.05 / depth(next).max(1e-9)).clamp(GROWTH[0], GROWTH[1]),
        };
        self.turn(|side| match svds.get(side) {
            Some(svd) => complex(svd.V()).adjoint().to_owned(),
            None => complex(svds[0].V()).transpose().to_owned(),
        });
        if let Some(aside) = self.aside.as_mut().filter(|_| echo != 0.0) {
            let [own, twin] =
                [0, self.symmetry.twin(0)].map(|side| self.bases[side].split_at_row(open).1);
            *aside += echo * (twin.transpose() * own);
        }
        self.bases.iter_mut().for_each(|basis| *basis = basis.subrows(0, open).to_owned());
        let kept = couplings.iter().zip(&svds).map(|(it, svd)| it * svd.V().subcols(0, open));
        kept.map(|it| complex(it.as_ref())).collect()
    }
}
