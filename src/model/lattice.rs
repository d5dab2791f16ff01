//! Values on nodes whose spacing may differ from axis to axis, as in a file, and their transfer to a grid.

use rayon::prelude::*;

use crate::grid::{Grid, Point, flatten, range, unflatten};

/// The nodes of a model file, along x, y and z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lattice {
    pub counts: [usize; 3],
    pub spacing: [f64; 3],
    pub origin: Point,
}

impl From<&Grid> for Lattice {
    fn from(grid: &Grid) -> Self {
        Self { counts: grid.counts, spacing: [grid.spacing; 3], origin: grid.origin }
    }
}

impl Lattice {
    /// The first and the last coordinate along `axis`.
    pub fn span(&self, axis: usize) -> [f64; 2] {
        [self.origin[axis], self.origin[axis] + (self.counts[axis] - 1) as f64 * self.spacing[axis]]
    }

    /// Whether these are the nodes of `grid`, give or take the rounding of a header.
    pub fn coincides_with(&self, grid: &Grid) -> bool {
        let close = |axis: usize| {
            let (own, other) = (self.span(axis), Self::from(grid).span(axis));
            (0..2).all(|end| (own[end] - other[end]).abs() < 0.01 * grid.spacing)
        };
        self.counts == grid.counts && grid.axes().iter().copied().all(close)
    }

    /// An axis along which `grid` reaches a whole cell or more past these nodes.
    pub fn uncovered_axis(&self, grid: &Grid) -> Option<usize> {
        grid.axes().iter().copied().find(|&axis| {
            let ([first, last], slack) = (self.span(axis), 0.999 * self.spacing[axis]);
            grid.origin[axis] < first - slack || grid.end()[axis] > last + slack
        })
    }

    /// Linear interpolation, widened to an average where `grid` is coarser. Unlike a spline it never overshoots, so a
    /// model stays positive and within its bounds.
    pub fn resample(&self, values: &[f64], grid: &Grid) -> Vec<f64> {
        let taps = [0, 1, 2].map(|axis| (0..grid.counts[axis]).map(|i| self.tent(grid, axis, i)).collect::<Vec<_>>());
        let [low, high] = range(values);
        let value = |cell| {
            let [i, j, k] = unflatten(grid.counts, cell);
            let mut sum = 0.0;
            for &(z, wz) in &taps[2][k] {
                for &(y, wy) in &taps[1][j] {
                    let row = &values[flatten(self.counts, [0, y, z])..];
                    sum += wz * wy * taps[0][i].iter().map(|&(x, wx)| wx * row[x]).sum::<f64>();
                }
            }
            f64::clamp(sum, low, high)
        };
        (0..grid.cells()).into_par_iter().map(value).collect()
    }

    /// The same for values that are zero in water. A node is either water or a mean of the solid, and never a very soft
    /// mixture of the two.
    pub fn resample_apart_from_zeros(&self, values: &[f64], grid: &Grid) -> Vec<f64> {
        let solid: Vec<f64> = values.iter().map(|&value| f64::from(value > 0.0)).collect();
        let [low, high] = range(&values.iter().copied().filter(|&value| value > 0.0).collect::<Vec<_>>());
        let mixed = self.resample(values, grid).into_iter().zip(self.resample(&solid, grid));
        mixed.map(|(value, solid)| if solid >= 0.5 { (value / solid).clamp(low, high) } else { 0.0 }).collect()
    }

    /// The nodes along `axis` that make up the grid's node `index`, and their weights.
    fn tent(&self, grid: &Grid, axis: usize, index: usize) -> Vec<(usize, f64)> {
        let last = (self.counts[axis] - 1) as f64;
        let position = grid.origin[axis] + index as f64 * grid.spacing;
        let center = ((position - self.origin[axis]) / self.spacing[axis]).clamp(0.0, last);
        // The tent narrows towards an edge, where a lopsided one would shift a gradient.
        let width = (grid.spacing / self.spacing[axis]).min(center.min(last - center) + 1.0).max(1.0);
        let nodes = (center - width).ceil().max(0.0) as usize..=(center + width).min(last) as usize;
        let weight = |node: usize| (1.0 - (node as f64 - center).abs() / width).max(0.0);
        let total: f64 = nodes.clone().map(weight).sum();
        nodes.map(|node| (node, weight(node) / total)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_function_survives_refining_one_axis_and_coarsening_another() {
        let lattice = Lattice { counts: [11, 6, 41], spacing: [25.0, 10.0, 5.0], origin: [-50.0, 0.0, 0.0] };
        let linear = |[x, y, z]: Point| 2000.0 + 0.3 * x - 0.2 * y + 0.7 * z;
        let node =
            |index: [usize; 3]| std::array::from_fn(|a| lattice.origin[a] + index[a] as f64 * lattice.spacing[a]);
        let values: Vec<f64> = (0..11 * 6 * 41).map(|cell| linear(node(unflatten(lattice.counts, cell)))).collect();
        let grid = Grid::volume(21, 6, 21, 10.0);
        assert_eq!(lattice.uncovered_axis(&grid), None);
        for (cell, value) in lattice.resample(&values, &grid).iter().enumerate() {
            assert!((value - linear(grid.position(cell))).abs() < 1e-9);
        }
        assert_eq!(lattice.uncovered_axis(&Grid::volume(21, 6, 22, 10.0)), Some(2));
    }

    #[test]
    fn layers_too_thin_for_the_grid_are_averaged_not_aliased() {
        let stripes: Vec<f64> = (0..41).map(|k| f64::from(k % 2)).collect();
        let coarse = Lattice::from(&Grid::plane(1, 41, 1.0)).resample(&stripes, &Grid::plane(1, 11, 4.0));
        assert!(coarse[1..10].iter().all(|value| (value - 0.5).abs() < 1e-12), "{coarse:?}");
    }
}
