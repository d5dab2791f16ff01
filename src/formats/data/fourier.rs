//! From time to frequency: `D(ω) = ∫ d(t) exp(+iωt) dt`.

use std::f64::consts::TAU;
use std::io::{Read, Seek};

use rustfft::FftPlannerScalar;

use crate::C64;
use crate::formats::fault::{Parsed, fault, require};
use crate::formats::traces::{Trace, Traces};
use crate::words::brief;

/// The most frequencies in a default band, and the share of the energy that it leaves out at each end.
const BAND: (usize, f64) = (100, 0.005);

/// Evenly spaced samples.
pub(super) struct Series {
    /// The time of the first sample.
    pub start: f64,
    pub interval: f64,
    pub samples: Vec<f64>,
}

impl Series {
    /// The finite samples of a trace that starts at `start`.
    pub fn of(trace: &Trace, start: f64) -> Parsed<Self> {
        let interval = trace.header.interval().ok_or_else(|| fault!("no header gives the sample interval"))?;
        let weight = trace.header.weight();
        let samples: Vec<f64> = trace.samples().map(|sample| weight * sample).collect();
        match samples.iter().position(|sample| !sample.is_finite()) {
            Some(index) => Err(fault!("sample {} is {}", index + 1, samples[index])),
            None => Ok(Self { start, interval, samples }),
        }
    }

    pub fn time(&self, sample: usize) -> f64 {
        self.start + sample as f64 * self.interval
    }

    /// The transform at exactly these frequencies, by Horner's rule in `exp(iω dt)`.
    pub fn spectrum(&self, frequencies: &[f64]) -> Parsed<Vec<C64>> {
        let nyquist = 0.5 / self.interval;
        if let Some(&high) = frequencies.iter().find(|&&frequency| frequency > nyquist * (1.0 + 1e-9)) {
            let [high, nyquist, interval] = [high, nyquist, self.interval].map(brief);
            return Err(fault!(
                "{high} Hz is above the Nyquist frequency, {nyquist} Hz for samples {interval} s apart"
            ));
        }
        let turns: Vec<C64> = frequencies.iter().map(|frequency| C64::cis(TAU * frequency * self.interval)).collect();
        let mut sums = vec![C64::ZERO; turns.len()];
        for sample in self.samples.iter().rev() {
            sums.iter_mut().zip(&turns).for_each(|(sum, turn)| *sum = *sum * turn + sample);
        }
        Ok(sums
            .iter()
            .zip(frequencies)
            .map(|(sum, f)| sum * C64::from_polar(self.interval, TAU * f * self.start))
            .collect())
    }
}

/// Multiples of one over the length of the first trace that span 99 % of the energy, thinned to at most a hundred.
pub(in crate::formats) fn energetic_band(traces: &mut Traces<impl Read + Seek>) -> Parsed<Vec<f64>> {
    let (mut planner, mut power, mut interval) = (FftPlannerScalar::new(), Vec::new(), None);
    traces.for_each(|trace| {
        if trace.number == 1 {
            (power, interval) = (vec![0.0; trace.len()], trace.header.interval());
        }
        if trace.header.interval() == interval && trace.samples().all(f64::is_finite) {
            let mut bins: Vec<C64> = trace.samples().map(C64::from).collect();
            bins.resize(power.len(), C64::ZERO);
            planner.plan_fft_forward(bins.len()).process(&mut bins);
            power.iter_mut().zip(bins).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        Ok(())
    })?;
    let duration = power.len() as f64 * interval.ok_or_else(|| fault!("no header gives the sample interval"))?;
    let mut total = 0.0;
    let mut accumulate = |power: &f64| {
        total += power;
        total
    };
    let cumulative: Vec<f64> = power[1..=power.len() / 2].iter().map(&mut accumulate).collect();
    require!(total > 0.0 && total.is_finite(), "the data are all zero or constant");
    let [low, high] = [BAND.1, 1.0 - BAND.1].map(|share| 1 + cumulative.partition_point(|&sum| sum < share * total));
    Ok((low..=high).step_by((high - low + 1).div_ceil(BAND.0)).map(|bin| bin as f64 / duration).collect())
}
