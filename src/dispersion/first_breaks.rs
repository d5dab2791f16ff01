//! How well the vp of a layered model explains first breaks. Surface waves say little of vp, but depend on it.

use super::profile::Knot;
use crate::Pick;
use crate::grid::quantile;

/// The times are tabulated at so many offsets, evenly spread in their root.
const OFFSETS: usize = 24;
const MOST_PICKS: usize = 400;
/// A pick counts half as a miss when it is off by this fraction of the usual time along a gather.
const TOLERANCE: f64 = 0.08;

pub(super) struct FirstBreakMisfit {
    offsets: Vec<f64>,
    /// For each pick of some shots, its place in that table and its time.
    shots: Vec<Vec<[f64; 2]>>,
    tolerance: f64,
}

impl FirstBreakMisfit {
    /// `picks` are in the order of their shots. `None` if they show no velocity.
    pub fn new(picks: &[Pick]) -> Option<Self> {
        let longest = picks.iter().map(Pick::offset).fold(0.0, f64::max);
        let placed = |pick: &Pick| [(pick.offset() / longest).sqrt() * (OFFSETS - 1) as f64, pick.time];
        let shots = picks.chunk_by(|a, b| a.shot == b.shot).filter(|shot| shot.len() > 3);
        let shots: Vec<Vec<[f64; 2]>> = shots
            .step_by(picks.len().div_ceil(MOST_PICKS).max(1))
            .map(|shot| shot.iter().map(placed).collect())
            .collect();
        let duration = |shot: &Vec<[f64; 2]>| {
            let [first, last] = crate::grid::range(&shot.iter().map(|pick| pick[1]).collect::<Vec<_>>());
            last - first
        };
        let tolerance = TOLERANCE * quantile(0.5, shots.iter().map(duration)).filter(|&duration| duration > 0.0)?;
        let offsets = (0..OFFSETS).map(|step| longest * (step as f64 / (OFFSETS - 1) as f64).powi(2)).collect();
        Some(Self { offsets, shots, tolerance })
    }

    /// The share of the picks that are missed, when each shot has a delay of its own. Wrong picks cannot weigh more.
    pub fn of(&self, faces: &[f64], sampled: &[Knot]) -> f64 {
        let times = first_arrivals(faces, sampled, &self.offsets);
        let (mut missed, mut count) = (0.0, 0.0);
        for shot in &self.shots {
            let residual = |&[place, time]: &[f64; 2]| {
                let below = (place as usize).min(OFFSETS - 2);
                time - times[below] - (place - below as f64) * (times[below + 1] - times[below])
            };
            let delay = quantile(0.5, shot.iter().map(residual)).unwrap_or(0.0);
            let squares = shot.iter().map(|pick| ((residual(pick) - delay) / self.tolerance).powi(2));
            missed += squares.map(|square| square / (1.0 + square)).sum::<f64>();
            count += shot.len() as f64;
        }
        missed / count
    }
}

/// The time of the earliest head wave at each of `offsets`.
pub(super) fn first_arrivals(faces: &[f64], sampled: &[Knot], offsets: &[f64]) -> Vec<f64> {
    let slownesses: Vec<f64> = sampled.iter().map(|knot| knot.vp.recip()).collect();
    let (mut times, mut least) = (vec![f64::INFINITY; offsets.len()], f64::INFINITY);
    for (layer, &slowness) in slownesses.iter().enumerate() {
        if slowness < least {
            least = slowness;
            let crossing = |at: usize| (faces[at + 1] - faces[at]) * (slownesses[at].powi(2) - least * least).sqrt();
            let intercept = 2.0 * (0..layer).map(crossing).sum::<f64>();
            times.iter_mut().zip(offsets).for_each(|(time, offset)| *time = time.min(intercept + slowness * offset));
        }
    }
    times
}
