//! What can be known of a result without its truth.

use std::collections::BTreeMap;

use super::residuals::Residuals;
use super::scoring::{Scored, Scorer};
use crate::Result;
use crate::config::Case;
use crate::display::to_figures;
use crate::grid::{range, smooth};
use crate::inversion::{Misfit, Settings};
use crate::outcome::Fit;
use crate::run::job::{Job, Request, stage_grid, velocity_of};

/// Roughness is the part of the change that a Gaussian of this many shortest wavelengths removes.
const ROUGH_WAVELENGTHS: f64 = 0.25;

/// The other kind of top is suspect if it takes the start's misfit to under this share, and under the second number.
const OTHER_TOP: [f64; 2] = [0.85, 0.75];
/// Positions are suspect if they scatter the phase by this many radians.
const SCATTERED_PHASE: f64 = 0.12;
/// A start is tried with the other kind of top if the result leaves over this coherent misfit at the lowest frequency.
const TRY_OTHER_TOP: f64 = 0.1;

/// The stages of no iterations in which a result is scored.
pub(in crate::run) struct Checks {
    /// The last stage of the run, as it was.
    pub last: Request,
    /// Plain waveforms at the lowest and the highest frequency that were inverted.
    pub fitted: Vec<Request>,
    /// Plain waveforms at a frequency that was not, and the misfit of the last stage there.
    held_out: Option<[Request; 2]>,
}

impl Checks {
    /// For a run of these `stages`, of which there is at least one.
    pub fn new(job: &Job, stages: &[Request]) -> Self {
        let last = Request { half: None, ..stages[stages.len() - 1].clone() };
        let mut inverted: Vec<f64> = stages.iter().flat_map(|stage| stage.frequencies.clone()).collect();
        inverted.sort_by(f64::total_cmp);
        inverted.dedup();
        let reaches: Option<Vec<f64>> = stages.iter().map(|stage| stage.settings.max_offset).collect();
        let widest = Settings { max_offset: reaches.map(|reaches| range(&reaches)[1]), ..last.settings.clone() };
        let [low, high] = range(&inverted);
        let held = job.observed.held();
        // No acoustic model explains ground roll, so such records are judged by the part that the run kept.
        let least_damping = if job.has_ground_roll() { last.settings.damping } else { 0.0 };
        let plain = |frequency: f64| {
            let stored = held.iter().flatten().filter(|held| crate::data::is_same_frequency(held[0], frequency));
            let damping = stored.map(|held| held[1]).reduce(f64::min).unwrap_or(least_damping);
            Request::new(&[frequency], Self::plain(&widest, damping))
        };
        let unused = match &held {
            // In a gap near the top of the band, where a wrong model shows most.
            None => {
                let gaps =
                    inverted.windows(2).rev().take(3).map(|pair| (pair[1] / pair[0], (pair[0] * pair[1]).sqrt()));
                // Of gaps that are equal but for rounding, the highest.
                gaps.reduce(|widest, gap| if gap.0 > 1.01 * widest.0 { gap } else { widest })
                    .map(|gap| to_figures(gap.1, 4))
            }
            Some(_) if job.observed.synthetic => None,
            Some(held) => {
                let gap = |frequency: f64| {
                    inverted.iter().map(|used| (frequency / used).ln().abs()).fold(f64::INFINITY, f64::min)
                };
                let inside = held.iter().map(|held| held[0]).filter(|&frequency| (low..=high).contains(&frequency));
                inside.filter(|&frequency| gap(frequency) > 0.02).max_by(|&a, &b| gap(a).total_cmp(&gap(b)))
            }
        };
        let held_out = unused.map(|frequency| {
            let (plain, damping) = (plain(frequency), last.settings.damping);
            let damping = if held.is_none() { damping } else { plain.settings.damping };
            let own = Settings { damping, misfit: last.settings.misfit, ..plain.settings.clone() };
            [plain, Request::new(&[frequency], own)]
        });
        let fitted = if low < high { vec![plain(low), plain(high)] } else { vec![plain(low)] };
        Self { last, fitted, held_out }
    }

    /// Least squares on the traces that `settings` use, with all offsets of equal amplitude.
    fn plain(settings: &Settings, damping: f64) -> Settings {
        let misfit = Misfit::LeastSquares;
        Settings { iterations: 0, damping, misfit, equalize_offsets: true, offset_gain: 0.0, ..settings.clone() }
    }

    pub fn requests(&self) -> Vec<Request> {
        self.fitted.iter().chain(self.held_out.iter().flatten()).chain([&self.last]).cloned().collect()
    }
}

/// One figure, of the initial model and of the result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::run) struct Pair {
    pub initial: f64,
    pub result: f64,
}

