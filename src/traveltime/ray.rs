//! The ray of a first arrival, traced back down its time field. Positions are in cells.

use super::eikonal::{START_RADIUS, TimeField, corners, interpolate};
use crate::grid::{Point, distance, flatten, unflatten};

const STEP: f64 = 0.8;

impl TimeField<'_> {
    /// The length of the ray to `receiver` that falls to each node. A node may be listed more than once. Under
    /// anisotropy it is the vertical length that would take as long.
    pub fn ray(&self, receiver: Point) -> Vec<(usize, f64)> {
        let (mut lengths, mut here, mut time) = (Vec::new(), receiver, self.at(receiver));
        let mut add = |from: Point, to: Point| {
            let pieces = (distance(from, to) / STEP - 1e-9).ceil().max(1.0);
            let way = [0, 1, 2].map(|axis| to[axis] - from[axis]);
            let length = self.anisotropy_at(from).map_or(distance(from, to), |vti| vti.time_over(way).0);
            for share in (0..pieces as usize).map(|piece| (piece as f64 + 0.5) / pieces) {
                let middle = [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]));
                lengths.extend(corners(self.counts, middle).map(|(cell, part)| (cell, part * length / pieces)));
            }
        };
        for _ in 0..8 * self.counts.iter().sum::<usize>() {
            if distance(here, self.source) <= START_RADIUS {
                break;
            }
            // At a kink of the time field its gradient may lead nowhere, but some node nearby is always earlier.
            let earlier = |next: Point| Some((next, self.at(next))).filter(|&(_, then)| then < time);
            let Some((next, then)) = earlier(self.downhill(here)).or_else(|| earlier(self.earliest_node(here))) else {
                break;
            };
            add(here, next);
            (here, time) = (next, then);
        }
        add(here, self.source);
        lengths
    }

    /// A step back along the ray of the wave whose slowness is `∇T = τ ∇r + r ∇τ`, kept within the grid.
    fn downhill(&self, here: Point) -> Point {
        let ((range, slopes), last) = (self.range(here), self.counts.map(|count| (count - 1) as f64));
        let tau = |position: Point| interpolate(self.counts, &self.mean_slowness, position);
        let mean = tau(here);
        let gradient = [0, 1, 2].map(|axis| {
            let (mut before, mut after) = (here, here);
            (before[axis], after[axis]) = ((here[axis] - 0.5).max(0.0), (here[axis] + 0.5).min(last[axis]));
            if before[axis] >= after[axis] {
                return 0.0;
            }
            mean * slopes[axis] + range * (tau(after) - tau(before)) / (after[axis] - before[axis])
        });
        let gradient = self.anisotropy_at(here).map_or(gradient, |vti| vti.ray_direction(gradient));
        let size = distance(gradient, [0.0; 3]).max(f64::MIN_POSITIVE);
        [0, 1, 2].map(|axis| (here[axis] - STEP * gradient[axis] / size).clamp(0.0, last[axis]))
    }

    fn earliest_node(&self, here: Point) -> Point {
        let node = |slot: usize| {
            let shift = unflatten([3; 3], slot);
            [0, 1, 2].map(|axis| (here[axis].round() as usize + shift[axis]).clamp(1, self.counts[axis]) - 1)
        };
        let time = |index: &[usize; 3]| self.times[flatten(self.counts, *index)];
        (0..27).map(node).min_by(|a, b| time(a).total_cmp(&time(b))).map_or(here, |index| index.map(|i| i as f64))
    }
}
