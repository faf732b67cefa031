//! The sum of all spheres' waves on a grid, one height at a time.
//!
//! At a height, the modes and the smooth part of Ewald's sum are a Fourier series in x and y. The short
//! part of the few spheres that are near is added point by point.

mod source;

use std::f64::consts::TAU;

use cascade::internal::vectorized;
use faer::Mat;
use num_complex::Complex64 as c64;
use pulp::Arch;
use rayon::prelude::*;

use super::ewald::{Demand, Ewald};
use super::harmonics::{Legendre, square, triangle};
use super::net::{Net, Order};
use super::smooth::{LANES, Shell, Trapezoid};
use crate::cell::length;
use crate::elementary::{minus_j_to, turn};
use crate::field::Outgoing;
use crate::{Accuracy, Numerics, Slab};
use source::{Expansions, Source, Vector};

pub(crate) struct Sources {
    net: Net,
    thickness: f64,
    /// In order of height.
    sources: Vec<Source>,
    /// The largest radius, and by how many factors of `e` a wave has fallen when it is left out.
    radius: f64,
    decay_lengths: f64,
    expansions: Expansions,
    legendre: Legendre,
    ewald: Ewald,
    trapezoid: Trapezoid,
    shells: Vec<Shell>,
}

impl Sources {
    pub fn new(slab: &Slab, net: Net, numerics: &Numerics, outgoing: Vec<Outgoing>) -> Self {
        let (thickness, roots) = (slab.cell().thickness(), &numerics.multipoles.roots);
        let expansions = Expansions::new(
            outgoing.iter().map(|it| it.len().div_ceil(2).isqrt()).max().unwrap_or(0),
        );
        // A port's `Q` over the √(k/kz) of a mode's field.
        let unit = TAU * (2.0 * net.area()).sqrt();
        let source = |(i, outgoing): (usize, Outgoing)| {
            let outgoing = outgoing.into_iter().map(|b| b.narrow() * unit).collect();
            Source::new(slab.position(i), *slab.scatterer(i), outgoing, &expansions)
        };
        let sources: Vec<_> =
            outgoing.into_iter().enumerate().filter(|it| !it.1.is_empty()).map(source).collect();
        let degree = sources.iter().map(Source::degree).max().unwrap_or(1);
        let radius = sources.iter().map(|it| it.sphere.radius()).fold(0.0, f64::max);

        let weights: Vec<f64> = (0..=degree)
            .map(|p| roots.iter().skip(p.max(1) - 1).copied().fold(0.0, f64::max))
            .collect();
        let tolerance = if numerics.accuracy == Accuracy::Exact { 1e-11 } else { 1e-5 };
        let demand =
            Demand { weights: &weights, tolerance: tolerance * weights[0], contact: radius };
        // This leaves each point some dozens of near spheres.
        let density = sources.len() as f64 / (net.area() * thickness);
        let ewald = Ewald::new(&demand, (2.0 * density.cbrt()).max(2.0 / net.area().sqrt()));
        let (legendre, trapezoid) = (Legendre::new(degree), Trapezoid::new(&ewald, f64::INFINITY));
        let mut orders: Vec<_> = net.within(ewald.top / TAU).collect();
        orders.sort_by(|a, b| a.excess.total_cmp(&b.excess));
        let shell = |it: &[Order]| {
            trapezoid.shell(it.to_vec(), it[0].excess < 0.0, net.area(), &legendre, degree)
        };
        let shells = orders.chunk_by(|a, b| a.excess == b.excess).map(shell).collect();
        let decay_lengths = 3.0 - f64::ln(tolerance);
        Self {
            net,
            thickness,
            sources,
            radius,
            decay_lengths,
            expansions,
            legendre,
            ewald,
            trapezoid,
            shells,
        }
    }

    /// The field at each point of the grid, with x changing fastest and z slowest. `wavefront` falls on the top.
    pub fn on_grid(&self, wavefront: &[c64], [xs, ys, zs]: [&[f64]; 3]) -> Vec<Vector> {
        let (modes, arch) = (self.net.propagating(), Arch::new());
        let at_height = |(&z, travelling): (&f64, Vec<Vector>)| {
            let smooth = vectorized(
                arch,
                #[inline(always)]
                || self.smooth(z),
            );
            let orders = self.shells.iter().flat_map(|it| &it.orders);
            let series: Vec<_> = modes.iter().zip(travelling).chain(orders.zip(smooth)).collect();
            let mut values = synthesis(&series, xs, ys);
            values
                .par_chunks_mut(xs.len().max(1))
                .zip(ys)
                .for_each(|(row, &y)| self.add_short(row, xs, [y, z]));
            values
        };
        zs.par_iter().zip(self.travelling(wavefront, zs)).flat_map_iter(at_height).collect()
    }

