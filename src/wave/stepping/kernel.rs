//! The inner loop of a time step, on a run of nodes, in the widest vectors that the processor has.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use pulp::Simd;

use super::mesh::{RADIUS, SECOND};
use crate::solver::{Mapping, Real};

/// Adding this and taking it away again rounds what is far smaller to zero. The numbers that run ahead of a wave would
/// otherwise become subnormal, and slow some processors a hundredfold. Sources are of about unit size.
const FLUSH: f64 = 1e-18;
/// The streams of a volume that come from main memory are asked for this many bytes before they are needed.
pub(super) const AHEAD: usize = 2048;
const CACHE_LINE: usize = 64;

pub(super) type Vector<T, S> = <T as Real>::Vector<S>;

/// Values that start on a cache line, and on huge pages if they are many.
pub(super) struct Aligned<T> {
    memory: Mapping,
    len: usize,
    kind: PhantomData<T>,
}

impl<T: Real> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        Self { memory: Mapping::exact((len * size_of::<T>()).max(1)), len, kind: PhantomData }
    }

    pub fn clear(&mut self) {
        self.memory.fill(0);
    }
}

impl<T: Real> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        cast_slice(&self.memory[..self.len * size_of::<T>()])
    }
}

impl<T: Real> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        cast_slice_mut(&mut self.memory[..self.len * size_of::<T>()])
    }
}

/// `count` vectors from `values[at]` on.
#[inline(always)]
pub(super) fn vectors<T: Real, S: Simd>(values: &[T], at: usize, count: usize) -> &[Vector<T, S>] {
    &cast_slice(&values[at..][..count * T::lanes::<S>()])[..count]
}

#[inline(always)]
pub(super) fn vectors_mut<T: Real, S: Simd>(values: &mut [T], at: usize, count: usize) -> &mut [Vector<T, S>] {
    &mut cast_slice_mut(&mut values[at..][..count * T::lanes::<S>()])[..count]
}

/// The constants of the stencil in every lane.
#[derive(Clone, Copy)]
pub(super) struct Stencil<T: Real, S: Simd> {
    pub simd: S,
    pub zero: Vector<T, S>,
    pub second: [Vector<T, S>; RADIUS + 1],
}

impl<T: Real, S: Simd> Stencil<T, S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = T::splat(simd, T::of(0.0));
        let mut second = [zero; RADIUS + 1];
        for (vector, weight) in second.iter_mut().zip(SECOND) {
            *vector = T::splat(simd, T::of(weight));
        }
        Self { simd, zero, second }
    }

    #[inline(always)]
    pub fn splat(&self, value: f64) -> Vector<T, S> {
        T::splat(self.simd, T::of(value))
    }

    /// `sum + a b`
    #[inline(always)]
    pub fn fma(&self, sum: Vector<T, S>, a: Vector<T, S>, b: Vector<T, S>) -> Vector<T, S> {
        T::add_product(self.simd, sum, a, b)
    }

    #[inline(always)]
    pub fn add(&self, a: Vector<T, S>, b: Vector<T, S>) -> Vector<T, S> {
        T::sum(self.simd, a, b)
    }

    #[inline(always)]
    pub fn sub(&self, a: Vector<T, S>, b: Vector<T, S>) -> Vector<T, S> {
        T::difference(self.simd, a, b)
    }

    /// `u⁺ = 2u − u⁻ + c (∇²u + diagonal · u)` on the nodes from `at` on, where `next` holds u⁻ of just those.
    #[inline(always)]
    pub fn sweep<const VOLUME: bool, const DENSITY: bool>(
        &self,
        next: &mut [T],
        [u, factors, diagonal]: [&[T]; 3],
        at: usize,
        strides: [usize; 3],
    ) {
        let count = next.len() / T::lanes::<S>();
        let x = Neighbours::<T, S, true>::new(u, at, 1, count);
        let z = Neighbours::<T, S, false>::new(u, at, strides[2], count);
        let y = if VOLUME { Neighbours::new(u, at, strides[1], count) } else { z };
        let (centre, factors) = (vectors::<T, S>(u, at, count), vectors::<T, S>(factors, at, count));
        let diagonal = if DENSITY { vectors::<T, S>(diagonal, at, count) } else { centre };
        let own = self.splat(SECOND[0] * if VOLUME { 3.0 } else { 2.0 });
        let (two, flush, next) = (self.splat(2.0), self.splat(FLUSH), vectors_mut::<T, S>(next, 0, count));
        for i in 0..count {
            if VOLUME {
                prefetch(self.simd, z.0[2 * RADIUS], i, AHEAD);
                prefetch(self.simd, factors, i, AHEAD);
                prefetch(self.simd, next, i, AHEAD);
            }
            let mut laplacian = self.fma(self.zero, if DENSITY { self.add(own, diagonal[i]) } else { own }, centre[i]);
            macro_rules! add_ring {
                ($($gap:literal)*) => {$(
                    let ring = self.add(x.pair::<$gap, { -$gap }>(self.simd, i), z.pair::<$gap, { -$gap }>(self.simd, i));
                    let ring = if VOLUME { self.add(ring, y.pair::<$gap, { -$gap }>(self.simd, i)) } else { ring };
                    laplacian = self.fma(laplacian, self.second[$gap], ring);
                )*};
            }
            add_ring!(1 2 3 4);
            let coasting = self.sub(self.fma(flush, two, centre[i]), next[i]);
            next[i] = self.sub(self.fma(coasting, factors[i], laplacian), flush);
        }
    }
}

