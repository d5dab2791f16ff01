//! The scattering source φ that a change of the model makes of a wavefield u.

use crate::C64;
use crate::solver::Field;

/// The change of κ in each row.
pub(in crate::inversion) struct Scatterer(pub(super) Vec<C64>);

impl Scatterer {
    /// φ, in the memory of u.
    pub fn source(&self, mut u: Field) -> Field {
        u.scale(|row| self.0[row]);
        u
    }

    /// φ, in the memory of `out`.
    pub fn write_source(&self, u: &Field, out: &mut Field) {
        out.assign_scaled(|row| self.0[row], u);
    }

    /// `factor · (field − φ)`, in the memory of `field`.
    pub fn scaled_difference(&self, factor: f64, mut field: Field, u: &Field) -> Field {
        field.combine(factor, |row| -factor * self.0[row], u);
        field
    }
}
