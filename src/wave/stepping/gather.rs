//! The traces of one shot, and their Fourier transforms.

use std::sync::Arc;

use rustfft::{Fft, FftPlannerScalar};

use crate::C64;

/// Traces of equal length, one after the other.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Gather {
    pub samples: usize,
    pub values: Vec<f64>,
}

impl Gather {
    pub fn zeros(traces: usize, samples: usize) -> Self {
        Self { samples, values: vec![0.0; traces * samples] }
    }

    pub fn of_trace(values: Vec<f64>) -> Self {
        Self { samples: values.len(), values }
    }

    pub fn traces(&self) -> std::slice::Chunks<'_, f64> {
        self.values.chunks(self.samples)
    }

    pub fn traces_mut(&mut self) -> std::slice::ChunksMut<'_, f64> {
        self.values.chunks_mut(self.samples)
    }

    pub fn energy(&self) -> f64 {
        self.values.iter().map(|value| value * value).sum()
    }

    pub fn scale(&mut self, factor: f64) {
        self.values.iter_mut().for_each(|value| *value *= factor);
    }

    /// `self += factor · other`
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.values.iter_mut().zip(&other.values).for_each(|(value, other)| *value += factor * other);
    }
}

/// `X_k = Σ x_n exp(2πi k n / size)` of real traces, which are padded with zeros. Its *bins* are those from k = 1 on, as
/// far as they are wanted.
pub(crate) struct Transform {
    to_bins: Arc<dyn Fft<f64>>,
    to_samples: Arc<dyn Fft<f64>>,
}

impl Transform {
    /// Of a size that is quick to transform.
    pub fn of_at_least(samples: usize) -> Self {
        let sizes = [4, 5, 6].map(|odd: usize| odd * samples.div_ceil(odd).next_power_of_two());
        let (size, mut planner) = (sizes[0].min(sizes[1]).min(sizes[2]), FftPlannerScalar::new());
        Self { to_bins: planner.plan_fft_inverse(size), to_samples: planner.plan_fft_forward(size) }
    }

    pub fn size(&self) -> usize {
        self.to_bins.len()
    }

    /// The first `count` bins of a trace.
    pub fn bins(&self, samples: &[f64], count: usize) -> Vec<C64> {
        let mut values: Vec<C64> = samples.iter().map(C64::from).collect();
        values.resize(self.size(), C64::ZERO);
        self.to_bins.process(&mut values);
        values[1..=count].to_vec()
    }

    /// The first `count` samples of the trace that has these `bins`, and nothing in the others.
    pub fn samples(&self, bins: &[C64], count: usize) -> Vec<f64> {
        let mut values = vec![C64::ZERO; self.size()];
        values[1..=bins.len()].copy_from_slice(bins);
        self.to_samples.process(&mut values);
        values[..count].iter().map(|value| 2.0 * value.re / self.size() as f64).collect()
    }

    /// Multiplies the bins of each trace by `gains`, and removes all others. The conjugate gains give its transpose.
    pub fn filter(&self, gather: &mut Gather, gains: &[C64]) {
        let (size, samples) = (self.size(), gather.samples);
        let mut whole = vec![C64::ZERO; size];
        for (bin, gain) in (1..).zip(gains) {
            (whole[bin], whole[size - bin]) = (gain / size as f64, gain.conj() / size as f64);
        }
        let scratch = self.to_bins.get_inplace_scratch_len().max(self.to_samples.get_inplace_scratch_len());
        let (mut values, mut scratch) = (vec![C64::ZERO; size], vec![C64::ZERO; scratch]);
        // The filter is real, so two traces go through it as one complex trace.
        for pair in gather.values.chunks_mut(2 * samples) {
            let (first, second) = pair.split_at_mut(samples);
            values.fill(C64::ZERO);
            values.iter_mut().zip(&*first).for_each(|(value, &sample)| value.re = sample);
            values.iter_mut().zip(&*second).for_each(|(value, &sample)| value.im = sample);
            self.to_bins.process_with_scratch(&mut values, &mut scratch);
            values.iter_mut().zip(&whole).for_each(|(value, gain)| *value *= gain);
            self.to_samples.process_with_scratch(&mut values, &mut scratch);
            first.iter_mut().zip(&values).for_each(|(sample, value)| *sample = value.re);
            second.iter_mut().zip(&values).for_each(|(sample, value)| *sample = value.im);
        }
    }
}
