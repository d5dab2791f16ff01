//! Whether a run explains its data.
//!
//! Noise is left in the residual by a good model too, so the size of the misfit does not tell. What tells is the part
//! of the residual that neighbouring receivers share.

use super::hertz;
use crate::C64;
use crate::data::Survey;
use crate::grid::distance;
use crate::outcome::Fit;

/// The coherent misfit above which the data are not explained.
const UNEXPLAINED: f64 = 0.35;
/// About this many traces are enough to tell.
const SAMPLE: usize = 20_000;

/// Why the result is not to be trusted, with advice. `misfits` are those of the start and the result in the last stage.
pub(super) fn doubts(fits: &[Fit], survey: &Survey, misfits: [f64; 2], failure: Option<&str>) -> Vec<String> {
    let mut doubts: Vec<String> = failure.iter().map(|cause| format!("the run broke down in {cause}")).collect();
    let coherent = fits.iter().map(|fit| (coherent_misfit(fit, &fit.modelled, survey, 0.5), fit.frequency));
    if std::env::var_os("XV").is_some() {
        for fit in fits {
            eprintln!(
                "VERDICT {} {:.3?}",
                fit.frequency,
                [0.0, 0.5, 1.0].map(|p| [&fit.start, &fit.modelled].map(|m| coherent_misfit(fit, m, survey, p)))
            );
        }
    }
    if let Some((worst, frequency)) = coherent.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > UNEXPLAINED)
    {
        doubts.push(format!(
            "the result does not explain the data: at {} {:.0} % of them is left over as coherent signal, not noise. If \
             the phase residuals in the report show bands, it is cycle-skipped: start from a lower frequency or a \
             better model. If not, iterate more, or check the wavelet, the time convention, the bounds and the free surface",
            hertz(&[frequency]),
            100.0 * worst,
        ));
    }
    // A start that fits already may come out a little worse on another grid.
    if misfits[1] > misfits[0] + 1e-3 {
        doubts.push(format!(
            "the result fits the data of the last stage worse than the start did: {:.1} % against {:.1} %. If the \
             misfit rose as the run went on, set inversion.step_cap = 0.01 or lower inversion.retention",
            100.0 * misfits[1],
            100.0 * misfits[0],
        ));
    }
    doubts
}

/// `√(|Σ w² r r̄′| / Σ w² |d|²)`, where r is a trace's residual, r′ that of the nearest receiver, and w undoes spreading.
///
/// Residuals are taken relative to the modelled phase. That removes the oscillation of the wave itself, so that a wrong
/// travel time or amplitude is alike at neighbours even half a wavelength apart, while noise still averages out.
fn coherent_misfit(fit: &Fit, modelled: &[C64], survey: &Survey, power: f64) -> f64 {
    let residual = |trace: usize| (fit.observed[trace] - modelled[trace]) * C64::cis(-modelled[trace].arg());
    let place = |trace: usize| survey.receivers[survey.receiver_of(trace)];
    let (mut shared, mut energy) = (C64::ZERO, 0.0);
    let stride = survey.trace_count().div_ceil(SAMPLE) | 1;
    for (trace, (shot, _)) in survey.pairs().enumerate().step_by(stride).filter(|(trace, _)| fit.used[*trace]) {
        let others = survey.traces_of(shot).filter(|&other| other != trace && fit.used[other]);
        let gaps = others.map(|other| (distance(place(trace), place(other)), other));
        let neighbour = gaps.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(trace, |nearest| nearest.1);
        let weight = distance(survey.sources[shot], place(trace)).powf(2.0 * power * (survey.dimension - 1) as f64);
        shared += weight * residual(trace) * residual(neighbour).conj();
        energy += weight * fit.observed[trace].norm_sqr();
    }
    if energy > 0.0 { (shared.norm() / energy).sqrt() } else { 0.0 }
}
