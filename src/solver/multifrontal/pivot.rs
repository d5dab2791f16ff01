//! The inverse of a small complex-symmetric block.
//!
//! Most blocks have fewer than twenty rows, where the set-up of a library LU costs more than its arithmetic. It is
//! always worked out in double precision, since its error would otherwise grow with the condition of the block.

use faer::{MatMut, MatRef};
use num_complex::Complex;
use pulp::{Arch, Simd, WithSimd};

use crate::C64;
use crate::simd::vectorized;
use crate::solver::values::buffer::Buffer;
use crate::solver::values::precision::{Precision, Real, convert};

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
    let mut storage = Buffer::<f64>::zeros((n + 2) * n.next_multiple_of(8));
    let rows = Rows { lanes: bytemuck::cast_slice_mut(&mut storage), half: n.div_ceil(8).max(1) };
    let (parts, half, mut is_real) = (rows.lanes.as_flattened_mut(), 8 * rows.half, true);
    for (j, column) in block.col_iter().enumerate() {
        for (i, &entry) in (j..n).zip(column.get(j..).iter()) {
            let C64 { re, im } = convert(entry);
            for at in [2 * half * i + j, 2 * half * j + i] {
                (parts[at], parts[at + half]) = (re, im);
            }
            is_real &= im == 0.0;
        }
    }
    let mut small = [0; 128];
    let mut large = vec![0; if n > small.len() { n } else { 0 }];
    let column_of = if n > small.len() { &mut large[..] } else { &mut small[..n] };
    let is_regular = match is_real {
        true => Arch::new().dispatch(Inversion::<true> { lanes: rows.lanes, column_of }),
        false => Arch::new().dispatch(Inversion::<false> { lanes: rows.lanes, column_of }),
    };
    if !is_regular {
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

/// The lanes of some [`Rows`], and where [`Rows::invert`] leaves their columns. `REAL` rows have no imaginary parts.
struct Inversion<'a, const REAL: bool> {
    lanes: &'a mut [Lanes],
    column_of: &'a mut [usize],
}

impl<const REAL: bool> WithSimd for Inversion<'_, REAL> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let Self { lanes, column_of } = self;
        // With a constant width, the loops over a row unroll.
        match column_of.len().div_ceil(8) {
            1 => Rows { lanes, half: 1 }.invert::<S, REAL>(simd, column_of),
            2 => Rows { lanes, half: 2 }.invert::<S, REAL>(simd, column_of),
            3 => Rows { lanes, half: 3 }.invert::<S, REAL>(simd, column_of),
            half => Rows { lanes, half }.invert::<S, REAL>(simd, column_of),
        }
    }
}

/// A matrix by rows, each its real parts and then its imaginary parts, with two spare rows at the end.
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
    fn invert<S: Simd, const REAL: bool>(&mut self, simd: S, column_of: &mut [usize]) -> bool {
        let (n, half) = (column_of.len(), self.half);
        let length = 2 * half;
        self.lanes[(n + 1) * length..].fill([1.0; 8]);
        for k in 0..n {
            let mut best = (k, 0.0);
            for i in k..n {
                let size = if REAL { self.get(i, k).re.abs() } else { self.get(i, k).l1_norm() };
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
            self.set(n + 1, k, C64::ZERO);
            let (matrix, spares) = self.lanes.split_at_mut(n * length);
            let (spare, keep) = spares[..length + half].split_at_mut(length);
            spare.fill([0.0; 8]);
            subtract::<S, REAL>(simd, spare, keep, -reciprocal, &matrix[k * length..][..length]);
            for row in matrix.chunks_exact_mut(length) {
                let factor = C64::new(row.as_flattened()[k], row.as_flattened()[8 * half + k]);
                subtract::<S, REAL>(simd, row, keep, factor, spare);
            }
            matrix[k * length..][..length].copy_from_slice(spare);
            self.set(n + 1, k, C64::ONE);
        }
        swaps_to_positions(column_of);
        true
    }
}

/// `row = keep · row − factor · other`, where `keep` has a real number for each column.
#[inline(always)]
fn subtract<S: Simd, const REAL: bool>(simd: S, row: &mut [Lanes], keep: &[Lanes], factor: C64, other: &[Lanes]) {
    let (keep, other): (&[S::f64s], &[S::f64s]) = (bytemuck::cast_slice(keep), bytemuck::cast_slice(other));
    let (re, im) = bytemuck::cast_slice_mut::<_, S::f64s>(row).split_at_mut(keep.len());
    let (a, b) = (simd.splat_f64s(factor.re), simd.splat_f64s(factor.im));
    for (at, &keep) in keep.iter().enumerate() {
        let (x, y) = (other[at], other[re.len() + at]);
        re[at] = f64::sub_product(simd, simd.mul_f64s(keep, re[at]), a, x);
        if !REAL {
            re[at] = f64::add_product(simd, re[at], b, y);
            im[at] = f64::sub_product(simd, f64::sub_product(simd, simd.mul_f64s(keep, im[at]), a, y), b, x);
        }
    }
}

/// Turns "step k swapped with row `swaps[k]`" into "row j ended at `swaps[j]`".
fn swaps_to_positions(swaps: &mut [usize]) {
    for k in (0..swaps.len()).rev() {
        let other = std::mem::replace(&mut swaps[k], k);
        swaps.swap(k, other);
    }
}
