//! Random media are uniform and free of overlap, and impossible ones are refused.

use rand::SeedableRng;
use rand::rngs::ChaCha12Rng;
use scattering::{Cell, Cylinder, Ensemble, Error, Period, Polarization, Slab};

fn draw(period: f64, thickness: f64, count: usize, radius: f64) -> Result<Slab, Error> {
    let cell = Cell::new(Period::new(period)?, thickness, Polarization::Tm)?;
    Ensemble::new(cell, count, Cylinder::conducting(radius)?)?
        .draw(&mut ChaCha12Rng::seed_from_u64(5))
}

#[test]
fn dense_medium_has_no_overlap_even_across_the_edge() {
    let medium = draw(3.3, 40.0, 480, 0.2).unwrap();
    let centres = medium.centres();
    assert_eq!(centres.len(), 480);
    for (i, a) in centres.iter().enumerate() {
        assert!((0.0..3.3).contains(&a[0]) && (0.2..=39.8).contains(&a[1]));
        for (b, image) in centres[..i].iter().flat_map(|b| [-3.3, 0.0, 3.3].map(|image| (b, image)))
        {
            assert!((a[0] - b[0] + image).hypot(a[1] - b[1]) >= 0.4, "{a:?} and {b:?}");
        }
    }
}

#[test]
fn centres_are_uniform() {
    let medium = draw(50.5, 400.0, 40_000, 0.11).unwrap();
    let mut counts = [0.0f64; 100];
    for [x, y] in medium.centres() {
        counts[(x / 5.05) as usize * 10 + (y / 40.0) as usize] += 1.0;
    }
    // χ² with 99 degrees of freedom passes 150 once in a thousand draws.
    let chi_squared: f64 = counts.iter().map(|count| (count - 400.0).powi(2) / 400.0).sum();
    assert!(chi_squared < 150.0, "{chi_squared}");
}

#[test]
fn impossible_media_are_refused() {
    assert!(matches!(draw(3.3, 10.0, 200, 0.2), Err(Error::TooDense { .. })));
    assert!(matches!(draw(1.3, 1.8, 3, 0.5), Err(Error::TooDense { .. })));
    assert_eq!(draw(3.3, 0.3, 1, 0.2), Err(Error::ThinnerThanCylinder));
    assert!(matches!(draw(0.3, 9.0, 1, 0.2), Err(Error::OverlapsOwnImage { .. })));
}
