//! First breaks for a whole survey.
//!
//! The nearer traces, each picked alone, give the period and the polarity of the first arrival. It is then followed
//! outwards from each shot. Where it is weak it is sought again on the stack of the traces round it, which also shows a
//! cycle that was missed. Last, breaks that disagree with their neighbours or their reciprocals are left out.

use std::collections::HashMap;

use rayon::prelude::*;

use super::moveout::speed_of;
use super::neighbours::{Neighbours, same_place};
use super::onset::{Break, CLEAR, CYCLE, NOISY, Onsets, PERIOD, dominant_period};
use super::outwards::Outwards;
use super::picks::{Pick, Picks, median, spread};
use super::stack::Window;
use crate::data::{Series, Survey, TraceFinder};
use crate::grid::quantile;

/// The period is measured on about this many traces.
const SAMPLED: usize = 200;
/// So much of the record before the shot is kept, for its noise.
const PRETRIGGER: f64 = 7.0 * CYCLE;
/// The trigger's pulse breaks within the first of these times of zero, and is over by the second.
const PULSE: [f64; 2] = [CYCLE / 5.0, CYCLE / 2.0];
/// A break on the path from the shot counts from the first contrast, and needs no stack from the second.
const LEAST_CONTRAST: f32 = 2.5;
const FIRM_CONTRAST: f32 = 4.0;
/// At this contrast a trace's own break has the same weight as that from the stack.
const EVEN_CONTRAST: f32 = 5.0;
/// Each round of stacking carries the picks further into the noise.
const ROUNDS: usize = 3;
/// A pick is left out if it is further than this from what is expected.
const TOLERANCE: f64 = CYCLE / 6.0;
/// A trigger that is off by less cannot be told from the ground under the shot.
const LEAST_MISTRIGGER: f64 = 0.75 * CYCLE;

/// The speed of sound in air, in m/s. A break that has it to within 5 % is the air wave, if it has under this fraction of
/// the amplitude that follows.
const AIR: (f64, f32) = (340.0, 0.05);
/// No P wave stays slower than this, in m/s, out to the far traces.
const SLOWEST: f64 = 300.0;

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
    // A receiver at the shot records the blow itself, and says nothing of the ground.
    let (nearest, offsets) = (same_place(survey), survey.offsets().collect::<Vec<_>>());
    let traces: Vec<_> =
        traces.iter().zip(&offsets).map(|(trace, &x)| trace.as_ref().filter(|_| x > nearest)).collect();
    let middle = quantile(0.5, traces.iter().zip(&offsets).filter_map(|(trace, &offset)| trace.and(Some(offset))))?;
    let near: Vec<usize> = (0..traces.len()).filter(|&t| traces[t].is_some() && offsets[t] <= middle).collect();
    let period = period_of(&near.iter().filter_map(|&trace| traces[trace]).collect::<Vec<_>>())?;
    let mut picker = Picker::new(survey, &traces, period);
    picker.turn_upwards(&near);
    let followed = picker.follow();
    let is_firm = |found: &Break| found.contrast > FIRM_CONTRAST && found.earlier < CLEAR.max(0.3 * found.contrast);
    let mut firm: Vec<Option<Break>> = followed.iter().map(|found| found.filter(is_firm)).collect();
    let breaks = (0..ROUNDS).fold(followed, |breaks, _| picker.stacked(&breaks, &mut firm));
    picker.conclude(&picker.agreeing(&breaks, &firm)).filter(|picking| !is_ground_roll(survey, &picking.picks))
}

/// Whether the first arrival is lost in the noise everywhere, and the picks are of what came next.
fn is_ground_roll(survey: &Survey, picks: &Picks) -> bool {
    // Shot by shot, since each may have its own time zero.
    let speed = |gather: &[Pick]| {
        let middle = median(gather.iter().map(Pick::offset));
        let far = gather.iter().filter(|pick| pick.offset() >= middle).map(|pick| [pick.offset(), pick.time]);
        speed_of(far).map_or(f64::MAX, |line| line.speed)
    };
    let gathers = picks.shots().iter().map(|shot| &picks[shot.clone()]).filter(|gather| gather.len() >= 4);
    // The first arrival on a horizontal geophone may be a shear wave.
    !survey.components()[0].is_horizontal() && quantile(0.5, gathers.map(speed)).is_some_and(|speed| speed < SLOWEST)
}

