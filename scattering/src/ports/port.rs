//! A port is one harmonic of one scatterer.

use num_complex::Complex64 as c64;

use crate::wide::Wide;

#[derive(Clone, Copy)]
pub(crate) struct Port {
    pub scatterer: usize,
    /// Its x and its depth.
    pub centre: [f64; 2],
    pub radius: f64,
    /// Which harmonic it is, and which multipole: the ports that share a Mie coefficient.
    pub number: usize,
    pub multipole: usize,
    /// `√|t|`. Amplitudes are scaled by it, or high harmonics would ruin the solve.
    pub root: Wide,
    /// The same as a double, for the modes and the lattice sums. It is 0 for a *local* port, whose
    /// order is so high that only close neighbours feel it.
    pub scale: f64,
    /// `|t|/t`, which is `1/t` after that scaling.
    pub impedance: c64,
    /// The last scatterer that feels it other than through the modes.
    pub felt_until: usize,
}

impl Port {
    /// Whether that scatterer feels it other than through the modes.
    pub fn is_felt_by(&self, scatterer: usize) -> bool {
        (self.scatterer..=self.felt_until).contains(&scatterer)
    }
}

/// A scatterer as the cascade sees it.
#[derive(Clone, Default)]
pub(crate) struct Member {
    /// By rising multipole.
    pub ports: Vec<Port>,
    /// For each multipole, `log₂` of about the largest wave that it sends out.
    pub loudness: Vec<f64>,
    /// How many of the multipoles are not local.
    pub felt_afar: usize,
    /// A coupling that changes S by less than this, in the unit of `t`, is not needed.
    pub tolerance: f64,
    /// As [`Needs::left_out`].
    pub left_out: f64,
}

/// The multipoles that a scatterer needs where it stands.
#[derive(Clone)]
pub(crate) struct Needs {
    /// For each, how much it changes S in the unit of `t`.
    pub importance: Vec<f64>,
    /// An estimate of the same for all that are left out, if they matter.
    pub left_out: f64,
}

impl Needs {
    /// What both ask for.
    pub fn with(mut self, other: Self) -> Self {
        self.importance.resize(self.importance.len().max(other.importance.len()), 0.0);
        self.importance
            .iter_mut()
            .zip(other.importance)
            .for_each(|(own, other)| *own = own.max(other));
        Self { left_out: self.left_out + other.left_out, ..self }
    }
}

impl Member {
    /// Adds the next multipole, with the coefficient `t` and the harmonics `numbers`.
    pub fn push(
        &mut self,
        t: Wide,
        importance: f64,
        numbers: impl Iterator<Item = usize>,
        is_local: bool,
    ) {
        let (root, impedance) = (t.root_of_size(), t.mantissa.conj() / t.mantissa.norm());
        let (multipole, scale) =
            (self.loudness.len(), if is_local { 0.0 } else { root.narrow().re });
        self.ports.extend(numbers.filter(|_| t.mantissa != c64::ZERO).map(|number| Port {
            scatterer: 0,
            centre: [0.0; 2],
            radius: 0.0,
            number,
            multipole,
            root,
            scale,
            impedance,
            felt_until: 0,
        }));
        self.loudness.push(root.log2() + importance.log2() / 2.0);
        self.felt_afar += usize::from(!is_local);
    }
}
