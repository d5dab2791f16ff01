//! The product of a small matrix with scattered rows of a panel.
//!
//! A library product wants its rows side by side, and for the small fronts that make up most of a tree, gathering them
//! costs as much as the arithmetic. Here rows are named by index, and their real and imaginary parts are stored apart.

use faer::{Conj, MatRef};
use pulp::Simd;

use crate::C64;

/// The right-hand sides in a [`Row`].
pub(super) const LANES: usize = 16;

/// The real parts and the imaginary parts of some right-hand sides at one node.
pub(super) type Row = [[f64; LANES]; 2];

/// Splits up to [`LANES`] values, and adds them to `row`.
#[inline(always)]
pub(super) fn add_to_row(row: &mut Row, values: &[C64]) {
    #[inline(always)]
    fn add([re, im]: &mut Row, values: &[C64]) {
        for ((re, im), value) in re.iter_mut().zip(im).zip(values) {
            (*re, *im) = (*re + value.re, *im + value.im);
        }
    }
    // The first branch has a constant length, and so becomes a few vector instructions.
    if values.len() == LANES { add(row, &values[..LANES]) } else { add(row, values) }
}

/// Joins the first values of `row` again.
#[inline(always)]
pub(super) fn read_row(row: &Row, values: &mut [C64]) {
    #[inline(always)]
    fn read([re, im]: &Row, values: &mut [C64]) {
        values.iter_mut().zip(re.iter().zip(im)).for_each(|(value, (&re, &im))| *value = C64::new(re, im));
    }
    if values.len() == LANES { read(row, &mut values[..LANES]) } else { read(row, values) }
}

/// `rows[targets[i]] −= Σₖ matrix[i, k] · rows[sources[k]]`, in each plane of `height` rows.
pub(super) struct Subtract<'a> {
    pub planes: &'a mut [Row],
    pub height: usize,
    pub targets: &'a [u32],
    pub sources: &'a [u32],
    pub matrix: MatRef<'a, C64>,
    pub conj: Conj,
}

impl Subtract<'_> {
    pub fn run(self) {
        pulp::Arch::new().dispatch(self);
    }

    /// In tiles of as many targets as the registers hold.
    #[inline(always)]
    fn tiles<S: Simd, const CONJ: bool>(self, simd: S) {
        let (count, most) = (self.targets.len(), if S::REGISTER_COUNT >= 32 { 4 } else { 2 });
        for rows in self.planes.chunks_exact_mut(self.height) {
            let mut first = 0;
            while first < count {
                let (targets, matrix) = (&self.targets[first..], self.matrix.get(first.., ..));
                first += match most.min(count - first) {
                    4 => tile::<S, 4, CONJ>(simd, rows, targets, self.sources, matrix),
                    3 => tile::<S, 3, CONJ>(simd, rows, targets, self.sources, matrix),
                    2 => tile::<S, 2, CONJ>(simd, rows, targets, self.sources, matrix),
                    _ => tile::<S, 1, CONJ>(simd, rows, targets, self.sources, matrix),
                };
            }
        }
    }
}

impl pulp::WithSimd for Subtract<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if self.conj == Conj::Yes { self.tiles::<S, true>(simd) } else { self.tiles::<S, false>(simd) }
    }
}

/// The first `N` targets, two vectors of each part at a time. Returns `N`.
#[inline(always)]
fn tile<S: Simd, const N: usize, const CONJ: bool>(
    simd: S,
    rows: &mut [Row],
    targets: &[u32],
    sources: &[u32],
    matrix: MatRef<'_, C64>,
) -> usize {
    let (targets, matrix) = (&targets[..N], matrix.get(..N, ..sources.len()));
    for at in (0..LANES / S::F64_LANES).step_by(2) {
        let mut sums = [[[simd.splat_f64s(0.0); 2]; 2]; N];
        for (sum, &target) in sums.iter_mut().zip(targets) {
            *sum = load::<S>(&rows[target as usize], at);
        }
        for (k, &source) in sources.iter().enumerate() {
            let [re, im] = load::<S>(&rows[source as usize], at);
            for (i, [sum_re, sum_im]) in sums.iter_mut().enumerate() {
                let entry = matrix[(i, k)];
                let (a, b) = (simd.splat_f64s(entry.re), simd.splat_f64s(if CONJ { -entry.im } else { entry.im }));
                for v in 0..2 {
                    sum_re[v] = simd.mul_add_e_f64s(b, im[v], simd.mul_add_e_f64s(simd.neg_f64s(a), re[v], sum_re[v]));
                    sum_im[v] = simd.mul_add_e_f64s(
                        simd.neg_f64s(b),
                        re[v],
                        simd.mul_add_e_f64s(simd.neg_f64s(a), im[v], sum_im[v]),
                    );
                }
            }
        }
        for (sum, &target) in sums.iter().zip(targets) {
            for (part, vectors) in rows[target as usize].iter_mut().zip(sum) {
                S::as_mut_simd_f64s(part).0[at..at + 2].copy_from_slice(vectors);
            }
        }
    }
    N
}

#[inline(always)]
fn load<S: Simd>([re, im]: &Row, at: usize) -> [[S::f64s; 2]; 2] {
    let (re, im) = (S::as_simd_f64s(re).0, S::as_simd_f64s(im).0);
    [[re[at], re[at + 1]], [im[at], im[at + 1]]]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::residual::irregular;

    #[test]
    fn vector_and_scalar_code_match_the_formula() {
        let value = |k: usize| C64::new(irregular(2 * k), irregular(2 * k + 1));
        let (matrix, targets, sources) =
            (faer::Mat::from_fn(7, 3, |i, k| value(900 + 3 * i + k)), [9, 0, 2, 3, 5, 6, 8], [4, 1, 7]);
        for (conj, scalar) in [(Conj::No, false), (Conj::Yes, false), (Conj::No, true)] {
            let mut rows = [Row::default(); 10];
            (0..10).for_each(|row| {
                add_to_row(&mut rows[row], &(0..LANES).map(|lane| value(row * LANES + lane)).collect::<Vec<_>>())
            });
            let product = Subtract {
                planes: &mut rows,
                height: 10,
                targets: &targets,
                sources: &sources,
                matrix: matrix.as_ref(),
                conj,
            };
            if scalar {
                pulp::Scalar::new().vectorize(product)
            } else {
                product.run()
            }
            for (i, &target) in targets.iter().enumerate() {
                let mut found = [C64::ZERO; LANES];
                read_row(&rows[target as usize], &mut found);
                for (lane, found) in found.into_iter().enumerate() {
                    let term = |k: usize| {
                        crate::solver::dense::conjugated(conj, matrix[(i, k)])
                            * value(sources[k] as usize * LANES + lane)
                    };
                    assert!(
                        (found - value(target as usize * LANES + lane) + (0..3).map(term).sum::<C64>()).norm() < 1e-14
                    );
                }
            }
        }
    }
}
