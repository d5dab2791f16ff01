//! What makes a medium elastic.

use std::sync::Arc;

use super::Topography;
use crate::grid::Grid;

/// The shear waves of a solid, which may lie under water. The bottom row of the grid is solid.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shear {
    /// Zero in the water, which lies above the solid in each column.
    pub velocity: Vec<f64>,
    /// 1/Q of shear waves, under the law of the medium's attenuation; `None` is that of P waves.
    pub inverse_q: Option<Vec<f64>>,
    /// `None` if there is no water.
    pub sea_floor: Option<Arc<Topography>>,
}

impl Shear {
    /// The velocity, with that of the solid beneath in place of each zero.
    pub fn without_water(&self, grid: &Grid) -> Vec<f64> {
        self.continued_upwards(grid, &self.velocity)
    }

    /// `values`, with those of the solid beneath in the water.
    pub fn continued_upwards(&self, grid: &Grid, values: &[f64]) -> Vec<f64> {
        let (mut values, row) = (values.to_vec(), grid.counts[0]);
        for cell in (0..grid.cells() - row).rev().filter(|&cell| self.velocity[cell] == 0.0) {
            values[cell] = values[cell + row];
        }
        values
    }
}
