//! The constant that an unsigned or badly zeroed converter adds to a trace. It would leak into every frequency.

use crate::grid::quantile;

/// A shorter trace has no level at which it can be seen to rest.
const LEAST_SAMPLES: usize = 32;
/// So many samples at each end must lie near that level. The long tail of a pulse does so only at one.
const END: usize = 8;
/// A level under this fraction of the trace's RMS does no harm.
const HARMLESS: f64 = 0.01;

/// Subtracts the level at which a trace rests, if that is clearly not zero. Returns whether it outweighed the signal.
pub(crate) fn remove_bias(samples: &mut [f64]) -> bool {
    let count = samples.len();
    if count < LEAST_SAMPLES {
        return false;
    }
    let median = |samples: &[f64]| quantile(0.5, samples.iter().copied()).unwrap_or(0.0);
    let [first, last] = [&samples[..END], &samples[count - END..]].map(median);
    let rms = |level: f64| (samples.iter().map(|sample| (sample - level).powi(2)).sum::<f64>() / count as f64).sqrt();
    // Most traces end here, before any sorting.
    if first * last <= 0.0 || 2.0 * first.abs().min(last.abs()) < HARMLESS * rms(first) {
        return false;
    }
    let level = median(samples);
    let scatter = quantile(0.5, samples.iter().map(|sample| (sample - level).abs())).unwrap_or(0.0);
    let (size, rests) = (rms(level), [first, last].iter().all(|end| (end - level).abs() < 0.5 * level.abs()));
    if !rests || level.abs() <= scatter.max(HARMLESS * size) {
        return false;
    }
    samples.iter_mut().for_each(|sample| *sample -= level);
    level.abs() > size
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_goes_and_the_tail_of_a_pulse_stays() {
        let wave: Vec<f64> = (0..200).map(|n| f64::from(n - 60) / 6.0).map(|x| -x * (-x * x).exp()).collect();
        for (bias, is_large) in [(0.0, false), (0.02, false), (-32768.0, true)] {
            let mut samples: Vec<f64> = wave.iter().map(|sample| sample + bias).collect();
            assert_eq!(remove_bias(&mut samples), is_large);
            assert!(samples.iter().zip(&wave).all(|(a, b)| (a - b).abs() < 1e-9), "{bias}");
        }
        for onset in [0, 20] {
            let tail: Vec<f64> =
                (0..200).map(|n| if n < onset { 0.0 } else { f64::from(n - onset + 1).powf(-0.5) }).collect();
            let mut samples = tail.clone();
            assert!(!remove_bias(&mut samples) && samples == tail);
        }
    }
}
