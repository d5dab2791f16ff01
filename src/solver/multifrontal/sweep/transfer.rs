//! Moving rows between a panel, which holds complex numbers, and a subtree's planes, which hold their parts apart.

use std::ops::Range;

use num_complex::Complex;
use pulp::{Arch, Simd, WithSimd};

use crate::solver::multifrontal::lanes::Row;
use crate::solver::values::precision::Real;

/// Some rows of a panel that is `width` wide, and their places in each plane of `height` rows.
pub(crate) struct Transfer<'a, T: Real, I> {
    pub planes: &'a mut [Row<T>],
    pub height: usize,
    pub width: usize,
    /// Pairs of a row of the planes and a row of the panel.
    pub places: I,
}

impl<T: Real, I: Iterator<Item = (u32, usize)>> Transfer<'_, T, I> {
    /// Adds the panel's rows to the planes.
    pub fn add(self, panel: &[Complex<T>]) {
        Arch::new().dispatch(Add(self, bytemuck::cast_slice(panel)));
    }

    /// Copies the planes' rows to the panel.
    pub fn read(self, panel: &mut [Complex<T>]) {
        Arch::new().dispatch(Read(self, bytemuck::cast_slice_mut(panel)));
    }
}

struct Add<'a, 'b, T: Real, I>(Transfer<'a, T, I>, &'b [T]);

impl<T: Real, I: Iterator<Item = (u32, usize)>> WithSimd for Add<'_, '_, T, I> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Self(Transfer { planes, height, width, places }, panel), one) = (self, T::splat(simd, T::of(1.0)));
        for (slot, row) in places {
            let values = &panel[2 * row * width..][..2 * width];
            for (plane, vector, span) in spans::<T, S>(width) {
                let ([re, im], [a, b]) =
                    (vectors::<T, S>(&mut planes[plane * height + slot as usize]), T::split(simd, &values[span]));
                (re[vector], im[vector]) =
                    (T::add_product(simd, re[vector], one, a), T::add_product(simd, im[vector], one, b));
            }
        }
    }
}

struct Read<'a, 'b, T: Real, I>(Transfer<'a, T, I>, &'b mut [T]);

impl<T: Real, I: Iterator<Item = (u32, usize)>> WithSimd for Read<'_, '_, T, I> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Transfer { planes, height, width, places }, panel) = self;
        for (slot, row) in places {
            let values = &mut panel[2 * row * width..][..2 * width];
            for (plane, vector, span) in spans::<T, S>(width) {
                let [re, im] = vectors::<T, S>(&mut planes[plane * height + slot as usize]);
                T::join(simd, [re[vector], im[vector]], &mut values[span]);
            }
        }
    }
}

/// For each vector of a row: its plane, its place there, and the reals of the panel's row that it holds. The last one
/// overlaps the one before, since part of a vector is slow to move. Both give the same bits for the values they share.
#[inline(always)]
fn spans<T: Real, S: Simd>(width: usize) -> impl Iterator<Item = (usize, usize, Range<usize>)> {
    let lanes = T::lanes::<S>();
    let (per_plane, length) = (T::LANES / lanes, lanes.min(width));
    (0..width.div_ceil(lanes)).map(move |vector| {
        let first = (vector * lanes).min(width - length);
        (vector / per_plane, vector % per_plane, 2 * first..2 * (first + length))
    })
}

#[inline(always)]
fn vectors<T: Real, S: Simd>([re, im]: &mut Row<T>) -> [&mut [T::Vector<S>]; 2] {
    [bytemuck::cast_slice_mut(re.as_mut()), bytemuck::cast_slice_mut(im.as_mut())]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_every_width_come_back_in_their_places() {
        fn check<T: Real>(width: usize) {
            let value = |k: usize| Complex::new(T::of(k as f64), T::of(-0.5 - k as f64));
            let panel: Vec<Complex<T>> = (0..2 * width).map(value).collect();
            let mut planes = vec![bytemuck::Zeroable::zeroed(); 3 * width.div_ceil(T::LANES)];
            let mut found = vec![value(999); 3 * width];
            Transfer { planes: &mut planes, height: 3, width, places: [(2, 0), (0, 1)].into_iter() }.add(&panel);
            Transfer { planes: &mut planes, height: 3, width, places: [(2, 0), (0, 1)].into_iter() }.read(&mut found);
            assert!(
                found[..2 * width] == panel && found[2 * width..].iter().all(|&rest| rest == value(999)),
                "{width}"
            );
        }
        (1..=70).for_each(check::<f32>);
        (1..=70).for_each(check::<f64>);
    }
}
