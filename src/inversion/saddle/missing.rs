//! Missing and down-weighted traces, as a low-rank correction to the system of a full spread.

use faer::Mat;
use rayon::prelude::*;

use crate::inversion::hessian::multiply;
use crate::solver::Panel;
use crate::solver::dense::Cholesky;
use crate::{C64, Error, Result};

/// For each `chosen` shot, finds the change e to the data of its traces D with a weight below one that makes the full
/// system act as the weighted one: `(C_DD + w²/(1 − w²) · unit) e = −r_D`. `response` is C, which takes data to
/// residuals, and `unit` is the size that C has where the wavefields cannot move. Adds `C e` to `residuals` and returns e.
pub(super) fn fill_missing(
    response: &Mat<C64>,
    unit: f64,
    weights: &[Vec<f64>],
    residuals: &mut [Panel],
    chosen: impl Fn(usize) -> bool + Sync,
) -> Result<Vec<Panel>> {
    let mut fills: Vec<Panel> =
        residuals.iter().map(|residual| Panel::zeros(residual.rows(), residual.width())).collect();
    let rows_of = |shot: usize| -> Vec<usize> {
        (0..weights[shot].len()).filter(|&row| chosen(shot) && weights[shot][row] < 1.0).collect()
    };
    let diagonal = |weight: f64| unit * weight * weight / (1.0 - weight * weight);
    if !solve_on_rows(response, weights, rows_of, diagonal, residuals, &mut fills)? {
        return Ok(fills);
    }
    for (residual, fill) in residuals.iter_mut().zip(&mut fills) {
        fill.values_mut().iter_mut().for_each(|value| *value = -*value);
        residual.add(1.0, &multiply(response, fill));
    }
    Ok(fills)
}

/// For each shot, solves `(matrix + diag(diagonal(w))) x = r` on the rows `rows_of(shot)`, for every panel r of `targets`.
/// Neighbouring shots with the same weights share a factorisation. Returns whether any shot had rows.
pub(super) fn solve_on_rows(
    matrix: &Mat<C64>,
    weights: &[Vec<f64>],
    rows_of: impl Fn(usize) -> Vec<usize> + Sync,
    diagonal: impl Fn(f64) -> f64 + Sync,
    targets: &[Panel],
    solutions: &mut [Panel],
) -> Result<bool> {
    let shots: Vec<usize> = (0..weights.len()).collect();
    let alike: Vec<&[usize]> = shots.chunk_by(|&a, &b| weights[a] == weights[b]).collect();
    let solve = |shots: &&[usize]| {
        let (rows, weights) = (rows_of(shots[0]), &weights[shots[0]]);
        let entry =
            |i: usize, j: usize| matrix[(rows[i], rows[j])] + if i == j { diagonal(weights[rows[i]]) } else { 0.0 };
        let factors = Cholesky::new(Mat::from_fn(rows.len(), rows.len(), entry)).ok_or_else(too_small)?;
        let mut entries = Vec::new();
        for (&shot, (part, target)) in
            shots.iter().flat_map(|shot| targets.iter().enumerate().map(move |target| (shot, target)))
        {
            let mut values: Vec<C64> = rows.iter().map(|&row| target[(row, shot)]).collect();
            factors.solve(&mut values);
            entries.extend(rows.iter().zip(values).map(|(&row, value)| (part, (row, shot), value)));
        }
        Ok(entries)
    };
    let entries: Vec<Vec<_>> = alike.par_iter().map(solve).collect::<Result<_>>()?;
    entries.iter().flatten().for_each(|&(part, at, value)| solutions[part][at] = value);
    Ok(entries.iter().any(|entries| !entries.is_empty()))
}

pub(super) fn too_small() -> Error {
    Error::Numerical("the data-space system is not positive definite; raise inversion.penalty".into())
}
