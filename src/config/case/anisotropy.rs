//! Where the waves of anisotropic rock will be less accurate than usual.

use crate::config::{Case, Schedule};
use crate::display::{brief, percent};
use crate::grid::range;
use crate::model::Medium;
use crate::wave::MOST_ANELLIPTIC_SAMPLING;

/// Up to this η the phase velocity is right to 0.35 %.
const MOST_ETA: f64 = 0.3;

impl Case {
    /// The warnings for the model, and those that only the truth adds.
    pub(in crate::config) fn anisotropy_warnings(&self) -> Vec<String> {
        let of_model = self.limits_of(&self.medium, self.finest_sampling(&self.medium, self.schedule.is_none()));
        let truth = self.truth.iter().filter(|_| self.data.is_synthetic());
        let of_truth = truth.flat_map(|truth| self.limits_of(truth, self.finest_sampling(truth, true)));
        let of_truth: Vec<String> = of_truth.filter(|cause| !of_model.contains(cause)).collect();
        let name = |section: &'static str| move |cause: String| format!("{section}.delta: {cause}");
        of_model.into_iter().map(name("model")).chain(of_truth.into_iter().map(name("truth"))).collect()
    }

    /// The most points per wavelength that `medium` meets, on the config's grid if it `is_simulated`, or on a stage's.
    fn finest_sampling(&self, medium: &Medium, is_simulated: bool) -> f64 {
        let simulated = self.acquisition.iter().flat_map(|made| made.frequencies.iter().copied());
        let frequencies = simulated.chain(self.lowest_inverted()).filter(|&frequency| frequency > 0.0);
        let fastest = range(&medium.velocity)[1];
        let sampling = fastest / (frequencies.fold(f64::INFINITY, f64::min) * medium.grid.spacing);
        if is_simulated {
            sampling
        } else {
            sampling.min(self.discretization.points_per_wavelength * fastest / self.space.slowest())
        }
    }

    fn lowest_inverted(&self) -> Option<f64> {
        Some(match self.schedule.as_ref()? {
            Schedule::Band { band, .. } => band[0],
            Schedule::Passes(passes) => {
                passes.iter().map(|pass| range(&pass.frequencies.concat())[0]).fold(f64::INFINITY, f64::min)
            }
        })
    }

    fn limits_of(&self, medium: &Medium, sampling: f64) -> Vec<String> {
        let Some(rock) = medium.anisotropy.as_ref().filter(|rock| rock.is_anelliptic()) else {
            return Vec::new();
        };
        let (eta, mut causes) = (rock.greatest_eta(), Vec::new());
        if eta > MOST_ETA + 1e-6 {
            causes.push(format!(
                "the anellipticity η = (ε − δ)/(1 + 2δ) reaches {}; above {MOST_ETA}, oblique waves err by over {} in \
                 speed and {} in amplitude",
                brief(eta),
                percent(0.003),
                percent(0.06)
            ));
        }
        let relief = medium.topography.as_ref().map(|ground| range(ground.depths()));
        if self.discretization.free_surface && relief.is_some_and(|[top, bottom]| bottom - top > 1e-6) {
            causes.push(
                "under sloping ground, δ goes over to ε within half a wavelength of the surface; waves that reflect \
                 there shift a little in phase, and shallow sources and receivers have the gain of elliptic rock"
                    .into(),
            );
        }
        if sampling > MOST_ANELLIPTIC_SAMPLING {
            causes.push(format!(
                "the grid has {} points per wavelength, and above {MOST_ANELLIPTIC_SAMPLING} δ is moved towards ε to keep \
                 the matrix well conditioned; use a coarser grid for so low a frequency",
                brief(sampling.round())
            ));
        }
        causes
    }
}
