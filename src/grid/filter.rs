//! Separable filters: Gaussian smoothing and resampling. Both continue the values past the edge by the edge value.

use rayon::prelude::*;

use super::Grid;
use crate::simd::vectorized;

/// The lines along x that are filtered side by side.
const LINES: usize = 16;

/// Each output index along an axis, as a weighted sum of input indices.
type Taps = Vec<Vec<(usize, f64)>>;

/// Gaussian smoothing with a standard deviation of `sigma` cells along x, y and z.
pub(crate) fn smooth(grid: &Grid, values: &[f64], sigma: [f64; 3]) -> Vec<f64> {
    let mut values = values.to_vec();
    for &axis in grid.axes().iter().filter(|&&axis| sigma[axis] > 0.0) {
        values = apply(&values, grid.counts, axis, &gaussian(grid.counts[axis], sigma[axis]));
    }
    values
}

/// Cubic-spline interpolation on to another grid, after an anti-alias filter if that grid is coarser.
pub(crate) fn resample(from: &Grid, values: &[f64], to: &Grid) -> Vec<f64> {
    resample_after(from, values, to, |n, ratio| gaussian(n, 0.3 * ratio))
}

/// The same with a filter that keeps all the wavelengths that the coarser grid can carry. It rings beside a step, but
/// leaves the step its true reflection.
pub(crate) fn resample_sharply(from: &Grid, values: &[f64], to: &Grid) -> Vec<f64> {
    resample_after(from, values, to, windowed_sinc)
}

fn resample_after(from: &Grid, values: &[f64], to: &Grid, anti_alias: fn(usize, f64) -> Taps) -> Vec<f64> {
    if from == to {
        return values.to_vec();
    }
    let ratio = to.spacing / from.spacing;
    let (mut values, mut counts) = (values.to_vec(), from.counts);
    for &axis in from.axes() {
        if ratio > 1.01 {
            values = apply(&values, counts, axis, &anti_alias(counts[axis], ratio));
        }
        let first = (to.origin[axis] - from.origin[axis]) / from.spacing;
        let taps = (0..to.counts[axis])
            .into_par_iter()
            .with_min_len(64)
            .map(|i| spline(counts[axis], first + i as f64 * ratio))
            .collect();
        values = apply(&values, counts, axis, &taps);
        counts[axis] = to.counts[axis];
    }
    values
}

fn gaussian(n: usize, sigma: f64) -> Taps {
    let radius = ((4.0 * sigma + 0.5) as isize).min(4 * n as isize);
    let weights: Vec<f64> = (0..=radius).map(|gap| (-0.5 * (gap as f64 / sigma).powi(2)).exp()).collect();
    (0..n as isize).map(|i| window(n, i - radius..=i + radius, |j| weights[j.abs_diff(i)])).collect()
}

/// A low-pass filter for a grid `ratio` times as coarse, four of whose cells it reaches over.
fn windowed_sinc(n: usize, ratio: f64) -> Taps {
    let radius = ((4.0 * ratio) as isize).min(4 * n as isize);
    let weight = |gap: isize| match std::f64::consts::PI * gap as f64 / ratio {
        0.0 => 1.0,
        x => x.sin() / x * (0.6 + 0.4 * (x / 4.0).cos()),
    };
    (0..n as isize).map(|i| window(n, i - radius..=i + radius, |j| weight(j - i))).collect()
}

/// The cardinal cubic spline, `√3 Σ (√3 − 2)^|k| B₃(x − k)`, cut off where it has decayed to 1e-5.
fn spline(n: usize, position: f64) -> Vec<(usize, f64)> {
    let position = position.clamp(0.0, (n - 1) as f64);
    let (below, root) = (position as isize, 3f64.sqrt());
    let basis = |x: f64| ((2.0 - x.abs()).max(0.0).powi(3) - 4.0 * (1.0 - x.abs()).max(0.0).powi(3)) / 6.0;
    let decay: [f64; 11] = std::array::from_fn(|gap| root * (root - 2.0).powi(gap as i32));
    let knots = [-1, 0, 1, 2].map(|step| (below + step, basis(position - (below + step) as f64)));
    window(n, below - 8..=below + 9, |j| knots.iter().map(|&(k, basis)| decay[k.abs_diff(j)] * basis).sum())
}

