//! How a wave equation is to be put on a mesh, and how large its matrix then is.

use crate::data::{Component, Survey};
use crate::model::{Medium, ModelSpace};
use crate::solver::{Cost, Factoring};

/// A finite-difference stencil.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Stencil {
    /// The dispersion-corrected stencil: 9 points in 2D, 27 in 3D.
    #[default]
    #[serde(alias = "9-point", alias = "27-point")]
    Corrected,
    /// The plain Laplacian of the paper: 5 points in 2D, 7 in 3D.
    #[serde(rename = "5-point", alias = "7-point")]
    Plain,
}

/// How the wave equation is put on a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Discretization {
    pub stencil: Stencil,
    /// No pressure or traction on the ground, or on the top row of a medium that has no topography.
    pub free_surface: bool,
    /// The thickness of the absorbing layer; `None` sizes it from the wavelength.
    pub pml_cells: Option<usize>,
    /// In the shortest wavelength, on the grid of a stage. Elastic meshes take a multiple of it.
    pub points_per_wavelength: f64,
    pub source: Component,
    pub receiver: Component,
}

impl Default for Discretization {
    fn default() -> Self {
        let (stencil, source, receiver) = Default::default();
        Self { stencil, free_surface: false, pml_cells: None, points_per_wavelength: 5.0, source, receiver }
    }
}

/// What a mesh is for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    /// Accurate data in the medium as it is.
    Simulation,
    /// Any model within the bounds, at offsets up to the greatest, if one is given.
    Inversion { max_offset: Option<f64> },
}

/// All that a mesh depends on.
#[derive(Clone, Copy)]
pub(crate) struct MeshPlan<'a> {
    pub medium: &'a Medium,
    pub space: ModelSpace,
    pub discretization: Discretization,
    pub survey: &'a Survey,
    /// The lowest frequency, and the highest plus its damping over 2π.
    pub band: [f64; 2],
    pub purpose: Purpose,
}

/// The size of a matrix and of its fields.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MatrixSize {
    /// A box of unknowns that costs as much to factorise. Two unknowns at each node of a plane make it two deep.
    pub counts: [usize; 3],
    /// How many nodes of that box apart the matrix couples, along each axis.
    pub reach: [usize; 3],
    pub is_volume: bool,
    /// The mean number of entries in a row of the matrix.
    pub row_entries: f64,
    /// The rows of a field.
    pub field_rows: f64,
    /// Whether it is made of elements. It then has no wavefield-oriented form, and its data-space Hessian takes solves.
    pub has_elements: bool,
}

impl MatrixSize {
    /// A compact stencil on a box of nodes.
    pub fn of_stencil(counts: [usize; 3], reach: [usize; 3]) -> Self {
        let (is_volume, field_rows) = (counts[1] > 1, counts.iter().product::<usize>() as f64);
        let row_entries = reach[2] as f64 * if is_volume { 27.0 } else { 9.0 };
        Self { counts, reach, is_volume, row_entries, field_rows, has_elements: false }
    }

    /// What its factors take of one process.
    pub fn cost(&self, factoring: &Factoring) -> Cost {
        Cost::of_process(self.counts, self.reach, factoring)
    }

    /// The same for exact factors in double precision, on one process.
    pub fn exact_cost(&self) -> Cost {
        Cost::of(self.counts, self.reach)
    }

    pub fn unknowns(&self) -> f64 {
        self.counts.iter().product::<usize>() as f64
    }
}
