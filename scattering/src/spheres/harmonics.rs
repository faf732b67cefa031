//! Real spherical harmonics, and the vector harmonics that are a sphere's ports.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};
use std::ops::{Mul, Range, Sub};

use num_complex::Complex64 as c64;

/// The place of `(l, m)` in a list with `0 ≤ m ≤ l`.
pub(super) const fn triangle(l: usize, m: usize) -> usize {
    l * (l + 1) / 2 + m
}

/// The place of a real harmonic: `cos mφ` lies `m` past that of `m = 0`, and `sin mφ` as far before it.
pub(super) const fn square(l: usize, m: usize, is_sine: bool) -> usize {
    if is_sine { l * (l + 1) - m } else { l * (l + 1) + m }
}

/// The ports that share a Mie coefficient. They are numbered from 0: the electric dipole, the magnetic
/// one, the electric quadrupole, and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Multipole(pub usize);

impl Multipole {
    pub fn new(degree: usize, is_magnetic: bool) -> Self {
        Self(2 * (degree - 1) + usize::from(is_magnetic))
    }

    pub fn degree(self) -> usize {
        self.0 / 2 + 1
    }

    pub fn is_magnetic(self) -> bool {
        self.0 % 2 == 1
    }

    /// The numbers of its ports, in the order of [`square`].
    pub fn ports(self) -> Range<usize> {
        let l = self.degree();
        let first = 2 * (l * l - 1) + self.0 % 2 * (2 * l + 1);
        first..first + 2 * l + 1
    }

    /// Its pattern is `−j` to this power, times a real one.
    pub fn quarter_turns(self) -> usize {
        self.degree() + usize::from(!self.is_magnetic())
    }
}

/// The polynomials `p` in `rˡ·Y = p(z, r²)·(x + jy)ᵐ`, of whose real and imaginary part each `Y` has the norm 1.
pub(super) struct Legendre {
    /// For each `(l, m)`, the factors of the two degrees below it. For `l = m`, its value.
    steps: Vec<[f64; 2]>,
}

pub(super) trait Number:
    Copy + From<f64> + Mul<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self>
{
}
impl Number for f64 {}
impl Number for c64 {}

impl Legendre {
    pub fn new(degree: usize) -> Self {
        let (mut steps, mut first) = (Vec::new(), (4.0 * PI).sqrt().recip());
        for l in (0..=degree).map(|it| it as f64) {
            let factor = |l: f64, m: f64| ((4.0 * l * l - 1.0) / (l * l - m * m)).sqrt();
            steps.extend((0..l as usize).map(|it| it as f64).map(|m| {
                [factor(l, m), if l - 1.0 > m { factor(l, m) / factor(l - 1.0, m) } else { 0.0 }]
            }));
            steps.push([if l == 0.0 { first } else { first * SQRT_2 }, 0.0]);
            first *= ((2.0 * l + 3.0) / (2.0 * l + 2.0)).sqrt();
        }
        Self { steps }
    }

    /// Visits each `(l, m)` up to `degree` with its `p`, by rising `m` and then `l`.
    #[inline(always)]
    pub fn each<T: Number>(
        &self,
        z: T,
        squared: f64,
        degree: usize,
        mut visit: impl FnMut(usize, usize, T),
    ) {
        for m in 0..=degree {
            let (mut below, mut now) = (T::from(0.0), T::from(self.steps[triangle(m, m)][0]));
            visit(m, m, now);
            for l in m + 1..=degree {
                let [a, b] = self.steps[triangle(l, m)];
                (below, now) = (now, z * now * a - below * (b * squared));
                visit(l, m, now);
            }
        }
    }

    /// `rˡ·Y` without its `cos mφ` or `sin mφ`, at the distance `rho` from the axis, in the order of [`triangle`].
    pub fn solid<T: Number>(&self, rho: f64, z: T, squared: f64, degree: usize) -> Vec<T> {
        let (mut values, mut power) = (vec![z; triangle(degree + 1, 0)], 1.0);
        self.each(z, squared, degree, |l, m, p| {
            power *= if l == m && m > 0 { rho } else { 1.0 };
            values[triangle(l, m)] = p * power;
        });
        values
    }

    /// `[τ, π]` in `∇Y/√(l(l + 1)) = τ·cos mφ·θ̂ − π·sin mφ·φ̂`, likewise. The direction may be evanescent.
    pub fn slopes<T: Number>(&self, sin: f64, cos: T, degree: usize) -> Vec<[T; 2]> {
        let (p, zero) = (self.solid(1.0, cos, 1.0, degree), T::from(0.0));
        let slope = |(l, m): (usize, usize)| {
            let norm = ((l * (l + 1)).max(1) as f64).sqrt().recip();
            let pi = p[triangle(l, m)] * (norm * m as f64 * sin.powi(m.max(1) as i32 - 1));
            let ladder =
                (((l - m) * (l + m + 1)) as f64).sqrt() * if m == 0 { FRAC_1_SQRT_2 } else { 1.0 };
            let raised = if m < l { p[triangle(l, m + 1)] } else { zero };
            [cos * pi - raised * (norm * ladder * sin.powi(m as i32 + 1)), pi]
        };
        (0..=degree).flat_map(|l| (0..=l).map(move |m| (l, m))).map(slope).collect()
    }

    /// The parts along `θ̂` and `φ̂` of each port's pattern, without its [`Multipole::quarter_turns`].
    pub fn patterns(&self, sin: f64, cos: c64, azimuth: c64, degree: usize) -> Vec<[c64; 2]> {
        let slopes = self.slopes(sin, cos, degree);
        let pattern = |multipole: Multipole| {
            let (l, slopes) = (multipole.degree(), &slopes);
            (0..=2 * l).map(move |i| {
                let m = i.abs_diff(l);
                let wave = azimuth.powu(m as u32) * if i < l { -c64::I } else { c64::ONE };
                let [tau, pi] = slopes[triangle(l, m)];
                let [theta, phi] = [tau * wave.re, -pi * wave.im];
                if multipole.is_magnetic() { [-phi, theta] } else { [theta, phi] }
            })
        };
        (0..2 * degree).map(Multipole).flat_map(pattern).collect()
    }

    /// Adds `radial[l]·Y` in the direction of `offset` to the `sums`, which are in the order of [`square`].
    #[inline(always)]
    pub fn add_waves<T>(&self, offset: [f64; 3], distance: f64, radial: &[T], sums: &mut [T])
    where
        T: Number + std::ops::AddAssign,
    {
        let [x, y, z] = offset.map(|it| it / distance);
        let mut wave = c64::ONE;
        self.each(
            z,
            1.0,
            radial.len() - 1,
            #[inline(always)]
            |l, m, p| {
                if m > 0 {
                    wave *= if l == m { c64::new(x, y) } else { c64::ONE };
                    sums[square(l, m, true)] += radial[l] * (p * wave.im);
                }
                sums[square(l, m, false)] += radial[l] * (p * wave.re);
            },
        );
    }
}
