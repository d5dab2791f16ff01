//! The scattering source φ that a change of the model makes of a wavefield u.

use rayon::prelude::*;

use crate::C64;
use crate::solver::{CHUNK, Field};
use crate::wave::Operator;

/// The change of κ at each node.
pub(in crate::inversion) struct Scatterer(Vec<C64>);

impl Scatterer {
    /// `before` is the factorised model unless it is given.
    pub(super) fn of_step(operator: &Operator, before: Option<&[f64]>, after: &[f64]) -> Self {
        Self::from_fn(operator, |node| {
            operator.mass_at(after, node).0 - before.map_or(operator.mass[node], |m| operator.mass_at(m, node).0)
        })
    }

    pub(super) fn linearized(operator: &Operator, change: &[f64]) -> Self {
        let (change, loss_change) = change.split_at(operator.mesh.grid.cells());
        Self::from_fn(operator, |node| {
            let cell = operator.mesh.cell_of(node);
            let of_loss = loss_change.get(cell).map_or(C64::ZERO, |change| operator.loss_ratio[cell] * change);
            operator.slope[node] * (change[cell] + of_loss)
        })
    }

    fn from_fn(operator: &Operator, contrast: impl Fn(usize) -> C64 + Send + Sync) -> Self {
        Self((0..operator.mesh.nodes()).into_par_iter().with_min_len(CHUNK).map(contrast).collect())
    }

    /// φ, in the memory of u.
    pub fn source(&self, mut u: Field) -> Field {
        u.scale(|node| self.0[node]);
        u
    }

    /// φ, in the memory of `out`.
    pub fn write_source(&self, u: &Field, out: &mut Field) {
        out.assign_scaled(|node| self.0[node], u);
    }

    /// `factor · (field − φ)`, in the memory of `field`.
    pub fn scaled_difference(&self, factor: f64, mut field: Field, u: &Field) -> Field {
        field.combine(factor, |node| -factor * self.0[node], u);
        field
    }
}
