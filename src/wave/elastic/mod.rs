//! Elastic waves in 2D, under water or not, by spectral elements of order 4 (Komatitsch and Tromp 1999).
//!
//! ```text
//! A   = Eᵀ C E − ω² ρ,   with the volume of each Gauss–Lobatto point in the sums
//! E u = (Π div u, div u, εxx − εzz, 2 εxz),   C = diag(λ, μ, μ, μ)     for P-SV waves
//! E v = (∂v/∂x, ∂v/∂z),                       C = diag(μ, μ)           for SH waves
//! ```
//!
//! Π drops an element's highest Legendre mode along each axis; without it the elements lock where vp/vs is large.
//! Water has the pressure as its unknown, and the block `(∇p·∇q − ω² p q / c²) / (ρ ω²)`. Both blocks that couple it to
//! the solid are `−∫ q u·n`, so A is complex symmetric. The free surface needs nothing, and the absorbing layers are
//! elements of complex size.

mod assembly;
mod basis;
mod element;
mod layout;
mod material;
mod mesh;
mod numbering;
mod operator;
mod projection;
mod sampling;
mod sizing;
mod strain;
#[cfg(test)]
mod tests;

pub(super) use mesh::{Mesh, size};
pub(super) use sizing::{NEAR_FIELD_NODES, node_spacing};
