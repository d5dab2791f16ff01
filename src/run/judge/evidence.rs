//! What can be known of a result without its truth.

use std::collections::BTreeMap;

use super::checks::Checks;
use super::missing::{Missing, errs_in_amplitude};
use super::residuals::Residuals;
use super::scoring::{Scored, Scorer};
use super::significance::{MODELLING_ERROR, Measured};
use super::support::is_mostly_unsupported;
use crate::Result;
use crate::config::{Case, Schedule};
use crate::grid::smooth;
use crate::inversion::Misfit;
use crate::outcome::Fit;
use crate::run::job::{stage_grid, velocity_of};

/// A relative change of the velocity that is too small to do harm.
pub(super) const SMALL_CHANGE: f64 = 0.03;
/// Roughness is the part of the change that a Gaussian of this many shortest wavelengths removes.
const ROUGH_WAVELENGTHS: f64 = 0.25;
/// The other kind of top is suspect if it takes the initial misfit to under this fraction, and under the second number.
const OTHER_TOP: [f64; 2] = [0.85, 0.75];
/// Positions are suspect if they scatter the phase by this many radians.
const SCATTERED_PHASE: f64 = 0.12;
/// Traces that are a whole cycle out look right, but those at the edge of such a patch do not. A result is cycle-skipped if
/// this fraction of its traces are over a quarter cycle out.
const SKIPPED: f64 = 0.02;

/// One figure, of the initial model and of the result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::run) struct Pair {
    pub initial: f64,
    pub result: f64,
}

impl From<[f64; 2]> for Pair {
    fn from([initial, result]: [f64; 2]) -> Self {
        Self { initial, result }
    }
}

/// The fit at a frequency that was inverted.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::run) struct Inverted {
    pub frequency: f64,
    pub coherent: Pair,
    /// The fraction of the data's power that is noise.
    pub noise: f64,
}

/// The fit at a frequency that was not inverted.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::run) struct HeldOut {
    pub frequency: f64,
    pub coherent: Pair,
    /// The misfit of the last stage, taken there, of the initial model and of the result.
    pub initial: Measured,
    pub result: Measured,
}

/// The misfit of the initial model as it is, and with a free surface added or removed.
#[derive(Clone, Copy, Debug)]
pub(in crate::run) struct OtherTop {
    pub own: f64,
    pub other: f64,
}

#[derive(Default)]
pub(in crate::run) struct Evidence {
    /// The traces at the frequencies of the last stage, and at the lowest and the highest.
    pub fits: Vec<Fit>,
    /// The last stage's own misfit, and its least-squares misfit.
    pub own_misfit: Pair,
    pub data_misfit: Pair,
    /// If a tomogram replaced the start: the last stage's own misfit of that, and the RMS residual of the picks.
    pub tomogram_misfit: Option<f64>,
    pub picks: Option<Pair>,
    /// The gains of the last stage.
    pub gains: Vec<f64>,
    /// The RMS of its receiver statics, in seconds.
    pub statics: Option<f64>,
    /// At the lowest and the highest frequency.
    pub fitted: Vec<Inverted>,
    pub held_out: Option<HeldOut>,
    pub other_top: Option<OtherTop>,
    /// The phase, in radians, that errors in the positions of the receivers would explain.
    pub phase_scatter: f64,
    /// The fraction of the traces that are over a quarter cycle out at the lowest frequency.
    pub out_of_phase: Pair,
    pub missing: Option<Missing>,
    /// Whether the initial model errs mostly in amplitude.
    pub errs_in_amplitude: bool,
    /// Whether the data may hold waves that the run fitted without modelling them.
    pub lacks_waves: bool,
    /// Whether the last stage's misfit sees amplitudes.
    pub fits_amplitudes: bool,
    /// Whether explicit passes have changed the model more where the data do not constrain it than where they do.
    pub is_mostly_unsupported: bool,
    /// The RMS of the relative change of velocity in the free cells, and of its rough part.
    pub change: f64,
    pub roughness: f64,
    /// The share of the free cells that the run has moved to each bound.
    pub at_bounds: [f64; 2],
}

