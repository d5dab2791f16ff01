//! Moving rows between a panel, which holds complex numbers, and a subtree's planes, which hold their parts apart.

use num_complex::Complex;
use pulp::{Arch, Simd, WithSimd};

use super::lanes::Row;
use super::precision::Real;

/// Some rows of a panel that is `width` wide, and their places in each plane of `height` rows.
pub(super) struct Transfer<'a, T: Real, I> {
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
            for (plane, values) in panel[2 * row * width..][..2 * width].chunks(2 * T::LANES).enumerate() {
                let [re, im] = vectors::<T, S>(&mut planes[plane * height + slot as usize]);
                for ((re, im), values) in re.iter_mut().zip(im).zip(values.chunks(2 * lanes::<T, S>())) {
                    let [a, b] = T::split(simd, values);
                    (*re, *im) = (T::add_product(simd, *re, one, a), T::add_product(simd, *im, one, b));
                }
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
            for (plane, values) in panel[2 * row * width..][..2 * width].chunks_mut(2 * T::LANES).enumerate() {
                let [re, im] = vectors::<T, S>(&mut planes[plane * height + slot as usize]);
                for ((re, im), values) in re.iter().zip(im).zip(values.chunks_mut(2 * lanes::<T, S>())) {
                    T::join(simd, [*re, *im], values);
                }
            }
        }
    }
}

#[inline(always)]
fn lanes<T: Real, S: Simd>() -> usize {
    size_of::<T::Vector<S>>() / size_of::<T>()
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
