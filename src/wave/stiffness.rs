//! The part of the operator that does not depend on the velocity.
//!
//! `K = Σ Dᵀ diag(w) D`, where D is the mixed first difference along one, two or three axes. w holds the stencil's
//! weight, the stretch of the absorbing layer and the buoyancy, all taken midway between the nodes that D joins.

use rayon::prelude::*;
use sprs::{CsMat, TriMat, kronecker_product};

use super::mesh::Mesh;
use crate::C64;
use crate::grid::unflatten;
use crate::solver::permute;

/// The complex stretch `s = 1 + i σ d³` at a depth d in the absorbing layer.
pub(super) struct Stretch {
    /// Along each axis, at every half step from half a cell before the first node.
    values: [Vec<C64>; 3],
}

impl Stretch {
    /// `kh` is the smallest wavenumber: the longest wave is the hardest to absorb.
    pub fn new(mesh: &Mesh, kh: f64) -> Self {
        let padding = &mesh.padding;
        // The continuous layer reflects exp(−σ kh cells / 2): here 1e-7 at 15 cells. A steeper one reflects from the grid.
        let peak = 2.0 * 1e7f64.ln() / (kh * (15.0 * padding.pml_cells.max(15) as f64).sqrt());
        let values = [0, 1, 2].map(|axis| {
            let absorbs = mesh.grid.axes().contains(&axis);
            let depth = |half: usize| if absorbs { padding.depth(axis, (half as f64 - 1.0) / 2.0) } else { 0.0 };
            (0..=2 * padding.counts[axis]).map(|half| C64::new(1.0, peak * depth(half).powi(3))).collect()
        });
        Self { values }
    }

    /// The stretches at a node, or half a step before it along the `staggered` axes.
    pub fn at(&self, index: [usize; 3], staggered: [bool; 3]) -> [C64; 3] {
        [0, 1, 2].map(|axis| self.values[axis][2 * index[axis] + 1 - usize::from(staggered[axis])])
    }
}

/// K in the order of elimination. `weights` are the stencil's; `density` is relative, on the cells.
pub(super) fn assemble(mesh: &Mesh, stretch: &Stretch, weights: [f64; 3], density: Option<&[f64]>) -> CsMat<C64> {
    let order = |staggered: &[bool; 3]| staggered.iter().filter(|&&along| along).count();
    let terms: Vec<CsMat<C64>> = (1..8)
        .into_par_iter()
        .map(|bits| [0, 1, 2].map(|axis| bits >> axis & 1 == 1))
        .filter(|staggered| (mesh.grid.dimension == 3 || !staggered[1]) && weights[order(staggered) - 1] != 0.0)
        .map(|staggered| {
            term(mesh, stretch, staggered, weights[order(&staggered) - 1] / order(&staggered) as f64, density)
        })
        .collect();
    let sum = terms.into_iter().reduce(|sum, term| &sum + &term).expect("a stencil has terms");
    permute(&sum, &mesh.dissection.order, &mesh.dissection.place)
}

fn term(mesh: &Mesh, stretch: &Stretch, staggered: [bool; 3], weight: f64, density: Option<&[f64]>) -> CsMat<C64> {
    let counts = mesh.padding.counts;
    let [x, y, z] =
        [0, 1, 2].map(|axis| if staggered[axis] { difference(counts[axis]) } else { CsMat::eye(counts[axis]) });
    let mut mixed = kronecker_product(z.view(), kronecker_product(y.view(), x.view()).view());
    let transposed = mixed.transpose_view().to_csr();
    let midpoints = [x.rows(), y.rows(), z.rows()];
    for (midpoint, mut row) in mixed.outer_iterator_mut().enumerate() {
        let index = unflatten(midpoints, midpoint);
        let s = stretch.at(index, staggered);
        let metric: C64 =
            (0..3).filter(|&axis| staggered[axis]).map(|axis| s[(axis + 1) % 3] * s[(axis + 2) % 3] / s[axis]).sum();
        let factor = metric * weight / density.map_or(1.0, |density| mean_density(mesh, density, index, staggered));
        row.map_inplace(|value| value * factor);
    }
    &transposed * &mixed
}

/// The first difference of n values between two zeros.
fn difference(n: usize) -> CsMat<C64> {
    let mut entries = TriMat::new((n + 1, n));
    for node in 0..n {
        entries.add_triplet(node, node, C64::ONE);
        entries.add_triplet(node + 1, node, -C64::ONE);
    }
    entries.to_csr()
}

/// Averaging the density, not the buoyancy, keeps the flux across an interface right.
fn mean_density(mesh: &Mesh, density: &[f64], index: [usize; 3], staggered: [bool; 3]) -> f64 {
    let corner = |bits: usize| {
        [0, 1, 2].map(|axis| index[axis] as isize - isize::from(staggered[axis] && bits >> axis & 1 == 1))
    };
    (0..8).map(|bits| density[mesh.nearest_cell(corner(bits))]).sum::<f64>() / 8.0
}
