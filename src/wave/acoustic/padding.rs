//! The absorbing layers round a grid.

use super::Discretization;
use crate::grid::Grid;

/// How a grid is extended. It is cheap, so that sizes can be known before any work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Padding {
    pub counts: [usize; 3],
    /// The index of the grid's first cell along each axis; −1 along z under a free surface, whose row is no unknown.
    pub(super) offsets: [isize; 3],
    pub(super) pml_cells: usize,
    pub(super) free_surface: bool,
}

impl Padding {
    /// `wavelength` is the shortest one, in metres.
    pub fn new(grid: &Grid, discretization: Discretization, wavelength: f64) -> Self {
        let sampling = wavelength / grid.spacing;
        // Waves that graze the layer need it thick. In 3D every cell of it costs far more, and offsets are shorter.
        // Plain cells between the grid and the layer hold the sinc taps of points on the edge.
        let (wanted, plain) = if grid.dimension == 2 { (9.0 + 1.2 * sampling, 3) } else { (3.5 + 0.5 * sampling, 2) };
        let most = if grid.dimension == 2 { 60 } else { 12 };
        let pml_cells = discretization.pml_cells.unwrap_or((wanted.round() as usize).min(most));
        let (mut counts, mut offsets) = (grid.counts, [0; 3]);
        for &axis in grid.axes() {
            let after = pml_cells + plain;
            offsets[axis] = if axis == 2 && discretization.free_surface { -1 } else { after as isize };
            counts[axis] = (counts[axis] + after).saturating_add_signed(offsets[axis]);
        }
        Self { counts, offsets, pml_cells, free_surface: discretization.free_surface }
    }

    /// How far a position along an axis lies in the absorbing layer, from 0 to about 1.
    pub(super) fn depth(&self, axis: usize, index: f64) -> f64 {
        let thickness = self.pml_cells as f64;
        let before = if axis == 2 && self.free_surface { 0.0 } else { thickness - index };
        let after = index - (self.counts[axis] as f64 - 1.0 - thickness);
        before.max(after).max(0.0) / thickness.max(1.0)
    }
}
