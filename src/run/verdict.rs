//! Whether a run explains its data.
//!
//! A good model leaves the noise in the residual, so the size of the misfit does not tell. What tells is the part of the
//! residual that neighbouring shots and receivers share.

use crate::C64;
use crate::data::Survey;
use crate::grid::{Point, distance};
use crate::outcome::Fit;
use crate::words::{hertz, percent};

/// Over this coherent misfit at any frequency, the data are not explained.
const UNEXPLAINED: f64 = 0.15;
/// Nor are they if it is over this at all frequencies, and at one has kept more than `KEPT` of the start's.
const DOUBTFUL: f64 = 0.08;
const KEPT: f64 = 0.6;
/// Over this misfit there is too little signal to say that the rest is noise.
const SWAMPED: f64 = 0.8;
/// If a run fails with more than this share of the free cells at a bound, that bound is suspect.
const PINNED: f64 = 0.05;
/// About this many traces are enough to tell.
const SAMPLE: usize = 10_000;

/// Why the result is not to be trusted, with advice. `misfits` are those of the start and the result in the last stage.
/// `pinned` is the share of the free cells that the result has at each bound.
pub(super) fn doubts(
    fits: &[Fit],
    survey: &Survey,
    misfits: [f64; 2],
    pinned: [f64; 2],
    failure: Option<&str>,
) -> Vec<String> {
    let mut doubts: Vec<String> = failure.iter().map(|cause| format!("the run broke down in {cause}")).collect();
    let left: Vec<[f64; 2]> = fits.iter().map(|fit| coherent_misfits(fit, survey)).collect();
    let doubtful = left.iter().all(|[_, result]| *result > DOUBTFUL);
    let is_bad = |[start, result]: [f64; 2]| result > UNEXPLAINED || (doubtful && result > KEPT * start);
    let worst = fits.iter().zip(left).filter(|(_, left)| is_bad(*left)).max_by(|a, b| a.1[1].total_cmp(&b.1[1]));
    let finding = match worst {
        Some((fit, [start, result])) => Some(format!(
            "at {} it leaves {:.0} % of them as coherent signal, where the start left {:.0} %",
            hertz(&[fit.frequency]),
            100.0 * result,
            100.0 * start
        )),
        None => (misfits[1] > SWAMPED).then(|| format!("it leaves {:.0} % of them", 100.0 * misfits[1])),
    };
    doubts.extend(finding.map(|finding| {
        format!(
            "the result does not explain the data: {finding}. If the phase residuals in the report show bands, it is \
             cycle-skipped: start from a lower frequency or a better model. If not, iterate more, or check the wavelet, \
             the free surface and the signal at that frequency"
        )
    }));
    if !doubts.is_empty() && fits.first().is_some_and(|fit| looks_conjugated(fit, survey)) {
        doubts.push("the start fits the complex conjugate of the data far better than the data: set data.convention to the other of \"exp(-iwt)\" and \"exp(+iwt)\"".into());
    }
    for (bound, share) in ["lower", "upper"].into_iter().zip(pinned) {
        if !doubts.is_empty() && share > PINNED {
            doubts.push(format!(
                "{} of the free cells are at the {bound} bound, so model.bounds may be too tight",
                percent(share)
            ));
        }
    }
    if misfits[1] > misfits[0] {
        doubts.push(format!(
            "the result fits the data of the last stage worse than the start did: {:.2} % against {:.2} %. If the \
             misfit rose as the run went on, set inversion.step_cap = 0.01, or lower inversion.retention or \
             inversion.total_variation",
            100.0 * misfits[1],
            100.0 * misfits[0],
        ));
    }
    doubts
}

/// Whether the start's data are far more like the conjugate of the observed, whatever each shot's source.
fn looks_conjugated(fit: &Fit, survey: &Survey) -> bool {
    let likeness = |turn: fn(C64) -> C64| -> f64 {
        let phase = |trace: usize| C64::cis((turn(fit.observed[trace]) * fit.start[trace].conj()).arg());
        let of_shot = |shot| survey.traces_of(shot).filter(|&trace| fit.used[trace]).map(phase).sum::<C64>().norm();
        (0..survey.sources.len()).map(of_shot).sum()
    };
    likeness(|value| value.conj()) > 1.5 * likeness(|value| value)
}

