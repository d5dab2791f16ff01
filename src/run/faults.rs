//! The faults of field data, added to simulated ones.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use crate::config::Faults;
use crate::grid::quantile;
use crate::{C64, Data};

/// The level of the noise on a channel that is listed as noisy.
const NOISY: f64 = 5.0;

pub(super) fn add_faults(Data { survey, spectra }: &mut Data, faults: &Faults, seed: u64) {
    let energy = |trace: usize| spectra.iter().map(|spectrum| spectrum.values[trace].norm_sqr()).sum::<f64>();
    let usual = quantile(0.5, (0..survey.trace_count()).map(energy)).unwrap_or(0.0);
    let shape = |frequency: f64| faults.swell.map_or(0.0, |swell| 1.0 / (1.0 + (frequency / swell.below).powi(8)));
    let whole = spectra.iter().map(|spectrum| shape(spectrum.frequency)).sum::<f64>().max(f64::MIN_POSITIVE);
    let (swell, white) = (faults.swell.map_or(0.0, |swell| swell.level.powi(2)), 1.0 / spectra.len() as f64);

    // Stream 0 is of no frequency, so `survey.snr_db` never uses it.
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut normal = || Distribution::<f64>::sample(&StandardNormal, &mut random);
    let channels = (0..survey.trace_count()).map(|trace| survey.channel_number(trace)).max().unwrap_or(0);
    let mut gains: Vec<f64> = (0..=channels).map(|_| 10f64.powf(faults.gains_db * normal() / 20.0)).collect();
    let mut levels = vec![faults.noise; channels + 1];
    faults.reversed.iter().for_each(|&channel| gains[channel] = -gains[channel].abs());
    faults.dead.iter().for_each(|&channel| gains[channel] = 0.0);
    faults.noisy.iter().for_each(|&channel| levels[channel] = NOISY.max(faults.noise));
    for spectrum in spectra {
        for (trace, value) in spectrum.values.iter_mut().enumerate() {
            let channel = survey.channel_number(trace);
            let power = usual * (levels[channel].powi(2) * white + swell * shape(spectrum.frequency) / whole);
            *value = gains[channel] * (*value + (power / 2.0).sqrt() * C64::new(normal(), normal()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Survey;
    use crate::data::Spectrum;

    #[test]
    fn faults_have_the_levels_and_the_channels_that_were_asked_for() {
        let survey = Survey::fixed_spread(2, vec![[0.0; 3]; 2000], vec![[0.0; 3]; 4]);
        let flat = |frequency| Spectrum {
            frequency,
            damping: 0.0,
            values: vec![C64::from(2.0); 8000],
            live: vec![true; 8000],
        };
        let mut data = Data { survey, spectra: vec![flat(3.0), flat(5.0)] };
        let faults = Faults { noise: 0.1, dead: vec![2], reversed: vec![3], noisy: vec![4], ..Faults::default() };
        add_faults(&mut data, &faults, 1);
        for (channel, (signal, level)) in [(2.0, 0.1), (0.0, 0.0), (-2.0, 0.1), (2.0, 5.0)].into_iter().enumerate() {
            let own = data.spectra.iter().flat_map(|spectrum| spectrum.values.iter().skip(channel).step_by(4));
            let noise = (own.map(|value| (value - signal).norm_sqr()).sum::<f64>() / 4000.0).sqrt() / 2.0;
            assert!((noise - level).abs() <= 0.04 * level, "channel {channel}: {noise}");
        }
    }
}
