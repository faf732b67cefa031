//! What the result must not depend on: the layer size, the instructions and the threads.

use rand::SeedableRng;
use rand::rngs::ChaCha12Rng;

use super::*;
use crate::{Accuracy, Cell, Cylinder, Ensemble, Period, Polarization};

fn slab(
    period: f64,
    thickness: f64,
    count: usize,
    accuracy: Accuracy,
    seed: u64,
) -> (Medium, Numerics) {
    let cell = Cell::new(Period::new(period).unwrap(), thickness, Polarization::Tm).unwrap();
    let ensemble =
        Ensemble::new(cell, count, Cylinder::dielectric(0.11, 1.3, 0.0).unwrap()).unwrap();
    let medium = ensemble.draw(&mut ChaCha12Rng::seed_from_u64(seed)).unwrap();
    (medium, Numerics::for_ensemble(&ensemble, accuracy).unwrap())
}

fn solve(
    (medium, numerics): &(Medium, Numerics),
    arch: Arch,
    ports: usize,
) -> faer::Mat<faer::c64> {
    let mut cascade = Cascade::with_layers(medium, numerics, Blocks::All, arch, ports);
    cascade.s_matrix(medium.cell().thickness()).unwrap().whole().unwrap()
}

#[test]
fn layer_size_does_not_matter() {
    for seed in 0..4 {
        let dense = slab(3.3 + 7.1 * seed as f64, 25.0, 40, Accuracy::Exact, seed);
        let mut dilute = slab(30.3, 4000.0, 60, Accuracy::Statistical, seed);
        assert_eq!(dilute.1.reach, 0.0);
        dilute.1.precision = Precision::Double;
        for slab in [dense, dilute] {
            let usual = solve(&slab, Arch::new(), tile::SIZE);
            for ports in [2, 7, 31] {
                let error = (solve(&slab, Arch::new(), ports) - &usual).norm_max();
                assert!(error < 1e-12, "seed {seed}, {ports} ports: {error:e}");
            }
        }
    }
}

#[test]
fn every_vector_path_agrees_with_the_portable_one() {
    let paths = [
        Some(Arch::new()),
        #[cfg(target_arch = "x86_64")]
        pulp::x86::V3::try_new().map(Arch::V3),
    ];
    let double = slab(30.3, 20.0, 30, Accuracy::Exact, 1);
    let single = slab(60.3, 3000.0, 300, Accuracy::Statistical, 2);
    assert_eq!(single.1.precision, Precision::Single);
    for (slab, tolerance) in [(double, 1e-13), (single, 1e-5)] {
        let portable = solve(&slab, Arch::Scalar, tile::SIZE);
        for arch in paths.into_iter().flatten() {
            let error = (solve(&slab, arch, tile::SIZE) - &portable).norm_max();
            assert!(error < tolerance, "{arch:?}: {error:e}");
        }
    }
}

#[test]
fn thread_count_changes_no_bit() {
    let slab = slab(60.3, 30.0, 60, Accuracy::Exact, 3);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solve(&slab, Arch::new(), tile::SIZE))
    };
    assert_eq!(on(1), on(3));
}
