//! The waves of a line force on a layered medium, by integration over the horizontal wavenumber.

use std::f64::consts::{PI, TAU};

use num_complex::Complex32;
use pulp::Simd;

use super::compliance::{Lanes, Layer, Motion, Split, compliance};
use super::profile::{Knot, LayeredModel};
use crate::C64;
use crate::model::Attenuation;

/// Sampling the wavenumber repeats the source along the line, at this many times the longest offset.
const PERIOD: f64 = 3.0;
/// The path runs this many samples under the poles, which weakens those false sources by `exp(−2π · DETOUR)`.
const DETOUR: f64 = 0.9;
/// Beyond the last pole the integrand is faded out, up to this many times its wavenumber. That blurs only the near field.
const FADED_BY: f64 = 2.2;
const LEAST_SAMPLES: usize = 64;

/// The layers between `faces` at one frequency, in the units of `compliance`. The unit of velocity is `speed`.
pub(super) fn layers(model: &LayeredModel, faces: &[f64], sampled: &[Knot], frequency: f64, speed: f64) -> Vec<Layer> {
    let loss = Attenuation { inverse_q: Vec::new(), reference_frequency: model.reference_frequency, power: 1.0 };
    let scale = single((speed * (1.0 + loss.law(frequency) / model.q)).powi(-2));
    let layer = |(index, knot): (usize, &Knot)| Layer {
        thickness: faces.get(index + 1).map_or(0.0, |below| ((below - faces[index]) * TAU * frequency / speed) as f32),
        shear_modulus: scale * (knot.vs * knot.vs) as f32,
        p_modulus: scale * (knot.vp * knot.vp) as f32,
    };
    sampled.iter().enumerate().map(layer).collect()
}

fn single(value: C64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// `u(x) = ∫ G(k) cos(kx) dk / π` for some offsets, or with the sine where the motion is mixed.
pub(super) struct Integration {
    motion: Motion,
    wavenumbers: Split,
    /// For each wavenumber, its weight at each offset.
    weights: Vec<Split>,
}

impl Integration {
    /// For waves of `frequency` that are no slower than `speed`, which is also the unit of the layers.
    pub fn new(motion: Motion, frequency: f64, speed: f64, offsets: &[f64]) -> Self {
        let unit = TAU * frequency / speed;
        let longest = unit * crate::grid::range(offsets)[1];
        let count = ((FADED_BY * PERIOD * longest / TAU) as usize).next_multiple_of(16).max(LEAST_SAMPLES);
        let step = FADED_BY / count as f64;
        // The path is odd and smooth, so the midpoint rule converges exponentially.
        let sample = |index: usize| {
            let (along, dip) = (index as f64 + 0.5, ((index as f64 + 0.5) / (2.0 * DETOUR)).tanh());
            let fading = ((along * step - 1.0) / (FADED_BY - 1.0)).max(0.0);
            let taper = 1.0 - fading + (TAU * fading).sin() / TAU;
            (step * C64::new(along, -DETOUR * dip), C64::new(1.0, -0.5 * (1.0 - dip * dip)) * step * taper / PI)
        };
        let weights = |(k, weight): (C64, C64)| {
            let wave = |phase: C64| if motion == Motion::Mixed { phase.sin() } else { phase.cos() };
            Split::new(&offsets.iter().map(|offset| single(weight * wave(k * unit * offset))).collect::<Vec<_>>())
        };
        Self {
            motion,
            wavenumbers: Split::new(&(0..count).map(|index| single(sample(index).0)).collect::<Vec<_>>()),
            weights: (0..count).map(sample).map(weights).collect(),
        }
    }

    /// The displacement at each offset, times the density and the square of the unit of velocity.
    pub fn displacement(&self, layers: &[Layer]) -> Split {
        let compliance = compliance(layers, self.motion, &self.wavenumbers);
        pulp::Arch::new().dispatch(Sum { weights: &self.weights, compliance })
    }
}

struct Sum<'a> {
    weights: &'a [Split],
    compliance: Split,
}

impl pulp::WithSimd for Sum<'_> {
    type Output = Split;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Split {
        let mut sums = Split::zeros(self.weights[0].re.len());
        for (wavenumber, weights) in self.weights.iter().enumerate() {
            let compliance = Lanes::splat(simd, self.compliance.get(wavenumber));
            for index in 0..weights.re.len() / S::F32_LANES {
                sums.store(index, sums.load(simd, index) + compliance * weights.load(simd, index));
            }
        }
        sums
    }
}
