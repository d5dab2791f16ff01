//! The stack of a subtree for a single right-hand side, such as that of the test solve.
//!
//! The arithmetic is slight, so the aim is to do little else for each front. Vectors run along its rows.

use faer::Conj;
use num_complex::Complex;
use pulp::{Arch, Simd, WithSimd};

use super::Sweep;
use super::subtree::{Stack, Visit};
use crate::solver::multifrontal::factors::Eliminated;
use crate::solver::values::buffer::Buffer;
use crate::solver::values::precision::{Real, zero};

/// The most complex numbers that a pair of vectors holds.
const PADDING: usize = 16;

pub(super) struct Column<'a, T: Real> {
    sweep: &'a Sweep<'a, T>,
    /// The first node of the subtree.
    first: usize,
    /// The rows of each front on the way down.
    stack: Vec<Complex<T>>,
}

/// Where the rows of a front start on the stack, and those of its parent.
pub(super) struct Starts {
    own: usize,
    parent: usize,
}

impl<'a, T: Real> Stack<'a, T> for Column<'a, T> {
    type Frame = Starts;

    /// The right-hand side of the whole subtree is summed at once, in `x`.
    fn for_forward(sweep: &'a Sweep<'a, T>, root: &Eliminated<T>, x: &mut [Complex<T>]) -> (Self, Starts) {
        let first = root.front.nodes.start;
        x.fill(zero());
        sweep.rhs.add_rows(root.front.nodes.clone(), x);
        sweep.digest.inspect(|digest| digest.note_rhs(first, x));
        (Self { sweep, first, stack: vec![zero(); root.size - root.count] }, Starts { own: 0, parent: 0 })
    }

    fn into_update(self, _: &Starts) -> Buffer<T> {
        let mut update = Buffer::new(self.stack.len());
        update.copy_from_slice(&self.stack);
        update
    }

    fn for_backward(
        sweep: &'a Sweep<'a, T>,
        root: &Eliminated<T>,
        parent: &[Complex<T>],
        rows: &[u32],
    ) -> (Self, Starts) {
        let stack = rows.iter().map(|&row| parent[row as usize]).collect();
        (Self { sweep, first: root.front.nodes.start, stack }, Starts { own: 0, parent: 0 })
    }

    fn finish(self, x: &[Complex<T>]) {
        self.sweep.digest.inspect(|digest| digest.note_solution(self.first, x));
    }

    /// Its rows, a [`PADDING`], and room for z.
    #[inline]
    fn enter(&mut self, factor: &Eliminated<T>, parent: &Starts, _: &[u32]) -> Starts {
        let own = self.stack.len();
        self.stack.resize(own + factor.size + PADDING + factor.count, zero());
        Starts { own, parent: parent.own }
    }

    #[inline]
    fn leave(&mut self, frame: &Starts) {
        self.stack.truncate(frame.own);
    }

    #[inline]
    fn eliminate(&mut self, Visit { index, factor, frame, rows }: &Visit<T, Starts>, x: &mut [Complex<T>]) {
        let (sweep, pivots) = (self.sweep, &factor.front.pivots);
        sweep.factors.expect(index + 2);
        let (above, own) = self.stack.split_at_mut(frame.own);
        let given = &x[pivots.start - self.first..pivots.end - self.first];
        own[factor.own_rows()].iter_mut().zip(given).for_each(|(sum, value)| *sum += *value);
        let (z, rest) = own.split_at_mut(factor.count);
        let matrix = &factor.columns[factor.count * factor.count..];
        Arch::new().dispatch(Product { out: rest, matrix, vector: z, conj: sweep.conj });
        rows.iter().zip(rest).for_each(|(&row, value)| above[frame.parent + row as usize] += *value);
        factor.nodes().zip(z).for_each(|(node, z)| x[node - self.first] = *z);
    }

    #[inline]
    fn substitute(&mut self, Visit { index, factor, frame, rows }: &Visit<T, Starts>, x: &mut [Complex<T>]) {
        let sweep = self.sweep;
        sweep.factors.expect(index.wrapping_sub(2));
        let (above, own) = self.stack.split_at_mut(frame.own);
        let (own, z) = own.split_at_mut(factor.size + PADDING);
        let (inverse, lower) = factor.columns.split_at(factor.count * factor.count);
        if sweep.rhs.touch(&factor.front.nodes) {
            z.iter_mut().zip(factor.nodes()).for_each(|(z, node)| *z = x[node - self.first]);
            Arch::new().dispatch(Product { out: own, matrix: inverse, vector: z, conj: sweep.conj });
        }
        let (pivots, rest) = own.split_at_mut(factor.count);
        rest.fill(zero());
        rest.iter_mut().zip(*rows).for_each(|(value, &row)| *value = above[frame.parent + row as usize]);
        let product = Product { out: pivots, matrix: lower, vector: rest, conj: sweep.backward_conj() };
        Arch::new().dispatch(Transposed(product));
        factor.nodes().zip(pivots).for_each(|(node, value)| x[node - self.first] = *value);
    }
}

