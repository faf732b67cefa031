//! The Mie series against independent values.

use num_complex::Complex64 as c64;
use scattering::Cylinder;
use scattering::Polarization::{Te, Tm};

/// The textbook formulas with derivatives, evaluated by mpmath at 60 digits.
#[test]
fn coefficients_match_mpmath() {
    let cases = [
        (0.003, Some([1.3, 0.0]), Tm, 0, [-3.71079646645791e-08, -1.92634273398007e-04]),
        (0.003, Some([1.3, 0.0]), Tm, 1, [-7.31292352917292e-17, -8.55156332442959e-09]),
        (0.003, Some([1.3, 0.0]), Tm, 4, [-1.73226455113853e-47, -4.16204823511036e-24]),
        (0.003, Some([1.3, 0.0]), Te, 0, [-7.31292352917292e-17, -8.55156332442959e-09]),
        (0.003, Some([1.3, 0.0]), Te, 1, [-5.12474654606117e-09, -7.15873349119671e-05]),
        (0.003, Some([1.3, 0.0]), Te, 4, [-1.21360735163562e-37, -3.48368677070086e-19]),
        (0.11, Some([1.3, 0.0]), Tm, 0, [-6.10929682981425e-02, -2.39500767269470e-01]),
        (0.11, Some([1.3, 0.0]), Tm, 6, [-4.06190726552906e-26, -2.01541739238527e-13]),
        (0.11, Some([1.3, 0.0]), Te, 0, [-2.32180275032395e-04, -1.52356938585770e-02]),
        (0.11, Some([1.3, 0.0]), Te, 6, [-6.86089014046664e-22, -2.61933009383442e-11]),
        (5.0, Some([3.5, 3.0]), Tm, 0, [-3.94678133166185e-01, 3.45308888454617e-01]),
        (5.0, Some([3.5, 3.0]), Tm, 31, [-3.28626798856151e-01, 4.24609424915470e-01]),
        (5.0, Some([3.5, 3.0]), Tm, 50, [-5.46723924617205e-13, 1.29401411313460e-12]),
        (5.0, Some([3.5, 3.0]), Te, 0, [-5.94250138086137e-01, -3.48556558054829e-01]),
        (5.0, Some([3.5, 3.0]), Te, 31, [-5.40704692798158e-01, -1.21586682109504e-01]),
        (5.0, Some([3.5, 3.0]), Te, 50, [-6.95523256299378e-13, -2.43480136053949e-12]),
        (50.0, Some([1.5, 0.0]), Tm, 7, [-2.75284434521120e-02, -1.63617322595182e-01]),
        (50.0, Some([1.5, 0.0]), Tm, 330, [-7.51014738680256e-07, 8.66610739984867e-04]),
        (50.0, Some([1.5, 0.0]), Te, 7, [-5.05495532696056e-02, 2.19076004924886e-01]),
        (50.0, Some([1.5, 0.0]), Te, 330, [-2.05860331074211e-06, 1.43478189035634e-03]),
        (0.4, None, Tm, 0, [-1.21247251616936e-02, 1.09442753078708e-01]),
        (0.4, None, Tm, 9, [-8.37797162925915e-17, 9.15312603936991e-09]),
        (0.4, None, Te, 0, [-9.13726875176652e-01, -2.80766936722548e-01]),
        (0.4, None, Te, 9, [-8.54698582378092e-17, -9.24499098094796e-09]),
    ];
    for (radius, index, polarization, order, [re, im]) in cases {
        let cylinder = match index {
            Some([index, extinction]) => Cylinder::dielectric(radius, index, extinction),
            None => Cylinder::conducting(radius),
        };
        let t = &cylinder.unwrap().mie(polarization, order + 2)[order..];
        // A thin cylinder's TE monopole is a difference of terms the size of its dipole.
        let error = (t[0] - c64::new(re, im)).norm() / t[0].norm().max(t[1].norm());
        assert!(error < 1e-11, "r = {radius}, {index:?}, {polarization:?}, m = {order}: {error:e}");
    }
}

/// A published check of the cylinder series, with n = 1.55, r = 0.525, λ = 0.6328.
#[test]
fn scattering_efficiency_matches_the_published_one() {
    let radius = 0.525 / 0.6328;
    for (polarization, published) in [(Tm, 2.09716), (Te, 1.92782)] {
        let t = Cylinder::dielectric(radius, 1.55, 0.0).unwrap().mie(polarization, 20);
        let sum = 2.0 * t.iter().map(c64::norm_sqr).sum::<f64>() - t[0].norm_sqr();
        let efficiency = sum / (std::f64::consts::PI * radius);
        assert!((efficiency - published).abs() < 1e-5, "{polarization:?}: {efficiency}");
    }
}
