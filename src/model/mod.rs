//! The medium that waves travel in, and the built-in models.

mod attenuation;
mod checks;
mod geology;
mod lattice;
mod preset;
mod property;
mod shapes;
mod shear;
mod space;
mod topography;
mod vs30;

pub(crate) use attenuation::Attenuation;
pub(crate) use checks::{LEAST_SAMPLING, check_acoustic, check_frequency, check_model};
pub(crate) use lattice::Lattice;
pub(crate) use preset::Preset;
pub(crate) use property::Property;
pub(crate) use shear::Shear;
pub(crate) use space::{ModelSpace, Parameter, squared_slowness};
pub(crate) use topography::Topography;
pub(crate) use vs30::{VS30_DEPTH, time_average};

use std::sync::Arc;

use crate::grid::Grid;

/// A medium on a grid, in SI units. All values are finite.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Medium {
    pub grid: Grid,
    /// Under anisotropy, the vertical one.
    pub velocity: Vec<f64>,
    /// `None` is a uniform density.
    pub density: Option<Vec<f64>>,
    /// `None` is no loss.
    pub attenuation: Option<Attenuation>,
    /// `None` is isotropic.
    pub anisotropy: Option<Anisotropy>,
    /// `None` is acoustic. An elastic medium is isotropic and two-dimensional, and has a density.
    pub shear: Option<Shear>,
    /// `None` is ground everywhere. It is in metres, and so serves the same medium on any grid.
    pub topography: Option<Arc<Topography>>,
}

impl Medium {
    /// An isotropic medium of uniform density, with no loss and no air.
    pub fn new(grid: Grid, velocity: Vec<f64>) -> Self {
        Self { grid, velocity, density: None, attenuation: None, anisotropy: None, shear: None, topography: None }
    }

    /// Every field that it has.
    pub fn fields_mut(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let loss = self.attenuation.as_mut().map(|attenuation| &mut attenuation.inverse_q);
        let thomsen = self.anisotropy.iter_mut().flat_map(|rock| [&mut rock.epsilon, &mut rock.delta]);
        let shear = self.shear.iter_mut().flat_map(|shear| [Some(&mut shear.velocity), shear.inverse_q.as_mut()]);
        [Some(&mut self.velocity), self.density.as_mut(), loss].into_iter().chain(shear).flatten().chain(thomsen)
    }

    /// `values` on this grid, with none in the air.
    pub fn without_air(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        self.topography.iter().for_each(|ground| ground.blank_air(&self.grid, &mut values));
        values
    }

    /// Whether each cell is air.
    pub fn air(&self) -> Vec<bool> {
        self.topography.as_ref().map_or_else(|| vec![false; self.grid.cells()], |ground| ground.air(&self.grid))
    }
}

/// Thomsen's parameters of a medium with a vertical axis of symmetry (VTI), where `−½ < δ ≤ ε`.
///
/// Plane waves obey `(1 + 2ε) kx² + kz² − 2 (ε − δ) (v/ω)² kx² kz² = (ω/v)²`, where kx is the horizontal wavenumber.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Anisotropy {
    pub epsilon: Vec<f64>,
    pub delta: Vec<f64>,
}

impl Anisotropy {
    /// `(k / k_vertical)²` of a plane wave whose angle from the vertical has this squared sine.
    pub fn slowness(epsilon: f64, delta: f64, sine_squared: f64) -> f64 {
        let elliptic = 1.0 + 2.0 * epsilon * sine_squared;
        2.0 / (elliptic + (elliptic.powi(2) - 8.0 * (epsilon - delta) * sine_squared * (1.0 - sine_squared)).sqrt())
    }

    /// The same at 45°.
    pub fn diagonal_slowness(epsilon: f64, delta: f64) -> f64 {
        Self::slowness(epsilon, delta, 0.5)
    }

    /// The greatest `η = (ε − δ) / (1 + 2δ)`.
    pub fn greatest_eta(&self) -> f64 {
        let eta = |(epsilon, delta): (&f64, &f64)| (epsilon - delta) / (1.0 + 2.0 * delta);
        self.epsilon.iter().zip(&self.delta).map(eta).fold(0.0, f64::max)
    }

    /// Whether δ lies under ε anywhere, by more than the rounding of a file in single precision.
    pub fn is_anelliptic(&self) -> bool {
        self.greatest_eta() > 1e-6
    }

    /// About the least phase velocity anywhere, over the vertical one.
    pub fn slowest(&self) -> f64 {
        let squared = |(&epsilon, &delta): (&f64, &f64)| {
            (1.0 + 2.0 * epsilon).min(Self::diagonal_slowness(epsilon, delta).recip())
        };
        self.epsilon.iter().zip(&self.delta).map(squared).fold(1.0, f64::min).sqrt()
    }
}

/// `‖v − v_true‖₂ / ‖v_true‖₂`
#[cfg(test)]
pub(crate) fn model_error(velocity: &[f64], truth: &[f64]) -> f64 {
    let error: f64 = velocity.iter().zip(truth).map(|(v, t)| (v - t).powi(2)).sum();
    (error / truth.iter().map(|t| t * t).sum::<f64>()).sqrt()
}
