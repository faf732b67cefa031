//! The modes as real numbers, for files and for Python.

#![allow(missing_docs, reason = "plumbing")]

use faer::{Mat, MatRef};

use crate::{Error, Modes, Polarization, Wave};

/// By their numbers in a table.
const POLARIZATIONS: [Polarization; 4] =
    [Polarization::Tm, Polarization::Te, Polarization::X, Polarization::Y];

/// A row for each wave: `kx`, `ky`, `kz`, its polarisation, the row of its time reverse or −1, whether
/// it is the normal one, and whether it can be sent. Where the detector sees other modes, one more
/// column marks those.
pub fn table(modes: &Modes) -> Mat<f64> {
    let row = |(mode, wave): (usize, &Wave)| {
        let (code, [kx, ky, kz]) = (f64::from(wave.polarization as u8), wave.k);
        let reverse = modes.reverse().map_or(-1.0, |it| it[mode] as f64);
        let [sent, seen] =
            [modes.aperture(), modes.seen()].map(|it| it.binary_search(&mode).is_ok());
        [kx, ky, kz, code, reverse, f64::from(mode == modes.normal()), sent.into(), seen.into()]
    };
    let rows: Vec<_> = modes.waves().iter().enumerate().map(row).collect();
    Mat::from_fn(rows.len(), 7 + usize::from(modes.seen() != modes.aperture()), |i, j| rows[i][j])
}

pub fn from_table(table: MatRef<f64>) -> Result<Modes, Error> {
    if table.ncols() < 7 {
        return Err(Error::Waves);
    }
    let rows = || 0..table.nrows();
    let wave = |i: usize| {
        let polarization = POLARIZATIONS.get(table[(i, 3)] as usize)?;
        Some(Wave::new([0, 1, 2].map(|j| table[(i, j)]), *polarization))
    };
    let marked = |column: usize| rows().filter(move |&i| table[(i, column)] != 0.0);
    let reverse = rows().map(|i| (table[(i, 4)] >= 0.0).then_some(table[(i, 4)] as usize));
    Modes::new(table.nrows())
        .with_waves(rows().filter_map(wave).collect())?
        .with_reverse(reverse.collect())?
        .with_normal(marked(5).next().ok_or(Error::Normal)?)?
        .with_aperture(marked(6).collect())?
        .with_seen(marked(7.min(table.ncols() - 1)).collect())
}
