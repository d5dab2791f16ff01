//! Sources and receivers anywhere between the nodes.
//!
//! A source emits `δ(x − xs) / ρ(xs)`, or its derivative by the source's depth. A receiver reads the pressure, or
//! `∂u/∂z / ρ`.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::interpolation::NARROW_BAND;
use super::operator::Operator;
use super::{Component, Discretization, Role};
use crate::C64;
use crate::grid::Point;
use crate::model::Medium;
use crate::solver::Taps;

/// The offset within which a trace may err by over 2 %, since the receiver's taps pick up the source's singularity.
///
/// It is for `medium` on a grid of this `spacing`, where the shortest wave is `wavelength` long. Along a free surface
/// a wave and its ghost nearly cancel, so the same error counts for more.
pub(in crate::wave) fn near_field_radius(
    medium: &Medium,
    discretization: Discretization,
    spacing: f64,
    wavelength: f64,
) -> f64 {
    let Discretization { free_surface, source, receiver, .. } = discretization;
    let is_vertical = [source, receiver].contains(&Component::Vertical);
    let is_wide = TAU * spacing / wavelength > NARROW_BAND || (free_surface && medium.topography.is_some());
    let cells = match (medium.grid.dimension, free_surface) {
        (2, false) => 4.0,
        (2, true) => 4.25,
        (_, false) => 5.0,
        (_, true) => 7.5,
    };
    (cells + f64::from(is_vertical) + f64::from(is_wide)) * spacing
}

impl Operator {
    /// The taps of `points`. They carry the factor `sqrt(dκ/d(kh)²)` of `model`, which corrects the amplitude.
    pub fn taps(&self, points: &[Point], role: Role, model: &[f64]) -> Taps {
        let rows: Vec<_> = points.par_iter().map(|&point| self.point_taps(point, role, model)).collect();
        Taps::new(self.mesh.nodes(), &rows)
    }

    /// Taps are real, so under damping they lack the phase of that factor. This is it.
    pub(super) fn damping_phase(&self, point: Point, model: &[f64]) -> C64 {
        let cell = self.mesh.nearest_cell(self.mesh.position_of(point).map(|index| index.round() as isize));
        C64::cis(0.5 * self.symbol_slope(model, cell).arg())
    }

    pub(super) fn point_taps(&self, point: Point, role: Role, model: &[f64]) -> Vec<(usize, f64)> {
        let (grid, position) = (&self.mesh.grid, self.mesh.position_of(point));
        // The matrix is h² A and δ is h^(−dimension).
        let (component, size) = match role {
            Role::Source => (self.mesh.discretization.source, grid.spacing.powi(2 - grid.dimension as i32)),
            Role::Receiver => (self.mesh.discretization.receiver, 1.0),
        };
        let strength = match (component, role) {
            (Component::Pressure, Role::Receiver) => size,
            (Component::Pressure, Role::Source) => size / self.density_at(position),
            _ => size / (self.density_at(position) * grid.spacing),
        };
        let mut weights = self.separable_weights(position, component);
        if let Some(ground) = &self.ground
            && weights.iter().any(|&(index, _)| ground.is_air(index))
        {
            weights = ground.weights(position, component, self.interpolation.band);
        }
        let tap = |(index, weight): ([isize; 3], f64)| {
            // A flat free surface lies at index −1, and the field above it is the negative of its mirror image.
            let is_mirrored = self.mesh.padding.free_surface && index[2] < -1;
            let (z, sign) = if is_mirrored { (-2 - index[2], -1.0) } else { (index[2], 1.0) };
            let node = self.mesh.node_within([index[0], index[1], z])?;
            let slope = self.symbol_slope(model, self.mesh.cell_of(node));
            Some((node, sign * strength * weight * if slope.re > 0.0 { slope.norm().sqrt() } else { 0.0 }))
        };
        weights.into_iter().filter_map(tap).collect()
    }

    /// The product of the weights along each axis, as if the mesh had no end.
    fn separable_weights(&self, position: [f64; 3], component: Component) -> Vec<([isize; 3], f64)> {
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| match (axis, component) {
            (1, _) if self.mesh.grid.dimension == 2 => vec![(0, 1.0)],
            (2, Component::Vertical) => self.interpolation.slope(position[axis]),
            _ => self.interpolation.value(position[axis]),
        });
        let mut weights = Vec::new();
        for &(z, weight_z) in &along_z {
            for &(y, weight_y) in &along_y {
                weights.extend(along_x.iter().map(|&(x, weight_x)| ([x, y, z], weight_x * weight_y * weight_z)));
            }
        }
        weights
    }

    fn density_at(&self, position: [f64; 3]) -> f64 {
        self.density
            .as_ref()
            .map_or(1.0, |density| density[self.mesh.nearest_cell(position.map(|index| index.round() as isize))])
    }
}
