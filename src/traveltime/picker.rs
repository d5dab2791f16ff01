//! First breaks for a whole survey.
//!
//! Each trace is first picked alone. The stack of those picks shows which lobe comes first and how fast it rises. Then
//! each trace is picked again near the time that its neighbours lead one to expect, and reciprocal pairs are reconciled.

use rayon::prelude::*;

use super::neighbours::{Neighbours, same_place};
use super::onset::{Break, Onsets, RISE, THRESHOLD, dominant_period};
use super::picks::{Pick, Picks, median, spread};
use crate::data::{Series, Survey};
use crate::grid::quantile;

/// A break under this many times the noise is none.
const LEAST_CONTRAST: f64 = 2.0;
/// Noise has such breaks too, so most of the traces round a pick must have this many.
const LEAST_COMMON_CONTRAST: f64 = 2.5;
/// A pick is left out if it is further than this from what is expected, or from its reciprocal; in periods.
const TOLERANCE: f64 = 1.0 / 8.0;
/// A wrong pick is mostly a cycle late. Following this earliest share of the neighbours wears away a patch of them.
const EARLY: f64 = 0.25;
/// A lobe of the stack counts if it has this share of the height of the next.
const LEAST_LOBE: f64 = 0.12;

/// What was found on the traces of a survey.
pub(crate) struct Picking {
    /// Their times are those on the records, whether or not the trigger was right.
    pub picks: Picks,
    /// The time of each trace's pick, if it has one.
    pub times: Vec<Option<f64>>,
    /// The period of the first arrivals.
    pub period: f64,
    /// The number of each shot whose breaks are much later or earlier than its neighbours', and by how much.
    pub mistriggered: Vec<(usize, f64)>,
}

/// `traces` has an entry for each trace of `survey`. Returns `None` if nothing could be picked.
pub(crate) fn pick_first_breaks(survey: &Survey, traces: &[Option<Series>]) -> Option<Picking> {
    let sample = traces.par_iter().step_by(traces.len().div_ceil(300).max(1)).flatten();
    let period = quantile(0.5, sample.filter_map(dominant_period).collect::<Vec<_>>())?;
    let neighbours = Neighbours::new(survey);
    let mut picker = Picker::new(survey, &neighbours, traces, period);
    let (mut breaks, polarity) = picker.alone();
    breaks = picker.together(&times_of(&breaks), polarity, 0.5);
    let lobe = picker.first_lobe(&breaks)?;
    let moved: Vec<_> = times_of(&breaks).iter().map(|time| Some((*time)? + lobe.start)).collect();
    picker = Picker::new(survey, &neighbours, traces, (lobe.rise / RISE).clamp(0.3 * period, 1.5 * period));
    breaks = picker.together(&moved, polarity * lobe.sign, EARLY);
    for share in [EARLY, 0.5, 0.5] {
        breaks = picker.together(&times_of(&breaks), polarity * lobe.sign, share);
    }
    picker.conclude(&breaks)
}

fn times_of(breaks: &[Option<Break>]) -> Vec<Option<f64>> {
    breaks.iter().map(|found| found.map(|found| found.time)).collect()
}

struct Picker<'a> {
    survey: &'a Survey,
    neighbours: &'a Neighbours<'a>,
    onsets: Vec<Option<Onsets>>,
    period: f64,
}

/// The first lobe of the stack, against the one that was picked.
struct Lobe {
    /// When it breaks, and how long it then takes to its peak.
    start: f64,
    rise: f64,
    sign: f64,
}

impl<'a> Picker<'a> {
    fn new(survey: &'a Survey, neighbours: &'a Neighbours, traces: &[Option<Series>], period: f64) -> Self {
        // A receiver at the shot records the blow itself, and says nothing of the ground.
        let nearest = same_place(survey);
        let of_trace = |(series, offset): (&Option<Series>, f64)| {
            Onsets::new(series.as_ref().filter(|_| offset > nearest)?, period)
        };
        let onsets = traces.par_iter().zip(survey.offsets().collect::<Vec<_>>()).map(of_trace).collect();
        Self { survey, neighbours, onsets, period }
    }

