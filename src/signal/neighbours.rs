//! What each trace should look like, going by the traces beside it. It needs no model.

use std::f64::consts::TAU;

use super::envelope::OffsetBins;
use crate::C64;
use crate::data::{Survey, TraceFinder};

/// How many neighbours a trace is compared with.
pub(crate) const NEIGHBOURS: usize = 4;
/// The apparent slownesses that are tried, and the most pairs of traces in a bin that they are tried on.
const SLOWNESSES: usize = 32;
const MOST_PAIRS: usize = 200;
/// So many bins on each side count too, or one bad channel of a streamer would set the slowness at its own offset.
const POOLED_BINS: usize = 3;

/// The live traces nearest to each live trace, in its own shot and component.
pub(crate) struct Neighbours {
    pub of_trace: Vec<Vec<usize>>,
    pub offsets: Vec<f64>,
    pub bins: OffsetBins,
}

impl Neighbours {
    pub fn new(survey: &Survey, is_live: &[bool]) -> Self {
        let finder = TraceFinder::new(survey, |trace| is_live[trace]);
        let mut of_trace: Vec<Vec<usize>> = vec![Vec::new(); is_live.len()];
        for (trace, (shot, _)) in survey.pairs().enumerate().filter(|&(trace, _)| is_live[trace]) {
            of_trace[trace] = if finder.repeats_spread(shot) {
                let shift = survey.traces_of(shot - 1).len();
                of_trace[trace - shift].iter().map(|other| other + shift).collect()
            } else {
                finder.beside(trace, NEIGHBOURS)
            };
        }
        let offsets: Vec<f64> = survey.offsets().collect();
        let bins = OffsetBins::new(&offsets, (0..offsets.len()).filter(|&trace| !of_trace[trace].is_empty()));
        Self { of_trace, offsets, bins }
    }

    /// Finds how the phase of `values` turns with offset, at apparent velocities down to `slowest`.
    pub fn moveout<'a>(&'a self, values: Vec<C64>, frequency: f64, slowest: f64) -> Moveout<'a> {
        let (mut wavenumbers, greatest) = (vec![0.0; values.len()], TAU * frequency / slowest);
        let scan = |bin: &Vec<usize>| {
            let mut sums = [0.0; SLOWNESSES + 1];
            for &trace in bin.iter().step_by(bin.len().div_ceil(MOST_PAIRS)) {
                for &other in self.of_trace[trace].iter().take(2) {
                    let step = C64::cis(greatest / SLOWNESSES as f64 * (self.offsets[other] - self.offsets[trace]));
                    let mut product = unit(values[trace] * values[other].conj());
                    sums.iter_mut().for_each(|sum| (*sum, product) = (*sum + product.re, product * step));
                }
            }
            sums
        };
        let scans: Vec<_> = self.bins.traces.iter().map(scan).collect();
        for (index, bin) in self.bins.traces.iter().enumerate() {
            let pooled = &scans[index.saturating_sub(POOLED_BINS)..scans.len().min(index + POOLED_BINS + 1)];
            let total = |slowness: usize| pooled.iter().map(|sums| sums[slowness]).sum::<f64>();
            let best = (0..=SLOWNESSES).max_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(0);
            bin.iter().for_each(|&trace| wavenumbers[trace] = greatest * best as f64 / SLOWNESSES as f64);
        }
        Moveout { values, wavenumbers, offsets: &self.offsets }
    }
}

/// The traces at one frequency, with the apparent wavenumber of each.
pub(crate) struct Moveout<'a> {
    pub values: Vec<C64>,
    wavenumbers: Vec<f64>,
    offsets: &'a [f64],
}

impl Moveout<'_> {
    /// The trace `other`, moved to the offset of `trace`.
    pub fn aligned(&self, trace: usize, other: usize) -> C64 {
        self.values[other] * C64::cis(self.wavenumbers[trace] * (self.offsets[trace] - self.offsets[other]))
    }
}

/// The same phase with a size of one, or zero.
fn unit(value: C64) -> C64 {
    if value == C64::ZERO { value } else { value / value.norm() }
}
