//! Patterns in what a model leaves of the data at one frequency.

use std::collections::BTreeMap;

use crate::C64;
use crate::data::Survey;
use crate::grid::{distance, quantile};
use crate::outcome::Fit;

/// The near and the far traces are each this share of all.
const END: f64 = 0.2;
/// A given wavelet is wrong if the near traces need a factor further than this from one, which at least this much
/// lowers their misfit; or anyway if they need one over the third number.
const WAVELET: [f64; 3] = [0.08, 0.7, 3.0];

pub(super) struct Residuals<'a> {
    survey: &'a Survey,
    fit: &'a Fit,
    /// The traces in use, from near to far.
    traces: Vec<usize>,
}

impl<'a> Residuals<'a> {
    pub fn new(survey: &'a Survey, fit: &'a Fit) -> Self {
        let (offsets, mut traces): (Vec<f64>, Vec<usize>) =
            (survey.offsets().collect(), (0..fit.used.len()).filter(|&trace| fit.used[trace]).collect());
        traces.sort_by(|&a, &b| offsets[a].total_cmp(&offsets[b]));
        Self { survey, fit, traces }
    }

    pub fn frequency(&self) -> f64 {
        self.fit.frequency
    }

    pub fn greatest_offset(&self) -> f64 {
        self.traces.last().map_or(0.0, |&trace| self.survey.offset(trace))
    }

    fn near_and_far(&self) -> [&[usize]; 2] {
        let count = ((END * self.traces.len() as f64).ceil() as usize).min(self.traces.len());
        [&self.traces[..count], &self.traces[self.traces.len() - count..]]
    }

    fn misfit_of(&self, traces: &[usize], modelled: impl Fn(usize) -> C64) -> f64 {
        let left: f64 = traces.iter().map(|&trace| (self.fit.observed[trace] - modelled(trace)).norm_sqr()).sum();
        (left / traces.iter().map(|&trace| self.fit.observed[trace].norm_sqr()).sum::<f64>()).sqrt()
    }

    pub fn misfits_near_and_far(&self) -> [f64; 2] {
        self.near_and_far().map(|traces| self.misfit_of(traces, |trace| self.fit.modelled[trace]))
    }

    fn amplitude_ratio(&self, traces: &[usize], modelled: &[C64]) -> f64 {
        quantile(0.5, traces.iter().map(|&trace| self.fit.observed[trace].norm() / modelled[trace].norm()))
            .unwrap_or(1.0)
    }

    /// The share of the traces that are over a quarter cycle out, in the start and in the result.
    pub fn shares_out_of_phase(&self) -> [f64; 2] {
        [&self.fit.start, &self.fit.modelled].map(|modelled| {
            let is_out = |trace: &&usize| (self.fit.observed[**trace] * modelled[**trace].conj()).re < 0.0;
            self.traces.iter().filter(is_out).count() as f64 / self.traces.len() as f64
        })
    }