    /// For each height, the coefficient of each propagating order: the light, and all that the spheres send up and down.
    fn travelling(&self, wavefront: &[c64], zs: &[f64]) -> Vec<Vec<Vector>> {
        let mut rising: Vec<usize> = (0..zs.len()).collect();
        rising.sort_by(|&a, &b| zs[a].total_cmp(&zs[b]));
        let degree = self.sources.iter().map(Source::degree).max().unwrap_or(0);
        let of_order = |(order, light): (&Order, &[c64])| {
            let ([gx, gy], cos, mut values) =
                (order.along, order.cos().re, vec![[c64::ZERO; 3]; zs.len()]);
            for way in [1.0, -1.0] {
                let mut harmonics = vec![c64::ZERO; (degree + 1).pow(2)];
                let radial = Vec::from_iter(
                    (0..=degree).map(|l| minus_j_to(l).conj() / (self.net.area() * TAU * cos)),
                );
                self.legendre.add_waves([gx, gy, way * cos], 1.0, &radial, &mut harmonics);
                // Referred to z = 0, so that it can be carried from height to height.
                let mut wave = if way > 0.0 { [c64::ZERO; 3] } else { self.incident(order, light) };
                let along = |count: usize, i: usize| if way > 0.0 { i } else { count - 1 - i };
                let mut sources = (0..self.sources.len())
                    .map(|i| &self.sources[along(self.sources.len(), i)])
                    .peekable();
                for row in (0..zs.len()).map(|i| rising[along(zs.len(), i)]) {
                    while let Some(source) =
                        sources.next_if(|it| (it.centre[2] <= zs[row]) == (way > 0.0))
                    {
                        let [x, y, z] = source.centre;
                        add(
                            &mut wave,
                            dot(&source.waves, &harmonics),
                            turn(gx * x + gy * y) * turn(way * cos * z),
                        );
                    }
                    add(&mut values[row], wave, turn(-way * cos * zs[row]));
                }
            }
            values
        };
        let orders: Vec<_> =
            self.net.propagating().par_iter().zip(wavefront.par_chunks(2)).map(of_order).collect();
        (0..zs.len()).map(|row| orders.iter().map(|it| it[row]).collect()).collect()
    }

    /// The wave that comes down in an order whose two modes have these amplitudes, at `z = 0`.
    fn incident(&self, order: &Order, light: &[c64]) -> Vector {
        let (cos, azimuth, [x, y]) = (order.cos().re, order.azimuth(), order.polarizations());
        let [theta, phi] = [0, 1].map(|part| {
            (light[0] * x[part] + light[1] * y[part]) * turn(-cos * self.thickness) / cos.sqrt()
        });
        [
            theta * cos * azimuth.re - phi * azimuth.im,
            theta * cos * azimuth.im + phi * azimuth.re,
            theta * order.sin(),
        ]
    }

    /// The coefficient of each order of each shell at a height, without the modes.
    #[inline(always)]
    fn smooth(&self, z: f64) -> Vec<Vector> {
        let mut series = vec![[c64::ZERO; 3]; self.shells.iter().map(|it| it.orders.len()).sum()];
        for batch in self.sources.chunks(LANES) {
            let heights =
                std::array::from_fn(|i| (z - batch[i.min(batch.len() - 1)].centre[2]).abs());
            let nearest = heights.into_iter().fold(f64::INFINITY, f64::min);
            let is_felt = |shell: &Shell| {
                nearest <= self.ewald.range
                    || shell.orders[0].decay() * (nearest - self.radius) < self.decay_lengths
            };
            let is_carried =
                |shell: &Shell| nearest > self.ewald.range && shell.orders[0].excess < 0.0;
            if self.shells.iter().find(|it| !is_carried(it)).is_some_and(is_felt) {
                let shells = self.shells.iter().take_while(|it| is_felt(it));
                self.add_smooth(batch, z, heights, shells, &mut series);
            }
        }
        series
    }

