//! The places midway between the nodes that a mixed first difference joins, and the medium there.

use super::mesh::Mesh;
use crate::C64;
use crate::grid::{flatten, unflatten};

/// Along an axis that is differenced, midpoint j lies between the nodes j − 1 and j.
#[derive(Clone, Copy)]
pub(super) struct Midpoints {
    /// The axes that are differenced, as bits.
    pub axes: usize,
    pub staggered: [bool; 3],
    pub counts: [usize; 3],
}

impl Midpoints {
    pub fn new(mesh: &Mesh, axes: usize) -> Self {
        let counts = [0, 1, 2].map(|axis| mesh.padding.counts[axis] + corner(axes)[axis]);
        Self { axes, staggered: corner(axes).map(|bit| bit == 1), counts }
    }

    pub fn count(&self) -> usize {
        self.counts.iter().product()
    }

    pub fn index_of(&self, midpoint: usize) -> [usize; 3] {
        unflatten(self.counts, midpoint)
    }

    pub fn number(&self, index: [usize; 3]) -> usize {
        flatten(self.counts, index)
    }

    /// The [corners](corner) of the segment, square or cube round a midpoint.
    pub fn corners(&self) -> impl Iterator<Item = usize> + use<> {
        let axes = self.axes;
        (0..8).filter(move |bits| bits & !axes == 0)
    }

    /// The nodes at those corners. The outermost lie beyond the mesh.
    pub fn ends(&self, index: [usize; 3]) -> impl Iterator<Item = [isize; 3]> + use<> {
        self.corners().map(move |bits| [0, 1, 2].map(|axis| index[axis] as isize - corner(bits)[axis] as isize))
    }

    /// The mean of a value over those nodes.
    pub fn mean(&self, mesh: &Mesh, index: [usize; 3], of_node: impl Fn(usize) -> C64) -> C64 {
        let within =
            |end: [isize; 3]| [0, 1, 2].map(|axis| (end[axis].max(0) as usize).min(mesh.padding.counts[axis] - 1));
        self.ends(index).map(|end| of_node(mesh.node_at(within(end)))).sum::<C64>() / self.end_count()
    }

    /// Averaging the density, not the buoyancy, keeps the flux across an interface right. `density` is on the cells.
    pub fn density(&self, mesh: &Mesh, density: Option<&[f64]>, index: [usize; 3]) -> f64 {
        let sum = |density: &[f64]| self.ends(index).map(|end| density[mesh.nearest_cell(end)]).sum::<f64>();
        density.map_or(1.0, |density| sum(density) / self.end_count())
    }

    /// The mean of what the stretches `s` make of the second derivatives along the differenced axes.
    pub fn metric(&self, s: [C64; 3]) -> C64 {
        let along = |axis: usize| s[(axis + 1) % 3] * s[(axis + 2) % 3] / s[axis];
        (0..3).filter(|&axis| self.staggered[axis]).map(along).sum::<C64>() / f64::from(self.axes.count_ones())
    }

    fn end_count(&self) -> f64 {
        f64::from(1 << self.axes.count_ones())
    }
}

/// The corner of a unit cube that three bits name.
pub(super) fn corner(bits: usize) -> [usize; 3] {
    [0, 1, 2].map(|axis| bits >> axis & 1)
}
