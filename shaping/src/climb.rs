//! Local ascent of `aᴴ·H·a` over the wavefronts that a modulator can make.

use faer::{Mat, MatRef, c64};

const MOMENTUM: f64 = 0.7;

/// Repeats `a ← nearest(H·a)` with momentum, for each column of `start`. `H` must be positive
/// semidefinite. With momentum a step can lose, so compare the result with the start.
pub(crate) fn climb(
    start: &Mat<c64>,
    steps: usize,
    h: impl Fn(MatRef<c64>) -> Mat<c64>,
    nearest: impl Fn(MatRef<c64>) -> Mat<c64>,
) -> Mat<c64> {
    let mut previous = h(start.as_ref());
    let mut a = nearest(previous.as_ref());
    for _ in 1..steps {
        let product = h(a.as_ref());
        faer::zip!(&mut previous, &product)
            .for_each(|faer::unzip!(before, now)| *before = *now + (*now - *before) * MOMENTUM);
        a = nearest(std::mem::replace(&mut previous, product).as_ref());
    }
    a
}
