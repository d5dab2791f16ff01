//! One trace in time, and its Fourier transform.

use std::array::from_fn;
use std::f64::consts::TAU;

use crate::display::brief;
use crate::simd::vectorized;
use crate::{C64, Error, Result};

/// The frequencies that are transformed side by side.
const LANES: usize = 16;

/// Evenly spaced samples.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series {
    /// The time of the first sample, counted from the shot.
    pub start: f64,
    pub interval: f64,
    pub samples: Vec<f64>,
}

impl Series {
    pub fn time(&self, sample: usize) -> f64 {
        self.start + sample as f64 * self.interval
    }

    /// Divided by `t^power`. Such a gain has left nothing up to the time of the shot.
    pub fn without_gain(mut self, power: f64) -> Self {
        for sample in (0..self.samples.len()).filter(|_| power != 0.0) {
            let time = self.time(sample);
            self.samples[sample] *= if time > 0.5 * self.interval { time.powf(-power) } else { 0.0 };
        }
        self
    }

    /// `D = ∫ d(t) exp(iωt − γt) dt` at exactly these frequencies, γ being `damping`. It refuses one above Nyquist's.
    pub fn spectrum(&self, frequencies: &[f64], damping: f64) -> Result<Vec<C64>> {
        let nyquist = 0.5 / self.interval;
        if let Some(&high) = frequencies.iter().find(|&&frequency| frequency > nyquist * (1.0 + 1e-9)) {
            let [high, nyquist, interval] = [high, nyquist, self.interval].map(brief);
            return Err(Error::input(format!(
                "{high} Hz is above the Nyquist frequency, {nyquist} Hz for samples {interval} s apart"
            )));
        }
        // Leading zeros are skipped, since exp(−γt) may overflow long before the shot.
        let first = if damping > 0.0 { self.samples.iter().position(|&sample| sample != 0.0).unwrap_or(0) } else { 0 };
        let kernel = |frequency: f64, time: f64, scale: f64| {
            C64::from_polar(scale * (-damping * time).exp(), TAU * frequency * time)
        };
        let turns: Vec<C64> = frequencies.iter().map(|&frequency| kernel(frequency, self.interval, 1.0)).collect();
        let sums = turns.chunks(LANES).flat_map(|turns| polynomial(&self.samples[first..], turns));
        Ok(sums.zip(frequencies).map(|(sum, &f)| sum * kernel(f, self.time(first), self.interval)).collect())
    }
}

/// `Σ coefficients[n] zⁿ` by Horner's rule, at up to `LANES` points z side by side.
fn polynomial(coefficients: &[f64], points: &[C64]) -> [C64; LANES] {
    let point = |lane: usize| points.get(lane).copied().unwrap_or_default();
    let (x, y): ([f64; LANES], [f64; LANES]) = (from_fn(|lane| point(lane).re), from_fn(|lane| point(lane).im));
    vectorized(
        #[inline(always)]
        || {
            let (mut re, mut im) = ([0.0; LANES], [0.0; LANES]);
            for coefficient in coefficients.iter().rev() {
                for l in 0..LANES {
                    (re[l], im[l]) = (re[l] * x[l] - im[l] * y[l] + coefficient, re[l] * y[l] + im[l] * x[l]);
                }
            }
            from_fn(|lane| C64::new(re[lane], im[lane]))
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damped_gaussian_has_the_spectrum_of_its_formula() {
        let (centre, width, damping) = (0.3, 0.02, 7.0);
        let mut series = Series { start: -0.1, interval: 0.002, samples: Vec::new() };
        series.samples = (0..500).map(|n| (-0.5 * ((series.time(n) - centre) / width).powi(2)).exp()).collect();
        series.samples[..50].fill(0.0);
        let s = C64::new(-damping, TAU * 9.0);
        let exact = width * TAU.sqrt() * (s * centre + 0.5 * (s * width).powi(2)).exp();
        assert!((series.spectrum(&[9.0], damping).unwrap()[0] / exact - 1.0).norm() < 1e-12);
    }
}
