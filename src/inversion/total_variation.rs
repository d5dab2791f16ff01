//! `TV(m) = Σ |∇m|`, with forward differences between cells.

use rayon::prelude::*;

use crate::grid::{Grid, unflatten};
use crate::simd::vectorized;

/// Few steps suffice, because each call starts from the dual variables of the last.
const STEPS: usize = 60;
/// The cells that make a task worth its cost.
const TASK: usize = 4096;

pub(super) struct TotalVariation(pub Grid);

impl TotalVariation {
    /// Minimises `½ Σ weight (m − target)² + strength TV(m)` within `bounds`, by the iteration of Chambolle and Pock.
    /// `size` is that of a typical m. For each line of cells along x, `dual` holds one line for each axis.
    pub fn proximal(
        &self,
        target: &[f64],
        weight: &[f64],
        [low, high]: [&[f64]; 2],
        [strength, size]: [f64; 2],
        dual: &mut [f64],
    ) -> Vec<f64> {
        let (nx, dimension) = (self.0.counts[0], self.0.dimension);
        let sigma = strength / (0.05 * size);
        let inertia = 4.0 * dimension as f64 * sigma;
        let mut model: Vec<f64> = (0..target.len()).map(|cell| target[cell].clamp(low[cell], high[cell])).collect();
        let mut extrapolated = model.clone();
        for _ in 0..STEPS {
            let lines = model.par_chunks_mut(nx).zip(extrapolated.par_chunks_mut(nx));
            lines.enumerate().with_min_len(TASK.div_ceil(nx)).for_each(|(line, (model, scratch))| {
                vectorized(
                    #[inline(always)]
                    || {
                        self.divergence(dual, line, scratch);
                        let [target, weight, low, high] =
                            [target, weight, low, high].map(|values| &values[line * nx..][..nx]);
                        let (model, scratch) = (&mut model[..nx], &mut scratch[..nx]);
                        for x in 0..nx {
                            let next = ((inertia * model[x] + scratch[x] + weight[x] * target[x])
                                / (inertia + weight[x]))
                                .max(low[x])
                                .min(high[x]);
                            (scratch[x], model[x]) = (2.0 * next - model[x], next);
                        }
                    },
                );
            });
            dual.par_chunks_mut(dimension * nx).enumerate().with_min_len(TASK.div_ceil(nx)).for_each(|(line, dual)| {
                vectorized(
                    #[inline(always)]
                    || {
                        self.add_gradient(&extrapolated, line, sigma, dual);
                        self.rescale(dual, |squared| strength / squared.sqrt().max(strength));
                    },
                );
            });
        }
        model
    }

    /// `Σ sqrt(|∇m|² + rounding²)` and its gradient: the form that a smooth optimiser needs.
    pub fn rounded(&self, model: &[f64], rounding: f64) -> (f64, Vec<f64>) {
        let (nx, dimension) = (self.0.counts[0], self.0.dimension);
        let (mut normals, mut value) = (vec![0.0; dimension * model.len()], 0.0);
        for (line, normals) in normals.chunks_mut(dimension * nx).enumerate() {
            self.add_gradient(model, line, 1.0, normals);
            self.rescale(normals, |squared| {
                let length = (squared + rounding * rounding).sqrt();
                value += length;
                -1.0 / length
            });
        }
        let mut gradient = vec![0.0; model.len()];
        gradient.chunks_mut(nx).enumerate().for_each(|(line, gradient)| self.divergence(&normals, line, gradient));
        (value, gradient)
    }

