//! One slab at one thickness, solved: what `solve` gives and what a measure gets.

use std::ops::Range;

use common::{Face, Point, Spec, Stream};
use faer::{Mat, MatRef, c64};
use rand::Rng;
use scattering::SMatrix;
use shaping::{Hardware, Reversal};

use crate::designs::reversal;

/// An S-matrix with all four blocks, and what it is of. Lengths are in the spec's unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The matrix.
    pub s: SMatrix,
    /// Of each mode, along the slab.
    pub kx: Vec<f64>,
    /// Of each mode, across the slab.
    pub ky: Vec<f64>,
    /// Where their time reverses are.
    pub reversal: Reversal,
    /// The Wigner–Smith matrix, as an optical path, if it was asked for.
    pub delay: Option<Mat<c64>>,
    /// `L`.
    pub thickness: f64,
    /// Which random slab this is.
    pub realization: u64,
    /// The face that the spec's methods light.
    pub lit: Face,
    /// The bench that they get.
    pub hardware: Hardware,
    /// The modes that it can send and see.
    pub aperture: Range<usize>,
    /// The seed of its noise.
    pub noise_seed: u64,
    /// A seed for a measure's own random numbers, fixed by the spec's seed and the realization.
    pub random_seed: u64,
    /// Doubts about the matrix.
    pub warnings: Vec<String>,
}

impl Solution {
    /// On the spec's first bench. `s` must have all four blocks.
    pub fn new(spec: &Spec, point: &Point, realization: u64, thickness: f64, s: SMatrix) -> Self {
        assert!(s.s11().is_some(), "a solution has all four blocks");
        let [kx, ky] = point.wavenumbers();
        let [noise_seed, random_seed] =
            [Stream::Noise, Stream::Measures].map(|it| it.of(spec.seed(), realization).next_u64());
        let solution = Self {
            s,
            kx,
            ky,
            reversal: reversal(point.cell().period()),
            delay: None,
            thickness,
            realization,
            lit: spec.lit(),
            hardware: Hardware::default(),
            aperture: 0..0,
            noise_seed,
            random_seed,
            warnings: Vec::new(),
        };
        solution.on_bench(spec, point, 0)
    }

    pub(crate) fn on_bench(self, spec: &Spec, point: &Point, bench: usize) -> Self {
        let aperture = spec.aperture(bench, point.cell().period());
        Self { hardware: spec.hardware(bench, aperture.len()), aperture, ..self }
    }

    /// The reflection and the transmission matrix of light that falls on the lit face.
    pub fn lit_blocks(&self) -> [MatRef<'_, c64>; 2] {
        let [[s11, s12], [s21, s22]] = self.blocks();
        if self.lit == Face::Bottom { [s11, s21] } else { [s22, s12] }
    }

    /// `[[S11, S12], [S21, S22]]`.
    pub fn blocks(&self) -> [[MatRef<'_, c64>; 2]; 2] {
        let blocks = [[self.s.s11(), self.s.s12()], [self.s.s21(), Some(self.s.s22())]];
        blocks.map(|row| row.map(|block| block.expect("a solution has all four blocks")))
    }
}