impl Evidence {
    pub fn gather(scorer: Scorer, checks: &Checks, models: [&[f64]; 2]) -> Result<Self> {
        let (job, case) = (scorer.0.job, &scorer.0.job.case);
        let top = &checks.fitted[checks.fitted.len() - 1];
        let (highest, finest) = (top.frequencies[0], Some(stage_grid(case, top).spacing));
        let pair = |scored: &[Scored; 2], of: fn(&Scored) -> f64| Pair::from(scored.each_ref().map(of));

        let (last, mut fits) = scorer.compare(&checks.last, models, None)?;
        let mut fitted = Vec::new();
        for request in &checks.fitted {
            let (scored, found) = scorer.compare(request, models, finest)?;
            let noise = request.variants().map(|at| scorer.0.job.observed.noise_share(case, at)).sum();
            let coherent = pair(&scored, |scored| scored.coherent);
            fitted.push(Inverted { frequency: request.frequencies[0], coherent, noise });
            fits.retain(|fit| fit.frequency != request.frequencies[0]);
            fits.extend(found);
        }
        fits.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
        let mut held_out = None;
        if let Some([plain, own]) = checks.held_out(job) {
            let scored = scorer.compare(plain, models, None)?.0;
            let in_own_terms = if own == plain { None } else { Some(scorer.compare(own, models, None)?.0) };
            let [initial, result] = in_own_terms.as_ref().unwrap_or(&scored).each_ref().map(|scored| scored.misfit);
            let coherent = pair(&scored, |scored| scored.coherent);
            held_out = Some(HeldOut { frequency: plain.frequencies[0], coherent, initial, result });
        }
        let mut evidence = Self::of_model(case, models, highest);
        (evidence.own_misfit, evidence.data_misfit) =
            (pair(&last, |scored| scored.score.misfit), pair(&last, |scored| scored.score.least_squares_misfit));
        let observed = &scorer.0.job.observed;
        if fitted[0].coherent.result > 0.5 * MODELLING_ERROR && !observed.synthetic {
            evidence.other_top =
                scorer.try_other_top(&checks.fitted[0], models[0])?.map(|[own, other]| OtherTop { own, other });
        }
        if let Some(fit) = fits.last().filter(|_| !observed.synthetic) {
            evidence.phase_scatter = Residuals::new(&observed.data.survey, fit).phase_scatter_of_receivers();
        }
        evidence.out_of_phase = Residuals::new(&observed.data.survey, &fits[0]).shares_out_of_phase().into();
        evidence.missing = Missing::find(job, &checks.last.settings, &fits);
        evidence.errs_in_amplitude = errs_in_amplitude(&fits);
        evidence.lacks_waves = job.lacks_waves();
        evidence.fits_amplitudes = checks.last.settings.misfit != Misfit::Phase;
        if matches!(job.schedule, Schedule::Passes(_)) && evidence.change > SMALL_CHANGE {
            evidence.is_mostly_unsupported = is_mostly_unsupported(scorer, checks.own(job), models)?;
        }
        let [_, Scored { score, .. }] = last;
        let squares = score.delays.iter().map(|delay| delay * delay);
        let statics = (!score.delays.is_empty()).then(|| (squares.sum::<f64>() / score.delays.len() as f64).sqrt());
        Ok(Self { fits, gains: score.gains, statics, fitted, held_out, ..evidence })
    }

    /// Of a run whose stages began from a tomogram, against the start that the user has `given`. `known` is the
    /// evidence against either, if that has been gathered.
    pub fn against_given(
        scorer: Scorer,
        checks: &Checks,
        given: &[f64],
        [tomogram, result]: [&[f64]; 2],
        known: Option<Self>,
    ) -> Result<Self> {
        let job = scorer.0.job;
        let tomogram_misfit = match known {
            Some(known) if known.tomogram_misfit.is_some() => return Ok(known),
            None if result == given => return Self::gather(scorer, checks, [given; 2]),
            Some(known) => known.own_misfit.initial,
            None => scorer.score(&checks.last, tomogram)?.score.misfit,
        };
        let picks =
            job.traveltimes.as_ref().map(|found| found.score(&job.case, &velocity_of(&job.case, result)).rms().into());
        Ok(Self { tomogram_misfit: Some(tomogram_misfit), picks, ..Self::gather(scorer, checks, [given, result])? })
    }

