//! Chooses the mesh for a medium, and tells its size before it is built.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::harmonic::HarmonicMesh;
use super::{Discretization, MatrixSize, MeshPlan, Purpose, acoustic, elastic};
use crate::data::Survey;
use crate::grid::{Grid, range};
use crate::model::{Medium, ModelSpace};

impl<'a> MeshPlan<'a> {
    /// The mesh of `simulate_damped`.
    pub fn of_simulation(
        medium: &'a Medium,
        discretization: Discretization,
        survey: &'a Survey,
        [frequency, damping]: [f64; 2],
    ) -> Self {
        let (space, band) = (ModelSpace::spanned_by(medium), Self::band(&[frequency], damping));
        Self { medium, space, discretization, survey, band, purpose: Purpose::Simulation }
    }

    /// A damped wave also decays from node to node, and needs the sampling of ω + γ.
    pub fn band(frequencies: &[f64], damping: f64) -> [f64; 2] {
        let [lowest, highest] = range(frequencies);
        [lowest, highest + damping / TAU]
    }

    pub fn build(&self) -> Arc<dyn HarmonicMesh> {
        match self.medium.shear {
            Some(_) => Arc::new(elastic::Mesh::new(self)),
            None => Arc::new(acoustic::Mesh::new(self.medium, self.discretization, self.wavelength())),
        }
    }

    /// Its size once the medium has been put on `grid`.
    pub fn size_on(&self, grid: &Grid) -> MatrixSize {
        match self.medium.shear {
            Some(_) => elastic::size(self),
            None => {
                let padding = acoustic::Padding::new(grid, self.discretization, self.wavelength());
                MatrixSize::of_stencil(padding.counts, acoustic::reach(self.medium))
            }
        }
    }

    /// The distance between its nodes likewise.
    pub fn node_spacing_on(&self, grid: &Grid) -> f64 {
        if self.medium.shear.is_some() { elastic::node_spacing(self) } else { grid.spacing }
    }

    /// The shortest one of the lowest frequency.
    fn wavelength(&self) -> f64 {
        self.space.slowest() / self.band[0]
    }
}

/// The grid of the models of a stage. Acoustic waves are solved on it, so it is the coarsest that samples the `highest`
/// frequency, but no finer than the medium's. Elastic waves have a mesh of their own.
pub(crate) fn stage_grid(medium: &Medium, space: &ModelSpace, discretization: Discretization, highest: f64) -> Grid {
    let (grid, spacing) = (medium.grid, space.slowest() / highest / discretization.points_per_wavelength);
    if medium.shear.is_some() { grid } else { grid.with_spacing(spacing.max(grid.spacing)) }
}

/// The offset within which a trace may err by over 2 %, for nodes of this `spacing` and waves down to this `wavelength`.
pub(crate) fn near_field_radius(medium: &Medium, discretization: Discretization, spacing: f64, wavelength: f64) -> f64 {
    match medium.shear {
        Some(_) => elastic::NEAR_FIELD_NODES * spacing,
        None => acoustic::near_field_radius(medium, discretization, spacing, wavelength),
    }
}
