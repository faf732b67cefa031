//! The transmission coefficients of a lossless, diffusive slab, in theory.
//!
//! With all inputs, `τ = 1/cosh² x` with `x` uniform up to `1/⟨τ⟩`, which is the DMPK density
//! `⟨τ⟩/(2τ·√(1 − τ))`. With a share of them it is filtered, after Goetschy and Stone, PRL 111, 063901.

use std::f64::consts::PI;

use faer::c64;

/// Of the logarithm of the height above the real axis. The trapezoid rule errs by about `exp(−π²/STEP)`.
const STEP: f64 = 0.5;
/// A smaller share of the coefficients is within that error of none.
const NOTHING: f64 = 1e-7;

#[derive(Clone, Copy)]
pub(super) struct Dmpk {
    /// `⟨τ⟩`.
    pub mean: f64,
    /// The share of the inputs that is sent. All outputs count.
    pub inputs: f64,
}

impl Dmpk {
    /// The one whose bins have the same mean as these. The first bin is too coarse to give `⟨τ⟩` outright.
    pub fn fitted(densities: &[f64], inputs: f64) -> Self {
        let moment = |bins: &[f64]| (0..).zip(bins).map(|(i, it)| f64::from(i) * it).sum::<f64>();
        let (mut low, mut high) = (1e-6f64, 1.0);
        for _ in 0..18 {
            let middle = Self { mean: (low * high).sqrt(), inputs };
            let is_low = moment(&middle.densities(densities.len())) < moment(densities);
            *(if is_low { &mut low } else { &mut high }) = middle.mean;
        }
        Self { mean: high, inputs }
    }

    /// The mean density in each of so many equal bins.
    pub fn densities(self, bins: usize) -> Vec<f64> {
        let inner = (1..bins).map(|edge| self.share_above(edge as f64 / bins as f64));
        let above: Vec<f64> = [1.0].into_iter().chain(inner).chain([0.0]).collect();
        let shares = above.windows(2).map(|it| it[0] - it[1]);
        shares.map(|share| if share < NOTHING { 0.0 } else { share * bins as f64 }).collect()
    }

    /// Filtered, that is `1/2 − (1/π) ∫ Re g(τ + jy) dy` over all `y > 0`, where `g` is the resolvent.
    fn share_above(self, tau: f64) -> f64 {
        if self.inputs == 1.0 {
            return (self.mean * (1.0 - tau).sqrt().atanh()).min(1.0);
        }
        // From far above, where each root is a good start for the next.
        let heights = (-46..=40).rev().map(|step| (STEP * f64::from(step)).exp());
        let (mut root, mut integral) = (None, 0.0);
        for height in heights {
            let z = c64::new(tau, height);
            let w = *root.insert(self.root(z, root.unwrap_or(z)));
            integral += STEP * height * self.resolvent(w).re / self.inputs;
        }
        0.5 - integral / PI
    }

    /// With a share `m` of the inputs, `g(z) = G(w)/m`, where `w = z + (1 − m)/G(w)` and `G` is the resolvent
    /// with all. This form of that equation keeps `w` above the axis, and so finds the right root.
    fn root(self, z: c64, mut w: c64) -> c64 {
        for _ in 0..1000 {
            let next = (z + (1.0 - self.inputs) * (self.resolvent(w).inv() - w)) / self.inputs;
            if (next - w).norm() < 1e-11 * w.norm() {
                return next;
            }
            w = (w + next) / 2.0;
        }
        w
    }

    /// The mean of `1/(w − τ)` with all inputs.
    fn resolvent(self, w: c64) -> c64 {
        let root = (1.0 - w).sqrt();
        (1.0 - self.mean * (self.mean.recip().tanh() / root).atanh() / root) / w
    }
}

#[cfg(test)]
mod tests {
    use faer::{Mat, Side};
    use rand::RngExt;

    use super::*;

    const DRAWS: usize = 20;

    #[test]
    fn bins_follow_the_density_and_add_up_to_one() {
        let bins = Dmpk { mean: 0.02, inputs: 1.0 }.densities(1000);
        assert!((bins.iter().sum::<f64>() / 1000.0 - 1.0).abs() < 1e-12);
        let tau: f64 = 0.3605;
        assert!((bins[360] * 2.0 * tau * (1.0 - tau).sqrt() / 0.02 - 1.0).abs() < 1e-5);
    }

    #[test]
    fn the_faintest_filter_changes_nothing() {
        let [all, nearly] =
            [1.0, 1.0 - 1e-9].map(|inputs| Dmpk { mean: 0.1, inputs }.densities(50));
        assert!(all.iter().zip(nearly).all(|(a, b)| (a / b - 1.0).abs() < 1e-5));
    }

    /// The eigenvalues of `t†t` for some of the inputs, where the eigenchannels are random.
    fn filtered(mean: f64, [sent, modes]: [usize; 2], draw: usize) -> Vec<f64> {
        let mut random = common::Stream::Design.of(1, draw as u64);
        let mut normal = || {
            let radius = (-(1.0 - random.random::<f64>()).ln()).sqrt();
            c64::from_polar(radius, 2.0 * PI * random.random::<f64>())
        };
        let channels = Mat::from_fn(modes, sent, |_, _| normal()).qr().compute_thin_Q();
        // Over the draws, the modes' `x` fill their range evenly.
        let offset = (draw as f64 + 0.5) / DRAWS as f64;
        let t = Mat::from_fn(modes, sent, |i, j| {
            channels[(i, j)] / ((i as f64 + offset) / modes as f64 / mean).cosh()
        });
        (t.adjoint() * &t).self_adjoint_eigenvalues(Side::Lower).unwrap()
    }

    #[test]
    fn filtered_random_matrices_have_the_filtered_density() {
        for (mean, sent) in [(0.3, 90), (0.1, 50), (0.2, 20), (0.05, 70)] {
            let mut found = [0.0; 10];
            for tau in (0..DRAWS).flat_map(|draw| filtered(mean, [sent, 100], draw)) {
                found[(10.0 * tau) as usize] += 10.0 / (DRAWS * sent) as f64;
            }
            let distance = |inputs| {
                let theory = Dmpk { mean, inputs }.densities(10);
                theory.iter().zip(found).map(|(a, b)| (a - b).abs() / 10.0).fold(0.0, f64::max)
            };
            // In one matrix, a bin is within about half an eigenvalue of the limit.
            let (inputs, bound) = (sent as f64 / 100.0, 0.4 / sent as f64);
            assert!(distance(inputs) < bound, "{mean}, {sent}: {}", distance(inputs));
            assert!(distance(1.0) > 3.0 * bound, "{mean}, {sent}: {}", distance(1.0));
        }
    }

    #[test]
    fn a_fit_finds_the_mean() {
        for (mean, inputs) in [(0.004, 1.0), (0.3, 1.0), (0.02, 0.5), (0.3, 0.05)] {
            let fitted = Dmpk::fitted(&Dmpk { mean, inputs }.densities(50), inputs);
            assert!((fitted.mean / mean - 1.0).abs() < 1e-3, "{mean}: {}", fitted.mean);
        }
    }
}
