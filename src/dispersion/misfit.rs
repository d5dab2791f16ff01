//! How much of the spectra a layered model leaves unexplained, when each gather has a source of its own.
//!
//! With data D, predictions U, and a weight `w = 1 / √(Σ_f |D|²)` for each trace, that is the mean over gathers and
//! frequencies of `1 − |Σ w² Ū D|² / (Σ w² |U|² · Σ w² |D|²)`.

use num_complex::Complex32;
use rayon::prelude::*;

use super::gathers::{Gathers, Trace};
use super::profile::{Knot, LayeredModel};
use super::response::{Integration, layers};
use crate::C64;

/// About so many frequencies are fitted, evenly spread in their logarithm.
const FREQUENCIES: usize = 14;
/// The offsets in use, in wavelengths of the slowest wave seen. Nearer, a point source is unlike a line; farther, the
/// ground is seldom 1D.
const OFFSETS: [f64; 2] = [0.5, 16.0];
/// Offsets within this fraction of that wavelength share one prediction.
const BIN: f64 = 1.0 / 20.0;
/// The traces of a gather that count as near: a third, and this many at least.
const LEAST_NEAR: usize = 4;

struct Term {
    bin: usize,
    /// w²
    weight: f32,
    /// w² D
    value: Complex32,
}

/// Some traces, and `Σ w² |D|²` of them and all nearer ones.
type Part = (Vec<Term>, f32);

struct AtFrequency {
    frequency: f64,
    integration: Integration,
    /// The near and the far part of each.
    gathers: Vec<[Part; 2]>,
}

pub(super) struct SpectralMisfit {
    frequencies: Vec<AtFrequency>,
    slowest: f64,
}

impl SpectralMisfit {
    /// `seen` is the velocity of the slowest wave in the data, and no model may have one under `slowest`.
    pub fn new(data: &Gathers, seen: f64, slowest: f64) -> Self {
        let (all, [low, high]) = (&data.frequencies, crate::grid::range(&data.frequencies));
        let wanted = (0..FREQUENCIES).map(|step| low * (high / low).powf(step as f64 / (FREQUENCIES - 1) as f64));
        let mut chosen: Vec<usize> = wanted.map(|at| all.partition_point(|&other| other < 0.999 * at)).collect();
        chosen.dedup();
        let at_frequency = |&index: &usize| {
            let wavelength = seen / all[index];
            let is_used = |trace: &&Trace| (OFFSETS[0]..=OFFSETS[1]).contains(&(trace.offset / wavelength));
            let used = data.gathers.iter().map(|gather| gather.iter().filter(is_used).collect::<Vec<_>>());
            let used: Vec<Vec<&Trace>> = used.filter(|gather| gather.len() >= LEAST_NEAR).collect();
            let mut offsets: Vec<f64> = used.iter().flatten().map(|trace| trace.offset).collect();
            offsets.sort_by(f64::total_cmp);
            let bin_of = |offset: f64| (offset / (BIN * wavelength)) as usize;
            let mean = |bin: &[f64]| (bin_of(bin[0]), bin.iter().sum::<f64>() / bin.len() as f64);
            let (bins, means): (Vec<usize>, Vec<f64>) =
                offsets.chunk_by(|&a, &b| bin_of(a) == bin_of(b)).map(mean).unzip();
            let parts = |gather: &Vec<&Trace>| {
                let power = |trace: &Trace| trace.values.iter().map(C64::norm_sqr).sum::<f64>();
                // The units of the data may lie outside single precision.
                let unit = gather.iter().map(|trace| power(trace)).fold(f64::INFINITY, f64::min);
                let term = |trace: &&Trace| {
                    let (weight, value) = (unit / power(trace), trace.values[index] * unit.sqrt() / power(trace));
                    let bin = bins.partition_point(|&bin| bin < bin_of(trace.offset));
                    Term { bin, weight: weight as f32, value: Complex32::new(value.re as f32, value.im as f32) }
                };
                let near = (gather.len() / 3).max(LEAST_NEAR);
                [0..near, near..gather.len()].map(|part| {
                    let energy = gather[..part.end].iter().map(|trace| trace.values[index].norm_sqr() / power(trace));
                    (gather[part].iter().map(term).collect(), energy.sum::<f64>() as f32)
                })
            };
            (!used.is_empty()).then(|| AtFrequency {
                frequency: all[index],
                integration: Integration::new(data.motion, all[index], slowest, &means),
                gathers: used.iter().map(parts).collect(),
            })
        };
        Self { frequencies: chosen.par_iter().filter_map(at_frequency).collect(), slowest }
    }

    /// That of the near traces, and that of all. `sampled` is the model between `faces`.
    pub fn of(&self, model: &LayeredModel, faces: &[f64], sampled: &[Knot]) -> [f64; 2] {
        let (mut explained, mut count) = ([0.0; 2], f64::MIN_POSITIVE);
        for AtFrequency { frequency, integration, gathers } in &self.frequencies {
            let predicted = integration.displacement(&layers(model, faces, sampled, *frequency, self.slowest));
            for gather in gathers {
                let (mut product, mut power) = (Complex32::ZERO, 0.0);
                let traces = (gather[0].0.len() + gather[1].0.len()) as f64;
                for (explained, (terms, energy)) in explained.iter_mut().zip(gather) {
                    for term in terms {
                        let (re, im) = (predicted.re[term.bin], predicted.im[term.bin]);
                        product.re += re * term.value.re + im * term.value.im;
                        product.im += re * term.value.im - im * term.value.re;
                        power += term.weight * (re * re + im * im);
                    }
                    let share = f64::from(product.norm_sqr()) / (f64::from(power) * f64::from(*energy));
                    *explained += if share.is_finite() { traces * share } else { 0.0 };
                }
                count += traces;
            }
        }
        explained.map(|explained| 1.0 - explained / count)
    }
}
