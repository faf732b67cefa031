//! Laws that every slab obeys, on seeded random slabs.

use faer::{Mat, c64};
use rand::rngs::ChaCha12Rng;
use rand::{RngExt, SeedableRng};
use scattering::{
    Accuracy, Blocks, Cascade, Cell, Cylinder, Numerics, Period, Polarization, Slab, solve,
};

const SEEDS: std::ops::Range<u64> = 0..24;

type Placed = Vec<([f64; 2], Cylinder)>;

/// A dozen cylinders of mixed size and material, some of them close.
fn random_slab(seed: u64, extinction: f64) -> (Cell, Placed) {
    let mut rng = ChaCha12Rng::seed_from_u64(seed);
    let polarization = [Polarization::Tm, Polarization::Te][seed as usize % 2];
    let period = Period::new(rng.random_range(-0.3f64..3.2).exp()).unwrap();
    let cell = Cell::new(period, rng.random_range(4.0..20.0), polarization).unwrap();
    let mut placed = Placed::new();
    while placed.len() < 12 {
        let radius = rng.random_range(-4.0f64..-1.2).exp();
        let cylinder = match rng.random_range(0..4) {
            0 => Cylinder::conducting(radius),
            _ => Cylinder::dielectric(radius, rng.random_range(0.6..3.5), extinction),
        };
        let centre = [period.get(), cell.thickness()].map(|size| rng.random_range(0.0..size));
        placed.push((centre, cylinder.unwrap()));
        if Slab::new(cell, &placed).is_err() {
            placed.pop();
        }
    }
    (cell, placed)
}

fn s_matrix(cell: Cell, placed: &Placed) -> Mat<c64> {
    solve(&Slab::new(cell, placed).unwrap(), Accuracy::Exact).unwrap().whole().unwrap()
}

/// The index of the time reverse of mode `i`, on the same side.
fn reversed(i: usize, modes: usize) -> usize {
    i / modes * modes + modes - 1 - i % modes
}

/// The real front is unitary whatever goes wrong. An extinction far below rounding selects the complex
/// one, which is unitary only if the couplings are right.
#[test]
fn lossless_slab_is_unitary() {
    for (seed, extinction) in SEEDS.flat_map(|seed| [(seed, 0.0), (seed, 1e-30)]) {
        let (cell, placed) = random_slab(seed, extinction);
        assert_eq!(Slab::new(cell, &placed).unwrap().absorbs(), extinction > 0.0);
        let s = s_matrix(cell, &placed);
        let defect = (s.adjoint() * &s - Mat::<c64>::identity(s.nrows(), s.nrows())).norm_max();
        assert!(defect < 1e-12, "seed {seed}, extinction {extinction:e}: {defect:e}");
    }
}

#[test]
fn absorbing_slab_is_passive() {
    for seed in SEEDS {
        let (cell, placed) = random_slab(seed, 0.05);
        let gains = s_matrix(cell, &placed).singular_values().unwrap();
        assert!(
            gains[0] < 1.0 + 1e-12 && gains[gains.len() - 1] < 0.9999,
            "seed {seed}: {gains:?}"
        );
    }
}

/// The solver stores one symmetric matrix, so it is the slab turned upside down that tests the law:
/// there, S12 comes out of the computation that gives S21 here.
#[test]
fn slab_is_reciprocal() {
    for seed in SEEDS {
        let (cell, placed) = random_slab(seed, 0.02);
        let s = s_matrix(cell, &placed);
        let mirrored =
            placed.iter().map(|&([x, y], kind)| ([x, cell.thickness() - y], kind)).collect();
        let (mirrored, m) = (s_matrix(cell, &mirrored), s.nrows() / 2);
        let other_side = |i| (reversed(i, m) + m) % (2 * m);
        let reciprocal =
            Mat::from_fn(2 * m, 2 * m, |i, j| mirrored[(other_side(j), other_side(i))]);
        let defect = (reciprocal - s).norm_max();
        assert!(defect < 1e-11, "seed {seed}: {defect:e}");
    }
}

#[test]
fn sideways_shift_only_turns_phases() {
    for seed in SEEDS {
        let (cell, placed) = random_slab(seed, 0.01);
        let (s, shift) = (s_matrix(cell, &placed), -2.71 * cell.period().get());
        let shifted = placed.iter().map(|&([x, y], kind)| ([x + shift, y], kind)).collect();
        let m = s.nrows() / 2;
        let phase = |i: usize| {
            c64::cis(std::f64::consts::TAU * (i % m) as f64 * shift / cell.period().get())
        };
        let expected = Mat::from_fn(2 * m, 2 * m, |i, j| phase(i) * s[(i, j)] / phase(j));
        let defect = (s_matrix(cell, &shifted) - expected).norm_max();
        assert!(defect < 1e-11, "seed {seed}: {defect:e}");
    }
}

#[test]
fn one_pass_gives_each_thinner_slab_and_any_choice_of_blocks() {
    for seed in 0..8 {
        let (cell, placed) = random_slab(seed, 0.01);
        let medium = Slab::new(cell, &placed).unwrap();
        let numerics = Numerics::for_medium(&medium, Accuracy::Exact).unwrap();
        let mut cascades = [Blocks::All, Blocks::WithTransmission, Blocks::Reflection]
            .map(|blocks| Cascade::new(&medium, &numerics, blocks));
        for thickness in [1e-4, 0.3, 0.31, 0.7, 1.0].map(|share| share * cell.thickness()) {
            let [all, two, one] =
                cascades.each_mut().map(|cascade| cascade.s_matrix(thickness).unwrap());
            let below = placed.iter().copied().filter(|([_, y], _)| *y < thickness).collect();
            let thinner = Cell::new(cell.period(), thickness, cell.polarization()).unwrap();
            let defect = (all.whole().unwrap() - s_matrix(thinner, &below)).norm_max();
            assert!(defect < 1e-11, "seed {seed}, L = {thickness}: {defect:e}");
            assert_eq!((two.s11(), two.s21(), two.s22()), (None, all.s21(), all.s22()));
            assert_eq!((one.s11(), one.s21(), one.s22()), (None, None, all.s22()));
        }
    }
}
