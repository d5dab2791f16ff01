//! The Helmholtz operator `h² A(m) = K − diag κ(m)`: complex symmetric, and pointwise in the squared slowness m.

mod anisotropy;
mod dispersion;
mod ground;
mod interpolation;
mod mesh;
mod normal;
mod operator;
mod sampling;
mod simulate;
mod stiffness;
#[cfg(test)]
mod tests;

pub(crate) use mesh::{Mesh, Padding};
pub(crate) use normal::NormalEquations;
pub(crate) use operator::{Operator, Tuning};
pub(crate) use sampling::{Role, near_field_radius};
#[cfg(test)]
pub(crate) use simulate::simulate;
pub(crate) use simulate::simulate_damped;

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

/// What a source drives, or a receiver senses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Component {
    /// An explosion, or a hydrophone.
    #[default]
    Pressure,
    /// A vertical force, or a vertical geophone. It may lie on a free surface.
    Vertical,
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
