//! The band that holds the energy of shot records.

use rustfft::FftPlannerScalar;

use super::DataOptions;
use super::recording::Recording;
use crate::C64;
use crate::formats::fault::{Parsed, fault, require};

/// The most frequencies in a default band, and the share of the energy that it leaves out at each end.
const BAND: (usize, f64) = (100, 0.005);

/// Multiples of one over the length of the first trace that span 99 % of the energy, thinned to at most a hundred.
pub(in crate::formats) fn energetic_band(recording: &mut dyn Recording, options: &DataOptions) -> Parsed<Vec<f64>> {
    let (mut planner, mut power, mut interval) = (FftPlannerScalar::new(), Vec::new(), None);
    recording.scan(options, &mut |trace| {
        let samples = (trace.samples)();
        if power.is_empty() {
            (power, interval) = (vec![0.0; samples.len()], trace.interval);
        }
        if trace.interval == interval && samples.iter().all(|sample| sample.is_finite()) {
            let mut bins: Vec<C64> = samples.into_iter().map(C64::from).collect();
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
    let cumulative: Vec<f64> = power.iter().skip(1).take(power.len() / 2).map(&mut accumulate).collect();
    require!(total > 0.0 && total.is_finite(), "the data are all zero or constant");
    let [low, high] = [BAND.1, 1.0 - BAND.1].map(|share| 1 + cumulative.partition_point(|&sum| sum < share * total));
    Ok((low..=high).step_by((high - low + 1).div_ceil(BAND.0)).map(|bin| bin as f64 / duration).collect())
}
