//! How much of a checkerboard came back.

use super::Unknown;
use crate::grid::{Grid, smooth};

/// A square is resolved where the recovery is over this, which takes a correlation of 0.7 at the least.
pub(crate) const RESOLVED: f64 = 0.85;

/// The squares that were put in and those that were found, as fractions of the start.
pub(crate) fn squares(Unknown { start, result, truth, .. }: &Unknown) -> Option<[Vec<f64>; 2]> {
    Some(
        [truth.as_ref()?, result]
            .map(|model| model.iter().zip(start).map(|(model, start)| model / start - 1.0).collect()),
    )
}

/// The semblance `Σ (a + b)² / 2 Σ (a² + b²)` of the two over about a square of this `size` round each cell: 1 where
/// they agree, and ½ where nothing came back. It is NaN where no squares were put in.
pub(crate) fn recovery(grid: &Grid, [put, found]: &[Vec<f64>; 2], size: f64) -> Vec<f64> {
    let local = |term: fn(f64, f64) -> f64| {
        let terms: Vec<f64> =
            put.iter().zip(found).map(|(&a, &b)| if a.is_finite() { term(a, b) } else { 0.0 }).collect();
        smooth(grid, &terms, [0.5 * size / grid.spacing; 3])
    };
    let (above, below) = (local(|a, b| (a + b).powi(2)), local(|a, b| 2.0 * (a * a + b * b)));
    (0..put.len()).map(|cell| if put[cell].is_normal() { above[cell] / below[cell] } else { f64::NAN }).collect()
}

/// The share of the cells with squares in which those are resolved.
pub(crate) fn resolved_share(recovery: &[f64]) -> f64 {
    let count = |least: f64| recovery.iter().filter(|&&value| value >= least).count() as f64;
    count(RESOLVED) / count(0.0).max(1.0)
}
