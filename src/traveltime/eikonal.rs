//! The first-arrival times from one point, by fast marching on the factored eikonal equation (Treister and Haber 2016).
//!
//! `T = r τ`, where r is the distance from the source. The mean slowness τ is smooth at the source, where T is not, so
//! upwind differences of second order keep their order. Positions are in cells, and slowness is the time per cell.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::grid::{Point, distance, flatten, unflatten};

/// Nodes this near the source are reached by straight rays.
pub(super) const START_RADIUS: f64 = 1.8;

pub(super) struct TimeField {
    pub counts: [usize; 3],
    pub source: Point,
    /// T and τ at each node.
    pub times: Vec<f64>,
    pub mean_slowness: Vec<f64>,
}

impl TimeField {
    pub fn solve(counts: [usize; 3], slowness: &[f64], source: Point) -> Self {
        let cells = slowness.len();
        let mut field = Self { counts, source, times: vec![f64::INFINITY; cells], mean_slowness: vec![0.0; cells] };
        let (mut known, mut front) = (vec![false; cells], BinaryHeap::new());
        let near = field.start(slowness);
        near.iter().for_each(|&cell| known[cell] = true);
        // The bits of positive numbers are in the order of their values.
        front.extend(near.iter().map(|&cell| Reverse((field.times[cell].to_bits(), cell))));
        let strides = [1, counts[0], counts[0] * counts[1]];
        while let Some(Reverse((bits, cell))) = front.pop() {
            if bits != field.times[cell].to_bits() {
                continue;
            }
            known[cell] = true;
            let index = unflatten(counts, cell);
            for (axis, step) in [(0, -1), (0, 1), (1, -1), (1, 1), (2, -1), (2, 1)] {
                let mut next = index;
                next[axis] = index[axis].wrapping_add_signed(step);
                let other = cell.wrapping_add_signed(step * strides[axis] as isize);
                if next[axis] >= counts[axis] || known[other] {
                    continue;
                }
                let (range, mean) = field.update(next, other, slowness[other], &known);
                if range * mean < field.times[other] {
                    (field.times[other], field.mean_slowness[other]) = (range * mean, mean);
                    front.push(Reverse((field.times[other].to_bits(), other)));
                }
            }
        }
        field
    }

    /// The time at any position.
    pub fn at(&self, position: Point) -> f64 {
        distance(position, self.source) * interpolate(self.counts, &self.mean_slowness, position)
    }

    /// Sets the nodes round the source, by Simpson's rule along straight rays, and returns them.
    fn start(&mut self, slowness: &[f64]) -> Vec<usize> {
        let (counts, source, mut near) = (self.counts, self.source, Vec::new());
        for shift in (0..125).map(|slot| unflatten([5; 3], slot)) {
            let index = [0, 1, 2].map(|axis| (source[axis].round() as usize + shift[axis]).wrapping_sub(2));
            let node = index.map(|i| i as f64);
            if (0..3).all(|axis| index[axis] < counts[axis]) && distance(node, source) <= START_RADIUS {
                let along = |share: f64| {
                    interpolate(counts, slowness, [0, 1, 2].map(|a| source[a] + share * (node[a] - source[a])))
                };
                let cell = flatten(counts, index);
                self.mean_slowness[cell] = (along(0.0) + 4.0 * along(0.5) + along(1.0)) / 6.0;
                self.times[cell] = distance(node, source) * self.mean_slowness[cell];
                near.push(cell);
            }
        }
        near
    }

    /// r and τ at a node, from its `known` neighbours.
    fn update(&self, index: [usize; 3], cell: usize, slowness: f64, known: &[bool]) -> (f64, f64) {
        let (counts, tau) = (self.counts, &self.mean_slowness);
        let way = [0, 1, 2].map(|axis| index[axis] as f64 - self.source[axis]);
        let range = (way[0] * way[0] + way[1] * way[1] + way[2] * way[2]).sqrt();
        // Along each axis with a known neighbour: its time, and a and b in the upwind slope `a τ − b` of T.
        let (mut upwind, mut used, mut level) = ([[0.0; 3]; 3], 0, 0.0);
        for (axis, stride) in [1, counts[0], counts[0] * counts[1]].into_iter().enumerate() {
            let neighbour = |steps: isize| {
                let other = cell.wrapping_add_signed(steps * stride as isize);
                (index[axis].wrapping_add_signed(steps) < counts[axis] && known[other]).then_some(other)
            };
            let (side, near) = match (neighbour(-1), neighbour(1)) {
                (Some(before), Some(after)) if self.times[after] < self.times[before] => (1, after),
                (Some(before), _) => (-1, before),
                (_, Some(after)) => (1, after),
                _ => {
                    // In the row nearest the source neither neighbour is earlier, yet r has a slope.
                    level += if way[axis].abs() <= 0.5 { (way[axis] / range).powi(2) } else { 0.0 };
                    continue;
                }
            };
            let (own, others) = match neighbour(2 * side).filter(|&far| self.times[far] <= self.times[near]) {
                Some(far) => (1.5, 2.0 * tau[near] - 0.5 * tau[far]),
                None => (1.0, tau[near]),
            };
            upwind[used] = [self.times[near], range * own - side as f64 * way[axis] / range, range * others];
            used += 1;
        }
        upwind[..used].sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        // `Σ (a τ − b)² = s²`, without the latest neighbour for as long as the wave does not come from it.
        for axes in (1..=used).rev().map(|count| &upwind[..count]) {
            let (aa, ab, bb) =
                axes.iter().fold((level, 0.0, 0.0), |(aa, ab, bb), [_, a, b]| (aa + a * a, ab + a * b, bb + b * b));
            let mean = (ab + (ab * ab - aa * (bb - slowness * slowness)).sqrt()) / aa;
            if range * mean >= upwind[0][0] && axes.iter().all(|[_, a, b]| a * mean >= *b) {
                return (range, mean);
            }
        }
        (range, (upwind[0][0] + slowness) / range)
    }
}

/// The nodes round a position, each with its share in linear interpolation.
pub(super) fn corners(counts: [usize; 3], position: Point) -> impl Iterator<Item = (usize, f64)> {
    let position = [0, 1, 2].map(|axis| position[axis].clamp(0.0, (counts[axis] - 1) as f64));
    let below = position.map(|along| along as usize);
    let beyond = [0, 1, 2].map(|axis| position[axis] - below[axis] as f64);
    (0..8).filter_map(move |corner: usize| {
        let step = [corner & 1, corner >> 1 & 1, corner >> 2];
        let share: f64 = (0..3).map(|axis| if step[axis] == 1 { beyond[axis] } else { 1.0 - beyond[axis] }).product();
        (share > 0.0).then(|| (flatten(counts, [0, 1, 2].map(|axis| below[axis] + step[axis])), share))
    })
}

pub(super) fn interpolate(counts: [usize; 3], values: &[f64], position: Point) -> f64 {
    corners(counts, position).map(|(cell, share)| share * values[cell]).sum()
}