/// The period of the first arrivals, in seconds. That of the whole trace, which may be ground roll's, is the first guess.
fn period_of(traces: &[&Series]) -> Option<f64> {
    let sample = || traces.par_iter().step_by(traces.len().div_ceil(SAMPLED));
    let guess = quantile(0.5, sample().filter_map(|series| dominant_period(series)).collect::<Vec<_>>())?;
    (0..3).try_fold(guess, |period, _| {
        let from = |time: f64| -> Vec<Onsets> {
            sample().filter_map(|series| Onsets::of_trace(series, period, time)).collect()
        };
        let whole = from(-PRETRIGGER);
        let onsets = pulse_end(&whole).map_or(whole, from);
        let mut periods: Vec<f64> = onsets.iter().filter_map(Onsets::first_period).collect();
        periods.sort_by(f64::total_cmp);
        let middle = &periods[periods.len() / 4..periods.len() - periods.len() / 4];
        let mean = middle.iter().sum::<f64>() / middle.len() as f64 / CYCLE;
        // A sample cannot hold less than half a period.
        (!middle.is_empty()).then(|| (period * mean).max(2.0 * traces[0].interval))
    })
}

/// When the trigger's pulse is over, if a quarter of some traces break on it: at time zero, and unlike a wave all at once.
fn pulse_end(traces: &[Onsets]) -> Option<f64> {
    let struck: Vec<f64> =
        traces.iter().filter_map(|onsets| Some(onsets.first()?.time)).filter(|time| time.abs() < PULSE[0]).collect();
    let usual = median(struck.iter().copied());
    let is_at_once = spread(struck.iter().map(|time| time - usual)) < CYCLE / 48.0;
    (struck.len() >= 6 && 4 * struck.len() > traces.len() && is_at_once).then_some(usual.abs() + CYCLE / 6.0)
}

fn times_of(breaks: &[Option<Break>]) -> Vec<Option<f64>> {
    breaks.iter().map(|found| found.map(|found| found.time)).collect()
}

/// The mean of a trace's `own` break and that from the `stack`, by their weights.
fn blend(own: Break, stack: Break) -> Break {
    let weight = own.contrast.powi(2) / (own.contrast.powi(2) + EVEN_CONTRAST.powi(2));
    Break { time: stack.time + f64::from(weight) * (own.time - stack.time), ..own }
}

struct Picker<'a> {
    survey: &'a Survey,
    neighbours: Neighbours<'a>,
    onsets: Vec<Option<Onsets>>,
    shots: Vec<Outwards>,
    /// In seconds.
    period: f64,
}

impl<'a> Picker<'a> {
    fn new(survey: &'a Survey, traces: &[Option<&Series>], period: f64) -> Self {
        let gather = |shot: usize| {
            let from = |time: f64| -> Vec<Option<Onsets>> {
                traces[survey.traces_of(shot)]
                    .par_iter()
                    .map(|&series| Onsets::of_trace(series?, period, time))
                    .collect()
            };
            let whole = from(-PRETRIGGER);
            if has_crosstalk(&whole) { from(PULSE[1]) } else { whole }
        };
        let onsets: Vec<Option<Onsets>> = (0..survey.sources.len()).into_par_iter().flat_map(gather).collect();
        let is_live = |trace: usize| onsets[trace].is_some();
        let finder = TraceFinder::new(survey, is_live);
        let shots = (0..survey.sources.len()).into_par_iter().map(|shot| Outwards::new(survey, &finder, shot, is_live));
        Self { survey, neighbours: Neighbours::new(survey), shots: shots.collect(), onsets, period }
    }

