//! The front `Φ`: the response of the slab so far, as one symmetric matrix.
//!
//! Its rows are `[bottom channels | top modes | slots]`. The bottom is padded to whole tiles, or
//! absent. Only the tiles on and below the diagonal are kept.

use std::ops::Range;

use faer::{Mat, MatRef};
use num_complex::Complex64 as c64;
use pulp::Arch;
use rayon::prelude::*;

use super::tile::{Form, REAL, Real, SIZE, Term, Tile};

#[derive(Clone)]
pub(super) struct Front<T, const PLANES: usize> {
    arch: Arch,
    /// Row `i` holds the tiles `0..=i`, or none for a bottom row whose block is not wanted.
    tiles: Vec<Vec<Tile<T, PLANES>>>,
    keeps_bottom_block: bool,
    bottom_size: usize,
    top_size: usize,
}

impl<T: Real, const PLANES: usize> Front<T, PLANES> {
    /// A front of `modes` top rows that are all zero, and no bottom yet.
    pub fn new(arch: Arch, modes: usize, keeps_bottom_block: bool) -> Self {
        let mut front =
            Self { arch, tiles: Vec::new(), keeps_bottom_block, bottom_size: 0, top_size: 0 };
        front.resize_top(modes);
        front
    }

    /// Replaces the bottom by channels that reflect nothing, and reach the top rows by `coupling`.
    pub fn set_bottom(&mut self, coupling: MatRef<c64>) {
        let (old, len) = (self.top(), self.len());
        let mut upper = self.tiles.split_off(old);
        upper.truncate(len - old);
        self.bottom_size = coupling.ncols();
        let kept = |i| if self.keeps_bottom_block { i + 1 } else { 0 };
        self.tiles = (0..self.top()).map(|i| vec![Tile::zero(); kept(i)]).collect();
        for mut row in upper {
            row.splice(..old, vec![Tile::zero(); self.top()]);
            self.tiles.push(row);
        }
        let top = self.top();
        for (j, column) in coupling.col_iter().enumerate() {
            for (i, &value) in column.iter().enumerate() {
                self.tiles[top + i / SIZE][j / SIZE].set(i % SIZE, j % SIZE, value);
            }
        }
    }

    /// The rows of the bottom, unless its own block is not kept.
    pub fn bottom_block(&self) -> Option<Range<usize>> {
        self.keeps_bottom_block.then(|| self.bottom_rows())
    }

    pub fn bottom_rows(&self) -> Range<usize> {
        0..self.bottom_size
    }

    /// The first `count` rows of the top, or all that are in use.
    pub fn top_rows(&self, count: usize) -> Range<usize> {
        self.top() * SIZE..self.top() * SIZE + count.min(self.top_size)
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> c64 {
        let (i, j) = (row.max(column), row.min(column));
        self.tiles[i / SIZE][j / SIZE].get(i % SIZE, j % SIZE)
    }

    pub fn block(&self, rows: Range<usize>, columns: Range<usize>) -> Mat<c64> {
        Mat::from_fn(rows.len(), columns.len(), |i, j| self.get(rows.start + i, columns.start + j))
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
    pub fn scale_top(&mut self, rows: &[(usize, f64)]) {
        if rows.is_empty() {
            return;
        }
        let (top, len) = (self.top(), self.len());
        let mut factors = vec![[1.0; SIZE]; len];
        for &(row, factor) in rows {
            factors[top + row / SIZE][row % SIZE] = factor;
        }
        let arch = self.arch;
        self.tiles[..len].par_iter_mut().zip(&factors).for_each(|(tiles, left)| {
            for (tile, right) in tiles.iter_mut().zip(&factors) {
                tile.scale(arch, left, right);
            }
        });
    }

    /// Adds the tile row `i` of `Φ[:, top]·panel` to `sum`.
    pub fn add_product_to(&self, sum: &mut Tile<T, PLANES>, i: usize, panel: &[Tile<T, PLANES>]) {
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
    }

    /// `Φ += Zᵀ·diag(signs)·Z`. The signs of a complex front are all 1.
    pub fn update(&mut self, z: &[Tile<T, PLANES>], signs: &[f64]) {
        let (arch, rows): (_, Vec<usize>) =
            (self.arch, (0..self.len()).map(|i| self.rows(i)).collect());
        // The longest rows come first, so that the threads end together.
        let tile_rows = self.tiles.par_iter_mut().zip(z).zip(rows).rev().with_max_len(1);
        tile_rows.for_each(|((tiles, left), rows)| {
            let mut signed = None;
            if PLANES == REAL {
                signed.insert(Tile::zero()).sign_from(arch, left, signs);
            }
            let left = signed.as_ref().unwrap_or(left);
            for (tile, right) in tiles.iter_mut().zip(z) {
                tile.add_products(
                    arch,
                    rows,
                    &[Term { left, form: Form::Transposed, right, depth: signs.len() }],
                );
            }
        });
    }
}

/// Some `columns` of a panel, over its first `rows`.
pub(super) fn panel_block<T: Real, const PLANES: usize>(
    panel: &[Tile<T, PLANES>],
    rows: usize,
    columns: &[usize],
) -> Mat<c64> {
    Mat::from_fn(rows, columns.len(), |i, j| panel[i / SIZE].get(i % SIZE, columns[j]))
}
