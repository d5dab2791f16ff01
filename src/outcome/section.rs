//! The vertical section under a line: what the data resolve of a result, by elevation.

use std::ops::Range;

use super::POORLY_LIT;
use crate::config::SectionStyle;
use crate::grid::{Grid, Point, extent, quantile};
use crate::model::{Medium, Property, VS30_DEPTH, time_average};

#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub grid: Grid,
    /// vs or the P velocity.
    pub property: Property,
    /// NaN in the air, and where the data do not resolve it.
    pub values: Vec<f64>,
    /// The z of the ground in each column.
    pub ground: Vec<f64>,
    /// The elevation of z = 0.
    pub datum: f64,
    /// The columns between the first and the last station.
    pub columns: Range<usize>,
    pub style: SectionStyle,
}

impl Section {
    /// That of the slowest wave of the 2D `result`. Beyond the last station nothing counts as resolved.
    pub fn new(result: &Medium, illumination: &[f64], stations: &[Point], datum: f64, style: SectionStyle) -> Self {
        let (grid, property) = (result.grid, if result.shear.is_some() { Property::Vs } else { Property::Velocity });
        let place = |x: f64| (((x - grid.origin[0]) / grid.spacing).round() as usize).min(grid.counts[0] - 1);
        let [first, last] = extent(stations)[0].map(place);
        let mut values = result.without_air(&property.of(result).unwrap_or_default());
        for (cell, value) in values.iter_mut().enumerate() {
            if illumination[cell] < POORLY_LIT || *value == 0.0 || !(first..=last).contains(&(cell % grid.counts[0])) {
                *value = f64::NAN;
            }
        }
        let top = result.shear.as_ref().and_then(|shear| shear.sea_floor.as_ref()).or(result.topography.as_ref());
        let ground = top.map_or_else(|| vec![grid.origin[2]; grid.counts[0]], |ground| ground.depths().to_vec());
        Self { grid, property, values, ground, datum, columns: first..last + 1, style }
    }

    /// `vs` or `vp`
    pub fn name(&self) -> &'static str {
        if self.property == Property::Vs { "vs" } else { "vp" }
    }

    /// The median Vs30 along the line, if a quarter of the line is resolved all the way down to 30 m.
    pub fn vs30(&self) -> Option<f64> {
        let (grid, steps) = (&self.grid, 300);
        let of_column = |column: usize| {
            let top = ((self.ground[column] - grid.origin[2]) / grid.spacing - 1e-6).ceil();
            let at = |step: u32| {
                let z = self.ground[column] + (f64::from(step) + 0.5) * VS30_DEPTH / f64::from(steps);
                let row = ((z - grid.origin[2]) / grid.spacing).max(top);
                let [above, below] = [row.floor(), row.ceil()]
                    .map(|row| self.values.get(row as usize * grid.counts[0] + column).copied().unwrap_or(f64::NAN));
                above + row.fract() * (below - above)
            };
            Some(time_average((0..steps).map(at))).filter(|vs30| vs30.is_finite())
        };
        let found: Vec<f64> = self.columns.clone().filter_map(of_column).collect();
        let is_enough = self.property == Property::Vs && 4 * found.len() >= self.columns.len();
        quantile(0.5, found).filter(|_| is_enough)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::model::{Shear, Topography};

    #[test]
    fn vs30_counts_from_the_ground_and_only_where_it_is_resolved() {
        let grid = Grid::plane(41, 201, 0.25);
        let stations = [[0.0, 0.0, 1.1], [10.0, 0.0, 4.0]];
        let ground = Topography::through(&stations, &grid);
        let depth = |cell: usize| grid.position(cell)[2] - ground.depth_at(grid.position(cell));
        let vs = (0..grid.cells()).map(|cell| 200.0 + 10.0 * depth(cell)).collect();
        let result = Medium {
            shear: Some(Shear { velocity: vs, inverse_q: None, sea_floor: None }),
            topography: Some(Arc::new(ground.clone())),
            ..Medium::new(grid, vec![2000.0; grid.cells()])
        };
        let vs30 = |reach: f64| {
            let lit: Vec<f64> = (0..grid.cells()).map(|cell| f64::from(depth(cell) < reach)).collect();
            Section::new(&result, &lit, &stations, 0.0, SectionStyle::default()).vs30()
        };
        assert!((vs30(31.0).unwrap() - 300.0 / 2.5f64.ln()).abs() < 0.1);
        assert_eq!(vs30(29.0), None);
    }
}
