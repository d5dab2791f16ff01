//! What a change of the model is expected to look like: smooth, with the most at the largest scales.
//!
//! The covariance C of the logarithm of the slowness is a sum over scales, each a third of the last. Tomography
//! penalises a change δ by `δᵀ C⁻¹ δ`, but only ever applies C.

use std::f64::consts::SQRT_2;

use rayon::prelude::*;

/// The ratio of one scale to the next.
const SCALE_RATIO: f64 = 3.0;
/// The ratio of their variances.
const VARIANCE_RATIO: f64 = 1.5;
/// Under a survey from the surface, structures are taken to be this much wider than they are thick.
const FLATTENING: f64 = 2.5;
/// There, a scale fades out at this many times its thickness under the surface, since rays resolve less as they dive.
const FADING: f64 = 2.0;

pub(super) struct Prior {
    counts: [usize; 3],
    scales: Vec<Scale>,
}

struct Scale {
    /// Along each axis, in cells.
    lengths: [f64; 3],
    /// Its standard deviation in each cell.
    deviations: Vec<f64>,
}

impl Prior {
    /// The lengths run from `longest` down to about `shortest`. Both are in cells, as are the `depths` of the cells
    /// under the surface, which only a survey from the surface has. Each is widened by the horizontal and the vertical
    /// `smoothing`, as by a Gaussian of that deviation.
    pub fn new(
        counts: [usize; 3],
        free: &[bool],
        [shortest, longest]: [f64; 2],
        smoothing: [f64; 2],
        depths: Option<&[f64]>,
    ) -> Self {
        let count = ((longest / shortest).log(SCALE_RATIO).round() as i32).clamp(0, 4) + 1;
        let scale = |level: i32| {
            let length = longest / SCALE_RATIO.powi(level);
            let thickness = if depths.is_some() { length / FLATTENING } else { length };
            let fading =
                |cell: usize| depths.map_or(1.0, |depths| 1.0 / (1.0 + (depths[cell] / (FADING * thickness)).powi(2)));
            let deviation = |cell: usize| f64::from(free[cell]) * VARIANCE_RATIO.powi(-level - 1).sqrt() * fading(cell);
            // The filter of a scale is the square of one whose deviation is its length over √2.
            let [across, down] = [(length, 0), (thickness, 1)].map(|(own, k)| own.hypot(SQRT_2 * smoothing[k]));
            Scale { lengths: [across, across, down], deviations: (0..free.len()).map(deviation).collect() }
        };
        Self { counts, scales: (0..count).map(scale).collect() }
    }

    /// `C values`, which is zero outside the free cells.
    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        let of_scale = |scale: &Scale| {
            let mut field: Vec<f64> = values.iter().zip(&scale.deviations).map(|(value, size)| value * size).collect();
            let axes = (0..3).filter(|&axis| self.counts[axis] > 1);
            let gain: f64 = axes.map(|axis| smooth_along(&mut field, self.counts, axis, scale.lengths[axis])).product();
            field.iter_mut().zip(&scale.deviations).for_each(|(value, size)| *value *= gain * size);
            field
        };
        let mut sum = vec![0.0; values.len()];
        for field in self.scales.par_iter().map(of_scale).collect::<Vec<_>>() {
            sum.iter_mut().zip(field).for_each(|(sum, value)| *sum += value);
        }
        sum
    }
}

/// Convolves twice with `exp(−2 |x| / length)`, mirrored at the ends so that the edges vary as freely as the middle.
/// Returns the factor that gives the result a variance of about one.
///
/// Each convolution solves `(1 − c ∂²) y = x` by a sweep each way, so its cost does not grow with the length.
fn smooth_along(field: &mut [f64], counts: [usize; 3], axis: usize, length: f64) -> f64 {
    let (inner, count, coupling) = (counts[..axis].iter().product::<usize>(), counts[axis], 0.25 * length * length);
    let mut pivots = vec![0.0; count];
    for i in 0..count {
        let links = f64::from(i > 0) + f64::from(i + 1 < count);
        pivots[i] = 1.0 / (1.0 + coupling * links - if i > 0 { coupling * coupling * pivots[i - 1] } else { 0.0 });
    }
    for block in field.chunks_exact_mut(inner * count) {
        for _ in 0..2 {
            if inner == 1 {
                let mut last = 0.0;
                for (value, pivot) in block.iter_mut().zip(&pivots) {
                    last = *value * pivot + coupling * pivot * last;
                    *value = last;
                }
                last = 0.0;
                for (value, pivot) in block.iter_mut().zip(&pivots).rev() {
                    last = *value + coupling * pivot * last;
                    *value = last;
                }
                continue;
            }
            block[..inner].iter_mut().for_each(|value| *value *= pivots[0]);
            for (i, pivot) in pivots.iter().enumerate().skip(1) {
                let (before, row) = block[(i - 1) * inner..(i + 1) * inner].split_at_mut(inner);
                row.iter_mut().zip(before).for_each(|(value, last)| *value = (*value + coupling * *last) * pivot);
            }
            for (i, pivot) in pivots[..count - 1].iter().enumerate().rev() {
                let (row, after) = block[i * inner..(i + 2) * inner].split_at_mut(inner);
                row.iter_mut().zip(after).for_each(|(value, last)| *value += coupling * pivot * *last);
            }
        }
    }
    (2.0 * length).clamp(1.0, count as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_covariance_is_symmetric_and_of_about_unit_variance() {
        let grid = crate::Grid::volume(21, 17, 15, 2.0);
        let prior = Prior::new(
            grid.counts,
            &(0..grid.cells()).map(|cell| cell > 9).collect::<Vec<_>>(),
            [1.5, 4.5],
            [0.0; 2],
            None,
        );
        let column = |at: usize| prior.apply(&(0..grid.cells()).map(|cell| f64::from(cell == at)).collect::<Vec<_>>());
        let (middle, other) = (grid.cells() / 2, grid.cells() / 2 + 21 * 17 + 23);
        assert!((column(middle)[other] / column(other)[middle] - 1.0).abs() < 1e-12);
        assert!((0.5..2.5).contains(&column(middle)[middle]) && column(middle)[..10] == [0.0; 10]);
    }
}
