//! The Helmholtz matrix of one frequency, and its factors.

use std::f64::consts::PI;
use std::sync::Arc;

use rayon::prelude::*;

use super::Tuning;
use super::anisotropy::Factors;
use super::dispersion::Dispersion;
use super::ground::Ground;
use super::interpolation::Interpolation;
use super::mesh::Mesh;
use super::stiffness::{Material, Stretch, assemble};
use crate::model::{Anisotropy, Medium, ModelSpace, Parameter};
use crate::solver::{CHUNK, Factoring, Solver, Symmetry};
use crate::{C64, Result};

/// `h² A(m)` for any model on one mesh. A model is the squared slowness m, and perhaps 1/Q and the density.
pub(crate) struct Operator {
    pub mesh: Arc<Mesh>,
    pub solver: Solver,
    /// κ(m) at each node, for the model that was last set.
    pub mass: Vec<C64>,
    /// dκ/dm there.
    pub slope: Vec<C64>,
    /// dκ/d(1/Q) over dκ/dm in each cell, if that model holds 1/Q.
    pub loss_ratio: Vec<C64>,
    pub(super) space: ModelSpace,
    /// The density of the model that K was made for, and of the one that was last set; empty if it is no unknown.
    pub(super) densities: [Vec<f64>; 2],
    pub(super) dispersion: Dispersion,
    pub(super) interpolation: Interpolation,
    /// The free surface, if it follows a topography.
    pub(super) ground: Option<Ground>,
    /// (ωh)², with `ω + iγ` under time damping.
    frequency_squared: C64,
    /// On the cells, relative to the least.
    pub(super) density: Option<Vec<f64>>,
    /// 1/Q on the cells, for a model that has none; empty if there is no loss.
    loss: Vec<f64>,
    /// g in `k v/ω = 1 + g/Q`.
    loss_law: C64,
    /// On the cells, a typical k² over that of a vertical wave; empty if the medium is isotropic.
    mean_slowness: Vec<f64>,
    /// The stretched volume of each node, over its density.
    volume: Vec<C64>,
    /// Where the matrix stores each diagonal entry, and K's part of it.
    diagonal: Vec<(usize, C64)>,
}

impl Operator {
    /// `medium` gives density, loss, anisotropy and topography.
    pub fn new(mesh: Arc<Mesh>, medium: &Medium, tuning: Tuning, factoring: Factoring) -> Self {
        let Tuning { frequency, damping, space, model } = tuning;
        let omega_h = 2.0 * PI * frequency * mesh.grid.spacing;
        let kh = [omega_h / space.velocity[1], omega_h / space.velocity[0]];
        let dispersion = Dispersion::fit(mesh.discretization.stencil, mesh.grid.dimension, kh);
        let stretch = Stretch::new(&mesh, kh[0]);
        let unknown_density = space.part(model, Parameter::Density);
        let density = medium.density.as_deref().map(|density| {
            let least = crate::grid::range(density)[0];
            unknown_density.unwrap_or(density).iter().map(|value| value / least).collect::<Vec<_>>()
        });
        let frequency_squared = omega_h * omega_h * C64::new(1.0, damping / (2.0 * PI * frequency)).powi(2);
        let (loss, loss_law) = (medium.attenuation.as_ref())
            .map_or((Vec::new(), C64::ZERO), |loss| (loss.inverse_q.clone(), loss.law(frequency)));
        let volume = (0..mesh.nodes()).into_par_iter().map(|node| {
            let volume: C64 = stretch.at(mesh.index_of(node), [false; 3]).iter().product();
            volume / density.as_ref().map_or(1.0, |density| density[mesh.cell_of(node)])
        });
        let mut volume: Vec<C64> = volume.collect();
        let topography = medium.topography.as_ref().filter(|_| mesh.discretization.free_surface);
        let ground = topography.map(|topography| Ground::new(&mesh, topography));
        let factors = medium.anisotropy.as_ref().map(|rock| {
            let (cells, alpha) = (mesh.grid.cells(), -dispersion.weights[1]);
            let loss = space.part(model, Parameter::Q).unwrap_or(&loss);
            let lossy = |cell: usize| 1.0 + loss_law * loss.get(cell).unwrap_or(&0.0);
            let kh: Vec<C64> = (0..cells).map(|cell| (frequency_squared * model[cell]).sqrt() * lossy(cell)).collect();
            Factors::of_nodes(&mesh, rock, &kh, alpha, &stretch, ground.as_ref())
        });
        let thomsen = medium.anisotropy.iter().flat_map(|rock| rock.epsilon.iter().zip(&rock.delta));
        let mean_slowness = thomsen.map(|(&epsilon, &delta)| Anisotropy::diagonal_slowness(epsilon, delta)).collect();
        let material =
            Material { weights: dispersion.weights, density: density.as_deref(), anisotropy: factors.as_deref() };
        let matrix = assemble(&mesh, &stretch, material, ground.as_ref(), &mut volume);
        let entry = |node| matrix.nnz_index(node, node).expect("every stencil has a centre").0;
        let diagonal = (0..mesh.nodes()).map(entry).map(|at| (at, matrix.data()[at])).collect();
        let solver = Solver::new(matrix, mesh.dissection.clone(), Symmetry::Symmetric, factoring);
        let (mass, slope) = (Vec::new(), Vec::new());
        Self {
            mesh,
            solver,
            mass,
            slope,
            loss_ratio: Vec::new(),
            space,
            densities: [unknown_density.unwrap_or_default().to_vec(), Vec::new()],
            dispersion,
            interpolation: Interpolation::new(kh[1]),
            ground,
            frequency_squared,
            density,
            loss,
            loss_law,
            mean_slowness,
            volume,
            diagonal,
        }
    }

