//! The front `Φ`: the response of the slab so far, as one complex symmetric matrix.
//!
//! Its rows are `[bottom modes | top modes | slots]`. The bottom is padded to whole tiles, or
//! absent. Only the tiles on and below the diagonal are kept.

use num_complex::Complex64 as c64;
use pulp::Arch;
use rayon::prelude::*;

use super::Blocks;
use super::tile::{Form, Real, SIZE, Term, Tile};

#[derive(Clone)]
pub(super) struct Front<T> {
    arch: Arch,
    /// Row `i` holds the tiles `0..=i`, or none for a bottom row whose block is not wanted.
    tiles: Vec<Vec<Tile<T>>>,
    bottom_size: usize,
    top_size: usize,
}

impl<T: Real> Front<T> {
    /// An empty slab with `modes` propagating modes, which passes each of them unchanged.
    pub fn new(arch: Arch, blocks: Blocks, modes: usize) -> Self {
        let bottom_size = if blocks == Blocks::Reflection { 0 } else { modes };
        let kept = |i| if blocks == Blocks::All { i + 1 } else { 0 };
        let tiles = (0..bottom_size.div_ceil(SIZE)).map(|i| vec![Tile::zero(); kept(i)]).collect();
        let mut front = Self { arch, tiles, bottom_size, top_size: 0 };
        front.resize_top(modes);
        for n in 0..bottom_size {
            let row = front.top() + n / SIZE;
            front.tiles[row][n / SIZE].set(n % SIZE, n % SIZE, c64::ONE);
        }
        front
    }

    /// The first tile row of the top.
    pub fn top(&self) -> usize {
        self.bottom_size.div_ceil(SIZE)
    }

    /// The number of tile rows in use.
    pub fn len(&self) -> usize {
        self.top() + self.top_size.div_ceil(SIZE)
    }

    /// How many rows of tile row `i` are in use.
    pub fn rows(&self, i: usize) -> usize {
        match i.checked_sub(self.top()) {
            Some(i) => SIZE.min(self.top_size - i * SIZE),
            None => SIZE.min(self.bottom_size - i * SIZE),
        }
    }

    /// Sets how many top rows are in use. Rows that come back into use hold stale values.
    pub fn resize_top(&mut self, size: usize) {
        self.top_size = size;
        for i in self.tiles.len()..self.len() {
            self.tiles.push(vec![Tile::zero(); i + 1]);
        }
    }

    /// Multiplies each of the top `rows`, and the column that mirrors it, by its factor.
    pub fn scale_top(&mut self, rows: impl Iterator<Item = (usize, f64)>) {
        let (top, len) = (self.top(), self.len());
        let mut factors = vec![[1.0; SIZE]; len];
        for (row, factor) in rows {
            factors[top + row / SIZE][row % SIZE] = factor;
        }
        let arch = self.arch;
        self.tiles[..len].par_iter_mut().zip(&factors).for_each(|(tiles, left)| {
            for (tile, right) in tiles.iter_mut().zip(&factors) {
                tile.scale(arch, left, right);
            }
        });
    }

    /// Adds `Φ[:, top]·panel` to `sum`. Both have a row for each row of `Φ` that they cover.
    pub fn add_product_to(&self, panel: &[Tile<T>], sum: &mut [Tile<T>]) {
        sum[..self.len()].par_iter_mut().enumerate().for_each(|(i, sum)| {
            let term = |(j, right): (usize, _)| {
                let (left, form) = if j <= i {
                    (&self.tiles[i][j], Form::Plain)
                } else {
                    (&self.tiles[j][i], Form::Transposed)
                };
                Term { left, form, right, depth: self.rows(j) }
            };
            let terms: Vec<_> = (self.top()..self.len()).zip(panel).map(term).collect();
            sum.add_products(self.arch, self.rows(i), &terms);
        });
    }

    /// `Φ += Zᵀ·Z` over the first `rank` rows of `Z`.
    pub fn update(&mut self, z: &[Tile<T>], rank: usize) {
        let (arch, rows): (_, Vec<usize>) =
            (self.arch, (0..self.len()).map(|i| self.rows(i)).collect());
        self.tiles.par_iter_mut().zip(z).zip(rows).for_each(|((tiles, left), rows)| {
            tiles.par_iter_mut().zip(z).for_each(|(tile, right)| {
                tile.add_products(
                    arch,
                    rows,
                    &[Term { left, form: Form::Transposed, right, depth: rank }],
                );
            });
        });
    }

    /// The leading `size × size` of the block at the tiles `corner` of `Φ + Zᵀ·Z`, leaving `Φ` as it is.
    ///
    /// None if the block is not kept.
    pub fn block(
        &self,
        corner: [usize; 2],
        size: usize,
        z: &[Tile<T>],
        rank: usize,
    ) -> Option<faer::Mat<c64>> {
        self.tiles[corner[0]].get(corner[1])?;
        let is_symmetric = corner[0] == corner[1];
        let mut block = faer::Mat::zeros(size, size);
        for i in 0..size.div_ceil(SIZE) {
            for j in 0..if is_symmetric { i + 1 } else { size.div_ceil(SIZE) } {
                let mut tile = self.tiles[corner[0] + i][corner[1] + j].clone();
                if rank > 0 {
                    let (left, right) = (&z[corner[0] + i], &z[corner[1] + j]);
                    tile.add_products(
                        self.arch,
                        SIZE,
                        &[Term { left, form: Form::Transposed, right, depth: rank }],
                    );
                }
                for column in j * SIZE..size.min((j + 1) * SIZE) {
                    for row in i * SIZE..size.min((i + 1) * SIZE) {
                        block[(row, column)] = tile.get(row % SIZE, column % SIZE);
                        if is_symmetric && i != j {
                            block[(column, row)] = block[(row, column)];
                        }
                    }
                }
            }
        }
        Some(block)
    }
}
