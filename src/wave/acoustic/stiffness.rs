//! The part of the operator that stays as it is while the model changes.
//!
//! `K = Σ Dᵀ diag(w) D`, where D is the mixed first difference along one, two or three axes. w holds the stencil's
//! weight, the stretch of the absorbing layer and the buoyancy, all taken midway between the nodes that D joins.

use rayon::prelude::*;
use sprs::CsMat;

use super::anisotropy::Factors;
use super::ground::Ground;
use super::mesh::Mesh;
use crate::C64;
use crate::grid::{flatten, unflatten};
use crate::solver::CHUNK;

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

/// One `Dᵀ diag(w) D`.
struct Term {
    /// The axes that D differences, as bits.
    axes: usize,
    /// How many midpoints lie along each axis. Midpoint j is between the nodes j − 1 and j.
    counts: [usize; 3],
    weights: Vec<C64>,
}

/// What the weights of the terms are made of.
#[derive(Clone, Copy)]
pub(super) struct Material<'a> {
    /// Those of the isotropic stencil.
    pub weights: [f64; 3],
    /// Relative, on the cells.
    pub density: Option<&'a [f64]>,
    pub anisotropy: Option<&'a Factors>,
}

/// K in the order of elimination.
///
/// The links that the `ground` cuts add to the `volume` of their nodes, and the air has none.
pub(super) fn assemble(
    mesh: &Mesh,
    stretch: &Stretch,
    material: Material,
    ground: Option<&Ground>,
    volume: &mut [C64],
) -> CsMat<C64> {
    let is_used = |axes: usize| {
        material.weights[axes.count_ones() as usize - 1] != 0.0
            || (material.anisotropy.is_some() && axes > 4 && axes < 7)
    };
    let terms: Vec<Term> = (1..8)
        .filter(|&axes| (mesh.grid.dimension == 3 || axes & 2 == 0) && is_used(axes))
        .map(|axes| Term::new(mesh, stretch, axes, material))
        .collect();
    let is_coupled = |&slot: &usize| {
        let apart: usize = (0..3).map(|axis| usize::from(unflatten([3; 3], slot)[axis] != 1) << axis).sum();
        terms.iter().any(|term| apart & !term.axes == 0)
    };
    let slots: Vec<(usize, [usize; 3])> =
        (0..27).filter(is_coupled).map(|slot| (slot, unflatten([3; 3], slot))).collect();
    let neighbours = |index: [usize; 3]| {
        slots.iter().filter_map(move |&(slot, shift)| {
            let other = [0, 1, 2].map(|axis| (index[axis] + shift[axis]).wrapping_sub(1));
            (0..3).all(|axis| other[axis] < mesh.padding.counts[axis]).then_some((other, slot))
        })
    };

    let mut starts = vec![0];
    for node in 0..mesh.nodes() {
        starts.push(starts[node] + neighbours(mesh.index_of(node)).count());
    }
    let entries = starts[mesh.nodes()];
    let mut indices = vec![0; entries];
    let mut values: Vec<C64> = rayon::iter::repeat_n(C64::ZERO, entries).collect();
    let (mut rest, mut tasks) = ((&mut indices[..], &mut values[..]), Vec::new());
    for first in (0..mesh.nodes()).step_by(CHUNK) {
        let nodes = first..mesh.nodes().min(first + CHUNK);
        let length = starts[nodes.end] - starts[first];
        let (indices, values) = (rest.0.split_at_mut(length), rest.1.split_at_mut(length));
        tasks.push((nodes, indices.0, values.0));
        rest = (indices.1, values.1);
    }
    tasks.into_par_iter().zip(volume.par_chunks_mut(CHUNK)).for_each(|((nodes, indices, values), volume)| {
        let (mut out, mut row) = (indices.iter_mut().zip(values), Vec::new());
        for (index, volume) in nodes.map(|node| mesh.index_of(node)).zip(volume) {
            let mut stencil = [C64::ZERO; 27];
            terms.iter().for_each(|term| term.add_row(index, &mut stencil));
            if let Some(ground) = ground {
                let index = index.map(|i| i as isize);
                let added = ground.cut(index, &mut stencil);
                *volume = if ground.is_air(index) { C64::ZERO } else { *volume + added };
            }
            row.extend(neighbours(index).map(|(other, slot)| (mesh.node_at(other), slot)));
            row.sort_unstable();
            row.drain(..).zip(&mut out).for_each(|((node, slot), out)| (*out.0, *out.1) = (node, stencil[slot]));
        }
    });
    CsMat::new((mesh.nodes(), mesh.nodes()), starts, indices, values)
}

