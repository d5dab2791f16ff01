//! The Helmholtz matrix of one frequency, and its factors.

use std::f64::consts::PI;
use std::sync::Arc;

use rayon::prelude::*;

use super::dispersion::Dispersion;
use super::ground::Ground;
use super::interpolation::Interpolation;
use super::mesh::Mesh;
use super::stiffness::{Stretch, assemble};
use crate::model::Medium;
use crate::solver::{CHUNK, Solver, SolverKind, Symmetry};
use crate::{C64, Result};

/// `h² A(m)` for any squared slowness m on one mesh, with the density and attenuation fixed.
pub(crate) struct Operator {
    pub mesh: Arc<Mesh>,
    pub solver: Solver,
    /// κ(m) at each node, for the model that was last set.
    pub mass: Vec<C64>,
    /// dκ/dm there.
    pub slope: Vec<C64>,
    pub(super) dispersion: Dispersion,
    pub(super) interpolation: Interpolation,
    /// The free surface, if it follows a topography.
    pub(super) ground: Option<Ground>,
    /// (ωh)²
    /// The same of `ω + iγ` under time damping.
    pub(super) frequency_squared: C64,
    /// ω
    angular_frequency: f64,
    /// On the cells, relative to the least.
    pub(super) density: Option<Vec<f64>>,
    /// `(k v/ω)²` on the cells.
    loss: Option<Vec<C64>>,
    /// The stretched volume of each node, over its density.
    volume: Vec<C64>,
    /// Where the matrix stores each diagonal entry, and K's part of it.
    diagonal: Vec<(usize, C64)>,
}

impl Operator {
    /// The stencil and the absorbing layer are fitted to the range `velocities`. `medium` gives density, loss and
    /// topography.
    pub fn new(mesh: Arc<Mesh>, medium: &Medium, frequency: f64, velocities: [f64; 2], kind: SolverKind) -> Self {
        let omega_h = 2.0 * PI * frequency * mesh.grid.spacing;
        let kh = [omega_h / velocities[1], omega_h / velocities[0]];
        let dispersion = Dispersion::fit(mesh.discretization.stencil, mesh.grid.dimension, kh);
        let stretch = Stretch::new(&mesh, kh[0]);
        let density = medium.density.as_deref().map(|density| {
            let least = crate::grid::range(density)[0];
            density.iter().map(|value| value / least).collect::<Vec<_>>()
        });
        let loss = medium.attenuation.as_ref().map(|attenuation| {
            let law = attenuation.law(frequency);
            attenuation.inverse_q.iter().map(|loss| (1.0 + loss * law).powi(2)).collect()
        });
        let volume = (0..mesh.nodes()).into_par_iter().map(|node| {
            let volume: C64 = stretch.at(mesh.index_of(node), [false; 3]).iter().product();
            volume / density.as_ref().map_or(1.0, |density| density[mesh.cell_of(node)])
        });
        let mut volume: Vec<C64> = volume.collect();
        let topography = medium.topography.as_ref().filter(|_| mesh.discretization.free_surface);
        let ground = topography.map(|topography| Ground::new(&mesh, topography));
        let matrix = assemble(&mesh, &stretch, dispersion.weights, density.as_deref(), ground.as_ref(), &mut volume);
        let entry = |node| matrix.nnz_index(node, node).expect("every stencil has a centre").0;
        let diagonal = (0..mesh.nodes()).map(entry).map(|at| (at, matrix.data()[at])).collect();
        let tree = mesh.tree(&matrix);
        let solver = Solver::new(matrix, tree, Symmetry::Symmetric, kind);
        let (mass, slope) = (Vec::new(), Vec::new());
        Self {
            mesh,
            solver,
            mass,
            slope,
            dispersion,
            interpolation: Interpolation::new(kh[1]),
            ground,
            frequency_squared: (omega_h * omega_h).into(),
            angular_frequency: 2.0 * PI * frequency,
            density,
            loss,
            volume,
            diagonal,
        }
    }

    /// Makes the frequency `ω + iγ`, γ being `damping` in 1/s. Call it before any taps are made or a model is set.
    pub fn damp(&mut self, damping: f64) {
        self.frequency_squared *= C64::new(1.0, damping / self.angular_frequency).powi(2);
    }

    /// κ(m) and dκ/dm at one node.
    #[inline]
    pub fn mass_at(&self, model: &[f64], node: usize) -> (C64, C64) {
        let cell = self.mesh.cell_of(node);
        let scale = self.loss.as_ref().map_or(C64::ONE, |loss| loss[cell]) * self.frequency_squared;
        let (kappa, slope) = self.dispersion.kappa(scale * model[cell]);
        (self.volume[node] * kappa, self.volume[node] * slope * scale)
    }

    /// Makes the matrix that of `model`, without factorising it.
    pub fn set_model(&mut self, model: &[f64]) {
        let (mut mass, mut slope) = (std::mem::take(&mut self.mass), std::mem::take(&mut self.slope));
        let nodes = (0..self.mesh.nodes()).into_par_iter().with_min_len(CHUNK);
        nodes.map(|node| self.mass_at(model, node)).unzip_into_vecs(&mut mass, &mut slope);
        let values = self.solver.values_mut();
        self.diagonal.iter().zip(&mass).for_each(|(&(at, stiffness), mass)| values[at] = stiffness - mass);
        (self.mass, self.slope) = (mass, slope);
    }

    pub fn factorize(&mut self, model: &[f64]) -> Result<()> {
        self.set_model(model);
        self.solver.factorize()
    }
}
