//! What picks do for an inversion: they make its start, keep its stages from undoing that, and score its result.

use crate::Result;
use crate::config::{Case, PickSource, Schedule};
use crate::display::counted;
use crate::grid::quantile;
use crate::model::squared_slowness;
use crate::run::data::{picks_if_easy, picks_of};
use crate::run::memory;
use crate::run::options::{Event, Options};
use crate::traveltime::{PickFit, Picks, Tomogram, Tomography, first_arrivals, predicted, show_time};

/// A start is too poor if it misses a tenth of the picks by this share of the longest period, which is near to a
/// skipped cycle; or half of them by this share of the typical time, which means that it is wrong on the largest scale.
const POOR_PERIODS: f64 = 0.35;
const POOR_SHARE: f64 = 0.03;
/// Picks that were not asked for make the start only if tomography brings their RMS residual down to this share.
const WORTHWHILE: f64 = 0.7;
/// A stage may raise the tomogram's residual by this factor, or to this share of the shortest period, within which
/// waves and rays differ anyway.
const TOLERATED_RISE: f64 = 1.15;
const TOLERATED_PERIODS: f64 = 1.0 / 16.0;
/// The picks of about this many shots are traced after each stage.
const WATCHED_SHOTS: usize = 16;
/// An initial model is made from about this many picks.
const ENOUGH_PICKS: usize = 1200;

pub(in crate::run) struct Traveltimes {
    /// That of `model.velocity` and of the tomogram.
    fit: PickFit,
    /// `model.velocity`, if the tomogram has taken its place as the start of the stages.
    pub given_start: Option<Vec<f64>>,
    /// The velocity of the top layer, if the tomogram is the start and that layer is much slower than the rest.
    pub slow_top: Option<f64>,
    /// Whether the tomogram is the start only if the waveforms prefer it, since nobody asked for it.
    pub is_on_trial: bool,
    guard: Option<Guard>,
    pub decisions: Vec<String>,
    pub warnings: Vec<String>,
}

/// What the result of every stage must explain.
struct Guard {
    /// The picks that the tomogram explains, less their delays; and those of a few shots.
    picks: Picks,
    watched: Picks,
    /// The greatest RMS residual of the latter.
    limit: f64,
}

impl Traveltimes {
    /// Gives `case` its picks, and the tomogram as its start if that is called for. `None` if the run has no use for picks.
    pub fn prepare(case: &mut Case, options: &Options) -> Result<Option<Self>> {
        let lowest = if let Some(Schedule::Band { band, .. }) = &case.schedule { Some(band[0]) } else { None };
        let is_asked = case.data.picks.is_some() || case.tomography == Some(true);
        let picks = match lowest.filter(|_| case.tomography.is_none()) {
            _ if is_asked => Some(picks_of(case, options)?),
            Some(lowest) => picks_if_easy(case, options)?.filter(|picks| is_needed(case, picks, lowest)),
            None => None,
        };
        let Some(picks) = picks else { return Ok(None) };
        let few = picks.thinned(ENOUGH_PICKS);
        let problem = Tomography { picks: &few, ..tomography(case, &picks).coarsened() };
        let tomogram = tomogram_of(&problem, options)?;
        let fit = Tomography { picks: &picks, ..problem }.fit(&tomogram);
        let slow_top = fit.explained().and_then(|timely| tomography(case, &timely).slow_top());
        let [before, after] = fit.rms();
        if !is_asked && slow_top.is_none() && (!fit.is_good() || after > WORTHWHILE * before) {
            return Ok(None);
        }
        // The onset of a wavelet is no fault, unless the user gave the picks.
        let is_given = case.data.picks.as_ref().is_some_and(PickSource::is_given);
        case.data.picks = Some(PickSource::Found(fit.picks.clone()));
        let warnings = fit.warnings(is_given);
        let mut found = Self {
            fit,
            given_start: None,
            slow_top: None,
            is_on_trial: false,
            guard: None,
            decisions: Vec::new(),
            warnings,
        };
        if case.tomography.unwrap_or(lowest.is_some()) {
            let (picks, [before, after]) = (counted(found.picks().len(), "pick"), [before, after].map(show_time));
            let made =
                format!("Tomography of {picks} took their RMS residual from {before} to {after}, and made the start.");
            found.decisions = [vec![made], tomogram.decisions(found.picks())].concat();
            found.given_start = Some(std::mem::replace(&mut case.medium.velocity, tomogram.velocity));
            // Rays that dive far follow thin fast layers, whose weak arrivals the picker misses. A true model misses
            // such picks too, so they must not hold the stages back.
            let are_firm = is_given || slow_top.is_some() || !tomography(case, found.picks()).is_from_surface();
            // Under a slow top layer the waveforms are ground roll, and can judge nothing.
            found.is_on_trial = !is_asked && slow_top.is_none();
            (found.slow_top, found.guard) = (slow_top, are_firm.then(|| Guard::new(case, &found.fit)).flatten());
        }
        Ok(Some(found))
    }