/// Weights that sum to one, those past an edge being added to the edge.
fn window(n: usize, span: std::ops::RangeInclusive<isize>, weight: impl Fn(isize) -> f64) -> Vec<(usize, f64)> {
    let mut taps: Vec<(usize, f64)> = Vec::with_capacity(span.size_hint().0.min(n));
    for j in span {
        let index = j.clamp(0, n as isize - 1) as usize;
        match taps.last_mut() {
            Some((last, sum)) if *last == index => *sum += weight(j),
            _ => taps.push((index, weight(j))),
        }
    }
    let total: f64 = taps.iter().map(|tap| tap.1).sum();
    taps.into_iter().map(|(index, weight)| (index, weight / total)).collect()
}

fn apply(values: &[f64], counts: [usize; 3], axis: usize, taps: &Taps) -> Vec<f64> {
    let (inner, n) = (counts[..axis].iter().product::<usize>(), counts[axis]);
    let mut output = vec![0.0; values.len() / n * taps.len()];
    if inner == 1 {
        let groups = output.par_chunks_mut(LINES * taps.len()).zip(values.par_chunks(LINES * n));
        groups.for_each(|(output, lines)| apply_along_lines(lines, n, taps, output));
    } else {
        output.par_chunks_mut(inner).enumerate().for_each(|(row, output)| {
            vectorized(
                #[inline(always)]
                || {
                    for &(index, weight) in &taps[row % taps.len()] {
                        let input = &values[(row / taps.len() * n + index) * inner..][..inner];
                        output.iter_mut().zip(input).for_each(|(output, input)| *output += weight * input);
                    }
                },
            );
        });
    }
    output
}

/// Up to [`LINES`] lines of `n` values each.
fn apply_along_lines(lines: &[f64], n: usize, taps: &Taps, output: &mut [f64]) {
    let mut across = vec![[0.0; LINES]; n];
    for (lane, line) in lines.chunks(n).enumerate() {
        across.iter_mut().zip(line).for_each(|(across, &value)| across[lane] = value);
    }
    vectorized(
        #[inline(always)]
        || {
            for (at, own) in taps.iter().enumerate() {
                let mut sums = [0.0; LINES];
                for &(index, weight) in own {
                    sums.iter_mut().zip(&across[index]).for_each(|(sum, value)| *sum += weight * value);
                }
                output.iter_mut().skip(at).step_by(taps.len()).zip(sums).for_each(|(output, sum)| *output = sum);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refining_reproduces_a_smooth_function() {
        let coarse = Grid::volume(30, 28, 26, 10.0);
        let fine = Grid::volume(12, 11, 10, 3.7).with_origin([120.0, 115.0, 110.0]);
        let sample = |grid: &Grid| -> Vec<f64> {
            (0..grid.cells())
                .map(|cell| grid.position(cell))
                .map(|[x, y, z]| (x / 40.0).sin() * (y / 55.0 + z / 35.0).cos())
                .collect()
        };
        for (got, exact) in resample(&coarse, &sample(&coarse), &fine).iter().zip(sample(&fine)) {
            assert!((got - exact).abs() < 1e-4, "{got} against {exact}");
        }
    }

    #[test]
    fn smoothing_spreads_a_spike_to_the_stated_variance() {
        let grid = Grid::plane(41, 41, 1.0);
        let spike: Vec<f64> = (0..grid.cells()).map(|cell| f64::from(cell == 20 * 41 + 20)).collect();
        let spread = smooth(&grid, &spike, [3.0, 0.0, 1.5]);
        for (axis, sigma) in [(0, 3.0), (2, 1.5)] {
            let variance: f64 =
                spread.iter().enumerate().map(|(c, v)| v * (grid.position(c)[axis] - 20.0).powi(2)).sum();
            assert!((variance.sqrt() - sigma).abs() < 0.01);
        }
    }
}
