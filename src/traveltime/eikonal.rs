//! The first-arrival times from one point, by fast marching on the factored eikonal equation (Treister and Haber 2016).
//!
//! `T = r τ`, where r is the distance from the source. The mean slowness τ is smooth at the source, where T is not, so
//! upwind differences of second order keep their order. Positions are in cells, and slowness is the time per cell.
//!
//! Under anisotropy the slowness is the vertical one, and r is the time in a uniform medium like that at the source.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::vti::{TimeTable, Vti};
use crate::grid::{Point, distance, flatten, unflatten};

/// Nodes this near the source are reached by straight rays.
pub(super) const START_RADIUS: f64 = 1.8;

pub(super) struct TimeField<'a> {
    pub counts: [usize; 3],
    pub source: Point,
    /// That of each node, and of the source.
    anisotropy: Option<(&'a [Vti], TimeTable)>,
    /// T and τ at each node.
    pub times: Vec<f64>,
    pub mean_slowness: Vec<f64>,
}

impl<'a> TimeField<'a> {
    pub fn solve(counts: [usize; 3], slowness: &[f64], anisotropy: Option<&'a [Vti]>, source: Point) -> Self {
        let (cells, anisotropy) =
            (slowness.len(), anisotropy.map(|nodes| (nodes, TimeTable::new(nodes[nearest(counts, source)]))));
        let mut field =
            Self { counts, source, anisotropy, times: vec![f64::INFINITY; cells], mean_slowness: vec![0.0; cells] };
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
        self.range(position).0 * interpolate(self.counts, &self.mean_slowness, position)
    }

    /// r and its gradient.
    #[inline]
    pub fn range(&self, position: Point) -> (f64, Point) {
        let way = [0, 1, 2].map(|axis| position[axis] - self.source[axis]);
        if let Some((_, at_source)) = &self.anisotropy {
            return at_source.time_over(way);
        }
        let range = (way[0] * way[0] + way[1] * way[1] + way[2] * way[2]).sqrt();
        (range, way.map(|part| part / range))
    }

    pub fn anisotropy_at(&self, position: Point) -> Option<Vti> {
        self.anisotropy.as_ref().map(|(nodes, _)| nodes[nearest(self.counts, position)])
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
                self.times[cell] = self.range(node).0 * self.mean_slowness[cell];
                near.push(cell);
            }
        }
        near
    }

    /// r and τ at a node, from its `known` neighbours.
    fn update(&self, index: [usize; 3], cell: usize, slowness: f64, known: &[bool]) -> (f64, f64) {
        let (counts, tau) = (self.counts, &self.mean_slowness);
        let (range, slopes) = self.range(index.map(|i| i as f64));
        // Along each axis with a known neighbour: its time, and a and b in the upwind slope `a τ − b` of T.
        let (mut upwind, mut used, mut level) = ([Upwind::default(); 3], 0, [0.0; 2]);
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
                    let is_nearest = (index[axis] as f64 - self.source[axis]).abs() <= 0.5;
                    level[axis / 2] += if is_nearest { slopes[axis].powi(2) } else { 0.0 };
                    continue;
                }
            };
            let (own, others) = match neighbour(2 * side).filter(|&far| self.times[far] <= self.times[near]) {
                Some(far) => (1.5, 2.0 * tau[near] - 0.5 * tau[far]),
                None => (1.0, tau[near]),
            };
            let (a, b) = (range * own - side as f64 * slopes[axis], range * others);
            upwind[used] = Upwind { time: self.times[near], a, b, is_vertical: axis == 2 };
            used += 1;
        }
        upwind[..used].sort_unstable_by(|a, b| a.time.total_cmp(&b.time));
        // Without the latest neighbour for as long as the wave does not come from it.
        for axes in (1..=used).rev().map(|count| &upwind[..count]) {
            let mean = match self.anisotropy {
                None => root(axes, level, [1.0; 2], slowness),
                Some((nodes, _)) => anisotropic_root(axes, level, nodes[cell], slopes, slowness),
            };
            if range * mean >= upwind[0].time && axes.iter().all(|axis| axis.a * mean >= axis.b) {
                return (range, mean);
            }
        }
        (range, (upwind[0].time + slowness) / range)
    }
}

#[derive(Clone, Copy, Default)]
struct Upwind {
    time: f64,
    a: f64,
    b: f64,
    is_vertical: bool,
}

/// τ in `Σ w (a τ − b)² = s²`. `level` is the a² of the axes with no neighbour; it and w are horizontal, then vertical.
#[inline]
fn root(axes: &[Upwind], level: [f64; 2], weights: [f64; 2], slowness: f64) -> f64 {
    let (mut aa, mut ab, mut bb) = (weights[0] * level[0] + weights[1] * level[1], 0.0, 0.0);
    for &Upwind { a, b, is_vertical, .. } in axes {
        let weight = weights[usize::from(is_vertical)];
        (aa, ab, bb) = (aa + weight * a * a, ab + weight * a * b, bb + weight * b * b);
    }
    (ab + (ab * ab - aa * (bb - slowness * slowness)).sqrt()) / aa
}

/// The vertical weight depends on the horizontal slope, which is first taken from the `slopes` of r.
fn anisotropic_root(axes: &[Upwind], level: [f64; 2], vti: Vti, slopes: Point, slowness: f64) -> f64 {
    let mut mean = root(axes, level, vti.weights(slopes[0].powi(2) + slopes[1].powi(2)), slowness);
    for _ in 0..2 {
        let squares = axes.iter().filter(|axis| !axis.is_vertical).map(|axis| (axis.a * mean - axis.b).powi(2));
        let horizontal = (level[0] * mean * mean + squares.sum::<f64>()) / (slowness * slowness);
        mean = root(axes, level, vti.weights(horizontal), slowness);
    }
    mean
}

fn nearest(counts: [usize; 3], position: Point) -> usize {
    flatten(counts, [0, 1, 2].map(|axis| (position[axis].round() as usize).min(counts[axis] - 1)))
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
    // Along each axis: where the node below lies in memory, how far on the next does, and the share of that.
    let [x, y, z] = [(0, 1), (1, counts[0]), (2, counts[0] * counts[1])].map(|(axis, stride)| {
        let along = position[axis].max(0.0).min((counts[axis] - 1) as f64);
        let (below, beyond) = (along as usize, along - (along as usize) as f64);
        (below * stride, if beyond > 0.0 { stride } else { 0 }, beyond)
    });
    let row = |at: usize| values[at] + x.2 * (values[at + x.1] - values[at]);
    let plane = |at: usize| if y.1 == 0 { row(at) } else { row(at) + y.2 * (row(at + y.1) - row(at)) };
    let first = x.0 + y.0 + z.0;
    plane(first) + z.2 * (plane(first + z.1) - plane(first))
}
