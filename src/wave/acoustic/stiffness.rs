//! The part of the operator that stays as it is while the model changes.
//!
//! `K = Σ Dᵀ diag(w) D`, where D is the mixed first difference along one, two or three axes. w holds the stencil's
//! weight, the stretch of the absorbing layer and the buoyancy, all taken midway between the nodes that D joins.

use rayon::prelude::*;
use sprs::CsMat;

use super::anelliptic::AnellipticTerm;
use super::anisotropy::Factors;
use super::ground::Ground;
use super::mesh::Mesh;
use super::midpoints::{Midpoints, corner};
use crate::C64;
use crate::grid::unflatten;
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

/// A node's row, as the box of 3 × 3 × 5 nodes round it.
pub(super) type Row = [C64; 45];

/// The place in a row of the node that is this many steps away.
pub(super) fn slot([x, y, z]: [isize; 3]) -> usize {
    (22 + x + 3 * y + 9 * z) as usize
}

fn step_to(slot: usize) -> [isize; 3] {
    let [x, y, z] = unflatten([3, 3, 5], slot).map(|index| index as isize);
    [x - 1, y - 1, z - 2]
}

/// One `Dᵀ diag(w) D`.
struct Term {
    midpoints: Midpoints,
    weights: Vec<C64>,
}

/// What the weights of the terms are made of.
#[derive(Clone, Copy)]
pub(super) struct Material<'a> {
    /// Those of the isotropic stencil.
    pub weights: [f64; 3],
    /// Relative, on the cells.
    pub density: Option<&'a [f64]>,
    /// At the nodes.
    pub anisotropy: Option<&'a [Factors]>,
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
    let horizontal_axes = terms.iter().map(|term| term.midpoints.axes).filter(|&axes| axes < 4);
    let anelliptic: Vec<AnellipticTerm> = (horizontal_axes.chain([0]))
        .filter(|_| mesh.reach[2] > 1)
        .map(|axes| AnellipticTerm::new(mesh, stretch, axes, material, ground))
        .collect();
    let is_coupled = |step: &[isize; 3]| {
        let apart: usize = (0..3).map(|axis| usize::from(step[axis] != 0) << axis).sum();
        step[2].unsigned_abs() <= mesh.reach[2] && terms.iter().any(|term| apart & !term.midpoints.axes == 0)
    };
    let steps: Vec<[isize; 3]> = (0..45).map(step_to).filter(is_coupled).collect();
    let neighbours = |index: [usize; 3]| {
        steps.iter().filter_map(move |&step| {
            let other = [0, 1, 2].map(|axis| index[axis].wrapping_add_signed(step[axis]));
            (0..3).all(|axis| other[axis] < mesh.padding.counts[axis]).then_some((other, slot(step)))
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
            let mut stencil = [C64::ZERO; 45];
            terms.iter().for_each(|term| term.add_row(index, &mut stencil));
            if let Some(ground) = ground {
                let index = index.map(|i| i as isize);
                let added = ground.cut(index, &mut stencil[slot([-1; 3])..=slot([1; 3])]);
                *volume = if ground.is_air(index) { C64::ZERO } else { *volume + added };
            }
            anelliptic.iter().for_each(|term| term.add_row(index, ground, &mut stencil));
            row.extend(neighbours(index).map(|(other, slot)| (mesh.node_at(other), slot)));
            row.sort_unstable();
            row.drain(..).zip(&mut out).for_each(|((node, slot), out)| (*out.0, *out.1) = (node, stencil[slot]));
        }
    });
    CsMat::new((mesh.nodes(), mesh.nodes()), starts, indices, values)
}

impl Term {
    fn new(mesh: &Mesh, stretch: &Stretch, axes: usize, material: Material) -> Self {
        let midpoints = Midpoints::new(mesh, axes);
        let at = |midpoint: usize| {
            let index = midpoints.index_of(midpoint);
            midpoints.metric(stretch.at(index, midpoints.staggered)) * material.weight(mesh, &midpoints, index)
                / midpoints.density(mesh, material.density, index)
        };
        Self { midpoints, weights: (0..midpoints.count()).into_par_iter().with_min_len(CHUNK).map(at).collect() }
    }

    /// Adds the row of a node: for each midpoint ahead of it, each node behind that.
    fn add_row(&self, index: [usize; 3], row: &mut Row) {
        for ahead in self.midpoints.corners() {
            let weight = self.weights[self.midpoints.number([0, 1, 2].map(|axis| index[axis] + corner(ahead)[axis]))];
            for behind in self.midpoints.corners() {
                let step = [0, 1, 2].map(|axis| corner(ahead)[axis] as isize - corner(behind)[axis] as isize);
                row[slot(step)] += if (ahead ^ behind).count_ones().is_multiple_of(2) { weight } else { -weight };
            }
        }
    }
}

impl Material<'_> {
    /// The weight of a difference at a midpoint, in `a H + Z − c H Z + (β − α²) X Y Z`, where `H = X + Y − α X Y`.
    fn weight(&self, mesh: &Mesh, midpoints: &Midpoints, index: [usize; 3]) -> C64 {
        let Some(factors) = self.anisotropy else {
            return self.weights[midpoints.axes.count_ones() as usize - 1].into();
        };
        let mean = |part: fn(&Factors) -> C64| midpoints.mean(mesh, index, |node| part(&factors[node]));
        let (alpha, beta) = (-self.weights[1], self.weights[2]);
        match corner(midpoints.axes) {
            [0, 0, _] => C64::ONE,
            [1, 1, 0] => -alpha * mean(|node| node.horizontal),
            [_, _, 0] => mean(|node| node.horizontal),
            [1, 1, _] => alpha * (mean(|node| node.elliptic) - alpha) + beta,
            _ => -mean(|node| node.elliptic),
        }
    }
}
