//! The strains in one element, and the forces of its stresses, for several shots at once.

use std::ops::{Add, Sub};

use num_complex::Complex;

use super::basis::{DERIVATIVE, HIGHEST_COEFFICIENT, HIGHEST_MODE, POINTS, SIDE};
use crate::C64;
use crate::solver::{Real, convert};

/// The shots that are worked on together.
pub(super) const LANES: usize = 8;

/// A complex value for each of those shots.
#[derive(Clone, Copy)]
pub(super) struct Lanes<T>([T; 2 * LANES]);

/// Lanes at each point of an element.
pub(super) type Nodal<T> = [Lanes<T>; POINTS];

impl<T: Real> Lanes<T> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([T::of(0.0); 2 * LANES])
    }

    /// The lanes from `first` on of a row. Those past its end are zero.
    #[inline(always)]
    pub fn load(row: &[Complex<T>], first: usize) -> Self {
        let values: &[T] = bytemuck::cast_slice(&row[first..]);
        values.first_chunk().map_or_else(
            || {
                let mut lanes = Self::zero();
                lanes.0[..values.len()].copy_from_slice(values);
                lanes
            },
            |whole| Self(*whole),
        )
    }

    #[inline(always)]
    pub fn store(self, row: &mut [Complex<T>], first: usize) {
        let values: &mut [T] = bytemuck::cast_slice_mut(&mut row[first..]);
        match values.first_chunk_mut() {
            Some(whole) => *whole = self.0,
            None => values.copy_from_slice(&self.0[..values.len()]),
        }
    }

    /// `value` in one lane, and zero in the others.
    #[inline(always)]
    pub fn single(lane: usize, value: f64) -> Self {
        let mut lanes = Self::zero();
        lanes.0[2 * lane] = T::of(value);
        lanes
    }

    pub fn first(self) -> C64 {
        C64::new(self.0[0].wide(), self.0[1].wide())
    }

    #[inline(always)]
    pub fn times(self, factor: Complex<T>) -> Self {
        let (mut product, turned) = (self, [-factor.im, factor.im]);
        for lane in 0..2 * LANES {
            product.0[lane] = factor.re * self.0[lane] + turned[lane & 1] * self.0[lane ^ 1];
        }
        product
    }

    /// `self + factor · other`
    #[inline(always)]
    fn plus(mut self, factor: f64, other: &Self) -> Self {
        for lane in 0..2 * LANES {
            self.0[lane] += T::of(factor) * other.0[lane];
        }
        self
    }
}

impl<T: Real> Add for Lanes<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.plus(1.0, &other)
    }
}

impl<T: Real> Sub for Lanes<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.plus(-1.0, &other)
    }
}

/// What moves in an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Motion {
    /// The displacement along x and z: P-SV waves.
    InPlane,
    /// One value, whose strains are its gradient: SH waves, or the pressure in water.
    Scalar,
}

impl Motion {
    /// The unknowns of a node.
    pub fn components(self) -> usize {
        if self == Self::InPlane { 2 } else { 1 }
    }

    pub fn strains(self) -> usize {
        2 * self.components()
    }
}

/// The map from the reference square: `∂/∂x = along ∂/∂ξ + tilt ∂/∂η`, and `∂/∂z = down ∂/∂η`.
#[derive(Clone, Copy)]
pub(super) struct Metric<T = f64> {
    pub along: Complex<T>,
    pub tilt: [Complex<T>; POINTS],
    pub down: [Complex<T>; POINTS],
}

impl Metric {
    /// In another precision, and conjugated if asked.
    pub fn converted<T: Real>(&self, conjugate: bool) -> Metric<T> {
        let value = |value: C64| convert(if conjugate { value.conj() } else { value });
        Metric { along: value(self.along), tilt: self.tilt.map(value), down: self.down.map(value) }
    }
}

