//! The water of an elastic medium, which is where vs is zero, and the sea floor beneath it.

use std::sync::Arc;

use crate::Result;
use crate::config::Config;
use crate::config::sections::points::PointSet;
use crate::display::{brief, counted};
use crate::grid::{Grid, Point, range};
use crate::model::{Medium, Topography};

impl Config {
    /// Gives `medium`, whose vs is at `key`, its sea floor: the `given` one with its key, or else that between its fluid
    /// and solid nodes. A medium that is all fluid becomes acoustic. Returns a warning if the given floor moves nodes
    /// from one side to the other.
    pub(in crate::config) fn settle_water(
        &self,
        key: &str,
        given: Option<(&str, &PointSet)>,
        medium: &mut Medium,
    ) -> Result<Option<String>> {
        medium.shear.take_if(|shear| shear.velocity.iter().all(|&vs| vs == 0.0));
        let (Some(shear), grid) = (&medium.shear, medium.grid) else { return Ok(None) };
        if grid.dimension == 3 {
            return Err(self.origin.fault(key, "elastic waves are modelled in 2D only; for a 3D run leave vs out"));
        }
        let mut wet = fluid_rows(&grid, &shear.velocity).map_err(|cause| self.origin.fault(key, cause))?;
        let (mut floor, mut warning) = (midway(medium, &wet), None);
        if let Some((floor_key, points)) = given {
            let points = points.anywhere(&self.origin, 2).map_err(|error| self.origin.locate(floor_key, error))?;
            floor = Topography::through(&points, &grid);
            let ([_, deepest], bottom) = (range(floor.depths()), grid.end()[2]);
            if deepest >= bottom {
                let [deepest, bottom] = [deepest, bottom].map(brief);
                let cause = format!("it goes down to z = {deepest} m, and the grid ends at {bottom}");
                return Err(self.origin.fault(floor_key, cause + "; the bottom row must be solid"));
            }
            let had_water = wet.iter().any(|&rows| rows > 0);
            let moved = move_floor(medium, &floor, &mut wet);
            warning = (had_water && moved > 0).then(|| {
                let nodes = counted(moved, "node");
                format!(
                    "{floor_key}: {key} has {nodes} on the wrong side of it; they take the values of the other side"
                )
            });
        }
        let has_water = wet.iter().any(|&rows| rows > 0);
        medium.shear.iter_mut().for_each(|shear| shear.sea_floor = has_water.then(|| Arc::new(floor.clone())));
        Ok(warning)
    }
}

/// How many nodes at the top of each column are fluid, or why the rest are not all solid.
fn fluid_rows(grid: &Grid, vs: &[f64]) -> Result<Vec<usize>, String> {
    let [columns, _, rows] = grid.counts;
    let of_column = |column: usize| {
        let cells = || (column..grid.cells()).step_by(columns);
        let wet = cells().take_while(|&cell| vs[cell] == 0.0).count();
        let place = |cell: usize| grid.show(grid.position(cell));
        match cells().skip(wet).find(|&cell| vs[cell] == 0.0) {
            Some(cell) => Err(format!(
                "is 0 at {} m, beneath a solid; a fluid is modelled only above the solid, as the sea is",
                place(cell)
            )),
            None if wet == rows => Err(format!(
                "is 0 down to the bottom row at {} m; the water needs a solid floor all along the grid",
                place((rows - 1) * columns + column)
            )),
            None => Ok(wet),
        }
    };
    (0..columns).map(of_column).collect()
}

/// The floor midway between each column's last fluid node and its first solid one, and the ground where it is dry.
fn midway(medium: &Medium, wet: &[usize]) -> Topography {
    let grid = &medium.grid;
    let point = |(column, &rows): (usize, &usize)| -> Point {
        let top = grid.position(column);
        let depth = match rows {
            0 => medium.topography.as_ref().map_or(top[2], |ground| ground.depth_at(top)),
            _ => top[2] + (rows as f64 - 0.5) * grid.spacing,
        };
        [top[0], top[1], depth]
    };
    Topography::through(&wet.iter().enumerate().map(point).collect::<Vec<_>>(), grid)
}

/// Makes the nodes above `floor` fluid and those beneath it solid, and counts those that change. Each takes the values
/// of the nearest node of its new side, if its column has one. A node on the floor itself stays as it is.
fn move_floor(medium: &mut Medium, floor: &Topography, wet: &mut [usize]) -> usize {
    let (grid, air, mut moved) = (medium.grid, medium.air(), 0);
    let columns = grid.counts[0];
    for (column, rows) in wet.iter_mut().enumerate() {
        let cell = |row: usize| row * columns + column;
        let level = (floor.depths()[column] - grid.origin[2]) / grid.spacing;
        let [above, not_beneath] = [(level - 1e-6).ceil(), (level + 1e-6).floor() + 1.0].map(|rows| rows as usize);
        let wanted = (*rows).clamp(above, not_beneath);
        // The air takes after what is beneath it.
        let wanted = if wanted > 0 && air[cell(wanted - 1)] { 0 } else { wanted };
        let (changed, donor) =
            if wanted < *rows { (wanted..*rows, Some(*rows)) } else { (*rows..wanted, rows.checked_sub(1)) };
        for row in changed {
            match donor {
                Some(donor) => medium.fields_mut().for_each(|field| field[cell(row)] = field[cell(donor)]),
                None => medium.shear.iter_mut().for_each(|shear| shear.velocity[cell(row)] = 0.0),
            }
            moved += usize::from(!air[cell(row)]);
        }
        *rows = wanted;
    }
    moved
}

/// The part of the `free` region that is solid, since the water is held fixed. `None` is the whole grid.
pub(in crate::config) fn without_water(free: Option<Vec<bool>>, medium: &Medium) -> Option<Vec<bool>> {
    let Some(shear) = medium.shear.as_ref().filter(|shear| shear.sea_floor.is_some()) else { return free };
    let is_free = |(cell, &vs): (usize, &f64)| vs > 0.0 && free.as_ref().is_none_or(|free| free[cell]);
    Some(shear.velocity.iter().enumerate().map(is_free).collect())
}
