//! Error bars: a Gaussian about the most probable model (Laplace's approximation). It knows neither waves nor rays.
//!
//! ```text
//! ln v = ln v_initial + L ξ,   ξ ~ N(0, I)                 the `prior`
//! ξ minimises ½ ‖ξ‖² + ½ χ²(ξ)                              the `descent`, with the data's `noise`
//! its covariance is (I + H)⁻¹,   H = Re Lᵀ Jᴴ W J L         the `hessian`, from a `sketch` of J
//! ```
//!
//! The `posterior` takes these steps for any `data` that can be linearised.

mod data;
mod descent;
mod hessian;
mod noise;
mod posterior;
mod prior;
mod sketch;
#[cfg(test)]
mod tests;

pub(crate) use data::{DataSet, Linearized, Measurements, Reduce};
pub(crate) use posterior::Posterior;
pub(crate) use prior::{Modes, Prior};