    /// The breaks of the commoner polarity, and that polarity.
    fn alone(&self) -> (Vec<Option<Break>>, f64) {
        let breaks: Vec<Option<Break>> = self.onsets.par_iter().map(|onsets| onsets.as_ref()?.first()).collect();
        let polarity = breaks.iter().flatten().map(|found| found.contrast.signum()).sum::<f64>().signum();
        (breaks.into_iter().map(|found| found.filter(|found| found.contrast * polarity > 0.0)).collect(), polarity)
    }

    /// The breaks near what `times` lead one to expect. A receiver may be wired against the common `polarity`.
    fn together(&self, times: &[Option<f64>], polarity: f64, share: f64) -> Vec<Option<Break>> {
        let expected = self.neighbours.expect(times, share).times;
        let at = |trace: usize| self.onsets[trace].as_ref().zip(expected[trace]);
        let mut votes = vec![[0.0; 2]; self.survey.receivers.len()];
        for (trace, (onsets, time)) in (0..times.len()).filter_map(|trace| Some((trace, at(trace)?))) {
            let [sum, count] = &mut votes[self.survey.receiver_of(trace)];
            (*sum, *count) = (*sum + (0.5 * polarity * onsets.contrast_at(time)).tanh(), *count + 1.0);
        }
        let pick = |trace: usize| {
            let ([sum, count], (onsets, time)) = (votes[self.survey.receiver_of(trace)], at(trace)?);
            let is_reversed = count >= 3.0 && sum < -0.6 * count;
            onsets.near(time, if is_reversed { -polarity } else { polarity })
        };
        let is_clear = |found: &Break| found.contrast.abs() >= LEAST_CONTRAST;
        (0..times.len()).into_par_iter().map(|trace| pick(trace).filter(is_clear)).collect()
    }

    /// On single traces a weak first lobe is often lost in the noise, but not in the median of them all.
    fn first_lobe(&self, breaks: &[Option<Break>]) -> Option<Lobe> {
        const STEPS: usize = 48;
        let lag = |step: usize| self.period * (step as f64 / STEPS as f64 - 1.5);
        let aligned = |(onsets, found): (&Option<Onsets>, &Option<Break>)| {
            let (onsets, found) = (onsets.as_ref()?, (*found)?);
            let base = onsets.value_at(found.time - 0.75 * self.period);
            let shape: Vec<f64> = (0..2 * STEPS).map(|step| onsets.value_at(found.time + lag(step)) - base).collect();
            let size = shape[..7 * STEPS / 4].iter().fold(f64::MIN_POSITIVE, |size, value| value.abs().max(size));
            Some(shape.iter().map(|value| value * found.contrast.signum() / size).collect::<Vec<_>>())
        };
        let shapes: Vec<_> =
            self.onsets.iter().zip(breaks).step_by(breaks.len().div_ceil(5000)).filter_map(aligned).collect();
        let stack: Vec<f64> = (0..2 * STEPS).map(|step| median(shapes.iter().map(|shape| shape[step]))).collect();
        let mut peak = (3 * STEPS / 2..2 * STEPS - 1)
            .find(|&step| stack[step] > 0.0 && stack[step + 1] <= stack[step])
            .unwrap_or(2 * STEPS - 1);
        loop {
            let sign = stack[peak].signum();
            let foot = (0..peak).rfind(|&step| sign * stack[step] <= THRESHOLD * stack[peak].abs())?;
            let earlier = (foot.saturating_sub(STEPS / 3)..=foot)
                .min_by(|&a, &b| (sign * stack[a]).total_cmp(&(sign * stack[b])))?;
            if -sign * stack[earlier] <= LEAST_LOBE * stack[peak].abs() || earlier < STEPS / 2 {
                return Some(Lobe { start: lag(foot), rise: lag(peak) - lag(foot), sign });
            }
            peak = earlier;
        }
    }