impl Term {
    fn new(mesh: &Mesh, stretch: &Stretch, axes: usize, material: Material) -> Self {
        let (Material { weights, density, anisotropy }, order) = (material, axes.count_ones());
        let staggered = corner(axes).map(|bit| bit == 1);
        let counts = [0, 1, 2].map(|axis| mesh.padding.counts[axis] + usize::from(staggered[axis]));
        let at = |midpoint: usize| {
            let index = unflatten(counts, midpoint);
            let s = stretch.at(index, staggered);
            let metric: C64 = (0..3)
                .filter(|&axis| staggered[axis])
                .map(|axis| s[(axis + 1) % 3] * s[(axis + 2) % 3] / s[axis])
                .sum();
            let weight = match anisotropy {
                None => metric * (weights[order as usize - 1] / f64::from(order)),
                Some(factors) => {
                    let [second_order, anelliptic] = anisotropic_weights(mesh, factors, weights, index, axes);
                    // That part is a true fourth derivative, which is stretched along both of its axes.
                    let stretched = (0..3).map(|axis| if staggered[axis] { s[axis].inv() } else { s[axis] });
                    metric * second_order / f64::from(order) + anelliptic * stretched.product::<C64>()
                }
            };
            weight / density.map_or(1.0, |density| mean_density(mesh, density, index, staggered))
        };
        Self {
            axes,
            counts,
            weights: (0..counts.iter().product()).into_par_iter().with_min_len(CHUNK).map(at).collect(),
        }
    }

    /// Adds the row of a node to the 3 × 3 × 3 box around it: for each midpoint ahead of it, each node behind that.
    fn add_row(&self, index: [usize; 3], stencil: &mut [C64; 27]) {
        let corners = || (0..8usize).filter(|bits| bits & !self.axes == 0);
        for ahead in corners() {
            let weight = self.weights[flatten(self.counts, [0, 1, 2].map(|axis| index[axis] + corner(ahead)[axis]))];
            for behind in corners() {
                let slot = flatten([3; 3], [0, 1, 2].map(|axis| 1 + corner(ahead)[axis] - corner(behind)[axis]));
                stencil[slot] += if (ahead ^ behind).count_ones().is_multiple_of(2) { weight } else { -weight };
            }
        }
    }
}

/// The weight of the differences along `axes` in `a H + Z − c H Z + (β − α²) X Y Z`, where `H = X + Y − α X Y`, at a
/// midpoint: that without the anelliptic part of c, and that of it.
fn anisotropic_weights(mesh: &Mesh, factors: &Factors, weights: [f64; 3], index: [usize; 3], axes: usize) -> [C64; 2] {
    let node = |bits: usize| {
        let along = |axis: usize| index[axis].saturating_sub(corner(bits)[axis]).min(mesh.padding.counts[axis] - 1);
        mesh.node_at([0, 1, 2].map(along))
    };
    let mean = |values: &[C64]| {
        let sum: C64 = (0..8).filter(|bits| bits & !axes == 0).map(|bits| values[node(bits)]).sum();
        sum / f64::from(1 << axes.count_ones())
    };
    let (alpha, beta) = (-weights[1], weights[2]);
    match corner(axes) {
        [0, 0, _] => [C64::ONE, C64::ZERO],
        [1, 1, 0] => [-alpha * mean(&factors.horizontal), C64::ZERO],
        [_, _, 0] => [mean(&factors.horizontal), C64::ZERO],
        [1, 1, _] => [alpha * (mean(&factors.elliptic) - alpha) + beta, alpha * mean(&factors.anelliptic)],
        _ => [-mean(&factors.elliptic), -mean(&factors.anelliptic)],
    }
}

/// The corner of a unit cube that three bits name.
fn corner(bits: usize) -> [usize; 3] {
    [0, 1, 2].map(|axis| bits >> axis & 1)
}

/// Averaging the density, not the buoyancy, keeps the flux across an interface right.
fn mean_density(mesh: &Mesh, density: &[f64], index: [usize; 3], staggered: [bool; 3]) -> f64 {
    let node = |bits: usize| {
        [0, 1, 2].map(|axis| index[axis] as isize - isize::from(staggered[axis] && corner(bits)[axis] == 1))
    };
    (0..8).map(|bits| density[mesh.nearest_cell(node(bits))]).sum::<f64>() / 8.0
}