/// A run of nodes, moved along an axis by each distance that the stencil reaches. All are of one length, so that a loop
/// over them checks no bounds. `ALONG` is for x, the axis of the run itself.
#[derive(Clone, Copy)]
pub(super) struct Neighbours<'a, T: Real, S: Simd, const ALONG: bool>([&'a [Vector<T, S>]; 2 * RADIUS + 1]);

impl<'a, T: Real, S: Simd, const ALONG: bool> Neighbours<'a, T, S, ALONG> {
    /// A vector as wide as a cache line straddles two wherever else it starts. It is quicker to load whole lines, and to
    /// shift their lanes.
    const SHIFTS: bool = ALONG && size_of::<Vector<T, S>>() == CACHE_LINE;

    #[inline(always)]
    pub fn new(values: &'a [T], at: usize, stride: usize, count: usize) -> Self {
        let (stride, lanes) = (if ALONG { 1 } else { stride }, T::lanes::<S>());
        let reach = if Self::SHIFTS { lanes } else { RADIUS * stride };
        let window = &values[at - reach..][..2 * reach + count * lanes];
        macro_rules! runs {
            ($($place:literal)*) => {
                [$(vectors::<T, S>(window, if Self::SHIFTS { lanes * ($place / RADIUS) } else { $place * stride }, count)),*]
            };
        }
        Self(runs!(0 1 2 3 4 5 6 7 8))
    }

    /// What lies `GAP` nodes from vector `i`.
    #[inline(always)]
    pub fn at<const GAP: isize>(&self, simd: S, i: usize) -> Vector<T, S> {
        if !Self::SHIFTS || GAP == 0 {
            return self.0[RADIUS.wrapping_add_signed(GAP)][i];
        }
        let [first, second] =
            if GAP < 0 { [self.0[0][i], self.0[RADIUS][i]] } else { [self.0[RADIUS][i], self.0[2 * RADIUS][i]] };
        // In words of 32 bits, whatever the precision.
        let words = GAP.rem_euclid(T::lanes::<S>() as isize) as usize * size_of::<T>() / 4;
        shifted(simd, [first, second], words)
    }

    /// Asks for what a later run will be the first to read: the same nodes some rows on, or the next along the run.
    #[inline(always)]
    pub fn prefetch(&self, simd: S, i: usize, pitch: usize) {
        let bytes = if ALONG { 8 * pitch * size_of::<T>() } else { AHEAD };
        prefetch(simd, self.0[2 * RADIUS - usize::from(!ALONG)], i, bytes);
        if ALONG {
            prefetch(simd, self.0[0], i, bytes);
            prefetch(simd, self.0[RADIUS], i, bytes);
        }
    }

    /// The sum of the two that lie `GAP` nodes to either side, where `OPPOSITE` is its negative.
    #[inline(always)]
    pub fn pair<const GAP: isize, const OPPOSITE: isize>(&self, simd: S, i: usize) -> Vector<T, S> {
        T::sum(simd, self.at::<GAP>(simd, i), self.at::<OPPOSITE>(simd, i))
    }
}

/// The vector that starts so many `words` into two that follow each other.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn shifted<S: Simd, V: Pod>(simd: S, pair: [V; 2], words: usize) -> V {
    #[cfg(target_arch = "x86_64")]
    if let Some(wide) = (&simd as &dyn std::any::Any).downcast_ref::<pulp::x86::V4>() {
        macro_rules! from {
            ($($lane:literal)*) => { bytemuck::cast([$($lane + words as u32),*]) };
        }
        let [first, second] = bytemuck::cast(pair);
        return bytemuck::cast(wide.avx512f._mm512_permutex2var_ps(
            first,
            from!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15),
            second,
        ));
    }
    bytemuck::pod_read_unaligned(&bytemuck::bytes_of(&pair)[4 * words..][..size_of::<V>()])
}

/// Asks for the cache line that lies so many `bytes` after vector `i` of a run. It is only a hint, and may lie anywhere.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(super) fn prefetch<S: Simd, V>(simd: S, run: &[V], i: usize, bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    {
        let simd = &simd as &dyn std::any::Any;
        let sse = match simd.downcast_ref::<pulp::x86::V4>() {
            Some(simd) => Some(simd.sse),
            None => simd.downcast_ref::<pulp::x86::V3>().map(|simd| simd.sse),
        };
        if let Some(sse) = sse {
            let address = run.as_ptr().wrapping_add(i).wrapping_byte_add(bytes);
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
        }
    }
}
