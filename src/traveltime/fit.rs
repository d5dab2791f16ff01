//! How a start and a result explain the picks.

use super::delays::{Delays, least_delay};
use super::forward::first_arrivals;
use super::picks::{Pick, Picks};
use crate::display::{Unit, counted};
use crate::model::Medium;

/// A residual of this many errors is an outlier.
const OUTLYING: f64 = 4.0;

/// The picks, and for each the time that two models give, with its delay.
#[derive(Clone, Debug)]
pub(crate) struct PickFit {
    pub picks: Picks,
    pub delays: Delays,
    pub start: Vec<f64>,
    pub result: Vec<f64>,
}

impl PickFit {
    /// The RMS residuals of the start and of the result.
    pub fn rms(&self) -> [f64; 2] {
        [&self.start, &self.result].map(|times| self.picks.rms(times))
    }

    /// The picks that the result explains, less their delays. Each has its error.
    pub fn explained(&self) -> Option<Picks> {
        let timely = |(pick, error): (&Pick, f64)| Pick {
            time: pick.time - self.delays.of_shot(pick.shot),
            error: Some(error),
            ..*pick
        };
        let picks = self.picks.iter().zip(self.picks.errors()).map(timely);
        Picks::new(picks.zip(self.is_outlier()).filter(|(_, is_outlier)| !is_outlier).map(|(pick, _)| pick).collect())
    }

    /// Whether the result explains nine picks in ten.
    pub fn is_good(&self) -> bool {
        10 * self.outliers() <= self.picks.len()
    }

    fn outliers(&self) -> usize {
        self.is_outlier().filter(|&is_outlier| is_outlier).count()
    }

    fn is_outlier(&self) -> impl Iterator<Item = bool> + '_ {
        let residuals = self.picks.iter().zip(&self.result).map(|(pick, time)| pick.time - time);
        residuals.zip(self.picks.errors()).map(|(residual, error)| residual.abs() > OUTLYING * error)
    }

    /// What the user should know of the timing and of the fit.
    pub fn warnings(&self, with_time_zero: bool) -> Vec<String> {
        let mut warnings = self.picks.warnings.clone();
        warnings.extend(mistrigger_warning(
            &self.delays.shots,
            "their picks were corrected, and a `delay` in the table of data.sources would correct their traces",
        ));
        if with_time_zero && self.delays.time_zero.abs() >= least_delay(&self.picks) {
            let (size, side) = (show_time(self.delays.time_zero.abs()), side(self.delays.time_zero));
            warnings.push(format!(
                "all picks are {size} {side}, as from a time zero or a wavelet's delay; that was allowed for"
            ));
        }
        if !self.is_good() {
            warnings.push(format!(
                "{} of {} are missed by over {OUTLYING} times their error; check the picks, their errors and positions, and model.bounds",
                counted(self.outliers(), "pick"),
                self.picks.len()
            ));
        }
        warnings
    }
}

/// The time of each pick that a `velocity` on the grid of `medium` predicts.
pub(crate) fn predicted(picks: &Picks, delays: &Delays, medium: &Medium, velocity: &[f64]) -> Vec<f64> {
    let times = first_arrivals(medium, velocity, &picks.ends());
    picks.iter().zip(times).map(|(pick, time)| time + delays.of_shot(pick.shot)).collect()
}

/// Names the mistriggered `shots`, if there are any, and ends with what became of them.
pub(crate) fn mistrigger_warning(shots: &[(usize, f64)], consequence: &str) -> Option<String> {
    let each = |&(shot, delay): &(usize, f64)| format!("shot {shot} is {} {}", show_time(delay.abs()), side(delay));
    let listed = shots.iter().map(each).collect::<Vec<_>>().join(", ");
    (!shots.is_empty()).then(|| format!("mistriggered shots: {listed}; {consequence}"))
}

fn side(delay: f64) -> &'static str {
    if delay > 0.0 { "late" } else { "early" }
}

pub(crate) fn show_time(seconds: f64) -> String {
    Unit::traveltime(seconds).show(seconds)
}
