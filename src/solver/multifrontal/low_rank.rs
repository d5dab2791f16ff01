//! A block as the product of two thin matrices, by Gram–Schmidt with column pivoting that stops at a tolerance.
//!
//! faer's pivoted QR cannot stop early, and most blocks here have a fifth of their full rank or less.

use faer::{Mat, MatRef};
use num_complex::Complex;
use pulp::Simd;

use super::lanes::{Row, load, store};
use crate::solver::values::buffer::Buffer;
use crate::solver::values::precision::{Real, convert};

/// `[X, B]` such that no column of `block − X B` is longer than `tolerance`, unless they would save too little.
/// Those lengths are taken with the rows and the columns divided by their `scales`. The columns of X have unit length.
pub(super) fn compress<T: Real>(
    block: MatRef<'_, Complex<T>>,
    [of_rows, of_columns]: [&[f64]; 2],
    tolerance: f64,
) -> Option<[Mat<Complex<T>>; 2]> {
    let (height, width) = block.shape();
    let (groups, most) = (width.div_ceil(T::LANES), 9 * height * width / (10 * (height + width)));
    // What is left of the block, in groups of `T::LANES` columns, and the squared length of each column.
    let mut memory = Buffer::<T>::zeros(groups * T::LANES * height);
    let rest: &mut [Row<T>] = bytemuck::cast_slice_mut(&mut memory);
    let mut lengths = vec![T::of(0.0); groups * T::LANES];
    let row_factors: Vec<T> = of_rows.iter().map(|scale| T::of(scale.recip())).collect();
    for (j, column) in block.col_iter().enumerate() {
        let (factor, mut length) = (T::of(of_columns[j].recip()), 0.0);
        for ((row, value), &row_factor) in rest[j / T::LANES * height..].iter_mut().zip(column.iter()).zip(&row_factors)
        {
            let value = *value * (row_factor * factor);
            (row[0].as_mut()[j % T::LANES], row[1].as_mut()[j % T::LANES]) = (value.re, value.im);
            length += value.norm_sqr().wide();
        }
        lengths[j] = T::of(length);
    }
    let (mut basis, mut weights) = (Vec::with_capacity(most * height), Vec::with_capacity(most * groups));
    loop {
        let longer = |best: (usize, f64), (j, length): (usize, &T)| {
            if length.wide() > best.1 { (j, length.wide()) } else { best }
        };
        let (j, squared) = lengths.iter().enumerate().fold((0, 0.0), longer);
        let rank = weights.len() / groups;
        if squared <= tolerance * tolerance {
            let vector = |i: usize, k: usize| convert::<T, f64>(basis[k * height + i]) * of_rows[i];
            let norm = |k: usize| (0..height).map(|i| vector(i, k).norm_sqr()).sum::<f64>().sqrt();
            let norms: Vec<f64> = (0..rank).map(norm).collect();
            let inverses: Vec<f64> = norms.iter().map(|norm| norm.recip()).collect();
            let weight = |k: usize, j: usize| {
                entry::<T>(&weights[k * groups + j / T::LANES], j) * T::of(norms[k] * of_columns[j])
            };
            return Some([
                Mat::from_fn(height, rank, |i, k| convert(vector(i, k) * inverses[k])),
                Mat::from_fn(rank, width, weight),
            ]);
        }
        if rank == most {
            return None;
        }
        let scale = T::of(squared.sqrt().recip());
        basis.extend(rest[j / T::LANES * height..][..height].iter().map(|row| entry::<T>(row, j) * scale));
        pulp::Arch::new().dispatch(Projection {
            q: &basis[rank * height..],
            rest,
            lengths: &mut lengths,
            weights: &mut weights,
        });
    }
}

fn entry<T: Real>(row: &Row<T>, column: usize) -> Complex<T> {
    Complex::new(row[0].as_ref()[column % T::LANES], row[1].as_ref()[column % T::LANES])
}

/// `w = qᴴ R` and `R −= q w`. It appends w to `weights`, and renews the squared `lengths` of the columns of R.
struct Projection<'a, T: Real> {
    q: &'a [Complex<T>],
    rest: &'a mut [Row<T>],
    lengths: &'a mut [T],
    weights: &'a mut Vec<Row<T>>,
}

impl<T: Real> pulp::WithSimd for Projection<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (zero, count) = (T::splat(simd, T::of(0.0)), size_of::<T::Lanes>() / size_of::<T::Vector<S>>());
        for (rows, lengths) in self.rest.chunks_exact_mut(self.q.len()).zip(self.lengths.chunks_exact_mut(T::LANES)) {
            let mut weights: Row<T> = bytemuck::Zeroable::zeroed();
            for at in (0..count).step_by(2) {
                let ([mut re, mut im], mut left) = ([[zero; 2]; 2], [zero; 2]);
                for (q, row) in self.q.iter().zip(&*rows) {
                    let (a, b, [x, y]) = (T::splat(simd, q.re), T::splat(simd, q.im), load::<T, S>(row, at));
                    for v in 0..2 {
                        re[v] = T::add_product(simd, T::add_product(simd, re[v], a, x[v]), b, y[v]);
                        im[v] = T::sub_product(simd, T::add_product(simd, im[v], a, y[v]), b, x[v]);
                    }
                }
                for (q, row) in self.q.iter().zip(&mut *rows) {
                    let (a, b, [mut x, mut y]) = (T::splat(simd, q.re), T::splat(simd, q.im), load::<T, S>(row, at));
                    for v in 0..2 {
                        x[v] = T::add_product(simd, T::sub_product(simd, x[v], a, re[v]), b, im[v]);
                        y[v] = T::sub_product(simd, T::sub_product(simd, y[v], a, im[v]), b, re[v]);
                        left[v] = T::add_product(simd, T::add_product(simd, left[v], x[v], x[v]), y[v], y[v]);
                    }
                    store::<T, S>(row, at, [x, y]);
                }
                store::<T, S>(&mut weights, at, [re, im]);
                bytemuck::cast_slice_mut(lengths)[at..at + 2].copy_from_slice(&left);
            }
            self.weights.push(weights);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::C64;
    use crate::solver::residual::irregular;

    #[test]
    fn the_waves_between_two_distant_lines_have_low_rank_and_noise_has_none() {
        let wave = |i: usize, j: usize| (100.0f64).hypot(i as f64 - j as f64);
        let block = Mat::from_fn(70, 50, |i, j| C64::cis(wave(i, j)) / wave(i, j));
        let ones: [&[f64]; 2] = [&[1.0; 70], &[1.0; 50]];
        let [basis, weights] = compress(block.as_ref(), ones, 1e-6).unwrap();
        let above = block.singular_values().unwrap().iter().filter(|&&value| value > 1e-6).count();
        assert!(basis.ncols() <= above + 2, "{} against {above}", basis.ncols());
        assert!((&basis * &weights - &block).col_iter().all(|column| column.norm_l2() <= 1e-6));
        assert!(compress(Mat::from_fn(70, 50, |i, j| C64::from(irregular(70 * j + i))).as_ref(), ones, 1e-6).is_none());
    }
}