impl Pair {
    /// Whether the result's is under this `fraction` of the initial model's.
    pub fn falls_to(self, fraction: f64) -> bool {
        self.result < fraction * self.initial
    }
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
    /// The misfit of the last stage, taken there.
    pub own: Pair,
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
    /// At the lowest and the highest frequency.
    pub fitted: Vec<Inverted>,
    pub held_out: Option<HeldOut>,
    pub other_top: Option<OtherTop>,
    /// The phase, in radians, that errors in the positions of the receivers would explain.
    pub phase_scatter: f64,
    /// The correlation between the changes that odd and even shots give.
    pub halves: Option<f64>,
    /// The RMS of the relative change of velocity in the free cells, and of its rough part.
    pub change: f64,
    pub roughness: f64,
    /// The share of the free cells that the run has moved to each bound.
    pub at_bounds: [f64; 2],
}

impl Evidence {
    pub fn gather(scorer: Scorer, checks: &Checks, models: [&[f64]; 2], halves: Option<f64>) -> Result<Self> {
        let case = &scorer.0.job.case;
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
        // A mask may leave nothing there.
        if let Some([plain, own]) = checks.held_out.as_ref().filter(|[plain, _]| scorer.0.job.prepare(plain).is_ok()) {
            let scored = scorer.compare(plain, models, None)?.0;
            let in_own_terms = if own == plain { None } else { Some(scorer.compare(own, models, None)?.0) };
            let own = pair(in_own_terms.as_ref().unwrap_or(&scored), |scored| scored.score.misfit);
            held_out = Some(HeldOut {
                frequency: plain.frequencies[0],
                coherent: pair(&scored, |scored| scored.coherent),
                own,
            });
        }
        let mut evidence = Self::of_model(case, models, highest);
        (evidence.own_misfit, evidence.data_misfit) =
            (pair(&last, |scored| scored.score.misfit), pair(&last, |scored| scored.score.least_squares_misfit));
        let observed = &scorer.0.job.observed;
        if fitted[0].coherent.result > TRY_OTHER_TOP && !observed.synthetic {
            evidence.other_top =
                scorer.try_other_top(&checks.fitted[0], models[0])?.map(|[own, other]| OtherTop { own, other });
        }
        if let Some(fit) = fits.last().filter(|_| !observed.synthetic) {
            evidence.phase_scatter = Residuals::new(&observed.data.survey, fit).phase_scatter_of_receivers();
        }
        let [_, result] = last;
        Ok(Self { fits, gains: result.score.gains, fitted, held_out, halves, ..evidence })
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
        let (tomogram_misfit, halves) = match known {
            Some(known) if known.tomogram_misfit.is_some() => return Ok(known),
            None if result == given => return Self::gather(scorer, checks, [given; 2], None),
            Some(known) => (known.own_misfit.initial, known.halves),
            None => (scorer.score(&checks.last, tomogram)?.score.misfit, None),
        };
        let picks =
            job.traveltimes.as_ref().map(|found| found.score(&job.case, &velocity_of(&job.case, result)).rms().into());
        Ok(Self {
            tomogram_misfit: Some(tomogram_misfit),
            picks,
            ..Self::gather(scorer, checks, [given, result], halves)?
        })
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

    /// One figure for what the result leaves of the data, by which two results of one job can be ranked.
    pub fn unexplained(&self) -> f64 {
        let held_out = self.held_out.iter().map(|at| at.coherent.result);
        let figures: Vec<f64> = self.fitted.iter().take(1).map(|at| at.coherent.result).chain(held_out).collect();
        figures.iter().sum::<f64>() / figures.len() as f64
    }

    /// The figures by the names that `summary.json` gives them.
    pub fn figures(&self) -> BTreeMap<String, f64> {
        let mut pairs: Vec<(&str, Pair)> = ["coherent_misfit_low", "coherent_misfit_high"]
            .into_iter()
            .zip(self.fitted.iter().map(|at| at.coherent))
            .collect();
        pairs.extend(
            self.held_out
                .iter()
                .flat_map(|at| [("held_out_coherent_misfit", at.coherent), ("held_out_misfit", at.own)]),
        );
        let singles = [
            ("held_out_frequency", self.held_out.map(|at| at.frequency)),
            ("agreement_of_halves", self.halves),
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

/// The correlation between the changes from `start` to two other models.
pub(in crate::run) fn correlation_of_changes(case: &Case, start: &[f64], results: [&[f64]; 2]) -> f64 {
    let [a, b] = results.map(|result| relative_change(case, start, result));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt().max(f64::MIN_POSITIVE)
}
