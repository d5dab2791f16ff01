//! How far the surface of a layered medium yields to a load of one horizontal wavenumber k.
//!
//! The stiffness Z of the half-space is carried up through thin layers. Each is a linear element that is integrated at
//! its midpoint, which needs no exponential, does not lock in saturated soil, and is exact where the medium is uniform
//! (Guddati and Tassoulas 2000). With `u = (U sin kx, W cos kx)`, a layer's energy is `uᵀAu + 2uᵀBu′ + u′ᵀCu′`:
//!
//! ```text
//! A = diag(Mk² − 1, μk² − 1)    B = [0, λk; −μk, 0]    C = diag(μ, M)    M = λ + 2μ
//! Z ← Z + hA − h R D⁻¹ Rᵀ       R = Z + hA/2 + B       D = C + h (Z + hA/4 + (B + Bᵀ)/2)
//! ```
//!
//! The units make the density and ω one. Wavenumbers go side by side in vectors, which never mix, so the bits do not
//! depend on their width.

use std::ops::{Add, Mul, Sub};

use num_complex::Complex32;
use pulp::Simd;

/// The most lanes of a vector.
const LANES: usize = 16;

/// The directions of the force and of the geophone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Motion {
    Vertical,
    Inline,
    /// One is vertical and the other inline.
    Mixed,
    /// Love waves.
    Crossline,
}

#[derive(Clone, Copy)]
pub(super) struct Layer {
    pub thickness: f32,
    pub shear_modulus: Complex32,
    pub p_modulus: Complex32,
}

/// Complex numbers with their parts apart, padded to whole vectors.
#[derive(Clone, Default)]
pub(super) struct Split {
    pub re: Vec<f32>,
    pub im: Vec<f32>,
}

impl Split {
    /// The last of `values` fills the padding.
    pub fn new(values: &[Complex32]) -> Self {
        let padded = (0..values.len().next_multiple_of(LANES)).map(|index| values[index.min(values.len() - 1)]);
        let (re, im) = padded.map(|value| (value.re, value.im)).unzip();
        Self { re, im }
    }

    pub fn zeros(count: usize) -> Self {
        Self { re: vec![0.0; count], im: vec![0.0; count] }
    }

    pub fn get(&self, index: usize) -> Complex32 {
        Complex32::new(self.re[index], self.im[index])
    }

    /// The vector at `index`, which counts vectors.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, index: usize) -> Lanes<S> {
        Lanes { simd, re: S::as_simd_f32s(&self.re).0[index], im: S::as_simd_f32s(&self.im).0[index] }
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, index: usize, value: Lanes<S>) {
        S::as_mut_simd_f32s(&mut self.re).0[index] = value.re;
        S::as_mut_simd_f32s(&mut self.im).0[index] = value.im;
    }
}

/// A vector of complex numbers.
#[derive(Clone, Copy)]
pub(super) struct Lanes<S: Simd> {
    simd: S,
    re: S::f32s,
    im: S::f32s,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: Complex32) -> Self {
        Self { simd, re: simd.splat_f32s(value.re), im: simd.splat_f32s(value.im) }
    }

    #[inline(always)]
    fn scaled(self, factor: f32) -> Self {
        let (simd, factor) = (self.simd, self.simd.splat_f32s(factor));
        Self { simd, re: simd.mul_f32s(self.re, factor), im: simd.mul_f32s(self.im, factor) }
    }

    #[inline(always)]
    fn norm_sqr(self) -> S::f32s {
        self.simd.mul_add_f32s(self.re, self.re, self.simd.mul_f32s(self.im, self.im))
    }

    #[inline(always)]
    fn inv(self) -> Self {
        let (simd, scale) = (self.simd, self.simd.div_f32s(self.simd.splat_f32s(1.0), self.norm_sqr()));
        Self { simd, re: simd.mul_f32s(self.re, scale), im: simd.neg_f32s(simd.mul_f32s(self.im, scale)) }
    }

    /// The root in the fourth quadrant, of a number under the real axis: a wave that decays or travels downwards.
    #[inline(always)]
    fn decaying_root(self) -> Self {
        let (simd, half) = (self.simd, self.simd.splat_f32s(0.5));
        let sum = simd.add_f32s(simd.sqrt_f32s(self.norm_sqr()), simd.abs_f32s(self.re));
        let large = simd.sqrt_f32s(simd.mul_f32s(half, sum));
        let small = simd.div_f32s(simd.mul_f32s(half, simd.abs_f32s(self.im)), large);
        let decays = simd.greater_than_f32s(self.re, simd.splat_f32s(0.0));
        let (re, im) = (simd.select_f32s(decays, large, small), simd.select_f32s(decays, small, large));
        Self { simd, re, im: simd.neg_f32s(im) }
    }
}

impl<S: Simd> Add for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.simd.add_f32s(self.re, other.re), im: self.simd.add_f32s(self.im, other.im), ..self }
    }
}

impl<S: Simd> Sub for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.simd.sub_f32s(self.re, other.re), im: self.simd.sub_f32s(self.im, other.im), ..self }
    }
}