    /// Whether every stage must keep to them.
    pub fn has_firm_picks(&self) -> bool {
        self.guard.is_some()
    }

    pub fn picks(&self) -> &Picks {
        &self.fit.picks
    }

    /// If `velocity` has undone the traveltimes, the squared slowness that a smooth change brings back to them.
    pub fn restored(&self, case: &Case, velocity: Vec<f64>) -> Result<Option<Vec<f64>>> {
        let is_broken = |guard: &&Guard| residual(case, &guard.watched, &velocity) > guard.limit;
        let Some(guard) = self.guard.as_ref().filter(is_broken) else { return Ok(None) };
        let medium = crate::model::Medium { velocity, ..case.medium.clone() };
        let correction = Tomography { medium: &medium, is_correction: true, ..tomography(case, &guard.picks) };
        Ok(Some(squared_slowness(&correction.run(&mut || Ok(()))?.velocity)))
    }

    /// How `model.velocity` and the result explain the picks.
    pub fn score(&self, case: &Case, result: &[f64]) -> PickFit {
        PickFit { result: predicted(self.picks(), &self.fit.delays, &case.medium, result), ..self.fit.clone() }
    }
}

impl Guard {
    /// The start of `case` is the tomogram of `fit`.
    fn new(case: &Case, fit: &PickFit) -> Option<Self> {
        let picks = fit.explained()?;
        let shots = picks.shots().iter().step_by(picks.shots().len().div_ceil(WATCHED_SHOTS));
        let watched = Picks::new(shots.flat_map(|shot| picks[shot.clone()].to_vec()).collect())?;
        let highest = case.schedule.as_ref()?.band()[1];
        let limit = (TOLERATED_RISE * residual(case, &watched, &case.medium.velocity)).max(TOLERATED_PERIODS / highest);
        Some(Self { picks, watched, limit })
    }
}

fn residual(case: &Case, picks: &Picks, velocity: &[f64]) -> f64 {
    picks.rms(&first_arrivals(&case.medium, velocity, &picks.ends()))
}

/// The problem of `case`, with the smoothness left to the picks.
pub(in crate::run) fn tomography<'a>(case: &'a Case, picks: &'a Picks) -> Tomography<'a> {
    let are_automatic = !case.data.picks.as_ref().is_some_and(PickSource::is_given);
    Tomography {
        medium: &case.medium,
        bounds: case.space.velocity,
        free: &case.free,
        picks,
        is_correction: false,
        are_automatic,
        smoothing: [0.0; 2],
        spacing: 0.0,
    }
}

/// Whether the start is too poor for the `lowest` frequency, or the waveforms cannot do without the picks.
fn is_needed(case: &Case, picks: &Picks, lowest: f64) -> bool {
    let few = picks.thinned(ENOUGH_PICKS);
    let residuals = Tomography { picks: &few, ..tomography(case, picks).coarsened() }.start_residuals();
    let [usual, large] = [0.5, 0.9].map(|share| quantile(share, residuals.iter().map(|r| r.abs())).unwrap_or(0.0));
    large > POOR_PERIODS / lowest
        || usual > POOR_SHARE * picks.typical_time()
        || tomography(case, picks).slow_top().is_some()
}

/// Solves `problem`, if it fits in memory.
pub(in crate::run) fn tomogram_of(problem: &Tomography, options: &Options) -> Result<Tomogram> {
    let (bytes, remedy) =
        (memory::BASE_BYTES + problem.memory(), "use fewer picks or a smaller grid, or raise --memory");
    crate::memory::require("tomography", bytes, options.memory_limit(), remedy)?;
    options.tell(Event::Started { label: "traveltime tomography", done: 0.0 });
    problem.run(&mut || options.check_stop())
}
