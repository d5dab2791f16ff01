//! The product of a small matrix with scattered rows of a panel.
//!
//! A library product wants its rows side by side, and for the small fronts that make up most of a tree, gathering them
//! costs as much as the arithmetic. Here rows are named by index, and their real and imaginary parts are stored apart.

use faer::{Conj, MatRef};
use pulp::Simd;

use num_complex::Complex;

use super::prefetch::Prefetcher;
use crate::solver::values::precision::Real;

/// The cache lines that are asked for beside each column of a tile.
const LINES_PER_COLUMN: usize = 2;

/// The real parts and the imaginary parts of `T::LANES` right-hand sides at one node, in an order that suits the processor.
pub(super) type Row<T> = [<T as Real>::Lanes; 2];

/// How the entries of a matrix are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Plain,
    Conjugate,
    /// Their imaginary parts are zero, which halves the work.
    Real,
}

impl Form {
    pub fn new(conj: Conj, is_real: bool) -> Self {
        match conj {
            _ if is_real => Self::Real,
            Conj::No => Self::Plain,
            Conj::Yes => Self::Conjugate,
        }
    }
}

/// `rows[targets[i]] −= Σₖ matrix[i, k] · rows[sources[k]]`, in each plane of `height` rows.
pub(super) struct Subtract<'a, T: Real> {
    pub planes: &'a mut [Row<T>],
    pub height: usize,
    pub targets: &'a [u32],
    pub sources: &'a [u32],
    pub matrix: MatRef<'a, Complex<T>>,
    pub form: Form,
    /// Works through its queue meanwhile.
    pub ahead: &'a mut Prefetcher,
}

impl<T: Real> Subtract<'_, T> {
    pub fn run(self) {
        pulp::Arch::new().dispatch(self);
    }

    /// In tiles of as many targets as the registers hold.
    #[inline(always)]
    fn tiles<S: Simd, const FORM: u8>(self, simd: S) {
        let (count, most) = (self.targets.len(), if S::REGISTER_COUNT >= 32 { 4 } else { 2 });
        for rows in self.planes.chunks_exact_mut(self.height) {
            let mut first = 0;
            while first < count {
                let (targets, matrix) = (&self.targets[first..], self.matrix.get(first.., ..));
                self.ahead.fetch(LINES_PER_COLUMN * self.sources.len());
                first += match most.min(count - first) {
                    4 => tile::<T, S, 4, FORM>(simd, rows, targets, self.sources, matrix),
                    3 => tile::<T, S, 3, FORM>(simd, rows, targets, self.sources, matrix),
                    2 => tile::<T, S, 2, FORM>(simd, rows, targets, self.sources, matrix),
                    _ => tile::<T, S, 1, FORM>(simd, rows, targets, self.sources, matrix),
                };
            }
        }
    }
}

impl<T: Real> pulp::WithSimd for Subtract<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.form {
            Form::Plain => self.tiles::<S, { Form::Plain as u8 }>(simd),
            Form::Conjugate => self.tiles::<S, { Form::Conjugate as u8 }>(simd),
            Form::Real => self.tiles::<S, { Form::Real as u8 }>(simd),
        }
    }
}