impl<T: Real> Metric<T> {
    /// `strain = E u`
    #[allow(clippy::needless_range_loop, reason = "the point indexes four arrays alike")]
    #[inline(always)]
    pub fn strains(&self, motion: Motion, u: &[Nodal<T>; 2], strain: &mut [Nodal<T>; 4]) {
        for point in 0..POINTS {
            let [xx, xz] = self.gradient(&u[0], point);
            if motion == Motion::Scalar {
                (strain[0][point], strain[1][point]) = (xx, xz);
                continue;
            }
            let [zx, zz] = self.gradient(&u[1], point);
            (strain[0][point], strain[1][point]) = (xx + zz, xx + zz);
            (strain[2][point], strain[3][point]) = (xx - zz, xz + zx);
        }
        if motion == Motion::InPlane {
            drop_highest_modes(&mut strain[0], &HIGHEST_COEFFICIENT, &HIGHEST_MODE);
        }
    }

    /// `force = Eᵀ stress`. The stress is overwritten.
    #[allow(clippy::needless_range_loop, reason = "the point indexes four arrays alike")]
    #[inline(always)]
    pub fn forces(&self, motion: Motion, stress: &mut [Nodal<T>; 4], force: &mut [Nodal<T>; 2]) {
        if motion == Motion::InPlane {
            drop_highest_modes(&mut stress[0], &HIGHEST_MODE, &HIGHEST_COEFFICIENT);
            for point in 0..POINTS {
                let (mean, difference, shear) =
                    (stress[0][point] + stress[1][point], stress[2][point], stress[3][point]);
                (stress[0][point], stress[1][point]) = (mean + difference, shear);
                (stress[2][point], stress[3][point]) = (shear, mean - difference);
            }
        }
        for (traction, force) in stress.as_chunks_mut::<2>().0.iter_mut().zip(force).take(motion.components()) {
            self.divergence(traction, force);
        }
    }

    #[inline(always)]
    fn gradient(&self, values: &Nodal<T>, point: usize) -> [Lanes<T>; 2] {
        let (i, j, mut across, mut downwards) = (point % SIDE, point / SIDE, Lanes::zero(), Lanes::zero());
        for k in 0..SIDE {
            across = across.plus(DERIVATIVE[i][k], &values[j * SIDE + k]);
            downwards = downwards.plus(DERIVATIVE[j][k], &values[k * SIDE + i]);
        }
        [across.times(self.along) + downwards.times(self.tilt[point]), downwards.times(self.down[point])]
    }

    /// The transpose of the gradient. The flux is overwritten.
    #[inline(always)]
    fn divergence(&self, [across, downwards]: &mut [Nodal<T>; 2], values: &mut Nodal<T>) {
        for point in 0..POINTS {
            downwards[point] = across[point].times(self.tilt[point]) + downwards[point].times(self.down[point]);
            across[point] = across[point].times(self.along);
        }
        for (point, value) in values.iter_mut().enumerate() {
            let (i, j, mut sum) = (point % SIDE, point / SIDE, Lanes::zero());
            for k in 0..SIDE {
                sum =
                    sum.plus(DERIVATIVE[k][i], &across[j * SIDE + k]).plus(DERIVATIVE[k][j], &downwards[k * SIDE + i]);
            }
            *value = sum;
        }
    }
}

/// `I − mode measureᵀ` along each axis. That is Π, or with the two exchanged its transpose.
#[inline(always)]
fn drop_highest_modes<T: Real>(values: &mut Nodal<T>, measure: &[f64; SIDE], mode: &[f64; SIDE]) {
    for [between, within] in [[SIDE, 1], [1, SIDE]] {
        for line in 0..SIDE {
            let mut amount = Lanes::zero();
            for (k, &measure) in measure.iter().enumerate() {
                amount = amount.plus(measure, &values[line * between + k * within]);
            }
            for (k, &mode) in mode.iter().enumerate() {
                let value = &mut values[line * between + k * within];
                *value = value.plus(-mode, &amount);
            }
        }
    }
}
