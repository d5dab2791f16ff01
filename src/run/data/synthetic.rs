//! Data that the program makes itself, and what making them costs.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use crate::config::{Acquisition, Case};
use crate::data::Survey;
use crate::display::{self, hertz};
use crate::grid::range;
use crate::model::Medium;
use crate::run::memory::BASE_BYTES;
use crate::solver::{Cost, PANEL_WIDTH};
use crate::wave::{self, Padding};
use crate::{C64, Error, Result};

/// The data of unit sources at `[frequency, damping]`, on the grid of `medium`.
pub(in crate::run) fn unit_data(case: &Case, medium: &Medium, survey: &Survey, at: [f64; 2]) -> Result<Vec<C64>> {
    wave::simulate_damped(medium, case.discretization, survey, at, case.settings.solver)
        .map_err(|error| error.at(hertz(&at[..1])))
}

/// The data of sources of one `strength`, with noise that depends on the seed and the frequency alone.
pub(in crate::run) fn synthesize(
    case: &Case,
    medium: &Medium,
    acquisition: &Acquisition,
    [frequency, damping]: [f64; 2],
    strength: C64,
) -> Result<Vec<C64>> {
    let unit = unit_data(case, medium, &acquisition.survey, [frequency, damping])?;
    let mut values: Vec<C64> = unit.iter().map(|value| value * strength).collect();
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
    Ok(values)
}

/// The bytes and the floating-point operations of simulating the lowest of `frequencies`, whose layers are thickest.
pub(in crate::run) fn simulation_cost(case: &Case, medium: &Medium, frequencies: &[f64]) -> [f64; 2] {
    let padding = Padding::new(&medium.grid, case.discretization, range(&medium.velocity)[0] / range(frequencies)[0]);
    let (cost, nodes) = (Cost::of(padding.counts, 1), padding.nodes() as f64);
    let shots =
        case.acquisition.as_ref().map_or(0, |survey| survey.survey.sources.len().min(survey.survey.receivers.len()));
    let per_node = 2.0 * 3f64.powi(medium.grid.dimension as i32) + 10.0 + 0.5 * shots.min(PANEL_WIDTH) as f64;
    [
        16.0 * (cost.entries + 1.5 * cost.workspace + nodes * per_node),
        cost.flops + 0.5 * shots as f64 * cost.solve_flops,
    ]
}

/// The bytes that a simulation needs, if they are within `limit`.
pub(in crate::run) fn check_simulation_memory(
    case: &Case,
    medium: &Medium,
    frequencies: &[f64],
    limit: f64,
) -> Result<f64> {
    let [bytes, _] = simulation_cost(case, medium, frequencies);
    if BASE_BYTES + bytes > limit {
        let (needed, limit) = (display::bytes(BASE_BYTES + bytes), display::bytes(limit));
        let cause = format!(
            "simulating on the config's {} cells needs {needed} of memory, and the limit is {limit}",
            medium.grid.cells()
        );
        return Err(Error::input(format!("{cause}; use a coarser or smaller grid, or raise --memory")));
    }
    Ok(bytes)
}