/// The first `N` targets, two vectors of each part at a time. Returns `N`.
#[inline(always)]
fn tile<T: Real, S: Simd, const N: usize, const FORM: u8>(
    simd: S,
    rows: &mut [Row<T>],
    targets: &[u32],
    sources: &[u32],
    matrix: MatRef<'_, Complex<T>>,
) -> usize {
    let (targets, matrix) = (&targets[..N], matrix.get(..N, ..sources.len()));
    for at in (0..size_of::<T::Lanes>() / size_of::<T::Vector<S>>()).step_by(2) {
        let mut sums = [[[T::splat(simd, T::of(0.0)); 2]; 2]; N];
        for (sum, &target) in sums.iter_mut().zip(targets) {
            *sum = load::<T, S>(&rows[target as usize], at);
        }
        for (k, &source) in sources.iter().enumerate() {
            let [re, im] = load::<T, S>(&rows[source as usize], at);
            for (i, [sum_re, sum_im]) in sums.iter_mut().enumerate() {
                let entry = matrix[(i, k)];
                let a = T::splat(simd, entry.re);
                let b = T::splat(simd, if FORM == Form::Conjugate as u8 { -entry.im } else { entry.im });
                for v in 0..2 {
                    sum_re[v] = T::sub_product(simd, sum_re[v], a, re[v]);
                    sum_im[v] = T::sub_product(simd, sum_im[v], a, im[v]);
                    if FORM != Form::Real as u8 {
                        sum_re[v] = T::add_product(simd, sum_re[v], b, im[v]);
                        sum_im[v] = T::sub_product(simd, sum_im[v], b, re[v]);
                    }
                }
            }
        }
        for (sum, &target) in sums.iter().zip(targets) {
            store::<T, S>(&mut rows[target as usize], at, *sum);
        }
    }
    N
}

/// The reverse of [`load`].
#[inline(always)]
pub(super) fn store<T: Real, S: Simd>(row: &mut Row<T>, at: usize, parts: [[T::Vector<S>; 2]; 2]) {
    for (part, vectors) in row.iter_mut().zip(&parts) {
        bytemuck::cast_slice_mut(part.as_mut())[at..at + 2].copy_from_slice(vectors);
    }
}

/// Two vectors of each part, from the vector `at` on.
#[inline(always)]
pub(super) fn load<T: Real, S: Simd>(row: &Row<T>, at: usize) -> [[T::Vector<S>; 2]; 2] {
    let [re, im]: [&[T::Vector<S>]; 2] = [bytemuck::cast_slice(row[0].as_ref()), bytemuck::cast_slice(row[1].as_ref())];
    [[re[at], re[at + 1]], [im[at], im[at + 1]]]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::C64;
    use crate::solver::multifrontal::sweep::transfer::Transfer;
    use crate::solver::residual::irregular;

    const LANES: usize = f64::LANES;

    #[test]
    fn vector_and_scalar_code_match_the_formula() {
        let value = |k: usize| C64::new(irregular(2 * k), irregular(2 * k + 1));
        let (matrix, targets, sources) =
            (faer::Mat::from_fn(7, 3, |i, k| value(900 + 3 * i + k)), [9, 0, 2, 3, 5, 6, 8], [4, 1, 7]);
        for (form, scalar) in
            [Form::Plain, Form::Conjugate, Form::Real].into_iter().flat_map(|form| [(form, false), (form, true)])
        {
            let mut rows = [Row::<f64>::default(); 10];
            let (mut panel, places): (Vec<C64>, _) = ((0..10 * LANES).map(value).collect(), || (0..10).zip(0..));
            Transfer { planes: &mut rows, height: 10, width: LANES, places: places() }.add(&panel);
            let product = Subtract {
                planes: &mut rows,
                height: 10,
                targets: &targets,
                sources: &sources,
                matrix: matrix.as_ref(),
                form,
                ahead: &mut Prefetcher::default(),
            };
            if scalar {
                pulp::Scalar::new().vectorize(product)
            } else {
                product.run()
            }
            Transfer { planes: &mut rows, height: 10, width: LANES, places: places() }.read(&mut panel);
            for (i, &target) in targets.iter().enumerate() {
                for (lane, found) in panel[target as usize * LANES..][..LANES].iter().enumerate() {
                    let term = |k: usize| {
                        let entry = match form {
                            Form::Plain => matrix[(i, k)],
                            Form::Conjugate => matrix[(i, k)].conj(),
                            Form::Real => matrix[(i, k)].re.into(),
                        };
                        entry * value(sources[k] as usize * LANES + lane)
                    };
                    assert!(
                        (found - value(target as usize * LANES + lane) + (0..3).map(term).sum::<C64>()).norm() < 1e-14
                    );
                }
            }
        }
    }
}