    #[inline(always)]
    fn add_smooth<'a>(
        &self,
        batch: &[Source],
        z: f64,
        heights: [f64; LANES],
        shells: impl Iterator<Item = &'a Shell>,
        series: &mut [Vector],
    ) {
        let (heights, degree) =
            (self.trapezoid.heights(heights), batch.iter().map(Source::degree).max().unwrap_or(0));
        // For each (l, m), the cosine and the sine, each component's two parts, and each source. One above is mirrored.
        let mut factors = vec![[[[0.0; LANES]; 6]; 2]; triangle(degree + 1, 0)];
        for (lane, source) in batch.iter().enumerate() {
            for (l, m, sine) in (0..=source.degree()).flat_map(|l| {
                (0..=l).flat_map(move |m| (0..=m.min(1)).map(move |sine| (l, m, sine)))
            }) {
                let sign = if source.centre[2] > z && (l - m) % 2 == 1 { -1.0 } else { 1.0 };
                let parts = source.waves[square(l, m, sine == 1)]
                    .map(|it| it * minus_j_to(m + 1).conj() * sign)
                    .map(|it| [it.re, it.im]);
                factors[triangle(l, m)][sine]
                    .iter_mut()
                    .zip(parts.as_flattened())
                    .for_each(|(to, &it)| to[lane] = it);
            }
        }
        let [xs, ys] = [0, 1].map(|axis| {
            std::array::from_fn::<_, LANES, _>(|i| batch.get(i).map_or(0.0, |it| it.centre[axis]))
        });
        let (mut around, mut series) =
            (vec![[[[0.0; LANES]; 6]; 2]; degree + 1], series.iter_mut());
        for shell in shells {
            around.fill([[[0.0; LANES]; 6]; 2]);
            self.trapezoid.each(
                shell,
                &heights,
                degree,
                #[inline(always)]
                |l, m, radial| {
                    for (sum, factor) in around[m]
                        .as_flattened_mut()
                        .iter_mut()
                        .zip(factors[triangle(l, m)].as_flattened())
                    {
                        *sum = std::array::from_fn(|i| sum[i] + factor[i] * radial[i]);
                    }
                },
            );
            for (order, coefficient) in shell.orders.iter().zip(&mut series) {
                let (azimuth, mut wave, mut sums) = (order.azimuth(), c64::ONE, [[0.0; LANES]; 6]);
                for [cos, sin] in &around {
                    for part in 0..6 {
                        (0..LANES).for_each(|i| {
                            sums[part][i] += wave.re * cos[part][i] + wave.im * sin[part][i]
                        });
                    }
                    wave *= azimuth;
                }
                let mut phases = [c64::ZERO; LANES];
                (0..LANES).for_each(|i| {
                    phases[i] = turn(order.along[0] * xs[i] + order.along[1] * ys[i])
                });
                for (coefficient, [re, im]) in coefficient.iter_mut().zip(sums.as_chunks().0) {
                    *coefficient +=
                        (0..LANES).map(|i| c64::new(re[i], im[i]) * phases[i]).sum::<c64>();
                }
            }
        }
    }

    /// Adds the short part along a row, and replaces the values inside spheres.
    fn add_short(&self, row: &mut [Vector], xs: &[f64], [y, z]: [f64; 2]) {
        let (range, [along, across]) = (self.ewald.range, self.net.0);
        let below = |z: f64| self.sources.partition_point(|it| it.centre[2] < z);
        let mut inside = Vec::new();
        for source in &self.sources[below(z - range)..below(z + range)] {
            let [dy, dz] = [y - source.centre[1], z - source.centre[2]];
            let squared = range * range - across.nearest(dy).powi(2) - dz * dz;
            let (mut radial, mut harmonics) =
                (vec![0.0; source.degree() + 1], vec![0.0; source.waves.len()]);
            for (j, dx) in
                xs.iter().map(|x| x - source.centre[0]).enumerate().take_while(|_| squared > 0.0)
            {
                for (offset, phase) in self
                    .net
                    .images([dx, dy, dz], range)
                    .take(if along.nearest(dx).powi(2) < squared { usize::MAX } else { 0 })
                {
                    let distance = length(offset);
                    if distance < source.sphere.radius() {
                        inside.push((
                            j,
                            source
                                .inside(offset, &self.expansions, &self.legendre)
                                .map(|it| it * phase),
                        ));
                        continue;
                    }
                    self.ewald.short(distance, &mut radial);
                    harmonics.fill(0.0);
                    self.legendre.add_waves(offset, distance, &radial, &mut harmonics);
                    add(&mut row[j], dot(&source.waves, &harmonics), c64::I * phase);
                }
            }
        }
        inside.into_iter().for_each(|(j, value)| row[j] = value);
    }
}

/// A Fourier series at each `(x, y)`, with x changing fastest.
fn synthesis(series: &[(&Order, Vector)], xs: &[f64], ys: &[f64]) -> Vec<Vector> {
    let [columns, rows] = [0, 1].map(|axis| {
        let mut numbers: Vec<_> =
            series.iter().map(|it| (it.0.n[axis], it.0.along[axis])).collect();
        numbers.sort_by_key(|it| it.0);
        numbers.dedup_by_key(|it| it.0);
        numbers
    });
    let waves = |numbers: &[(i64, f64)], points: &[f64]| {
        Mat::from_fn(points.len(), numbers.len(), |i, n| turn(-numbers[n].1 * points[i]))
    };
    let (along, across) = (waves(&columns, xs), waves(&rows, ys));
    let components = [0, 1, 2].map(|axis| {
        let mut coefficients = Mat::<c64>::zeros(columns.len(), rows.len());
        for (order, value) in series {
            coefficients
                [((order.n[0] - columns[0].0) as usize, (order.n[1] - rows[0].0) as usize)] +=
                value[axis];
        }
        if xs.len() < ys.len() {
            (&along * coefficients) * across.transpose()
        } else {
            &along * (coefficients * across.transpose())
        }
    });
    (0..xs.len() * ys.len())
        .map(|i| components.each_ref().map(|it| it[(i % xs.len(), i / xs.len())]))
        .collect()
}

fn add(sum: &mut Vector, wave: Vector, factor: c64) {
    (0..3).for_each(|axis| sum[axis] += wave[axis] * factor);
}

fn dot<T: Copy>(waves: &[Vector], harmonics: &[T]) -> Vector
where
    c64: std::ops::Mul<T, Output = c64>,
{
    waves
        .iter()
        .zip(harmonics)
        .fold([c64::ZERO; 3], |sum, (wave, &it)| [0, 1, 2].map(|axis| sum[axis] + wave[axis] * it))
}
