//! When a misfit is small, and when one is smaller than another.

/// The misfit that is put down to the limits of modelling: the grid, the geometry and the physics. Noise is measured, and
/// comes on top of it.
pub(in crate::run) const MODELLING_ERROR: f64 = 0.17;
/// Under this, no large part of the data can be half a cycle out. It also serves at frequencies that were not inverted.
pub(in crate::run) const CLOSE: f64 = 2.0 * MODELLING_ERROR;

/// A relative misfit, and its standard error over shots.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::run) struct Measured {
    pub value: f64,
    pub standard_error: f64,
}

impl Measured {
    /// That of a run that broke down, which loses to any other.
    pub const FAILED: Self = Self { value: f64::INFINITY, standard_error: 0.0 };

    /// `value` with the relative error of `√(Σ residual / Σ data)`, from those two energies of each shot.
    pub fn new(value: f64, shots: &[[f64; 2]]) -> Self {
        let [residual, data] = [0, 1].map(|part| shots.iter().map(|shot| shot[part]).sum::<f64>());
        let count = shots.iter().filter(|shot| shot[1] > 0.0).count() as f64;
        let scatter: f64 = shots.iter().map(|shot| (shot[0] - residual / data * shot[1]).powi(2)).sum();
        let relative = 0.5 * (scatter * count / (count - 1.0)).sqrt() / residual;
        Self { value, standard_error: if relative.is_finite() { relative * value } else { 0.0 } }
    }

    /// The misfit of several frequencies that count alike, and whose errors are independent.
    pub fn mean(all: &[Self]) -> Self {
        let rms =
            |part: fn(&Self) -> f64| (all.iter().map(|one| part(one).powi(2)).sum::<f64>() / all.len() as f64).sqrt();
        Self { value: rms(|one| one.value), standard_error: rms(|one| one.standard_error) / (all.len() as f64).sqrt() }
    }

    /// The one-standard-error rule of cross-validation: short of this it is a tie, which goes to the simpler model.
    pub fn beats(self, simpler: Self) -> bool {
        self.value + self.standard_error < simpler.value
    }
}

/// Whether a change explains more of the data than it leaves. Short of that, what is missing from the physics may have
/// shaped the change as much as the Earth did.
pub(in crate::run) fn halves_energy(before: f64, after: f64) -> bool {
    after * after < 0.5 * before * before
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_standard_error_is_that_of_a_mean_over_shots() {
        // Squared misfits of 0.03 and 0.05 in turn have a mean of 0.04, with a standard error of 0.01 / √3.
        let misfit = Measured::new(0.2, &[[0.03, 1.0], [0.05, 1.0], [0.03, 1.0], [0.05, 1.0], [0.0, 0.0]]);
        assert!((2.0 * 0.2 * misfit.standard_error - 0.01 / 3f64.sqrt()).abs() < 1e-12);
        assert!(misfit.beats(Measured::new(0.22, &[])) && !misfit.beats(Measured::new(0.21, &[])));
        assert_eq!(Measured::new(0.2, &[[0.04, 1.0]]).standard_error, 0.0);
    }
}
