//! The choice of μ at the first iteration of a stage.

use faer::Mat;

use super::data_space::DataSpace;
use super::multiplier::MultiplierOriented;
use super::system::Shift;
use crate::inversion::frequency::block::Traces;
use crate::inversion::frequency::hessian;
use crate::inversion::frequency::problem::{Prediction, Problem};
use crate::inversion::settings::{Penalty, PenaltyRule, Settings};
use crate::solver::Field;
use crate::timers::Phase;
use crate::{C64, Error, Result};

/// The rules search this range of log₁₀(μ / largest eigenvalue of Q).
const SEARCH: [f64; 2] = [-6.0, 0.0];

/// μ for each frequency.
pub(in crate::inversion) fn choose_penalties(
    problem: &Problem,
    settings: &Settings,
    prediction: &Prediction,
    hessians: Option<&[Mat<C64>]>,
) -> Result<Vec<f64>> {
    let _timer = problem.setup.timers.enter(Phase::Scoring);
    let largest = hessian::largest_eigenvalues(problem, hessians)?;
    let scaled = |fraction: f64| -> Vec<f64> { largest.iter().map(|value| fraction * value).collect() };
    let rule = match settings.penalty {
        Penalty::Relative(fraction) => return Ok(scaled(fraction)),
        Penalty::Rule(rule) => rule,
    };
    let formed = if hessians.is_none() { hessian::form(problem)? } else { Vec::new() };
    // What the reconstructed wavefields leave of the data is μ y / w².
    let leftover = |exponent: f64| -> Result<Traces> {
        let penalties = scaled(10f64.powf(exponent));
        let data_space = DataSpace::new(problem, settings, hessians.or(Some(&formed)), &penalties);
        let mut traces = MultiplierOriented::new(problem, &data_space, prediction, Shift::NONE, &mut Field::default())?
            .damped_residual;
        for (block, y) in problem.blocks.iter().zip(&mut traces) {
            let factor = |weight: f64| if weight > 0.0 { penalties[block.frequency] / (weight * weight) } else { 0.0 };
            y.update_rows(|row, values| {
                values.iter_mut().zip(&block.weights).for_each(|(value, weights)| *value *= factor(weights[row]))
            });
        }
        Ok(traces)
    };
    let exponent = match rule {
        PenaltyRule::Discrepancy => {
            let noise =
                settings.noise_level.ok_or_else(|| Error::input("the discrepancy rule needs inversion.noise_level"))?;
            let [mut low, mut high] = SEARCH;
            for _ in 0..10 {
                let middle = (low + high) / 2.0;
                *(if relative_size(problem, &leftover(middle)?)? > noise { &mut high } else { &mut low }) = middle;
            }
            (low + high) / 2.0
        }
        PenaltyRule::Whiteness => {
            let mut best = (f64::INFINITY, SEARCH[1]);
            for exponent in (0..=12).map(|k| SEARCH[0] + (SEARCH[1] - SEARCH[0]) * f64::from(k) / 12.0) {
                let colour = colour(problem, &leftover(exponent)?)?;
                best = if colour < best.0 { (colour, exponent) } else { best };
            }
            best.1
        }
    };
    Ok(scaled(*problem.chosen_penalty.get_or_init(|| 10f64.powf(exponent))))
}

fn relative_size(problem: &Problem, traces: &Traces) -> Result<f64> {
    let energies =
        problem.blocks.iter().zip(traces).map(|(block, traces)| [block.energy(traces), block.energy(&block.data)]);
    let [part, whole] =
        problem.setup.total(energies.fold([0.0; 2], |sum, energy| [sum[0] + energy[0], sum[1] + energy[1]]))?;
    Ok((part / whole).sqrt())
}

/// The energy of each shot's autocorrelation along its receivers, at the first lags over that at lag zero.
fn colour(problem: &Problem, traces: &Traces) -> Result<f64> {
    let mut sum = 0.0;
    for values in traces.iter().flat_map(|panel| (0..panel.width()).map(|shot| panel.column(shot))) {
        let at_lag =
            |lag: usize| values.iter().zip(values.iter().skip(lag)).map(|(a, b)| a.conj() * b).sum::<C64>().norm_sqr();
        if at_lag(0) > 0.0 {
            sum += (1..=8).map(at_lag).sum::<f64>() / at_lag(0);
        }
    }
    Ok(problem.setup.total([sum])?[0])
}