    /// Makes the first motion positive, as the clear breaks of the `near` traces vote: in the survey as a whole, and then
    /// in each receiver, channel and shot, any of which may be reversed.
    fn turn_upwards(&mut self, near: &[usize]) {
        let (survey, mut votes) = (self.survey, vec![0.0f32; self.onsets.len()]);
        for &trace in near {
            let contrast = self.onsets[trace].as_ref().and_then(Onsets::first).map_or(0.0, |found| found.contrast);
            votes[trace] = contrast.signum() * (contrast.abs() / CLEAR).max(1.0).ln();
        }
        let mut signs = vec![votes.iter().sum::<f32>().signum(); votes.len()];
        for group_of in [Survey::receiver_of, Survey::channel_number, Survey::shot_of] {
            let mut tallies: HashMap<usize, [f32; 2]> = HashMap::new();
            for (trace, (vote, sign)) in votes.iter().zip(&signs).enumerate() {
                tallies.entry(group_of(survey, trace)).or_default()[usize::from(vote * sign < 0.0)] += vote.abs();
            }
            for (trace, sign) in signs.iter_mut().enumerate() {
                let [alike, reversed] = tallies[&group_of(survey, trace)];
                *sign *= if reversed > 4.0 * alike + 2.5 { -1.0 } else { 1.0 };
            }
        }
        let reversed = self.onsets.iter_mut().zip(signs).filter(|(_, sign)| *sign < 0.0);
        reversed.filter_map(|(onsets, _)| onsets.as_mut()).for_each(Onsets::reverse_polarity);
    }

    /// The breaks on the path from each shot.
    fn follow(&self) -> Vec<Option<Break>> {
        let onsets = |trace: usize| self.onsets[trace].as_ref().expect("a path has only live traces");
        let of_shot = |shot: &Outwards| -> Vec<(usize, Option<Break>)> {
            shot.traces().zip(shot.follow(onsets)).map(|(t, time)| (t, onsets(t).near(time, PERIOD / 8))).collect()
        };
        let mut breaks = vec![None; self.onsets.len()];
        for (trace, found) in self.shots.par_iter().flat_map(of_shot).collect::<Vec<_>>() {
            breaks[trace] = found.filter(|found| found.contrast > LEAST_CONTRAST);
        }
        self.shots.iter().for_each(|shot| shot.drop_late(&mut breaks));
        breaks
    }

    /// The breaks that stacks along these `breaks` give. One that is `firm` stands, unless the stack shows an earlier.
    fn stacked(&self, breaks: &[Option<Break>], firm: &mut [Option<Break>]) -> Vec<Option<Break>> {
        let expected = self.neighbours.expect(&times_of(breaks)).times;
        let window = |trace: usize| {
            let own = firm[trace].and(breaks[trace]).map(|found| found.time);
            Window::new(self.onsets[trace].as_ref()?, own.or(expected[trace])?)
        };
        let windows: Vec<Option<Window>> = (0..breaks.len()).into_par_iter().map(window).collect();
        let pick = |(trace, firm): (usize, &mut Option<Break>)| {
            let others = self.neighbours.around(trace).filter(|&t| t != trace).filter_map(|t| windows[t].as_ref());
            let Some(stack) = windows[trace].as_ref()?.stacked_break(others) else { return *firm };
            *firm = firm.filter(|own| stack.time > own.time - CYCLE / 3.0);
            Some(match *firm {
                Some(own) if (stack.time - own.time).abs() > CYCLE / 4.0 => own,
                Some(own) => blend(own, stack),
                None => {
                    let own = self.onsets[trace].as_ref()?.near(stack.time, PERIOD / 6);
                    blend(own.unwrap_or(Break { contrast: 0.0, ..stack }), stack)
                }
            })
        };
        let mut breaks: Vec<Option<Break>> = firm.par_iter_mut().enumerate().map(pick).collect();
        self.shots.iter().for_each(|shot| shot.drop_late(&mut breaks));
        breaks
    }

    /// The `breaks` that agree with those round them. A trace that is left with none may have one of the other polarity,
    /// as a direct wave often has on a vertical geophone.
    fn agreeing(&self, breaks: &[Option<Break>], firm: &[Option<Break>]) -> Vec<Option<Break>> {
        let (expected, around) =
            (self.neighbours.expect(&times_of(breaks)).times, |trace| self.neighbours.around(trace));
        let of_trace = |trace: usize| {
            let (usual, onsets) = (expected[trace]?, self.onsets[trace].as_ref()?);
            // Where the arrival is steep, as near the shot, the neighbours say less.
            let steps = around(trace).take(3).filter_map(|other| Some((expected[other]? - usual).abs()));
            let moveout = steps.fold(0.0, f64::max);
            let is_within = |found: &Break, slack: f64| (found.time - usual).abs() < TOLERANCE + slack;
            let live = around(trace).filter(|&other| self.onsets[other].is_some()).count();
            let is_common = 2 * around(trace).filter(|&other| breaks[other].is_some()).count() > live;
            let agrees = |found: &Break| match firm[trace] {
                Some(own) => is_within(found, TOLERANCE + moveout) && (is_common || own.contrast > CLEAR),
                None => is_within(found, 0.0) && is_common,
            };
            let alone =
                || onsets.first().filter(|found| found.contrast.abs() > CLEAR && is_within(found, 0.5 * moveout));
            breaks[trace].filter(agrees).or_else(alone).filter(|found| !self.is_air_wave(trace, onsets, found.time))
        };
        (0..breaks.len()).into_par_iter().map(of_trace).collect()
    }

