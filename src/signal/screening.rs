//! Finding bad traces, channels and shots, by how each differs from its neighbours. It needs no model.
//!
//! Every test is against what is usual in the survey, so one that is sampled too coarsely to tell raises no alarm.

use rayon::prelude::*;

use super::Fault;
use super::envelope::{envelope_across_channels, median};
use super::faults::{Faults, Grouping};
use super::neighbours::{Moveout, NEIGHBOURS, Neighbours};
use crate::C64;
use crate::data::{Data, Survey};

/// A group needs this many traces to be judged by their median.
const LEAST_GROUP: usize = 3;
/// Phases are judged only where neighbours usually correlate by this much.
const COHERENT: f64 = 0.45;
/// Under these shares of the usual correlation, a group is reversed, or unlike its neighbours.
const REVERSED: f64 = -0.4;
const UNLIKE: f64 = 0.45;
/// It is misplaced only if it is under this share with its nearest neighbours too.
const UNLIKE_NEAREST: f64 = 0.7;
/// A group this many times as loud as its neighbours is noisy, if it also correlates less; at the second, anyway.
const LOUD: [f64; 2] = [1.5, 4.0];
const WEAK: f64 = 0.15;
/// The same limits for a single trace, whose figures scatter more.
const SINGLE_LOUD: f64 = 5.0;
const SINGLE_REVERSED: f64 = -0.75;
/// A shot is misplaced if it is under this share as like its nearest shots as is usual.
const MISPLACED_SHOT: f64 = 0.65;
/// Gains are uneven if they scatter by this much more than chance explains.
const UNEVEN: f64 = 0.04;

/// How a trace compares with its neighbours.
#[derive(Clone, Copy)]
struct NeighbourCorrelation {
    correlation: f64,
    /// The better correlation of the two nearest. The others are far from a trace at the end of a spread.
    nearest: f64,
    amplitude_ratio: f64,
}

pub(crate) struct Screen<'a> {
    survey: &'a Survey,
    neighbours: &'a Neighbours,
    /// Each frequency's traces over their envelope, and how far that frequency is signal.
    spectra: Vec<(Moveout<'a>, f64)>,
}

impl<'a> Screen<'a> {
    /// `slowest` is the least velocity.
    pub fn new(data: &'a Data, neighbours: &'a Neighbours, slowest: f64) -> Self {
        let of_spectrum = |spectrum: &crate::data::Spectrum| {
            let sizes = envelope_across_channels(&data.survey, spectrum);
            let values = spectrum.values.iter().zip(sizes).map(|(value, size)| value / size);
            let moveout = neighbours.moveout(values.collect(), spectrum.frequency, slowest);
            let cosines = neighbours.of_trace.iter().enumerate().filter_map(|(trace, others)| {
                let product = moveout.values[trace] * moveout.aligned(trace, *others.first()?).conj();
                (product != C64::ZERO).then(|| product.re / product.norm())
            });
            let signal = median(cosines).unwrap_or(0.0).max(0.0).powi(2);
            (moveout, signal)
        };
        Self { survey: &data.survey, neighbours, spectra: data.spectra.par_iter().map(of_spectrum).collect() }
    }

    /// Adds what it finds to `faults`, and says which groups have uneven gains. A shot's sign matters only if `sign_matters`.
    pub fn find(&self, faults: &mut Faults, sign_matters: bool) -> Option<Grouping> {
        let similarity: Vec<Option<NeighbourCorrelation>> =
            (0..faults.is_bad.len()).into_par_iter().map(|trace| self.similarity(trace)).collect();
        let usual = median(similarity.iter().flatten().map(|like| like.correlation)).unwrap_or(0.0);
        for grouping in [Grouping::Channel, Grouping::Receiver, Grouping::Shot, Grouping::Trace] {
            let groups = grouping.groups(self.survey, |trace| similarity[trace].is_some() && !faults.is_bad[trace]);
            let is_single = grouping == Grouping::Trace;
            for group in groups.iter().filter(|group| is_single || group.len() >= LEAST_GROUP) {
                let middle = |of: fn(NeighbourCorrelation) -> f64| {
                    median(group.iter().filter_map(|&trace| similarity[trace].map(of)))
                };
                let (Some(correlation), Some(amplitude_ratio)) =
                    (middle(|like| like.correlation), middle(|like| like.amplitude_ratio))
                else {
                    continue;
                };
                let share = if usual > COHERENT { correlation / usual } else { 1.0 };
                let fault = match grouping {
                    Grouping::Trace if amplitude_ratio > SINGLE_LOUD => Fault::Noisy,
                    Grouping::Trace if share < SINGLE_REVERSED && self.spectra.len() > 2 => Fault::Reversed,
                    Grouping::Trace => continue,
                    _ if amplitude_ratio < WEAK => Fault::Weak,
                    _ if share < REVERSED => Fault::Reversed,
                    _ if amplitude_ratio > LOUD[1] || (amplitude_ratio > LOUD[0] && share < 0.85) => Fault::Noisy,
                    Grouping::Shot if share < UNLIKE => Fault::Noisy,
                    _ if share < UNLIKE && middle(|like| like.nearest) < Some(UNLIKE_NEAREST * usual) => {
                        Fault::Misplaced
                    }
                    _ => continue,
                };
                faults.add(self.survey, fault, &self.whole(grouping, group, faults));
            }
        }
        self.find_odd_shots(faults, sign_matters);
        let [channels, receivers] =
            [Grouping::Channel, Grouping::Receiver].map(|by| self.unevenness(by, &similarity, faults));
        match channels.max(receivers) {
            scatter if scatter <= UNEVEN => None,
            _ if channels > receivers => Some(Grouping::Channel),
            _ => Some(Grouping::Receiver),
        }
    }

