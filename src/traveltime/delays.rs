//! Errors of timing: a time zero that all picks share, and shots whose trigger was early or late.
//!
//! A free delay would also take up what the ground does, so each is zero unless there is cause to expect it or the picks
//! leave no doubt of it.

use super::picks::{Picks, median, spread};

/// A delay is real if it is this many times the typical error of a pick.
const SIGNIFICANT: f64 = 4.0;
/// A shot is suspect if its median residual is this many deviations from those of the others.
const OUTLYING: f64 = 5.0;
/// The expected size of a time zero that is in doubt, as a share of the typical time. The model is given the first
/// claim on what either could explain.
const DOUBTFUL: f64 = 0.1;

/// What is added to a first arrival to give the time of its pick.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Delays {
    pub time_zero: f64,
    /// The number and the further delay of each mistriggered shot, rising.
    pub shots: Vec<(usize, f64)>,
}

impl Delays {
    pub fn of_shot(&self, shot: usize) -> f64 {
        self.time_zero + self.shots.iter().find(|late| late.0 == shot).map_or(0.0, |late| late.1)
    }
}

/// What is known of the time zero before the picks are inverted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TimeZero {
    Absent,
    /// It is kept only if it proves large.
    Doubtful,
    /// The same, but it has the first claim on what the model could explain too.
    Likely,
    /// It is kept at any size.
    Unknown,
}

pub(super) fn least_delay(picks: &Picks) -> f64 {
    SIGNIFICANT * median(picks.errors())
}

/// Whether the nearest picks are too late or too early for any velocity within the `bounds`.
pub(super) fn has_time_zero(picks: &Picks, bounds: [f64; 2]) -> bool {
    let [late, early] = bounds.map(|bound| median(picks.nearest().map(|k| picks[k].time - picks[k].offset() / bound)));
    late.max(-early) > least_delay(picks)
}

/// The delays as unknowns: the time zero, and then one for each shot.
pub(super) struct Timing<'a> {
    picks: &'a Picks,
    /// The least delay that is real.
    least: f64,
    time_zero: TimeZero,
    /// The prior variance of each, which is zero for one that is held at zero.
    pub variances: Vec<f64>,
}

impl<'a> Timing<'a> {
    pub fn new(picks: &'a Picks, time_zero: TimeZero) -> Self {
        let mut timing = Self { least: least_delay(picks), time_zero, ..Self::fixed(picks) };
        timing.variances[0] = match time_zero {
            TimeZero::Absent => 0.0,
            TimeZero::Doubtful => (DOUBTFUL * picks.typical_time()).powi(2),
            TimeZero::Likely | TimeZero::Unknown => timing.ample(0.0),
        };
        timing
    }

    /// For picks whose timing is known to be right.
    pub fn fixed(picks: &'a Picks) -> Self {
        Self { picks, least: f64::INFINITY, time_zero: TimeZero::Absent, variances: vec![0.0; 1 + picks.shots().len()] }
    }

    /// Adds the `delays` to the time of each pick.
    pub fn add(&self, delays: &[f64], times: &mut [f64]) {
        for (shot, delay) in self.picks.shots().iter().zip(&delays[1..]) {
            times[shot.clone()].iter_mut().for_each(|time| *time += delays[0] + delay);
        }
    }

    /// The transpose of [`Self::add`].
    pub fn sums(&self, values: &[f64]) -> Vec<f64> {
        let shots = self.picks.shots().iter().map(|shot| values[shot.clone()].iter().sum());
        [values.iter().sum()].into_iter().chain(shots).collect()
    }

    /// Frees a time zero that has shown itself, and the delay of each shot whose `residuals` stand out.
    pub fn suspect(&mut self, residuals: &[f64], delays: &mut [f64]) {
        if delays[0].abs() > self.least {
            self.variances[0] = self.variances[0].max(self.ample(0.0));
        }
        let shots = self.picks.shots();
        let medians: Vec<f64> = shots.iter().map(|shot| median(residuals[shot.clone()].iter().copied())).collect();
        let usual = median(medians.iter().copied());
        let limit = self.least.max(OUTLYING * spread(medians.iter().map(|median| median - usual)));
        let near = self.picks.near_shots();
        let near_medians: Vec<f64> = near.iter().map(|near| median(near.iter().map(|&k| residuals[k]))).collect();
        let usual_near = median(near.iter().zip(&near_medians).filter(|pair| !pair.0.is_empty()).map(|pair| *pair.1));
        for (index, shot) in shots.iter().enumerate() {
            // The ground can make a shot's far picks late, but only its trigger its nearest too.
            let (late, near_late) = (medians[index] - usual, near_medians[index] - usual_near);
            let is_confirmed = !near[index].is_empty() && near_late / late > 0.5;
            // A few picks can all be wrong.
            if self.variances[index + 1] == 0.0 && shot.len() >= 4 && late.abs() > limit && is_confirmed {
                delays[index + 1] = medians[index] - usual;
                self.variances[index + 1] = self.ample(delays[index + 1]);
            }
        }
    }

    /// Holds at zero each delay that is too small to be real. Returns whether any was free.
    pub fn settle(&mut self, delays: &mut [f64]) -> bool {
        let before = self.variances.clone();
        let unknowns =
            delays.iter_mut().zip(&mut self.variances).skip(usize::from(self.time_zero == TimeZero::Unknown));
        for (delay, variance) in unknowns.filter(|(delay, _)| delay.abs() < self.least) {
            (*delay, *variance) = (0.0, 0.0);
        }
        self.variances != before
    }

    /// A variance that does not hold `delay` back.
    fn ample(&self, delay: f64) -> f64 {
        (3.0 * self.picks.typical_time().max(delay.abs())).powi(2)
    }

    pub fn named(&self, delays: &[f64]) -> Delays {
        let shots = self.picks.shots().iter().zip(&delays[1..]).filter(|(_, delay)| **delay != 0.0);
        Delays {
            time_zero: delays[0],
            shots: shots.map(|(shot, &delay)| (self.picks[shot.start].shot, delay)).collect(),
        }
    }
}