/// The part of the residual that is signal, over the data, for the start and for the result. Spreading is undone first.
///
/// Two neighbouring shots and two neighbouring receivers make four traces. For a wave of any slowness, and any
/// sources, `z = r₁₁ r̄₁₂ r̄₂₁ r₂₂` is nearly real and positive, so `z / √|z|` adds up to its energy. Noise averages out.
fn coherent_misfits(fit: &Fit, survey: &Survey) -> [f64; 2] {
    let place = |trace: usize| survey.receivers[survey.receiver_of(trace)];
    let used = |shot: usize| survey.traces_of(shot).filter(|&trace| fit.used[trace]);
    let shots: Vec<usize> = (0..survey.sources.len()).filter(|&shot| used(shot).next().is_some()).collect();
    let (mut sums, mut energy) = ([[0.0; 2]; 2], 0.0);
    let stride = survey.trace_count().div_ceil(SAMPLE) | 1;
    for (trace, (shot, _)) in survey.pairs().enumerate().step_by(stride).filter(|(trace, _)| fit.used[*trace]) {
        let others = shots.iter().copied().filter(|&other| other != shot);
        let next_shot = nearest(survey.sources[shot], others, |other| survey.sources[other]).unwrap_or(shot);
        let beside = nearest(place(trace), used(shot).filter(|&other| other != trace), place).unwrap_or(trace);
        let [twin, twin_beside] = [trace, beside].map(|own| nearest(place(own), used(next_shot), place).unwrap_or(own));
        let weight = distance(survey.sources[shot], place(trace)).powi(survey.dimension as i32 - 1);
        energy += weight * fit.observed[trace].norm_sqr();
        for ([sum, squares], modelled) in sums.iter_mut().zip([&fit.start, &fit.modelled]) {
            let pair = |[a, b]: [usize; 2]| {
                let product = (fit.observed[a] - modelled[a]) * (fit.observed[b] - modelled[b]).conj();
                C64::from_polar(product.norm().sqrt(), product.arg())
            };
            let shared = weight * (pair([trace, beside]) * pair([twin, twin_beside]).conj()).re;
            (*sum, *squares) = (*sum + shared, *squares + shared * shared);
        }
    }
    // Two standard deviations of the sum are not counted.
    sums.map(|[sum, squares]| ((sum - 2.0 * f64::sqrt(squares)) / energy).max(0.0).sqrt())
}

fn nearest(to: Point, candidates: impl Iterator<Item = usize>, place: impl Fn(usize) -> Point) -> Option<usize> {
    candidates.map(|index| (distance(to, place(index)), index)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|found| found.1)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// A wave whose result is `ratio` times as slow as the truth, plus a steep arrival that it lacks, and noise.
    fn judge(ratio: f64, arrival: f64, noise: f64) -> f64 {
        let line = |count: i32, step: f64| (0..count).map(|k| [step * (f64::from(k) + 0.3), 0.0, 0.0]).collect();
        let (survey, mut random) =
            (Survey::fixed_spread(2, line(40, 0.5), line(50, 0.4)), rand_chacha::ChaCha8Rng::seed_from_u64(1));
        let offsets: Vec<f64> = survey.offsets().collect();
        let wave = |slowness: f64, offset: f64| C64::cis(std::f64::consts::TAU * slowness * offset) / offset.sqrt();
        let observe = |&offset: &f64| {
            let hiss = C64::from_polar(noise / offset.sqrt(), random.random_range(0.0..std::f64::consts::TAU));
            wave(1.0, offset) + arrival * wave(0.4, offset) + hiss
        };
        let (observed, used) = (offsets.iter().map(observe).collect(), offsets.iter().map(|&x| x > 0.5).collect());
        let modelled: Vec<C64> = offsets.iter().map(|&offset| wave(ratio, offset)).collect();
        coherent_misfits(&Fit { frequency: 1.0, used, observed, start: modelled.clone(), modelled }, &survey)[1]
    }

    #[test]
    fn signal_of_any_slowness_counts_and_noise_does_not() {
        assert!(judge(1.0, 0.0, 0.6) < 0.05);
        assert!((judge(1.0, 0.3, 0.0) / (0.3 / 1.09f64.sqrt()) - 1.0).abs() < 0.1);
        assert!(judge(1.1, 0.0, 0.6) > 0.8);
    }
}