    /// `group`, with those of its traces that could not be judged.
    fn whole(&self, grouping: Grouping, group: &[usize], faults: &Faults) -> Vec<usize> {
        if grouping == Grouping::Trace {
            return group.to_vec();
        }
        let all = grouping.groups(self.survey, |trace| !faults.is_bad[trace]);
        all.into_iter().find(|traces| traces.contains(&group[0])).unwrap_or_default()
    }

    fn similarity(&self, trace: usize) -> Option<NeighbourCorrelation> {
        let others = Some(&self.neighbours.of_trace[trace]).filter(|others| others.len() == NEIGHBOURS)?;
        let power = |trace: usize, weigh: bool| -> f64 {
            self.spectra
                .iter()
                .map(|(at, signal)| at.values[trace].norm_sqr() * if weigh { *signal } else { 1.0 })
                .sum()
        };
        let correlation = |other: usize| {
            let cross: f64 = self
                .spectra
                .iter()
                .map(|(at, signal)| signal * (at.values[trace] * at.aligned(trace, other).conj()).re)
                .sum();
            cross / (power(trace, true) * power(other, true)).sqrt().max(f64::MIN_POSITIVE)
        };
        // The two in the middle, so that one bad neighbour does not count.
        let middle = |value: &dyn Fn(usize) -> f64| {
            let mut values: Vec<f64> = others.iter().map(|&other| value(other)).collect();
            values.sort_by(f64::total_cmp);
            0.5 * (values[1] + values[2])
        };
        let amplitude_ratio = (power(trace, false) / middle(&|other| power(other, false))).sqrt();
        amplitude_ratio.is_finite().then(|| NeighbourCorrelation {
            correlation: middle(&correlation),
            nearest: correlation(others[0]).max(correlation(others[1])),
            amplitude_ratio,
        })
    }

    /// Compares each shot with its nearest shots, at the receivers that they share.
    fn find_odd_shots(&self, faults: &mut Faults, sign_matters: bool) {
        let survey = self.survey;
        let good = |shot: usize| {
            survey.traces_of(shot).filter(|&trace| !faults.is_bad[trace] && !self.neighbours.of_trace[trace].is_empty())
        };
        // How alike two shots are whatever their wavelets, and with the same one.
        let compare = |shot: usize, other: usize| {
            let twins: Vec<usize> = good(other).collect();
            let twin = |trace| {
                Some((
                    trace,
                    twins[twins
                        .binary_search_by_key(&survey.receiver_of(trace), |&twin| survey.receiver_of(twin))
                        .ok()?],
                ))
            };
            let pairs: Vec<(usize, usize)> = good(shot).filter_map(twin).collect();
            let mut sums = [0.0; 3];
            for (at, signal) in &self.spectra {
                let products = pairs.iter().map(|&(trace, twin)| at.values[trace] * at.aligned(trace, twin).conj());
                let (cross, size) = products.fold((C64::ZERO, 0.0), |(cross, size), product| {
                    (cross + product, size + product.norm_sqr().sqrt())
                });
                sums = [sums[0] + signal * cross.norm(), sums[1] + signal * cross.re, sums[2] + signal * size];
            }
            (pairs.len() >= 4 * LEAST_GROUP && sums[2] > 0.0).then(|| [sums[0] / sums[2], sums[1] / sums[2]])
        };
        let of_shot = |(shot, others): (usize, Vec<usize>)| {
            let found: Vec<[f64; 2]> = others.into_iter().filter_map(|other| compare(shot, other)).collect();
            (found.len() >= 2).then(|| [0, 1].map(|part| found.iter().map(|pair| pair[part]).fold(f64::MIN, f64::max)))
        };
        let best: Vec<Option<[f64; 2]>> =
            survey.nearest_shots(2, |_| true).into_iter().enumerate().map(of_shot).collect();
        let usual = [0, 1].map(|part| median(best.iter().flatten().map(|pair| pair[part])).unwrap_or(0.0));
        for (shot, [similarity, signed]) in best.into_iter().enumerate().filter_map(|(shot, best)| Some((shot, best?)))
        {
            let fault = match () {
                () if usual[0] > 0.75 && similarity < MISPLACED_SHOT * usual[0] => Fault::Misplaced,
                () if sign_matters && usual[1] > COHERENT && signed < REVERSED * usual[1] => Fault::Reversed,
                () => continue,
            };
            let traces: Vec<usize> = survey.traces_of(shot).filter(|&trace| !faults.is_bad[trace]).collect();
            faults.add(survey, fault, &traces);
        }
    }

    /// How much the amplitude_ratio of groups scatters, beyond what the scatter of their traces explains.
    fn unevenness(&self, grouping: Grouping, similarity: &[Option<NeighbourCorrelation>], faults: &Faults) -> f64 {
        let level = |trace: usize| similarity[trace].map_or(0.0, |like| like.amplitude_ratio.ln());
        let groups = grouping.groups(self.survey, |trace| similarity[trace].is_some() && !faults.is_bad[trace]);
        let of_group = |group: &Vec<usize>| {
            let middle = median(group.iter().map(|&trace| level(trace)))?;
            let scatter = median(group.iter().map(|&trace| (level(trace) - middle).abs()))?;
            Some([middle.abs(), 1.25 * scatter / (group.len() as f64).sqrt()])
        };
        let found: Vec<[f64; 2]> =
            groups.iter().filter(|group| group.len() >= 2 * LEAST_GROUP).filter_map(of_group).collect();
        // A Gaussian's standard deviation is 1.48 times its median size.
        let [all, chance] = [0, 1].map(|part| 1.48 * median(found.iter().map(|pair| pair[part])).unwrap_or(0.0));
        (all * all - chance * chance).max(0.0).sqrt()
    }
}
