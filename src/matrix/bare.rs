//! What can be guessed of a matrix that came without its modes. Nothing else is ever guessed.

use anyhow::{Context, Result};
use faer::{Mat, MatRef, c64};
use faults::internal::{Message, require, worded};
use modes::Modes;
use shaping::Method;

use crate::Monitor;

/// `‖R − Rᵀ‖/‖R‖` up to which a matrix counts as reciprocal. An arbitrary one has √2.
pub(crate) const MAX_ASYMMETRY: f64 = 0.3;

fn asymmetry(matrix: MatRef<c64>) -> f64 {
    (matrix - matrix.transpose()).norm_l2() / matrix.norm_l2()
}

/// Whether this is a whole S-matrix: reciprocal with each face's modes reversed, and in no other sense.
pub(crate) fn is_whole(s: MatRef<c64>) -> bool {
    let m = s.ncols() / 2;
    let paired = || Mat::from_fn(2 * m, 2 * m, |i, j| s[(i / m * m + m - 1 - i % m, j)]);
    s.shape() == (2 * m, 2 * m)
        && m % 2 == 1
        && asymmetry(paired().as_ref()) < 1e-3
        && asymmetry(s).min(asymmetry(s.reverse_rows())) > 1e-3
}

/// A warning if it looks like a whole S-matrix, which with walls or an angle no symmetry proves.
/// `weakest` is its least singular value over its largest.
pub(super) fn may_be_whole(s: MatRef<c64>, weakest: f64) -> Option<Message> {
    let m = Some(s.ncols() / 2).filter(|&m| m >= 4 && s.shape() == (2 * m, 2 * m))?;
    // It is 0 where the power is a product of its row's and its column's. A cut elsewhere is the control.
    let contrast = |shift: usize| {
        let (mut power, half) = ([[0.0; 2]; 2], |i: usize| (i + shift) / m % 2);
        (0..2 * m)
            .for_each(|j| (0..2 * m).for_each(|i| power[half(i)][half(j)] += s[(i, j)].norm_sqr()));
        ((power[0][0] / power[0][1]).ln() + (power[1][1] / power[1][0]).ln()).abs()
    };
    // A reflection matrix has channels that send back next to nothing, where a whole one loses only what is absorbed.
    let is_suspect = weakest > 0.25 || contrast(0) > 3.0 * contrast(m / 2) + 8.0 / m as f64;
    is_suspect.then(|| worded!(
        "this was taken for one reflection matrix of {} inputs, but it looks like a whole S-matrix; \
         if it is one, give its block S11, or the .npz or .mat file of `solve`",
        2 * m
    ))
}

/// The modes of a reflection matrix, as far as `methods` need them, and a warning if they hang on a guess.
pub(super) fn modes(
    matrix: MatRef<c64>,
    methods: &[Method],
    monitor: &Monitor,
) -> Result<(Modes, Option<Message>)> {
    let ((rows, count), mut modes) = (matrix.shape(), Modes::new(matrix.ncols()));
    let [reversed, same] = [matrix.reverse_rows(), matrix]
        .map(|it| if rows == count { asymmetry(it) } else { f64::INFINITY });
    let is_same = same < reversed && same <= MAX_ASYMMETRY;
    if is_same {
        modes = modes.with_reverse(Some((0..count).collect()))?.with_normal(0)?;
    }
    if let Some(method) = methods.iter().find(|it| it.is_iterative()) {
        let check = || -> Result<()> {
            let cure = "use `polished`, `sdp` or `svd`, which need none";
            require!(rows == count, Data, "this one is {rows} × {count}, not square; {cure}");
            require!(
                reversed.min(same) <= MAX_ASYMMETRY,
                Data,
                "the modes of this one pair neither in reversed order nor in the same (it differs from its transpose by \
                 {reversed:.2} and {same:.2} of its norm). If it is of a slab at an angle, give the S-matrix of `solve` or its \
                 file, which know their modes. If not, sort the outputs as the inputs are, or {cure}"
            );
            Ok(())
        };
        check().with_context(|| format!("`{}` needs a reciprocal matrix", method.name()))?;
        monitor.note(format!(
            "the modes pair in {} order",
            if is_same { "the same" } else { "reversed" }
        ));
    }
    let counts_from_normal =
        |it: &&Method| matches!(it, Method::Normal | Method::Undersampled2 | Method::Undersampled4);
    let unsure =
        methods.iter().find(counts_from_normal).filter(|_| is_same || reversed > MAX_ASYMMETRY);
    let warning = unsure.map(|it| worded!(
        "`{}` needs the normal mode, which this matrix does not show, so input {} was taken; the S-matrix of `solve` and its file know theirs",
        it.name(),
        modes.normal()
    ));
    Ok((modes, warning))
}
