//! The fundamental mode: that of a model, and the ridge of the image that lies along it.

use std::f64::consts::TAU;

use num_complex::Complex32;
use rayon::prelude::*;

use super::compliance::{Split, compliance};
use super::image::{peaks, power, vertex};
use super::profile::{LayeredModel, faces};
use super::response::layers;
use super::{Gathers, Motion};
use crate::grid::{quantile, range};

/// A mode is sought among so many velocities, evenly spread in their logarithm.
const TRIALS: usize = 1024;
/// The Q that keeps a pole off those velocities.
const NO_LOSS: f64 = 1e4;
/// A peak belongs to the model's mode within this fraction of its wavenumber.
const WINDOW: f64 = 0.12;
/// The peak is sampled so many times on either side.
const SAMPLES: usize = 16;
/// A peak with less than this fraction of the strongest one's power may be only a side lobe of that.
const SIDE_LOBE: f64 = 0.15;

/// The fundamental mode at one frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// In hertz.
    pub frequency: f64,
    /// The phase velocity at the peak of the image, in m/s.
    pub velocity: f64,
    /// The spread of the single gathers about it, as a standard deviation.
    pub deviation: f64,
    /// The phase velocity of the best 1D model.
    pub modelled: f64,
}

/// The phase velocity of the slowest mode that moves the surface: the first pole of the compliance.
pub(crate) fn fundamental_mode(model: &LayeredModel, motion: Motion, frequency: f64) -> Option<f64> {
    let [least, most] = range(&model.knots.iter().map(|knot| knot.vs).collect::<Vec<_>>());
    let (slowest, ratio) = (0.8 * least, (1.05 * most / (0.8 * least)).powf(1.0 / TRIALS as f64));
    let faces = faces(slowest / frequency / 60.0, 0.02, model.knots[model.knots.len() - 1].depth);
    let mut layers = layers(model, &faces, &model.sampled(&faces), frequency, slowest);
    for modulus in layers.iter_mut().flat_map(|layer| [&mut layer.shear_modulus, &mut layer.p_modulus]) {
        *modulus = modulus.norm() * Complex32::new(1.0, -NO_LOSS.recip() as f32);
    }
    let wavenumbers: Vec<Complex32> = (0..TRIALS).map(|step| (ratio.powi(-(step as i32)) as f32).into()).collect();
    let motion = if motion == Motion::Crossline { motion } else { Motion::Vertical };
    let values = compliance(&layers, motion, &Split::new(&wavenumbers));
    let stiffness = |step: usize| f64::from(values.get(step).inv().re);
    let after = (1..TRIALS).find(|&step| stiffness(step) <= 0.0)?;
    Some(slowest * ratio.powf(after as f64 - stiffness(after) / (stiffness(after) - stiffness(after - 1))))
}

/// The peaks of the image along the fundamental mode of `model`. A frequency with none there is left out, and so is
/// one whose wave is longer than the spread.
pub(crate) fn pick_fundamental(data: &Gathers, model: &LayeredModel) -> Vec<CurvePoint> {
    let pick = |(index, &frequency): (usize, &f64)| {
        let modelled = fundamental_mode(model, data.motion, frequency).filter(|c| c / frequency <= data.aperture)?;
        let middle = TAU * frequency / modelled;
        let around = |width: f64| [middle * (1.0 - width), middle * width / SAMPLES as f64];
        let highest = |power: &[f64], [first, step]: [f64; 2]| {
            let peak = peaks(power).max_by(|&a, &b| power[a].total_cmp(&power[b]))?;
            Some((TAU * frequency / (first + step * vertex(power, peak)), power[peak]))
        };
        let (velocity, height) = highest(&data.stacked_power(index, around(WINDOW), 2 * SAMPLES + 1), around(WINDOW))?;
        let faster = data.stacked_power(index, [0.0, middle / (4 * SAMPLES) as f64], 4 * SAMPLES);
        if height < data.noise_ceiling().min(0.8).max(SIDE_LOBE * range(&faster)[1]) {
            return None;
        }
        let wide = around(2.0 * WINDOW);
        let own = data.gathers.iter().filter_map(|gather| highest(&power(gather, index, wide, 2 * SAMPLES + 1), wide));
        let deviation = quantile(0.68, own.map(|(own, _)| (own - velocity).abs()))?;
        Some(CurvePoint { frequency, velocity, deviation, modelled })
    };
    data.frequencies.par_iter().enumerate().filter_map(pick).collect()
}
