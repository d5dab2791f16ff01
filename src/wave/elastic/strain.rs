//! B, which takes displacements to the rows of a field, and its transpose, which takes stresses to forces.

use num_complex::Complex;
use rayon::prelude::*;

use super::basis::POINTS;
use super::element::{LANES, Lanes, Metric};
use super::layout::Layer;
use super::mesh::Mesh;
use crate::simd::vectorized;
use crate::solver::{Field, Panel, Precision, Real, Rhs, convert, in_precision};

/// The elements of one task.
const ELEMENTS: usize = 8;

/// What B needs of one element, in the precision of the fields.
struct Local<T> {
    metric: Metric<T>,
    /// For each term, at each point.
    scales: [[Complex<T>; POINTS]; 3],
    unknowns: [usize; POINTS],
}

impl Mesh {
    /// `field = B u`, or with the conjugate of B.
    pub(super) fn strain(&self, u: &Field, conjugate: bool, field: &mut Field) {
        let rows = 0..self.weights.len() * self.terms.len();
        in_precision!(u.precision(), T => self.strain_in::<T>(u.panel(), conjugate, field.reshape(rows, u.width())))
    }

    /// `Bᵀ stress`
    pub(super) fn force(&self, stress: &Rhs, precision: Precision) -> Field {
        let mut force = Field::default();
        in_precision!(precision, T => self.force_in::<T>(stress, force.reshape(0..self.numbering.count(), stress.width())));
        force
    }

    /// `index` counts the elements of the solid.
    fn local<T: Real>(&self, index: usize, conjugate: bool) -> Local<T> {
        let element = self.layout.elements_of(Layer::Solid).start + index;
        let scale = |term: usize, point: usize| {
            let scale = self.scales[index * POINTS + point][term];
            convert(if conjugate { scale.conj() } else { scale })
        };
        Local {
            metric: self.shapes[element].metric.converted(conjugate),
            scales: std::array::from_fn(|term| std::array::from_fn(|point| scale(term, point))),
            unknowns: self.numbering.unknowns[element].map(|unknown| unknown.unwrap_or_default() as usize),
        }
    }

    fn strain_in<T: Real>(&self, u: &Panel<T>, conjugate: bool, field: &mut Panel<T>) {
        let (motion, width) = (self.layout.motion, u.width());
        let length = self.element_rows() * width;
        field.values_mut().par_chunks_mut(ELEMENTS * length).enumerate().for_each(|(task, values)| {
            let (mut nodal, mut strain) = ([[Lanes::zero(); POINTS]; 2], [[Lanes::zero(); POINTS]; 4]);
            for (index, values) in (task * ELEMENTS..).zip(values.chunks_exact_mut(length)) {
                let Local { metric, scales, unknowns } = self.local::<T>(index, conjugate);
                vectorized(
                    #[inline(always)]
                    || {
                        for first in (0..width).step_by(LANES) {
                            for (component, nodal) in nodal[..motion.components()].iter_mut().enumerate() {
                                for (value, unknown) in nodal.iter_mut().zip(unknowns) {
                                    *value = Lanes::load(u.row(unknown + component), first);
                                }
                            }
                            metric.strains(motion, &nodal, &mut strain);
                            let kinds = strain[..motion.strains()].iter().chain(&nodal).zip(&self.terms);
                            for ((kind, &term), rows) in kinds.zip(values.chunks_exact_mut(POINTS * width)) {
                                for (point, row) in rows.chunks_exact_mut(width).enumerate() {
                                    kind[point].times(scales[term as usize][point]).store(row, first);
                                }
                            }
                        }
                    },
                );
            }
        });
    }

    /// Each element's forces are found apart and then summed, since neighbours share their edges.
    fn force_in<T: Real>(&self, stress: &Rhs, force: &mut Panel<T>) {
        let (motion, width, solid) = (self.layout.motion, stress.width(), self.layout.elements_of(Layer::Solid));
        let (locals, rows, mut apart) = (motion.components() * POINTS, self.element_rows(), Panel::<T>::default());
        apart.reshape(solid.len() * locals, width);
        apart.values_mut().par_chunks_mut(ELEMENTS * locals * width).enumerate().for_each(|(task, values)| {
            let (mut nodal, mut stresses) = ([[Lanes::zero(); POINTS]; 2], [[Lanes::zero(); POINTS]; 4]);
            let mut sum = Panel::<T>::default();
            sum.reshape(rows, width);
            for (index, values) in (task * ELEMENTS..).zip(values.chunks_exact_mut(locals * width)) {
                let Local { metric, scales, .. } = self.local::<T>(index, false);
                sum.values_mut().fill(convert(crate::C64::ZERO));
                stress.add_rows(index * rows..(index + 1) * rows, sum.values_mut());
                vectorized(
                    #[inline(always)]
                    || {
                        for first in (0..width).step_by(LANES) {
                            for (kind, stress) in stresses[..motion.strains()].iter_mut().enumerate() {
                                let scales = &scales[self.terms[kind] as usize];
                                for (point, value) in stress.iter_mut().enumerate() {
                                    *value = Lanes::load(sum.row(kind * POINTS + point), first).times(scales[point]);
                                }
                            }
                            metric.forces(motion, &mut stresses, &mut nodal);
                            for (local, row) in values.chunks_exact_mut(width).enumerate() {
                                let (mut value, of_inertia) =
                                    (nodal.as_flattened()[local], motion.strains() * POINTS + local);
                                if of_inertia < rows {
                                    value = value
                                        + Lanes::load(sum.row(of_inertia), first).times(scales[2][local % POINTS]);
                                }
                                value.store(row, first);
                            }
                        }
                    },
                );
            }
        });
        force.update_rows(
            #[inline(always)]
            |unknown, row| {
                row.fill(convert(crate::C64::ZERO));
                for used in &self.numbering.uses[unknown] {
                    let Some(index) = (used.element as usize).checked_sub(solid.start) else { continue };
                    let part = apart.row(index * locals + used.local as usize);
                    row.iter_mut().zip(part).for_each(|(sum, part)| *sum += *part);
                }
            },
        );
    }
}
