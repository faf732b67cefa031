//! Laws that a slab of spheres obeys. `tests/e2e/physics.rs` has the independent values.

use std::f64::consts::TAU;

use faer::{ColRef, Mat, c64};
use rand::SeedableRng;
use rand::rngs::ChaCha12Rng;
use scattering::{
    Accuracy, Blocks, Cascade, Cell, Ensemble, Error, Face, Field, Numerics, Plane, Scatterer, Slab,
};

fn random(cell: Cell, count: usize, sphere: Scatterer) -> Slab {
    let ensemble = Ensemble::new(cell, count, sphere).unwrap().with_gap(sphere.radius()).unwrap();
    ensemble.draw(&mut ChaCha12Rng::seed_from_u64(3)).unwrap()
}

fn glass(extinction: f64) -> Scatterer {
    Scatterer::dielectric(0.15, 1.9, extinction).unwrap()
}

fn exact(slab: &Slab) -> Mat<c64> {
    scattering::solve(slab, Accuracy::Exact).unwrap().whole().unwrap()
}

/// Three cells hold the modes of one at the angle whose `kx` is their first order.
#[test]
fn an_angle_is_a_part_of_a_supercell() {
    let (period, across) = (0.83_f64, 1.1);
    for extinction in [0.0, 0.05] {
        let angle = (1.0 / (3.0 * period)).asin().to_degrees();
        let one =
            random(Cell::of_spheres([period, across], angle, 1.5).unwrap(), 3, glass(extinction));
        let repeated = (0..9).map(|i| {
            let [x, y, z] = one.position(i % 3);
            ([x + (i / 3) as f64 * period, y, z], glass(extinction))
        });
        let cell = Cell::of_spheres([3.0 * period, across], 0.0, 1.5).unwrap();
        let three = Slab::of_spheres(cell, &Vec::from_iter(repeated)).unwrap();
        let [few, all] = [&one, &three].map(|it| it.cell().modes(Face::Top));
        let place = |i: usize| {
            let own = few.waves()[i % few.count()];
            let is_its = |it: &modes::Wave| {
                it.polarization == own.polarization
                    && (0..3).all(|axis| (it.k[axis] - own.k[axis]).abs() < 1e-9)
            };
            i / few.count() * all.count() + all.waves().iter().position(is_its).unwrap()
        };
        let (s, whole) = (exact(&one), exact(&three));
        let error = (Mat::from_fn(s.nrows(), s.ncols(), |i, j| whole[(place(i), place(j))]) - &s)
            .norm_max();
        assert!(s.nrows() > 4 && error < 1e-10, "{error:e}");
    }
}

/// A faint loss selects the complex front, which is unitary only if the sums are right.
#[test]
fn a_lossless_slab_is_unitary_and_reciprocal_on_both_fronts() {
    let cell = Cell::of_spheres([1.6, 2.3], 0.0, 6.0).unwrap();
    let [real, complex] = [0.0, 1e-30].map(|it| exact(&random(cell, 12, glass(it))));
    let (modes, size) = (cell.modes(Face::Top), real.nrows());
    let reverse =
        |i: usize| i / modes.count() * modes.count() + modes.reverse().unwrap()[i % modes.count()];
    let paired = Mat::from_fn(size, size, |i, j| complex[(reverse(i), j)]);
    assert!((complex.adjoint() * &complex - Mat::<c64>::identity(size, size)).norm_max() < 1e-11);
    assert!(
        (&paired - paired.transpose()).norm_max() < 1e-11 && (real - complex).norm_max() < 1e-11
    );
}

/// `2 − 2·Re t₀₀`, in the mean of both polarisations, is 0.013181107 by MSTM 4.
#[test]
fn the_extinction_is_that_of_mstm() {
    let sphere = Scatterer::dielectric(0.15, 1.5, 0.0).unwrap();
    let placed = [[0.0, 0.0, 0.2], [0.5, 0.2, 0.55], [-0.3, 0.6, 0.85]].map(|it| (it, sphere));
    let slab = Slab::of_spheres(Cell::of_spheres([1.6; 2], 0.0, 1.0).unwrap(), &placed).unwrap();
    let s = scattering::solve(&slab, Accuracy::Exact).unwrap();
    let (t, x) = (s.s21().unwrap(), s.modes(Face::Top).normal());
    let extinction = 2.0 - t[(x, x)].re - t[(x + 1, x + 1)].re;
    assert!((extinction - 0.013181107).abs() < 5e-9, "{extinction}");
}

#[test]
fn a_thinner_part_is_the_slab_of_the_spheres_below_it() {
    let slab = random(Cell::of_spheres([1.3; 2], 0.0, 5.0).unwrap(), 10, glass(0.0));
    let mut cascade =
        Cascade::new(&slab, &Numerics::for_medium(&slab, Accuracy::Exact).unwrap(), Blocks::All);
    for thickness in [1.7, 3.1] {
        let part = cascade.s_matrix(thickness).unwrap().whole().unwrap();
        assert!((part - exact(&slab.below(thickness).unwrap())).norm_max() < 1e-10);
    }
}