impl<S: Simd> Mul for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let simd = self.simd;
        let re = simd.negate_mul_add_f32s(self.im, other.im, simd.mul_f32s(self.re, other.re));
        Self { simd, re, im: simd.mul_add_f32s(self.re, other.im, simd.mul_f32s(self.im, other.re)) }
    }
}

/// The compliance at each of `wavenumbers`. The last of `layers` is the half-space, and all have some loss.
pub(super) fn compliance(layers: &[Layer], motion: Motion, wavenumbers: &Split) -> Split {
    pulp::Arch::new().dispatch(Sweep { layers, motion, wavenumbers })
}

struct Sweep<'a> {
    layers: &'a [Layer],
    motion: Motion,
    wavenumbers: &'a Split,
}

impl pulp::WithSimd for Sweep<'_> {
    type Output = Split;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Split {
        let (half_space, layers) = self.layers.split_last().expect("there is a half-space");
        let (mut values, count) = (Split::zeros(self.wavenumbers.re.len()), self.wavenumbers.re.len() / S::F32_LANES);
        // The layers are the outer loop, so that the processor has independent work at hand.
        let mut stiffness = Vec::with_capacity(count);
        for index in 0..count {
            stiffness.push(of_half_space(half_space, self.motion, self.wavenumbers.load(simd, index)));
        }
        for layer in layers.iter().rev() {
            for (index, stiffness) in stiffness.iter_mut().enumerate() {
                let k = self.wavenumbers.load(simd, index);
                match self.motion {
                    Motion::Crossline => stiffness[0] = crossline_above(layer, k, stiffness[0]),
                    _ => *stiffness = in_plane_above(layer, k, *stiffness),
                }
            }
        }
        for (index, &[xx, xz, zz]) in stiffness.iter().enumerate() {
            let value = match self.motion {
                Motion::Crossline => xx.inv(),
                Motion::Vertical => xx * (xx * zz - xz * xz).inv(),
                Motion::Inline => zz * (xx * zz - xz * xz).inv(),
                Motion::Mixed => xz * (xz * xz - xx * zz).inv(),
            };
            values.store(index, value);
        }
        values
    }
}

/// `[xx, xz, zz]`, or the crossline stiffness in each.
#[inline(always)]
fn of_half_space<S: Simd>(rock: &Layer, motion: Motion, k: Lanes<S>) -> [Lanes<S>; 3] {
    let (simd, mu) = (k.simd, Lanes::splat(k.simd, rock.shear_modulus));
    let of_s = (k * k - Lanes::splat(simd, rock.shear_modulus.inv())).decaying_root();
    if motion == Motion::Crossline {
        return [mu * of_s; 3];
    }
    let of_p = (k * k - Lanes::splat(simd, rock.p_modulus.inv())).decaying_root();
    let scale = (k * k - of_p * of_s).inv();
    [of_p * scale, k * (mu + mu - scale), of_s * scale]
}

#[inline(always)]
fn crossline_above<S: Simd>(layer: &Layer, k: Lanes<S>, below: Lanes<S>) -> Lanes<S> {
    let (h, mu) = (layer.thickness, Lanes::splat(k.simd, layer.shear_modulus));
    let a = (mu * k * k - Lanes::splat(k.simd, Complex32::ONE)).scaled(h);
    let r = below + a.scaled(0.5);
    below + a - (r * r * (mu + (below + a.scaled(0.25)).scaled(h)).inv()).scaled(h)
}

#[inline(always)]
fn in_plane_above<S: Simd>(layer: &Layer, k: Lanes<S>, [xx, xz, zz]: [Lanes<S>; 3]) -> [Lanes<S>; 3] {
    let (simd, h) = (k.simd, layer.thickness);
    let (mu, modulus) = (Lanes::splat(simd, layer.shear_modulus), Lanes::splat(simd, layer.p_modulus));
    let (mu_k, modulus_k, one) = (mu * k, modulus * k, Lanes::splat(simd, Complex32::ONE));
    let (ax, az) = ((modulus_k * k - one).scaled(0.5 * h), (mu_k * k - one).scaled(0.5 * h));
    let (rxx, rxz, rzx, rzz) = (xx + ax, xz + modulus_k - mu_k - mu_k, xz - mu_k, zz + az);
    let (dxx, dzz) = (mu + (xx + rxx).scaled(0.5 * h), modulus + (zz + rzz).scaled(0.5 * h));
    let dxz = (rxz + rzx).scaled(0.5 * h);
    let scale = (dxx * dzz - dxz * dxz).inv().scaled(h);
    let (txx, txz) = (rxx * dzz - rxz * dxz, rxz * dxx - rxx * dxz);
    let (tzx, tzz) = (rzx * dzz - rzz * dxz, rzz * dxx - rzx * dxz);
    [
        rxx + ax - scale * (txx * rxx + txz * rxz),
        xz - scale * (txx * rzx + txz * rzz),
        rzz + az - scale * (tzx * rzx + tzz * rzz),
    ]
}
