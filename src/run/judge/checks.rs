//! The frequencies and the settings in which a result is scored.

use super::scoring::Scorer;
use crate::Result;
use crate::display::to_figures;
use crate::grid::range;
use crate::inversion::{Misfit, Settings};
use crate::run::job::{Job, Request};

/// The stages of no iterations in which a result is scored.
pub(in crate::run) struct Checks {
    /// The last stage of the run, as it was.
    pub last: Request,
    /// Plain waveforms at the lowest and the highest frequency that were inverted.
    pub fitted: Vec<Request>,
    /// Plain waveforms at a frequency that was not.
    held_out: Option<Request>,
    /// The damping and the misfit of the last stage, at each of those frequencies in turn.
    own: Vec<Request>,
}

impl Checks {
    /// For a run of these `stages`, of which there is at least one.
    pub fn new(job: &Job, stages: &[Request]) -> Self {
        let last = stages[stages.len() - 1].clone();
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
        let (fitted, held_out) =
            (if low < high { vec![plain(low), plain(high)] } else { vec![plain(low)] }, unused.map(plain));
        let in_own_terms = |plain: &Request| {
            let damping = if held.is_none() { last.settings.damping } else { plain.settings.damping };
            Request::new(
                &plain.frequencies,
                Settings { damping, misfit: last.settings.misfit, ..plain.settings.clone() },
            )
        };
        let own = fitted.iter().chain(&held_out).map(in_own_terms).collect();
        Self { last, fitted, held_out, own }
    }

    /// Least squares on the traces that `settings` use, with all offsets of equal amplitude.
    fn plain(settings: &Settings, damping: f64) -> Settings {
        let misfit = Misfit::LeastSquares;
        Settings {
            iterations: 0,
            damping,
            misfit,
            equalize_offsets: true,
            offset_gain: 0.0,
            reset_distance: None,
            ..settings.clone()
        }
    }

    pub fn requests(&self) -> Vec<Request> {
        self.fitted.iter().chain(&self.held_out).chain(&self.own).chain([&self.last]).cloned().collect()
    }

    /// The held-out frequency as plain waveforms and in the last stage's own terms, unless a mask leaves nothing there.
    pub(super) fn held_out(&self, job: &Job) -> Option<[&Request; 2]> {
        Some([self.held_out.as_ref().filter(|plain| job.prepare(plain).is_ok())?, self.own.last()?])
    }

    /// Every frequency that is scored, in the last stage's own terms.
    pub fn own(&self, job: &Job) -> &[Request] {
        &self.own[..self.fitted.len() + usize::from(self.held_out(job).is_some())]
    }

    /// One figure for what `model` leaves of the data, by which results are ranked: the mean coherent misfit at the lowest
    /// and the held-out frequency.
    pub fn unexplained(&self, scorer: Scorer, model: &[f64]) -> Result<f64> {
        let other = self.held_out(scorer.0.job).map_or(&self.fitted[0], |[plain, _]| plain);
        Ok(0.5 * (scorer.score(&self.fitted[0], model)?.coherent + scorer.score(other, model)?.coherent))
    }
}
