//! A grid with its absorbing layers, and where each node lies in memory.
//!
//! Nodes are stored with x fastest. Rows and planes are followed by nodes that stay zero, so a stencil can sweep a
//! whole plane as one run, with no test for an edge.

use std::ops::Range;

use super::clock::Clock;
use crate::grid::{Grid, flatten, range};
use crate::model::Medium;
use crate::wave::Discretization;

/// How far the stencil reaches.
pub(super) const RADIUS: usize = 4;
/// `−h² ∂²/∂x²` at the shortest wave of the grid.
const STIFFEST: f64 = 6.855;
/// `h² ∂²/∂x²` on the nine points of order 8, from the centre outwards. The weights are those with the least greatest error
/// of the phase velocity down to 4.3 points per wavelength: 0.0035 %, where Taylor's have 0.19 %.
pub(super) const SECOND: [f64; RADIUS + 1] = [-2.939_052_84, 1.675_193_42, -0.240_337_31, 0.038_367_02, -0.003_696_71];
/// Rows and runs are multiples of this many nodes, which fill the widest vector.
pub(super) const BLOCK: usize = 16;
/// The undamped nodes between the grid and a layer. They hold the weights of points on the edge.
pub(super) const PLAIN: usize = 3;
/// The thickness of a layer, unless the config gives one. With the plain nodes it fills a block.
const THICKNESS: usize = BLOCK - PLAIN;
/// The share of the longest stable step that is taken.
const COURANT: f64 = 0.98;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mesh {
    pub grid: Grid,
    /// Whether the top row of the grid is held at zero.
    pub(super) free_surface: bool,
    pub(super) thickness: usize,
    /// The nodes before the grid's first along each axis, and all the nodes along it.
    pub(super) before: [usize; 3],
    pub(super) counts: [usize; 3],
    /// How far apart in memory neighbours along each axis are.
    pub(super) strides: [usize; 3],
}

impl Mesh {
    pub fn new(grid: Grid, discretization: Discretization) -> Self {
        let (thickness, free_surface) = (discretization.pml_cells.unwrap_or(THICKNESS), discretization.free_surface);
        let (mut before, mut counts) = ([0; 3], grid.counts);
        for &axis in grid.axes() {
            before[axis] = if axis == 2 && free_surface { 0 } else { thickness + PLAIN };
            counts[axis] += before[axis] + thickness + PLAIN;
        }
        let strip = (thickness + PLAIN).next_multiple_of(BLOCK);
        let pitch = (counts[0].max(2 * strip) + RADIUS).next_multiple_of(BLOCK);
        let rows = if grid.dimension == 3 { counts[1] + RADIUS } else { 1 };
        Self { grid, free_surface, thickness, before, counts, strides: [1, pitch, pitch * rows] }
    }

    /// The nodes that a step updates.
    pub fn nodes(&self) -> usize {
        self.counts.iter().product()
    }

    /// The values of a field in memory.
    pub(super) fn len(&self) -> usize {
        (self.counts[2] + 2 * RADIUS) * self.strides[2]
    }

    pub(super) fn node(&self, [x, y, z]: [usize; 3]) -> usize {
        (z + RADIUS) * self.strides[2] + y * self.strides[1] + x
    }

    /// The cell of the grid that is nearest to an index of the mesh, which may lie outside it. A free surface mirrors.
    pub(super) fn nearest_cell(&self, mut index: [isize; 3]) -> usize {
        if self.free_surface {
            index[2] = index[2].abs();
        }
        let on_grid = |axis: usize| (index[axis] - self.before[axis] as isize).max(0) as usize;
        flatten(self.grid.counts, [0, 1, 2].map(|axis| on_grid(axis).min(self.grid.counts[axis] - 1)))
    }

    /// The nodes of each row of the grid, in the order of its cells.
    pub(super) fn grid_rows(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let ([nx, ny, nz], [x, y, z]) = (self.grid.counts, self.before);
        (0..ny * nz).map(move |row| self.node([x, y + row % ny, z + row / ny])).map(move |first| first..first + nx)
    }

    /// The longest time step that is stable in `medium`, with any velocity up to `fastest`.
    pub fn stable_step(&self, medium: &Medium, fastest: f64) -> f64 {
        // The term that density adds to the diagonal is at most this.
        let ratio = medium.density.as_deref().map(range).map_or(1.0, |[least, most]| (most / least).sqrt());
        let density =
            2.0 * (SECOND[1] + SECOND[3]) * (ratio - 1.0) - 2.0 * (SECOND[2] + SECOND[4]) * (1.0 - 1.0 / ratio);
        COURANT * 2.0 * self.grid.spacing / fastest / (self.grid.dimension as f64 * (STIFFEST + density)).sqrt()
    }

    /// The operations of a large matrix product that take as long as one propagation to so many `receivers`.
    pub fn flops(&self, clock: &Clock, receivers: usize) -> f64 {
        let [of_node, of_sample] = if self.grid.dimension == 2 { [50.0, 8e3] } else { [100.0, 4e4] };
        of_node * self.nodes() as f64 * clock.steps() as f64 + of_sample * (receivers * clock.samples) as f64
    }

    /// About how many values a [`Stepper`](super::Stepper) holds, with a source in every cell or only at points.
    pub fn values_of_stepper(&self, has_volume_source: bool) -> f64 {
        let width = 2.0 * (self.thickness + PLAIN + BLOCK / 2) as f64;
        let layers: f64 = self.grid.axes().iter().map(|&axis| 2.0 * width / self.counts[axis] as f64).sum();
        let rows = (self.grid.counts[1] * self.grid.counts[2]) as f64;
        let sources = (super::injection::TAPS * (self.grid.counts[0] + BLOCK)) as f64 * rows;
        self.len() as f64 * (2.2 + layers) + 3.0 * self.grid.cells() as f64 + f64::from(has_volume_source) * sources
    }

    /// The same for [`Coefficients`](super::Coefficients).
    pub fn values_of_coefficients(&self, has_density: bool) -> f64 {
        self.len() as f64 * if has_density { 4.0 } else { 1.0 }
    }
}
