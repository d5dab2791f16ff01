//! What each trace should look like, going by the traces beside it. It needs no model.

use std::f64::consts::TAU;

use super::envelope::OffsetBins;
use crate::C64;
use crate::data::Survey;
use crate::grid::{Point, distance, extent};

/// How many neighbours a trace is compared with.
pub(crate) const NEIGHBOURS: usize = 4;
/// The apparent slownesses that are tried, and the most pairs of traces in a bin that they are tried on.
const SLOWNESSES: usize = 32;
const MOST_PAIRS: usize = 200;
/// So many bins on each side count too, or one bad channel of a streamer would set the slowness at its own offset.
const POOLED_BINS: usize = 3;

/// For each of `points`, the indices of the `count` nearest others, the nearest first.
pub(crate) fn nearest_points(points: &[Point], count: usize) -> Vec<Vec<usize>> {
    let spans = extent(points).map(|[low, high]| high - low);
    let axis = (0..3).max_by(|&a, &b| spans[a].total_cmp(&spans[b])).unwrap_or(0);
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]));
    let mut nearest = vec![Vec::new(); points.len()];
    for (place, &own) in order.iter().enumerate() {
        let mut found: Vec<(f64, usize)> = Vec::new();
        let sides: [&mut dyn Iterator<Item = &usize>; 2] =
            [&mut order[..place].iter().rev(), &mut order[place + 1..].iter()];
        for side in sides {
            for &other in side {
                if found.len() == count && (points[other][axis] - points[own][axis]).abs() >= found[count - 1].0 {
                    break;
                }
                let gap = distance(points[own], points[other]);
                found.insert(found.partition_point(|known| known.0 <= gap), (gap, other));
                found.truncate(count);
            }
        }
        nearest[own] = found.into_iter().map(|found| found.1).collect();
    }
    nearest
}

/// The live traces nearest to each live trace, in its own shot.
pub(crate) struct Neighbours {
    pub of_trace: Vec<Vec<usize>>,
    pub offsets: Vec<f64>,
    pub bins: OffsetBins,
}

impl Neighbours {
    pub fn new(survey: &Survey, is_live: &[bool]) -> Self {
        let (mut of_trace, mut last) = (vec![Vec::new(); is_live.len()], (Vec::new(), Vec::new()));
        for shot in 0..survey.sources.len() {
            let traces: Vec<usize> = survey.traces_of(shot).filter(|&trace| is_live[trace]).collect();
            let points: Vec<Point> = traces.iter().map(|&trace| survey.receivers[survey.receiver_of(trace)]).collect();
            if points != last.0 {
                last = (points.clone(), nearest_points(&points, NEIGHBOURS));
            }
            for (&trace, nearest) in traces.iter().zip(&last.1) {
                of_trace[trace] = nearest.iter().map(|&index| traces[index]).collect();
            }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_points_are_those_of_a_full_search() {
        let points: Vec<Point> =
            (0..200).map(|k| [7.0, 1.3, 3.0].map(|turn| (turn * f64::from(k * k)).sin() * turn)).collect();
        for (own, found) in nearest_points(&points, 4).iter().enumerate() {
            let mut all: Vec<usize> = (0..points.len()).filter(|&other| other != own).collect();
            all.sort_by(|&a, &b| distance(points[own], points[a]).total_cmp(&distance(points[own], points[b])));
            assert_eq!(found[..], all[..4]);
        }
    }
}
