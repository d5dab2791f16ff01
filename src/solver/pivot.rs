//! The inverse of a small complex-symmetric block.
//!
//! Most blocks have fewer than twenty rows, where the set-up of a library LU costs more than its arithmetic. It is
//! always worked out in double precision, since its error would otherwise grow with the condition of the block.

use faer::{MatMut, MatRef};
use num_complex::Complex;

use super::buffer::Buffer;
use super::precision::{Precision, Real, convert};
use crate::C64;
use crate::simd::vectorized;

/// A front is delayed if an entry of `L₂₁` exceeds this, in double precision or in single. Rounding errors grow as its square.
const GROWTH: [f64; 2] = [60.0, 12.0];

/// Whether these entries of `L₂₁`, over `scale`, show that the pivot block is far enough from singular.
pub(super) fn is_moderate<T: Real>(lower: &[Complex<T>], scale: f64) -> bool {
    let parts: &[T] = bytemuck::cast_slice(lower);
    let most = T::of(scale * GROWTH[usize::from(T::PRECISION == Precision::Single)]);
    vectorized(
        #[inline(always)]
        || parts.iter().fold(true, |small, &part| small & (part <= most) & (part >= -most)),
    )
}

/// Eight reals: one vector of the widest kind.
type Lanes = [f64; 8];

/// Writes `−block⁻¹`, by Gauss–Jordan elimination with partial pivoting. Reads the lower triangle of `block`; false if it is singular.
pub(super) fn minus_inverse<T: Real>(block: MatRef<'_, Complex<T>>, mut inverse: MatMut<'_, Complex<T>>) -> bool {
    let n = block.nrows();
    let mut storage = Buffer::<f64>::zeros((n + 1) * n.next_multiple_of(8));
    let mut rows = Rows { lanes: bytemuck::cast_slice_mut(&mut storage), half: n.div_ceil(8).max(1) };
    for (i, row) in rows.lanes.as_flattened_mut().chunks_exact_mut(16 * rows.half).take(n).enumerate() {
        let (re, im) = row.split_at_mut(8 * rows.half);
        for (j, (re, im)) in re.iter_mut().zip(im).take(n).enumerate() {
            C64 { re: *re, im: *im } = convert(block[(i.max(j), i.min(j))]);
        }
    }
    let mut small = [0; 128];
    let mut large = vec![0; if n > small.len() { n } else { 0 }];
    let column_of = if n > small.len() { &mut large[..] } else { &mut small[..n] };
    if !vectorized(
        #[inline(always)]
        // With a constant width, the loops over a row unroll.
        || match rows.half {
            1 => Rows { lanes: rows.lanes, half: 1 }.invert(column_of),
            2 => Rows { lanes: rows.lanes, half: 2 }.invert(column_of),
            3 => Rows { lanes: rows.lanes, half: 3 }.invert(column_of),
            _ => rows.invert(column_of),
        },
    ) {
        return false;
    }
    // The factors use one triangle of each Schur complement, which is sound only if this inverse is exactly symmetric.
    for j in 0..n {
        for i in j..n {
            let mean = convert((rows.get(i, column_of[j]) + rows.get(j, column_of[i])) * -0.5);
            (inverse[(i, j)], inverse[(j, i)]) = (mean, mean);
        }
    }
    true
}

/// A matrix by rows, each its real parts and then its imaginary parts, with one spare row at the end.
struct Rows<'a> {
    lanes: &'a mut [Lanes],
    half: usize,
}

impl Rows<'_> {
    #[inline(always)]
    fn get(&self, i: usize, j: usize) -> C64 {
        let (at, parts) = (16 * self.half * i + j, self.lanes.as_flattened());
        C64::new(parts[at], parts[at + 8 * self.half])
    }

    #[inline(always)]
    fn set(&mut self, i: usize, j: usize, value: C64) {
        let (at, parts) = (16 * self.half * i + j, self.lanes.as_flattened_mut());
        (parts[at], parts[at + 8 * self.half]) = (value.re, value.im);
    }

    /// Leaves the inverse with its columns permuted: column j is found at `column_of[j]`.
    #[inline(always)]
    fn invert(&mut self, column_of: &mut [usize]) -> bool {
        let (n, half) = (column_of.len(), self.half);
        let length = 2 * half;
        for k in 0..n {
            let mut best = (k, 0.0);
            for i in k..n {
                let size = self.get(i, k).l1_norm();
                if size > best.1 {
                    best = (i, size);
                }
            }
            if best.1 == 0.0 {
                return false;
            }
            column_of[k] = best.0;
            if best.0 != k {
                let (above, below) = self.lanes.split_at_mut(best.0 * length);
                above[k * length..][..length].swap_with_slice(&mut below[..length]);
            }
            // Column k is replaced by that of the identity, in which the inverse then builds up.
            let reciprocal = self.get(k, k).inv();
            self.set(k, k, C64::ONE);
            let (matrix, spare) = self.lanes.split_at_mut(n * length);
            spare.fill([0.0; 8]);
            subtract(spare, -reciprocal, &matrix[k * length..][..length], half);
            let keep: Lanes = std::array::from_fn(|lane| f64::from(lane != k % 8));
            for row in matrix.chunks_exact_mut(length) {
                let factor = C64::new(row[k / 8][k % 8], row[half + k / 8][k % 8]);
                for at in [k / 8, half + k / 8] {
                    row[at] = std::array::from_fn(|lane| row[at][lane] * keep[lane]);
                }
                subtract(row, factor, spare, half);
            }
            matrix[k * length..][..length].copy_from_slice(spare);
        }
        swaps_to_positions(column_of);
        true
    }
}

/// `row −= factor · other`
#[inline(always)]
fn subtract(row: &mut [Lanes], factor: C64, other: &[Lanes], half: usize) {
    let ((re, im), (other_re, other_im)) = (row.split_at_mut(half), other.split_at(half));
    let (re, im) = (re.as_flattened_mut(), im.as_flattened_mut());
    let (other_re, other_im) = (other_re.as_flattened(), other_im.as_flattened());
    for at in (0..half).map(|vector| 8 * vector) {
        let (x, y): (Lanes, Lanes) = (lanes(other_re, at), lanes(other_im, at));
        let (a, b) = (lanes(re, at), lanes(im, at));
        let a: Lanes = std::array::from_fn(|l| a[l] - (factor.re * x[l] - factor.im * y[l]));
        let b: Lanes = std::array::from_fn(|l| b[l] - (factor.re * y[l] + factor.im * x[l]));
        re[at..at + 8].copy_from_slice(&a);
        im[at..at + 8].copy_from_slice(&b);
    }
}

#[inline(always)]
fn lanes(values: &[f64], at: usize) -> Lanes {
    let values = &values[at..at + 8];
    std::array::from_fn(|lane| values[lane])
}

/// Turns "step k swapped with row `swaps[k]`" into "row j ended at `swaps[j]`".
fn swaps_to_positions(swaps: &mut [usize]) {
    for k in (0..swaps.len()).rev() {
        let other = std::mem::replace(&mut swaps[k], k);
        swaps.swap(k, other);
    }
}
