//! Where the data support a result.

use crate::grid::{Grid, Point, extent, quantile};

/// A cell is poorly lit under this illumination.
pub(crate) const POORLY_LIT: f64 = 0.1;
/// This share of the free cells is lit less than 1.
const BRIGHT_SHARE: f64 = 0.95;

/// How well each cell is lit, and what follows from that.
#[derive(Clone, Debug, Default)]
pub(crate) struct Illumination {
    /// From 0 to 1, and 0 in the air.
    pub values: Vec<f64>,
    /// The share of the free cells that are well lit.
    pub lit_share: f64,
    /// For a survey from the surface, how far below it half of the lit columns are lit.
    pub depth_reached: Option<f64>,
}

impl Illumination {
    /// From a `sensitivity` in any unit. `stations` are the sources and receivers.
    pub fn new(grid: &Grid, sensitivity: &[f64], [free, air]: [&[bool]; 2], stations: &[Point]) -> Self {
        let cells = || (0..grid.cells()).filter(|&cell| free[cell] && !air[cell]);
        let seen = cells().map(|cell| sensitivity[cell]).filter(|&value| value > 0.0);
        let bright = quantile(BRIGHT_SHARE, seen).unwrap_or(1.0);
        let relative = |(value, &is_air): (&f64, &bool)| if is_air { 0.0 } else { (value / bright).clamp(0.0, 1.0) };
        let values: Vec<f64> = sensitivity.iter().zip(air).map(relative).collect();
        let lit_share = cells().filter(|&cell| values[cell] >= POORLY_LIT).count() as f64 / cells().count() as f64;

        let columns = grid.counts[0] * grid.counts[1];
        let depth = |column: usize| {
            let rock = || (column..grid.cells()).step_by(columns).filter(|&cell| !air[cell]);
            // A lit patch under a dark zone is not reached from above.
            let is_lit = |cell: &usize| values[*cell] >= POORLY_LIT;
            let deepest = rock().skip_while(|cell| !is_lit(cell)).take_while(is_lit).last()?;
            Some(grid.position(deepest)[2] - grid.position(rock().next()?)[2])
        };
        let depth_reached = quantile(0.5, (0..columns).filter_map(depth)).filter(|_| is_from_surface(grid, stations));
        Self { values, lit_share, depth_reached }
    }

    /// The share of `Σ (truth − start)²` that lies in poorly lit cells, if the two differ.
    pub fn share_missed(&self, start: &[f64], truth: &[f64], counts: impl Fn(usize) -> bool) -> Option<f64> {
        let energy = |below: f64| -> f64 {
            let cells = (0..self.values.len()).filter(|&cell| counts(cell) && self.values[cell] < below);
            cells.fold(0.0, |sum, cell| sum + (truth[cell] - start[cell]).powi(2))
        };
        Some(energy(POORLY_LIT) / energy(f64::INFINITY)).filter(|share| share.is_finite())
    }
}

/// Whether the stations lie along the top, and not down holes or round a body.
fn is_from_surface(grid: &Grid, stations: &[Point]) -> bool {
    let [x, y, z] = extent(stations);
    let (across, height) = ((x[1] - x[0]).max(y[1] - y[0]), grid.end()[2] - grid.origin[2]);
    z[1] - z[0] < 0.3 * across && z[1] - grid.origin[2] < 0.7 * height
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_depth_reached_is_where_the_sensitivity_has_fallen_tenfold() {
        let grid = Grid::plane(50, 101, 10.0);
        // Air down to 100 m, full light down to 300 m, and a tenfold fall in every 205 m from there.
        let depths: Vec<f64> = (0..grid.cells()).map(|cell| grid.position(cell)[2]).collect();
        let mut sensitivity: Vec<f64> = depths.iter().map(|z| 7.0 * 10f64.powf((300.0 - z).min(0.0) / 205.0)).collect();
        let (free, air): (Vec<bool>, Vec<bool>) = depths.iter().map(|&z| (z >= 100.0, z < 100.0)).unzip();
        let of = |stations: &[Point]| Illumination::new(&grid, &sensitivity, [&free, &air], stations);
        let lit = of(&[[0.0, 0.0, 100.0], [490.0, 0.0, 100.0]]);
        assert_eq!((lit.depth_reached, lit.lit_share, lit.values[0]), (Some(400.0), 41.0 / 91.0, 0.0));
        assert_eq!(of(&[[0.0, 0.0, 100.0], [490.0, 0.0, 900.0]]).depth_reached, None);

        let truth: Vec<f64> = depths
            .iter()
            .map(|z| [(200.0, 1.0), (800.0, 2.0)].map(|at| at.1 * f64::from(at.0 == *z)).iter().sum())
            .collect();
        assert_eq!(lit.share_missed(&vec![0.0; grid.cells()], &truth, |_| true), Some(0.8));

        sensitivity[grid.cells() - 50..].fill(7.0);
        let with_patch =
            Illumination::new(&grid, &sensitivity, [&free, &air], &[[0.0, 0.0, 100.0], [490.0, 0.0, 100.0]]);
        assert_eq!(with_patch.depth_reached, Some(400.0));
    }
}
