//! Data that the program makes itself, and what making them costs.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use crate::communicator::Communicator;
use crate::config::{Acquisition, Case};
use crate::data::Survey;
use crate::display::hertz;
use crate::grid::range;
use crate::model::Medium;
use crate::run::memory::{BASE_BYTES, solver_that_fits, time_domain_advice};
use crate::run::options::{Event, Options};
use crate::solver::{Factoring, PANEL_WIDTH, SolverKind};
use crate::wave::{self, MeshPlan};
use crate::{C64, Result, memory};

/// The data of unit sources at `[frequency, damping]`, on the grid of `medium`. The processes of `options` share the
/// factors if the solver can, and must then all call it.
pub(in crate::run) fn unit_data(
    case: &Case,
    medium: &Medium,
    survey: &Survey,
    at: [f64; 2],
    options: &Options,
) -> Result<Vec<C64>> {
    let (factoring, frequency) = (case.factoring(options.communicator()), hertz(&at[..1]));
    let simulated = wave::simulate_damped(medium, case.discretization, survey, at, factoring);
    let (values, has_stand_in) = simulated.map_err(|error| error.at(&frequency))?;
    if has_stand_in {
        let cause = "the factors were not accurate enough, so slower ones in double precision stood in";
        options.tell(Event::Note(&format!("warning: at {frequency} {cause}")));
    }
    Ok(values)
}

/// The data of sources of one `strength`, with noise that depends on the seed and the frequency alone.
pub(in crate::run) fn synthesize(
    case: &Case,
    medium: &Medium,
    acquisition: &Acquisition,
    [frequency, damping]: [f64; 2],
    strength: C64,
    options: &Options,
) -> Result<Vec<C64>> {
    let unit = unit_data(case, medium, &acquisition.survey, [frequency, damping], options)?;
    let mut values: Vec<C64> = unit.iter().map(|value| value * strength).collect();
    add_noise(&mut values, acquisition, frequency);
    Ok(values)
}

/// Adds the noise of `survey.snr_db` to the data of one frequency.
pub(in crate::run) fn add_noise(values: &mut [C64], acquisition: &Acquisition, frequency: f64) {
    if let Some(snr_db) = acquisition.snr_db {
        let mut random = ChaCha8Rng::seed_from_u64(acquisition.seed);
        random.set_stream(frequency.to_bits());
        let power = values.iter().map(C64::norm_sqr).sum::<f64>() / values.len() as f64;
        let mut noise = || {
            (power / 2.0).sqrt()
                * 10f64.powf(-snr_db / 20.0)
                * Distribution::<f64>::sample(&StandardNormal, &mut random)
        };
        values.iter_mut().for_each(|value| *value += C64::new(noise(), noise()));
    }
}

/// The bytes and the floating-point operations of simulating the costliest of `frequencies`: the lowest has the
/// thickest absorbing layers, and the highest the finest elements.
pub(in crate::run) fn simulation_cost(
    case: &Case,
    medium: &Medium,
    frequencies: &[f64],
    factoring: &Factoring,
) -> [f64; 2] {
    let (ends, no_survey) = (range(frequencies), Survey::fixed_spread(medium.grid.dimension, Vec::new(), Vec::new()));
    let survey = case.acquisition.as_ref().map_or(&no_survey, |made| &made.survey);
    let [low, high] =
        ends.map(|end| MeshPlan::of_simulation(medium, case.discretization, survey, [end, 0.0]).size_on(&medium.grid));
    let size = if high.unknowns() > low.unknowns() { high } else { low };
    let factoring = &wave::sufficient_factoring(medium, medium.grid.spacing, ends[0], *factoring);
    let (cost, nodes, shots) =
        (size.cost(factoring), size.unknowns(), survey.sources.len().min(survey.receivers.len()));
    let matrix = 16.0 * nodes * (2.0 * size.row_entries + 10.0);
    let ([factors, fronts], ranks) = (cost.bytes(factoring), factoring.processes.size() as f64);
    let copies = if factoring.kind == SolverKind::Mumps { 3.0 / ranks } else { 0.5 };
    let fields = copies * factoring.precision.bytes() * nodes * shots.min(PANEL_WIDTH) as f64;
    [matrix + factors + fronts + fields, cost.flops + 0.5 * shots as f64 * cost.solve_flops]
}

/// The bytes that a simulation needs, if they are within `limit`.
pub(in crate::run) fn check_simulation_memory(
    case: &Case,
    medium: &Medium,
    frequencies: &[f64],
    processes: &'static dyn Communicator,
    limit: f64,
) -> Result<f64> {
    let needs = |factoring: Factoring| BASE_BYTES + simulation_cost(case, medium, frequencies, &factoring)[0];
    let (factoring, bytes) = (case.factoring(processes), needs(case.factoring(processes)));
    let advice = if bytes > limit {
        solver_that_fits(factoring, limit, needs) + time_domain_advice(case)
    } else {
        String::new()
    };
    let what = format!("simulating on the config's {} cells", medium.grid.cells());
    memory::require(what, bytes, limit, &format!("use a coarser or smaller grid, or raise --memory{advice}"))?;
    Ok(bytes - BASE_BYTES)
}
