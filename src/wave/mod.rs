//! The wave equation at one frequency, as a matrix with its sources and receivers.

mod acoustic;
#[cfg(test)]
mod combinations;

#[cfg(test)]
pub(crate) use acoustic::simulate;
pub(crate) use acoustic::{
    MOST_ANELLIPTIC_SAMPLING, Mesh, NormalEquations, Operator, Padding, Role, Tuning, near_field_radius, reach,
    simulate_damped, sufficient_factoring,
};

pub(crate) use crate::data::Component;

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
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Discretization {
    pub stencil: Stencil,
    /// Zero pressure on the ground, or on the top row of a medium that has no topography.
    pub free_surface: bool,
    /// The thickness of the absorbing layer; `None` sizes it from the wavelength.
    pub pml_cells: Option<usize>,
    pub source: Component,
    pub receiver: Component,
}