    /// Sound outruns the waves in loose soil near the shot, but is far weaker.
    fn is_air_wave(&self, trace: usize, onsets: &Onsets, time: f64) -> bool {
        let sound = self.survey.offset(trace) / AIR.0 / self.period * CYCLE;
        let swing =
            |steps: usize| (0..steps).map(|step| (onsets.value_at(time + step as f64) - onsets.value_at(time)).abs());
        let [own, next] = [PERIOD / 3, 2 * PERIOD].map(|steps| swing(steps).fold(0.0, f32::max));
        (time - sound).abs() < 0.05 * sound + 0.5 * TOLERANCE && own < AIR.1 * next
    }

    /// Reconciles reciprocal pairs, and gives each pick its error.
    fn conclude(&self, breaks: &[Option<Break>]) -> Option<Picking> {
        let (survey, step, mut times) = (self.survey, self.period / CYCLE, times_of(breaks));
        let expected = self.neighbours.expect(&times);
        let gaps: Vec<Option<f64>> =
            times.iter().zip(&expected.times).map(|(time, usual)| Some((*time)? - (*usual)?)).collect();
        let late = self.neighbours.mistriggered(&times, &expected, LEAST_MISTRIGGER);
        let mismatches = self.reconcile(&mut times, &gaps);
        times.iter_mut().flatten().for_each(|time| *time *= step);
        let pick = |(trace, (shot, receiver)): (usize, (usize, usize))| {
            // A lobe rises for a quarter of a period. Under the noise, a break is as good as the stack's.
            let noise = CYCLE / 4.0 / f64::from(breaks[trace]?.contrast.abs().max(NOISY));
            let scatter = spread(self.neighbours.around(trace).filter_map(|other| gaps[other]));
            let parts = [0.01 * CYCLE, 0.5 * noise, scatter, 0.3 * gaps[trace]?, 0.5 * mismatches[trace]];
            Some(Pick {
                shot: survey.shot_number(shot),
                channel: survey.channel_number(trace),
                source: survey.sources[shot],
                receiver: survey.receivers[receiver],
                time: times[trace]?,
                error: Some(step * parts.iter().map(|part| part * part).sum::<f64>().sqrt()),
            })
        };
        let picks = Picks::new(survey.pairs().enumerate().filter_map(pick).collect())?;
        let mistriggered = late.into_iter().map(|(shot, late)| (survey.shot_number(shot), step * late)).collect();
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
        delays.iter_mut().filter(|delay| (**delay - usual).abs() < 0.5 * TOLERANCE).for_each(|delay| *delay = usual);
        let mut mismatches = vec![0.0; times.len()];
        for (trace, (other, lead)) in (0..before.len()).filter_map(|trace| Some((trace, lead(trace, &delays)?))) {
            if lead.abs() < 1.5 * TOLERANCE {
                (times[trace], mismatches[trace]) = (before[trace].map(|time| time - 0.5 * lead), lead.abs());
            } else if gaps[trace].map(f64::abs) >= gaps[other].map(f64::abs) {
                times[trace] = None;
            }
        }
        mismatches
    }
}

/// Whether the trigger's pulse leaks into the channels of a gather: a quarter of them break at time zero, as no wave
/// would make them. If some break well before, it is the trigger that was late.
fn has_crosstalk(gather: &[Option<Onsets>]) -> bool {
    let firsts: Vec<f64> = gather.iter().flatten().filter_map(|onsets| Some(onsets.first()?.time)).collect();
    let struck = firsts.iter().filter(|time| time.abs() < PULSE[0]).count();
    let earlier = firsts.iter().filter(|&&time| time < -PULSE[1]).count();
    struck >= 6 && 4 * struck > firsts.len() && earlier < 2
}
