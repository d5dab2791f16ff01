//! From values on the model's grid to the points of one layer's elements, and back.
//!
//! The values are taken as linear between the cells of that layer, and each point gets their mean weighted by its own
//! polynomial. Unlike a sample, that loses no thin bed between the points. It is done down each column of the grid, and
//! then along each row of the mesh.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::basis::{NODES, POINTS, SIDE, WEIGHTS, lagrange, linear};
use super::layout::{Layer, Layout};
use crate::grid::Grid;

/// Gauss's rule with three points, which is exact for a polynomial of the basis times a line.
const GAUSS: [[f64; 2]; 3] =
    [[-0.774_596_669_241_483_4, 5.0 / 9.0], [0.0, 8.0 / 9.0], [0.774_596_669_241_483_4, 5.0 / 9.0]];

/// How sums at the points are shared out between the cells.
#[derive(Clone, Copy)]
pub(super) enum Sharing {
    /// By the transpose of the projection, as a gradient is.
    Transposed,
    /// With no negative weights and nothing from the absorbing layers, as an energy is.
    Positive,
}

/// The weights of a run of cells for the nodes of one span, for each kind of [`Sharing`].
struct Window {
    first: usize,
    weights: Vec<[[f64; SIDE]; 2]>,
}

impl Window {
    /// The span runs between two positions counted in cells. Beyond the `valid` cells their outermost value goes on.
    fn new([from, to]: [f64; 2], valid: &Range<usize>) -> Self {
        let within = |position: f64| position.clamp(valid.start as f64, (valid.end - 1) as f64);
        let first = within(from) as usize;
        let mut weights = vec![[[0.0; SIDE]; 2]; within(to).ceil() as usize + 1 - first];
        let mut add = |position: f64, amounts: [[f64; SIDE]; 2]| {
            let (cell, fraction) = (within(position) as usize - first, within(position).fract());
            for (weights, part) in weights[cell..].iter_mut().zip([1.0 - fraction, fraction]) {
                let pairs = weights.as_flattened_mut().iter_mut().zip(amounts.as_flattened());
                pairs.for_each(|(weight, amount)| *weight += part * amount);
            }
        };
        if from == to {
            add(from, [[1.0; SIDE], [0.0; SIDE]]);
            return Self { first, weights };
        }
        let cells =
            (from.ceil() as isize..to.ceil() as isize).map(|cell| 2.0 * (cell as f64 - from) / (to - from) - 1.0);
        let mut breaks: Vec<f64> = cells.chain(NODES).collect();
        breaks.sort_by(f64::total_cmp);
        for (pair, [place, weight]) in breaks.windows(2).flat_map(|pair| GAUSS.map(|rule| (pair, rule))) {
            let half = (pair[1] - pair[0]) / 2.0;
            let x = pair[0] + half * (1.0 + place);
            let amounts =
                [lagrange(x), linear(x)].map(|basis| from_fn(|node| half * weight * basis[node] / WEIGHTS[node]));
            add((from + (to - from) * (x + 1.0) / 2.0).clamp(from, to), amounts);
        }
        Self { first, weights }
    }

    fn cells(&self, sharing: Sharing) -> impl Iterator<Item = (usize, &[f64; SIDE])> {
        (self.first..).zip(self.weights.iter().map(move |weights| &weights[sharing as usize]))
    }
}

pub(super) struct Projection {
    grid: Grid,
    /// For each column of the mesh, over the columns of the grid.
    across: Vec<Window>,
    /// For each row of the layer, the window down each column of the grid, and the column that it reads.
    down: Vec<Vec<(usize, Window)>>,
}

impl Projection {
    /// `is_inside` tells the cells whose values are those of `layer`. A column with none reads the nearest with some.
    pub fn new(layout: &Layout, layer: Layer, is_inside: impl Fn(usize) -> bool) -> Self {
        let (grid, Grid { counts: [columns, _, rows], spacing, origin, .. }) = (layout.grid, layout.grid);
        let run = |x: usize| {
            let inside = |&z: &usize| is_inside(z * columns + x);
            Some((x, (0..rows).find(inside)?..(0..rows).rfind(inside)? + 1))
        };
        let runs: Vec<(usize, Range<usize>)> = (0..columns).filter_map(run).collect();
        let nearest = |x: usize| {
            let after = runs.partition_point(|run| run.0 < x);
            let beside = runs[after.saturating_sub(1)..].iter().take(2);
            beside.min_by_key(|run| run.0.abs_diff(x)).cloned().unwrap_or((x, 0..rows))
        };
        let down = |row: usize| {
            let of_column = |x: usize| {
                let ([top, bottom], (read, valid)) = (layout.limits(layer, origin[0] + x as f64 * spacing), nearest(x));
                let ends =
                    layout.rows[row].inside.map(|fraction| (top + fraction * (bottom - top) - origin[2]) / spacing);
                (read, Window::new(ends, &valid))
            };
            (0..columns).map(of_column).collect()
        };
        let across = layout.columns.iter().map(|span| span.inside.map(|x| (x - origin[0]) / spacing));
        Self {
            grid,
            across: across.map(|ends| Window::new(ends, &(0..columns))).collect(),
            down: layout.rows_of(layer).into_par_iter().map(down).collect(),
        }
    }

    /// The value at each point of each element of the layer.
    pub fn to_points(&self, values: &[f64]) -> Vec<f64> {
        let (mut points, columns) = (vec![0.0; self.down.len() * self.across.len() * POINTS], self.grid.counts[0]);
        points.par_chunks_mut(self.across.len() * POINTS).zip(&self.down).for_each(|(points, down)| {
            let of_column = |(x, window): &(usize, Window)| {
                let add = |sums: [f64; SIDE], (z, weights): (usize, &[f64; SIDE])| {
                    from_fn(|j| sums[j] + weights[j] * values[z * columns + x])
                };
                window.cells(Sharing::Transposed).fold([0.0; SIDE], add)
            };
            let lines: Vec<[f64; SIDE]> = down.iter().map(of_column).collect();
            for (points, window) in points.chunks_mut(POINTS).zip(&self.across) {
                for (x, weights) in window.cells(Sharing::Transposed) {
                    for (line, value) in points.chunks_exact_mut(SIDE).zip(lines[x]) {
                        line.iter_mut().zip(weights).for_each(|(point, weight)| *point += weight * value);
                    }
                }
            }
        });
        points
    }

    /// Shares out a sum at each point between the cells.
    pub fn to_cells(&self, points: &[f64], sharing: Sharing) -> Vec<f64> {
        let (mut cells, columns) = (vec![0.0; self.grid.cells()], self.grid.counts[0]);
        let dot = |a: &[f64], b: &[f64; SIDE]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (points, down) in points.chunks(self.across.len() * POINTS).zip(&self.down) {
            let mut lines = vec![[0.0; SIDE]; columns];
            for (points, window) in points.chunks(POINTS).zip(&self.across) {
                for (x, weights) in window.cells(sharing) {
                    lines[x]
                        .iter_mut()
                        .zip(points.chunks_exact(SIDE))
                        .for_each(|(sum, line)| *sum += dot(line, weights));
                }
            }
            for ((x, window), line) in down.iter().zip(&lines) {
                window.cells(sharing).for_each(|(z, weights)| cells[z * columns + x] += dot(line, weights));
            }
        }
        cells
    }
}
