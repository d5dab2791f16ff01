//! The grid with its absorbing layers, numbered in the order of elimination.
//!
//! A *cell* is a point of the model's grid; a *node* is an unknown of the wave equation.

use std::sync::Arc;

use super::{Discretization, Padding, reach};
use crate::C64;
use crate::grid::{Grid, Point, flatten, unflatten};
use crate::model::Medium;
use crate::solver::Dissection;

/// What all frequencies on one grid share.
pub(crate) struct Mesh {
    pub grid: Grid,
    pub padding: Padding,
    pub(super) discretization: Discretization,
    /// How many nodes apart along each axis the matrix couples.
    pub reach: [usize; 3],
    pub dissection: Arc<Dissection>,
    /// The cell whose medium each node takes: its own, or the nearest.
    cells: Vec<u32>,
}

impl Mesh {
    /// `wavelength` is the shortest one of the lowest frequency, in metres.
    pub fn new(medium: &Medium, discretization: Discretization, wavelength: f64) -> Self {
        let (grid, reach) = (medium.grid, reach(medium));
        let padding = Padding::new(&grid, discretization, wavelength);
        let dissection = Arc::new(Dissection::new(padding.counts, reach, &[]));
        let mut mesh = Self { grid, padding, discretization, reach, dissection, cells: Vec::new() };
        mesh.cells =
            (0..mesh.nodes()).map(|node| mesh.nearest_cell(mesh.index_of(node).map(|i| i as isize)) as u32).collect();
        mesh
    }

    pub fn nodes(&self) -> usize {
        self.dissection.order.len()
    }

    #[inline]
    pub fn cell_of(&self, node: usize) -> usize {
        self.cells[node] as usize
    }

    pub(super) fn index_of(&self, node: usize) -> [usize; 3] {
        unflatten(self.padding.counts, self.dissection.order[node] as usize)
    }

    pub(super) fn node_at(&self, index: [usize; 3]) -> usize {
        self.dissection.place[flatten(self.padding.counts, index)] as usize
    }

    /// The same for an index that may lie outside the mesh.
    pub(super) fn node_within(&self, index: [isize; 3]) -> Option<usize> {
        let along = |axis: usize| usize::try_from(index[axis]).ok().filter(|&index| index < self.padding.counts[axis]);
        Some(self.node_at([along(0)?, along(1)?, along(2)?]))
    }

    /// The index of `point` along each axis, which is whole at a node.
    pub(super) fn position_of(&self, point: Point) -> [f64; 3] {
        let Grid { origin, spacing, .. } = self.grid;
        [0, 1, 2].map(|axis| (point[axis] - origin[axis]) / spacing + self.padding.offsets[axis] as f64)
    }

    pub(super) fn nearest_cell(&self, index: [isize; 3]) -> usize {
        let clamped =
            |axis: usize| (index[axis] - self.padding.offsets[axis]).clamp(0, self.grid.counts[axis] as isize - 1);
        flatten(self.grid.counts, [0, 1, 2].map(|axis| clamped(axis) as usize))
    }

    /// Adds the values at nodes to their cells: the adjoint of extending a model by its edge values.
    pub fn fold(&self, values: impl IntoIterator<Item = f64>, sums: &mut [f64]) {
        self.cells.iter().zip(values).for_each(|(&cell, value)| sums[cell as usize] += value);
    }

    /// A field at the cells of the grid, without the layers.
    pub fn crop(&self, field: &[C64]) -> Vec<C64> {
        let value = |cell: usize| {
            let index = unflatten(self.grid.counts, cell);
            let shifted = |axis: usize| index[axis].checked_add_signed(self.padding.offsets[axis]);
            Some(field[self.node_at([shifted(0)?, shifted(1)?, shifted(2)?])])
        };
        (0..self.grid.cells()).map(|cell| value(cell).unwrap_or_default()).collect()
    }
}
