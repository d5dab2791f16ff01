//! The entries of the matrix.

use std::array::from_fn;

use rayon::prelude::*;

use super::basis::{POINTS, SIDE};
use super::element::{LANES, Lanes};
use super::layout::Layer;
use super::material::{Moduli, Term};
use super::mesh::{Mesh, stiffness_terms};
use super::numbering::across_the_floor;
use crate::C64;
use crate::simd::vectorized;
use crate::solver::Solver;

/// The elements whose matrices are made while those before them are added up.
const BATCH: usize = 16;

/// Over the unknowns of an element, `component · POINTS + point`.
type ElementMatrix = [[C64; 2 * POINTS]; 2 * POINTS];

/// What the matrix is made of.
pub(super) struct Assembly<'a> {
    pub mesh: &'a Mesh,
    /// The terms at each point of the water and of the solid.
    pub moduli: [&'a [Moduli]; 2],
    /// The pressure that an unknown of one stands for. It makes the water's block about as large as the solid's.
    pub pressure_unit: f64,
}

impl Assembly<'_> {
    /// The entries that no model changes: those of the water, the sea floor and the absorbing layers.
    pub fn fixed_entries(&self, solver: &Solver) -> Vec<C64> {
        let (starts, mut values) =
            (solver.matrix().indptr().to_proper().into_owned(), vec![C64::ZERO; solver.matrix().nnz()]);
        self.add_elements(true, &starts, &mut values);
        self.couplings(solver).into_iter().for_each(|(entry, value)| values[entry] += value);
        values
    }

    pub fn write(&self, fixed_entries: &[C64], solver: &mut Solver) {
        let (starts, values) = (solver.matrix().indptr().to_proper().into_owned(), solver.values_mut());
        values
            .par_chunks_mut(1 << 14)
            .zip(fixed_entries.par_chunks(1 << 14))
            .for_each(|(to, from)| to.copy_from_slice(from));
        self.add_elements(false, &starts, values);
    }

    fn add_elements(&self, fixed: bool, starts: &[usize], values: &mut [C64]) {
        let layout = &self.mesh.layout;
        let is_fixed = |element: usize| layout.layer_of(element) == Layer::Water || layout.absorbs(element);
        let elements: Vec<usize> = (0..self.mesh.shapes.len()).filter(|&element| is_fixed(element) == fixed).collect();
        let [mut made, mut next] = [(); 2].map(|()| vec![[[C64::ZERO; 2 * POINTS]; 2 * POINTS]; BATCH]);
        let mut before: &[usize] = &[];
        for batch in elements.chunks(BATCH).chain([&[][..]]) {
            rayon::join(
                || before.iter().zip(&made).for_each(|(&element, matrix)| self.add(element, matrix, starts, values)),
                || next.par_iter_mut().zip(batch).for_each(|(matrix, &element)| self.make(element, matrix)),
            );
            std::mem::swap(&mut made, &mut next);
            before = batch;
        }
    }

    /// Each column is the force of the stress of a unit displacement.
    fn make(&self, element: usize, matrix: &mut ElementMatrix) {
        let (layout, shape) = (&self.mesh.layout, &self.mesh.shapes[element]);
        let (layer, motion) = (layout.layer_of(element), layout.motion_of(element));
        let moduli = &self.moduli[layer as usize][(element - layout.elements_of(layer).start) * POINTS..][..POINTS];
        let scale = if layer == Layer::Water { self.pressure_unit.powi(2) } else { 1.0 } / self.mesh.unit;
        let factors: [[C64; POINTS]; 3] =
            Term::ALL.map(|term| from_fn(|point| scale * moduli[point].get(term) * shape.volume[point]));
        let size = motion.components() * POINTS;
        let (mut nodal, mut strain) = ([[Lanes::zero(); POINTS]; 2], [[Lanes::zero(); POINTS]; 4]);
        vectorized(
            #[inline(always)]
            || {
                for first in (0..size).step_by(LANES) {
                    nodal.as_flattened_mut()[..size].fill(Lanes::zero());
                    for (lane, value) in nodal.as_flattened_mut()[first..size].iter_mut().take(LANES).enumerate() {
                        *value = Lanes::single(lane, 1.0);
                    }
                    shape.metric.strains(motion, &nodal, &mut strain);
                    for (strain, &term) in strain.iter_mut().zip(stiffness_terms(motion)) {
                        for (value, &factor) in strain.iter_mut().zip(&factors[term as usize]) {
                            *value = value.times(factor);
                        }
                    }
                    shape.metric.forces(motion, &mut strain, &mut nodal);
                    for (force, row) in nodal.as_flattened()[..size].iter().zip(&mut *matrix) {
                        force.store(row, first);
                    }
                }
            },
        );
        (0..size).for_each(|local| matrix[local][local] += factors[Term::Inertia as usize][local % POINTS]);
    }

    fn add(&self, element: usize, matrix: &ElementMatrix, starts: &[usize], values: &mut [C64]) {
        let (unknowns, offsets) = (&self.mesh.numbering.unknowns[element], &self.mesh.numbering.offsets[element]);
        let components = self.mesh.layout.motion_of(element).components();
        // The nodes without an unknown are those of the top.
        let first = if unknowns[0].is_some() { 0 } else { SIDE };
        for (local, entries) in matrix[..components * POINTS].iter().enumerate() {
            let Some(unknown) = unknowns[local % POINTS] else { continue };
            let row = &mut values[starts[unknown as usize + local / POINTS]..];
            for (component, entries) in entries.chunks_exact(POINTS).take(components).enumerate() {
                for (&offset, entry) in offsets[local % POINTS].iter().zip(entries).skip(first) {
                    let sum = &mut row[offset as usize + component];
                    *sum = C64::new(sum.re + entry.re, sum.im + entry.im);
                }
            }
        }
    }

    /// `−∫ q u·n` over the sea floor, and its transpose, by their places among the entries.
    fn couplings(&self, solver: &Solver) -> Vec<(usize, C64)> {
        let (Mesh { layout, numbering, shapes, unit, .. }, mut couplings) = (self.mesh, Vec::new());
        let entry = |row, column| solver.matrix().nnz_index(row, column).expect("the floor joins both sides").0;
        for element in layout.elements_of(Layer::Solid).take(layout.columns.len()) {
            for (point, normal) in shapes[element].top_normal.iter().enumerate() {
                let above =
                    across_the_floor(layout, element, point).and_then(|(water, at)| numbering.unknowns[water][at]);
                let Some((pressure, first)) = above.zip(numbering.unknowns[element][point]) else { continue };
                for (displacement, normal) in (first as usize..).zip(normal) {
                    let (pressure, value) = (pressure as usize, -normal * self.pressure_unit / unit);
                    couplings
                        .extend([entry(pressure, displacement), entry(displacement, pressure)].map(|at| (at, value)));
                }
            }
        }
        couplings
    }
}