    /// What needs no data.
    pub fn of_model(case: &Case, [start, result]: [&[f64]; 2], highest: f64) -> Self {
        let (grid, change) = (&case.medium.grid, relative_change(case, start, result));
        let smoothed = smooth(grid, &change, [ROUGH_WAVELENGTHS * case.space.slowest() / highest / grid.spacing; 3]);
        let mean = |value: &dyn Fn(usize) -> f64| {
            let free = || (0..grid.cells()).filter(|&cell| case.free[cell]);
            free().map(value).sum::<f64>() / free().count() as f64
        };
        let [before, after] = [start, result].map(|model| case.space.of_slowest_wave(model));
        let is_at = |slowness: f64, bound: f64| (slowness.sqrt().recip() / bound - 1.0).abs() < 1e-3;
        Self {
            own_misfit: [f64::NAN; 2].into(),
            data_misfit: [f64::NAN; 2].into(),
            change: mean(&|cell| change[cell].powi(2)).sqrt(),
            roughness: mean(&|cell| (change[cell] - smoothed[cell]).powi(2)).sqrt(),
            at_bounds: (case.space.vs.unwrap_or(case.space.velocity))
                .map(|bound| mean(&|cell| f64::from(is_at(after[cell], bound) && !is_at(before[cell], bound)))),
            ..Self::default()
        }
    }

    /// Each frequency that was scored, with its coherent misfit.
    pub fn coherent_misfits(&self) -> impl Iterator<Item = (f64, Pair)> {
        let fitted = self.fitted.iter().map(|at| (at.frequency, at.coherent));
        fitted.chain(self.held_out.map(|at| (at.frequency, at.coherent)))
    }

    /// `other_top`, if that fits far better.
    pub fn wrong_top(&self) -> Option<OtherTop> {
        self.other_top.filter(|top| top.other < OTHER_TOP[1].min(OTHER_TOP[0] * top.own))
    }

    /// `phase_scatter`, if that is large.
    pub fn scattered_phase(&self) -> Option<f64> {
        Some(self.phase_scatter).filter(|&scatter| scatter > SCATTERED_PHASE)
    }

    /// Noise puts traces out of phase too, but leaves no coherent misfit.
    pub fn is_cycle_skipped(&self) -> bool {
        self.out_of_phase.result > SKIPPED && self.fitted.first().is_some_and(|at| at.coherent.result > MODELLING_ERROR)
    }

    /// The figures by the names that `summary.json` gives them.
    pub fn figures(&self) -> BTreeMap<String, f64> {
        let mut pairs: Vec<(&str, Pair)> = ["coherent_misfit_low", "coherent_misfit_high"]
            .into_iter()
            .zip(self.fitted.iter().map(|at| at.coherent))
            .collect();
        pairs.extend(self.held_out.iter().flat_map(|at| {
            [("held_out_coherent_misfit", at.coherent), ("held_out_misfit", [at.initial.value, at.result.value].into())]
        }));
        pairs.extend(self.fits.first().map(|_| ("out_of_phase", self.out_of_phase)));
        let singles = [
            ("held_out_frequency", self.held_out.map(|at| at.frequency)),
            ("held_out_standard_error", self.held_out.map(|at| at.result.standard_error)),
            ("statics", self.statics),
            ("noise_low", self.fitted.first().map(|at| at.noise)),
            ("noise_high", self.fitted.get(1).map(|at| at.noise)),
            ("phase_scatter", Some(self.phase_scatter)),
            ("change", Some(self.change)),
            ("roughness", Some(self.roughness)),
            ("at_lower_bound", Some(self.at_bounds[0])),
            ("at_upper_bound", Some(self.at_bounds[1])),
        ];
        let of_pairs = pairs
            .into_iter()
            .flat_map(|(name, Pair { initial, result })| [(format!("{name}_start"), initial), (name.into(), result)]);
        of_pairs
            .chain(singles.into_iter().filter_map(|(name, value)| Some((name.into(), value?))))
            .filter(|figure| figure.1.is_finite())
            .collect()
    }
}

/// `ln(v / v_start)` of the slowest wave in two models.
fn relative_change(case: &Case, start: &[f64], result: &[f64]) -> Vec<f64> {
    let [start, result] = [start, result].map(|model| case.space.of_slowest_wave(model));
    start.iter().zip(result).map(|(start, result)| 0.5 * (start / result).ln()).collect()
}