    /// For each axis but x: its place in a line of vectors, the distance to the next line along it, and whether
    /// `line` has lines before and after it.
    #[inline(always)]
    fn crosswise(&self, line: usize) -> impl Iterator<Item = (usize, usize, [bool; 2])> + '_ {
        let (counts, index) = (self.0.counts, unflatten(self.0.counts, line * self.0.counts[0]));
        let describe = move |(place, &axis): (usize, &usize)| {
            (place, if axis == 2 { counts[1] } else { 1 }, [index[axis] > 0, index[axis] + 1 < counts[axis]])
        };
        self.0.axes().iter().enumerate().skip(1).map(describe)
    }

    #[inline(always)]
    fn add_gradient(&self, model: &[f64], line: usize, factor: f64, vectors: &mut [f64]) {
        let nx = self.0.counts[0];
        let here = &model[line * nx..][..nx];
        add_difference(vectors, factor, &here[1..], here);
        for (place, stride, _) in self.crosswise(line).filter(|(.., [_, after])| *after) {
            add_difference(&mut vectors[place * nx..], factor, &model[(line + stride) * nx..][..nx], here);
        }
    }

    /// Minus the adjoint of the gradient.
    #[inline(always)]
    fn divergence(&self, vectors: &[f64], line: usize, out: &mut [f64]) {
        let nx = self.0.counts[0];
        let part = |line: usize, place: usize| &vectors[(line * self.0.dimension + place) * nx..][..nx];
        out.fill(0.0);
        out[0] = part(line, 0)[0];
        add_difference(&mut out[1..], 1.0, &part(line, 0)[1..], part(line, 0));
        for (place, stride, [before, _]) in self.crosswise(line) {
            if before {
                add_difference(out, 1.0, part(line, place), part(line - stride, place));
            } else {
                out.iter_mut().zip(part(line, place)).for_each(|(out, value)| *out += value);
            }
        }
    }

    /// Multiplies each vector of a line by `factor` of its squared length.
    #[inline(always)]
    fn rescale(&self, vectors: &mut [f64], mut factor: impl FnMut(f64) -> f64) {
        let (first, rest) = vectors.split_at_mut(self.0.counts[0]);
        let (second, third) = rest.split_at_mut(first.len());
        if third.is_empty() {
            for (x, z) in first.iter_mut().zip(second) {
                let factor = factor(*x * *x + *z * *z);
                (*x, *z) = (*x * factor, *z * factor);
            }
        } else {
            for ((x, y), z) in first.iter_mut().zip(second).zip(third) {
                let factor = factor(*x * *x + *y * *y + *z * *z);
                (*x, *y, *z) = (*x * factor, *y * factor, *z * factor);
            }
        }
    }
}

/// `out += factor (a − b)`, as far as the shortest of them goes.
#[inline(always)]
fn add_difference(out: &mut [f64], factor: f64, a: &[f64], b: &[f64]) {
    out.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (a, b))| *out += factor * (a - b));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edge_shrinks_by_the_strength_over_its_width() {
        for (grid, axis) in
            [(Grid::plane(10, 4, 1.0), 0), (Grid::plane(3, 10, 1.0), 2), (Grid::volume(2, 10, 3, 1.0), 1)]
        {
            let side = |cell: usize| if grid.position(cell)[axis] < 4.5 { -1.0 } else { 1.0 };
            let target: Vec<f64> = (0..grid.cells()).map(|cell| 2.0 + side(cell)).collect();
            let [ones, low, high] = [1.0, 0.0, 9.0].map(|value| vec![value; grid.cells()]);
            let mut dual = vec![0.0; grid.dimension * grid.cells()];
            let model = (0..30)
                .map(|_| TotalVariation(grid).proximal(&target, &ones, [&low, &high], [0.05, 2.5], &mut dual))
                .last()
                .unwrap();
            assert!((0..grid.cells()).all(|cell| (model[cell] - 2.0 - 0.99 * side(cell)).abs() < 1e-4));
        }
    }

    #[test]
    fn the_rounded_gradient_matches_differences() {
        let variation = TotalVariation(Grid::volume(4, 3, 5, 1.0));
        let model: Vec<f64> = (0..60).map(|cell| f64::from(cell * cell).sin()).collect();
        let (value, gradient) = variation.rounded(&model, 0.1);
        for cell in 0..60 {
            let mut moved = model.clone();
            moved[cell] += 1e-7;
            assert!(((variation.rounded(&moved, 0.1).0 - value) / 1e-7 - gradient[cell]).abs() < 1e-4);
        }
    }
}