    /// Leaves out the breaks that disagree with the rest, and gives each of the others an error.
    fn conclude(&self, breaks: &[Option<Break>]) -> Option<Picking> {
        let (survey, tolerance, mut times) = (self.survey, TOLERANCE * self.period, times_of(breaks));
        let expected = self.neighbours.expect(&times, 0.5);
        let gaps: Vec<Option<f64>> =
            times.iter().zip(&expected.times).map(|(time, usual)| Some((*time)? - (*usual)?)).collect();
        let agrees = |trace: usize| gaps[trace].is_some_and(|gap| gap.abs() < tolerance);
        let contrast = |trace: usize| breaks[trace].filter(|_| agrees(trace)).map_or(0.0, |found| found.contrast.abs());
        for (trace, time) in times.iter_mut().enumerate() {
            *time = time.filter(|_| {
                agrees(trace) && median(self.neighbours.around(trace).map(contrast)) >= LEAST_COMMON_CONTRAST
            });
        }
        let mismatches = self.reconcile(&mut times, &gaps);
        let pick = |(trace, (shot, receiver)): (usize, (usize, usize))| {
            let noise = RISE * self.period / breaks[trace]?.contrast.abs();
            let scatter = spread(self.neighbours.around(trace).filter_map(|other| gaps[other]));
            let parts = [0.05 * RISE * self.period, 0.5 * noise, scatter, 0.5 * mismatches[trace]];
            Some(Pick {
                shot: survey.shot_number(shot),
                channel: survey.channel_number(trace),
                source: survey.sources[shot],
                receiver: survey.receivers[receiver],
                time: times[trace]?,
                error: Some(parts.iter().map(|part| part * part).sum::<f64>().sqrt()),
            })
        };
        let picks = Picks::new(survey.pairs().enumerate().filter_map(pick).collect())?;
        let late = self.neighbours.mistriggered(&expected.statics, 2.0 * tolerance);
        let mistriggered = late.into_iter().map(|(shot, late)| (survey.shot_number(shot), late)).collect();
        Some(Picking { picks, times, period: self.period, mistriggered })
    }

    /// Gives both traces of a reciprocal pair their mean time, or leaves out the less expected if they are far apart.
    /// The difference between their shots' triggers stays. Returns how far apart each pair was.
    fn reconcile(&self, times: &mut [Option<f64>], gaps: &[Option<f64>]) -> Vec<f64> {
        let (survey, before) = (self.survey, times.to_vec());
        let shots: Vec<usize> = survey.pairs().map(|pair| pair.0).collect();
        let lead = |trace: usize, delays: &[f64]| {
            let other = self.neighbours.reciprocal[trace]?;
            Some((other, (before[trace]? - delays[shots[trace]]) - (before[other]? - delays[shots[other]])))
        };
        let mut delays = vec![0.0; survey.sources.len()];
        for shot in (0..3).flat_map(|_| 0..survey.sources.len()) {
            delays[shot] += median(survey.traces_of(shot).filter_map(|trace| Some(lead(trace, &delays)?.1)));
        }
        // A small delay is as likely the picker's as the trigger's.
        let usual = median(delays.iter().copied());
        delays
            .iter_mut()
            .filter(|delay| (**delay - usual).abs() < 0.5 * TOLERANCE * self.period)
            .for_each(|delay| *delay = usual);
        let mut mismatches = vec![0.0; times.len()];
        for (trace, (other, lead)) in (0..before.len()).filter_map(|trace| Some((trace, lead(trace, &delays)?))) {
            if lead.abs() < TOLERANCE * self.period {
                (times[trace], mismatches[trace]) = (before[trace].map(|time| time - 0.5 * lead), lead.abs());
            } else if gaps[trace].map(f64::abs) >= gaps[other].map(f64::abs) {
                times[trace] = None;
            }
        }
        mismatches
    }
}