#[test]
fn the_fill_and_the_gap_are_kept() {
    let cylinders =
        Cell::new(scattering::Period::new(4.3).unwrap(), 30.0, scattering::Polarization::Tm)
            .unwrap();
    for cell in [Cell::of_spheres([2.3, 1.7], 0.0, 4.0).unwrap(), cylinders] {
        let empty = Ensemble::new(cell, 0, glass(0.0)).unwrap().with_spread(0.1).unwrap();
        let slab = empty
            .with_gap(0.06)
            .unwrap()
            .with_fill(0.15)
            .unwrap()
            .draw(&mut ChaCha12Rng::seed_from_u64(1))
            .unwrap();
        let (count, radius, across) =
            (slab.centres().len(), |i| slab.scatterer(i).radius(), cell.period_y().unwrap_or(1.0));
        let size = |r: f64| {
            TAU / 2.0 * r * r * if cell.period_y().is_some() { 4.0 / 3.0 * r } else { 1.0 }
        };
        let fill = (0..count).map(|i| size(radius(i))).sum::<f64>()
            / (cell.period().get() * across * cell.thickness());
        let gap = |i: usize, j: usize| {
            let offset = |axis: usize| slab.position(i)[axis] - slab.position(j)[axis];
            let wrapped =
                |axis: usize, period: f64| offset(axis) - period * (offset(axis) / period).round();
            wrapped(0, cell.period().get()).hypot(wrapped(1, across)).hypot(offset(2))
                - radius(i)
                - radius(j)
        };
        let least = (0..count).flat_map(|i| (0..i).map(move |j| gap(i, j))).fold(1.0, f64::min);
        assert!(
            (fill / 0.15 - 1.0).abs() < 0.06 && (0.06..0.065).contains(&least),
            "{fill}, {least}"
        );
    }
}

fn lit(slab: &Slab, accuracy: Accuracy, face: Face) -> Field {
    let wavefront =
        (0..slab.cell().mode_count()).map(|n| c64::from_polar(0.2, (n * n) as f64)).collect();
    let numerics = Numerics::for_medium(slab, accuracy).unwrap();
    Field::solve(slab, &numerics, face, |_, _| Ok::<_, Error>(wavefront), |_| {}).unwrap()
}

/// Behind the slab each mode brings `1/cos θ` of its power as intensity, in the mean over a cell.
#[test]
fn the_field_behind_a_slab_is_what_its_s_matrix_sends() {
    for (accuracy, count, tolerance) in
        [(Accuracy::Exact, 8, 1e-9), (Accuracy::Statistical, 150, 1e-4)]
    {
        let slab = random(
            Cell::of_spheres([1.6, 1.3], 0.0, count as f64 / 2.0).unwrap(),
            count,
            glass(0.0),
        );
        let s = scattering::solve(&slab, accuracy).unwrap();
        for (face, z) in [(Face::Top, -30.0), (Face::Bottom, slab.cell().thickness() + 30.0)] {
            let field = lit(&slab, accuracy, face);
            let [xs, ys] = [1.6, 1.3]
                .map(|period| Vec::from_iter((0..8).map(|i| period * f64::from(i) / 8.0)));
            let found: f64 = field
                .on_plane(Plane::Z(z), &xs, &ys)
                .iter()
                .map(|it| it.squared_norm_l2() / 64.0)
                .sum();
            let passed = s.lit(face)[1].unwrap() * ColRef::from_slice(field.wavefront());
            let expected: f64 = passed
                .iter()
                .zip(s.modes(face).waves())
                .map(|(b, it)| b.norm_sqr() * TAU / it.k[2])
                .sum();
            assert!(
                (found / expected - 1.0).abs() < tolerance,
                "{accuracy:?}: {found} for {expected}"
            );
        }
    }
}

#[test]
fn the_field_meets_the_boundary_conditions() {
    for (sphere, permittivity) in [
        (glass(0.2), Some(c64::new(1.9, -0.2).powi(2))),
        (Scatterer::conducting(0.15).unwrap(), None),
    ] {
        let slab = random(Cell::of_spheres([1.3; 2], 12.0, 2.0).unwrap(), 4, sphere);
        let (field, [x, y, z], normal) =
            (lit(&slab, Accuracy::Exact, Face::Bottom), slab.position(2), [0.48, -0.6, 0.64]);
        let [inside, outside] = [1.0 - 1e-9, 1.0 + 1e-9].map(|share| {
            let [dx, dy, dz] = normal.map(|it| it * share * sphere.radius());
            let values = field.on_plane(Plane::Y(y + dy), &[x + dx], &[z + dz]);
            let across: c64 = (0..3).map(|axis| values[axis][(0, 0)] * normal[axis]).sum();
            (across, [0, 1, 2].map(|axis| values[axis][(0, 0)] - across * normal[axis]))
        });
        let jump = (0..3).map(|axis| (inside.1[axis] - outside.1[axis]).norm()).fold(0.0, f64::max);
        let charge = permittivity.map_or(0.0, |it| (it * inside.0 - outside.0).norm());
        assert!(outside.0.norm() > 0.05 && jump.max(charge) < 1e-4, "{jump:e}, {charge:e}");
    }
}