    pub(super) fn is_damped(&self) -> bool {
        self.frequency_squared.im > 0.0
    }

    /// dκ/d(kh)² in a cell of `model`, for a wave in a typical direction.
    pub(super) fn symbol_slope(&self, model: &[f64], cell: usize) -> C64 {
        self.dispersion.kappa(self.frequency_squared * (model[cell] * self.mean_slowness.get(cell).unwrap_or(&1.0))).1
    }

    /// κ(m) and dκ/dm at one node.
    #[inline]
    pub fn mass_at(&self, model: &[f64], node: usize) -> (C64, C64) {
        let cell = self.mesh.cell_of(node);
        let cells = self.mesh.grid.cells();
        let loss = if self.space.inverse_q.is_some() { model.get(cells + cell) } else { self.loss.get(cell) };
        let scale = loss.map_or(C64::ONE, |loss| (1.0 + loss * self.loss_law).powi(2)) * self.frequency_squared;
        let (kappa, slope) = self.dispersion.kappa(scale * model[cell]);
        let of_density = match self.space.density {
            Some(_) => self.density_term(&model[model.len() - cells..], node),
            None => C64::ZERO,
        };
        (self.volume[node] * kappa + of_density, self.volume[node] * slope * scale)
    }

    /// Makes the matrix that of `model`, without factorising it.
    pub fn set_model(&mut self, model: &[f64]) {
        let (mut mass, mut slope) = (std::mem::take(&mut self.mass), std::mem::take(&mut self.slope));
        let nodes = (0..self.mesh.nodes()).into_par_iter().with_min_len(CHUNK);
        nodes.map(|node| self.mass_at(model, node)).unzip_into_vecs(&mut mass, &mut slope);
        let values = self.solver.values_mut();
        self.diagonal.iter().zip(&mass).for_each(|(&(at, stiffness), mass)| values[at] = stiffness - mass);
        (self.mass, self.slope) = (mass, slope);
        let [loss, density] =
            [Parameter::Q, Parameter::Density].map(|of| self.space.part(model, of).unwrap_or_default());
        let law = self.loss_law;
        self.densities[1] = density.to_vec();
        self.loss_ratio = model.iter().zip(loss).map(|(m, loss)| 2.0 * m * law / (1.0 + loss * law)).collect();
    }

    pub fn factorize(&mut self, model: &[f64]) -> Result<()> {
        self.set_model(model);
        self.solver.factorize()
    }
}