    /// The channel whose misfit is greatest beside that of the channels round it, and that ratio.
    pub fn worst_channel(&self) -> Option<(usize, f64)> {
        let mut channels: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
        for &trace in &self.traces {
            let relative = (self.fit.observed[trace] / self.fit.modelled[trace] - 1.0).norm();
            channels.entry(self.survey.channel_number(trace)).or_default().push(relative);
        }
        let misfits: Vec<(usize, f64)> = channels
            .into_iter()
            .filter(|(_, all)| all.len() > 2)
            .filter_map(|(channel, all)| Some((channel, quantile(0.5, all)?)))
            .collect();
        // The near channels of a streamer may all misfit more than the far ones.
        let ratio = |index: usize| {
            let around = &misfits[index.saturating_sub(2)..misfits.len().min(index + 3)];
            Some((misfits[index].0, misfits[index].1 / quantile(0.5, around.iter().map(|misfit| misfit.1))?))
        };
        (0..misfits.len()).filter_map(ratio).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Whether the start's data are far more like the conjugate of the observed, whatever each shot's source.
    pub fn looks_conjugated(&self) -> bool {
        let (survey, fit) = (self.survey, self.fit);
        let likeness = |turn: fn(C64) -> C64| -> f64 {
            let phase = |trace: usize| C64::cis((turn(fit.observed[trace]) * fit.start[trace].conj()).arg());
            let of_shot = |shot| survey.traces_of(shot).filter(|&trace| fit.used[trace]).map(phase).sum::<C64>().norm();
            (0..survey.sources.len()).map(of_shot).sum()
        };
        likeness(|value| value.conj()) > 1.5 * likeness(|value| value)
    }

    /// The usual phase, in radians, that shifting a receiver would explain.
    ///
    /// A wrong model turns the phase of neighbouring receivers alike, so what counts is each receiver's phase beside the
    /// mean of its two neighbours'. A shift δ adds `k δ·n` to it, for a wave that comes from the direction n.
    pub fn phase_scatter_of_receivers(&self) -> f64 {
        let (survey, fit, nearest) = (self.survey, self.fit, self.survey.nearest_receivers(2));
        let turn = |trace: usize| fit.observed[trace] * fit.start[trace].conj();
        let mut sums = vec![([0.0; 3], [0.0; 3], 0.0, 0.0); survey.receivers.len()];
        for shot in 0..survey.sources.len() {
            let traces: Vec<usize> = survey.traces_of(shot).filter(|&trace| fit.used[trace]).collect();
            let trace_of = |receiver: &usize| {
                Some(traces[traces.binary_search_by_key(receiver, |&trace| survey.receiver_of(trace)).ok()?])
            };
            for &trace in &traces {
                let receiver = survey.receiver_of(trace);
                let &[a, b] = &nearest[receiver].iter().filter_map(trace_of).collect::<Vec<_>>()[..] else { continue };
                let phase = 0.5 * ((turn(trace) * turn(a).conj()).arg() + (turn(trace) * turn(b).conj()).arg());
                let (from, to, (cross, squares, energy, count)) =
                    (survey.sources[shot], survey.receivers[receiver], &mut sums[receiver]);
                for axis in 0..3 {
                    let direction = (to[axis] - from[axis]) / distance(from, to).max(f64::MIN_POSITIVE);
                    (cross[axis], squares[axis]) =
                        (cross[axis] + direction * phase, squares[axis] + direction * direction);
                }
                (*energy, *count) = (*energy + phase * phase, *count + 1.0);
            }
        }
        // The best of the three axes, less what chance would explain. A shift must explain a third of what is there.
        let explained = |&(cross, squares, energy, count): &([f64; 3], [f64; 3], f64, f64)| {
            let best = (0..3)
                .filter(|&axis| squares[axis] > 0.0)
                .map(|axis| cross[axis].powi(2) / squares[axis])
                .fold(0.0, f64::max);
            (count >= 6.0).then(|| {
                if 3.0 * best > energy { ((best - 2.0 * energy / count).max(0.0) / count / 1.5).sqrt() } else { 0.0 }
            })
        };
        1.48 * quantile(0.5, sums.iter().filter_map(explained)).unwrap_or(0.0)
    }

    /// The real factor that the start's near traces need, if they plainly need one.
    fn factor_of_start(&self) -> Option<f64> {
        let ([near, _], fit, [least, gain, gross]) = (self.near_and_far(), self.fit, WAVELET);
        let agreement: f64 = near.iter().map(|&trace| (fit.observed[trace] * fit.start[trace].conj()).re).sum();
        let factor = self.amplitude_ratio(near, &fit.start).copysign(agreement);
        let [before, after] = [1.0, factor].map(|factor| self.misfit_of(near, |trace| factor * fit.start[trace]));
        let is_gross = factor.abs().max(factor.abs().recip()) > gross;
        (is_gross || ((factor - 1.0).abs() > least && after < gain * before)).then_some(factor)
    }
}

/// The factor that a given wavelet needs. A wrong velocity can mimic one at a single frequency, so all `fits` must agree.
pub(in crate::run) fn wavelet_factor(survey: &Survey, fits: &[Fit]) -> Option<f64> {
    let factors: Vec<f64> =
        fits.iter().map(|fit| Residuals::new(survey, fit).factor_of_start()).collect::<Option<_>>()?;
    let first = *factors.first()?;
    let is_gross = first.abs().max(first.abs().recip()) > WAVELET[2];
    (is_gross || factors.iter().all(|factor| factor.signum() == first.signum())).then_some(first)
}
