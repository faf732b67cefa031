//! The propagating orders of the field, which are carried from height to height.

use std::f64::consts::TAU;

use num_complex::Complex64 as c64;
use rayon::prelude::*;

use super::source::{Source, Vector};
use super::{Sources, add, dot};
use crate::elementary::{minus_j_to, turn};
use crate::spheres::net::Order;

impl Sources {
    /// For each height, the coefficient of each propagating order: the light, and all that the spheres send up and down.
    pub(super) fn travelling(&self, wavefront: &[c64], zs: &[f64]) -> Vec<Vec<Vector>> {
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
}
