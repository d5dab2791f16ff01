//! What the frequencies of an elastic stage share: the elements, their unknowns, and the rows of a field.
//!
//! A field has a row for each strain at each point of the solid, and for each displacement too if the density may
//! change. Each is scaled by the root of the point's volume and of a modulus W, so that the multiplier is a stress and
//! its norm an energy. With a force for its multiplier the augmented Lagrangian stalls.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::basis::{ORDER, POINTS};
use super::element::Motion;
use super::layout::{Layer, Layout, Shape};
use super::material::{Material, Moduli, Term};
use super::numbering::Numbering;
use super::projection::Projection;
use crate::C64;
use crate::grid::quantile;
use crate::model::ModelSpace;
use crate::wave::{MatrixSize, MeshPlan};

/// W of λ's row is λ itself, but within these multiples of μ: a stress in saturated soil must not cost next to nothing.
const LAMBDA_WEIGHT: [f64; 2] = [0.5, 2.0];

pub(in crate::wave) struct Mesh {
    pub(super) space: ModelSpace,
    pub(super) layout: Layout,
    pub(super) numbering: Numbering,
    pub(super) shapes: Vec<Shape>,
    pub(super) solid: Projection,
    pub(super) material: Material,
    /// The term of each row at a point. An element's rows run through its points for each of these in turn.
    pub(super) terms: Vec<Term>,
    /// W for each term at each point of the solid. It is that of the run's initial model.
    pub(super) weights: Vec<[f64; 3]>,
    /// `√(W · volume / unit)` likewise: the factor between a strain and its row.
    pub(super) scales: Vec<[C64; 3]>,
    /// A typical shear modulus, by which the matrix is divided.
    pub(super) unit: f64,
}

impl Mesh {
    pub fn new(plan: &MeshPlan) -> Self {
        let (medium, space, layout) = (plan.medium, plan.space, Layout::new(plan));
        let numbering = Numbering::new(&layout, size_of(&layout, &space).counts);
        let shapes: Vec<Shape> =
            (0..numbering.unknowns.len()).into_par_iter().map(|element| layout.shape(element)).collect();
        let (air, vs) = (medium.air(), &medium.shear.as_ref().expect("the medium is elastic").velocity);
        let solid = Projection::new(&layout, Layer::Solid, |cell| vs[cell] > 0.0 && !air[cell]);
        let material = Material::new(medium, &solid);

        let omega_squared = TAU * TAU * plan.band[0] * plan.band[1];
        let weight = |Moduli([lame_lambda, shear_modulus, inertia]): Moduli| {
            let [least, most] = LAMBDA_WEIGHT.map(|multiple| multiple * shear_modulus.re);
            [lame_lambda.re.max(least).min(most), shear_modulus.re, -omega_squared * inertia.re]
        };
        let initial = material.of_solid(&solid, &space, &space.model_of(medium), None);
        let weights: Vec<[f64; 3]> = initial.into_iter().map(weight).collect();
        let unit = quantile(0.5, weights.iter().map(|weight| weight[Term::ShearModulus as usize])).unwrap_or(1.0);
        let volumes = shapes[layout.elements_of(Layer::Solid)].iter().flat_map(|shape| shape.volume.map(C64::sqrt));
        let scales =
            weights.iter().zip(volumes).map(|(weights, root)| weights.map(|weight| root * (weight / unit).sqrt()));
        let (scales, terms) = (scales.collect(), terms(layout.motion, &space));
        Self { space, layout, numbering, shapes, solid, material, terms, weights, scales, unit }
    }

    /// The rows of one element of the solid.
    pub(super) fn element_rows(&self) -> usize {
        self.terms.len() * POINTS
    }

    /// The point of the solid that a row belongs to, and its term.
    #[inline]
    pub(super) fn point_of(&self, row: usize) -> (usize, Term) {
        let (element, local) = (row / self.element_rows(), row % self.element_rows());
        (element * POINTS + local % POINTS, self.terms[local / POINTS])
    }

    /// The rows of a point of the solid, and their terms.
    #[inline]
    pub(super) fn rows_at(&self, point: usize) -> impl Iterator<Item = (usize, Term)> {
        let first = point / POINTS * self.element_rows() + point % POINTS;
        self.terms.iter().enumerate().map(move |(index, &term)| (first + index * POINTS, term))
    }

    /// Whether a point of the solid lies in an absorbing layer.
    pub(super) fn absorbs(&self, point: usize) -> bool {
        self.layout.absorbs(self.layout.elements_of(Layer::Solid).start + point / POINTS)
    }
}

/// The terms of the strains of `motion`.
pub(super) fn stiffness_terms(motion: Motion) -> &'static [Term] {
    const IN_PLANE: [Term; 4] = [Term::LameLambda, Term::ShearModulus, Term::ShearModulus, Term::ShearModulus];
    &IN_PLANE[IN_PLANE.len() - motion.strains()..]
}

fn terms(motion: Motion, space: &ModelSpace) -> Vec<Term> {
    let displacements = if space.density.is_some() { motion.components() } else { 0 };
    [stiffness_terms(motion), &[Term::Inertia; 2][..displacements]].concat()
}

/// The size of the mesh, without building it.
pub(in crate::wave) fn size(plan: &MeshPlan) -> MatrixSize {
    size_of(&Layout::new(plan), &plan.space)
}

fn size_of(layout: &Layout, space: &ModelSpace) -> MatrixSize {
    let (components, [water, solid]) =
        (layout.motion.components(), [Layer::Water, Layer::Solid].map(|of| layout.rows_of(of).len()));
    MatrixSize {
        counts: [ORDER * layout.columns.len() + 1, components, ORDER * solid + ORDER * water / components + 1],
        reach: [1; 3],
        is_volume: false,
        // Its values are held twice.
        row_entries: 1.5 * (components * (ORDER + 2).pow(2)) as f64,
        field_rows: (layout.elements_of(Layer::Solid).len() * POINTS * terms(layout.motion, space).len()) as f64,
        has_elements: true,
    }
}
