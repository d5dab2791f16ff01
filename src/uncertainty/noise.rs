//! The noise of the data, from what the model leaves of them.
//!
//! Its variance is `a + b scale²`, so it may be the same in every datum or grow with the signal. Where neighbouring
//! residuals are alike, as errors of modelling are, they count as fewer data.

use super::data::Measurements;
use crate::C64;

/// A residual of more deviations than this counts as one of so many.
const OUTLIER: f64 = 4.0;
const ROUNDS: usize = 40;

/// One over the standard deviation of each real number of each datum, or zero if the datum is not used. `fitted` is the
/// share of the noise that the model has taken up.
pub(super) fn weights(data: &Measurements, residuals: &[C64], fitted: f64) -> Vec<f64> {
    let used = || (0..residuals.len()).filter(|&at| data.scales[at] > 0.0);
    let power = |at: usize| residuals[at].norm_sqr() / data.parts / (1.0 - fitted);
    let samples: Vec<[f64; 2]> = used().map(|at| [power(at), data.scales[at].powi(2)]).collect();
    let ([constant, relative], mut weights) = (variance_law(&samples), vec![0.0; residuals.len()]);
    for at in used() {
        let measured = (constant + relative * data.scales[at].powi(2)).max(power(at) / OUTLIER.powi(2));
        weights[at] = (measured + (data.floor * data.scales[at]).powi(2) / data.parts).sqrt().recip();
    }
    let factor = redundancy(data, &residuals.iter().zip(&weights).map(|(r, w)| r * w).collect::<Vec<_>>()).sqrt();
    weights.iter().map(|weight| weight / factor).collect()
}

/// The most likely a and b, for samples of `[residual², scale²]`.
fn variance_law(samples: &[[f64; 2]]) -> [f64; 2] {
    let [power, size] = [0, 1].map(|part| samples.iter().map(|sample| sample[part]).sum::<f64>());
    let mut law = [0.5 * power / samples.len() as f64, 0.5 * power / size];
    for _ in (0..ROUNDS).filter(|_| power > 0.0) {
        let mut sums = [[0.0; 2]; 2];
        for &[power, size] in samples {
            let variance = law[0] + law[1] * size;
            for (sums, term) in sums.iter_mut().zip([1.0 / variance, size / variance]) {
                *sums = [sums[0] + term * (power / variance).min(OUTLIER.powi(2)), sums[1] + term];
            }
        }
        law = [0, 1].map(|part| law[part] * sums[part][0] / sums[part][1]);
    }
    law
}

/// How many data count as one: Bartlett's `Σ |ρₖ|²` over all lags, for a correlation that falls by ρ at each receiver.
fn redundancy(data: &Measurements, whitened: &[C64]) -> f64 {
    let (mut alike, mut power, mut pairs) = (C64::ZERO, f64::MIN_POSITIVE, 0.0);
    for shot in &data.shots {
        for at in shot.clone().skip(1).filter(|&at| data.scales[at] > 0.0 && data.scales[at - 1] > 0.0) {
            alike += whitened[at] * whitened[at - 1].conj();
            power += 0.5 * (whitened[at].norm_sqr() + whitened[at - 1].norm_sqr());
            pairs += 1.0;
        }
    }
    let squared = (alike / power).norm_sqr().min(1.0);
    ((1.0 + squared) / (1.0 - squared)).min(1.0 + pairs / data.shots.len() as f64)
}