/// `out −= matrix · vector`, for a matrix stored by columns. The [`PADDING`] after `out` becomes arbitrary.
struct Product<'a, T> {
    out: &'a mut [Complex<T>],
    matrix: &'a [Complex<T>],
    vector: &'a [Complex<T>],
    conj: Conj,
}

impl<T: Real> WithSimd for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (height, lanes) = (self.matrix.len() / self.vector.len().max(1), T::lanes::<S>());
        let sign = T::of(if self.conj == Conj::Yes { -1.0 } else { 1.0 });
        for at in (0..height).step_by(lanes) {
            let [mut re, mut im] = load(simd, self.out, at);
            for (k, value) in self.vector.iter().enumerate() {
                let [a, b] = load(simd, self.matrix, k * height + at);
                re = T::sub_product(simd, re, a, T::splat(simd, value.re));
                im = T::sub_product(simd, im, a, T::splat(simd, value.im));
                re = T::add_product(simd, re, b, T::splat(simd, sign * value.im));
                im = T::sub_product(simd, im, b, T::splat(simd, sign * value.re));
            }
            T::join(simd, [re, im], bytemuck::cast_slice_mut(&mut self.out[at..at + lanes]));
        }
    }
}

/// `out −= matrixᵀ · vector`, where `vector` has a [`PADDING`] of zeros.
struct Transposed<'a, T>(Product<'a, T>);

impl<T: Real> WithSimd for Transposed<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Product { out, matrix, vector, conj } = self.0;
        let (height, sign) =
            (matrix.len() / out.len().max(1), T::splat(simd, T::of(if conj == Conj::Yes { -1.0 } else { 1.0 })));
        for (k, out) in out.iter_mut().enumerate() {
            let [mut ax, mut ay, mut bx, mut by] = [T::splat(simd, T::of(0.0)); 4];
            for at in (0..height).step_by(T::lanes::<S>()) {
                let ([a, b], [x, y]) = (load(simd, matrix, k * height + at), load(simd, vector, at));
                (ax, ay) = (T::add_product(simd, ax, a, x), T::add_product(simd, ay, a, y));
                (bx, by) = (T::add_product(simd, bx, b, x), T::add_product(simd, by, b, y));
            }
            let (re, im) = (T::sub_product(simd, ax, sign, by), T::add_product(simd, ay, sign, bx));
            *out -= Complex::new(T::total(simd, re), T::total(simd, im));
        }
    }
}

/// The parts of a vector's worth of `values`. It runs on past the end of a column, since part of a vector is slow to load.
#[inline(always)]
fn load<T: Real, S: Simd>(simd: S, values: &[Complex<T>], at: usize) -> [T::Vector<S>; 2] {
    let values = &values[at..];
    match values.get(..T::lanes::<S>()) {
        Some(whole) => T::split(simd, bytemuck::cast_slice(whole)),
        None => T::split(simd, bytemuck::cast_slice(values)),
    }
}
