//! How long work will take on this machine, from its counts and from the time of a matrix product here.

use std::time::Instant;

use faer::{Accum, Mat};

use super::data::simulation_cost;
use super::job::{Fitted, Job};
use super::planner;
use crate::C64;
use crate::communicator::Communicator;
use crate::config::Case;
use crate::model::Medium;
use crate::solver::dense::product;

// All work is counted in the operations of a large matrix product that take as long. `benches/run estimates` checks these.

/// The share of that product's rate that the solver reaches, in 2D and in 3D.
const EFFICIENCY: [f64; 2] = [0.4, 0.7];
/// Making a matrix and its tree, for each entry of a row.
const ASSEMBLY: f64 = 4e3;
/// Bringing an iteration's model to the config's grid, for each of its cells; and comparing one trace.
const CELL: f64 = 3e3;
const TRACE: f64 = 3e4;
/// Scoring a result takes as long as this many iterations of the last stage, and its report that much work.
const SCORING: f64 = 6.0;
const REPORT: f64 = 1.2e11;
/// In the time domain, as this many propagations of the finest stage.
const SCORING_IN_TIME: f64 = 12.0;
/// Traces in time are transformed for each stage, and shown in gathers, which lengthens a run by this factor.
const IN_TIME: f64 = 1.4;

/// The work of simulating `frequencies` in `medium`.
pub(super) fn of_simulation(
    case: &Case,
    medium: &Medium,
    frequencies: &[f64],
    processes: &'static dyn Communicator,
) -> f64 {
    let of_frequency = |&frequency: &f64| simulation_cost(case, medium, &[frequency], &case.factoring(processes))[1];
    let (flops, grid) = (frequencies.iter().map(of_frequency).sum::<f64>(), &medium.grid);
    flops / EFFICIENCY[grid.dimension - 2] + frequencies.len() as f64 * assembly(grid.dimension, grid.cells())
}

/// The work of `job` if its first plan succeeds, and if it tries every one. They are the same for explicit passes.
pub(super) fn of_inversion(job: &Job, processes: &'static dyn Communicator) -> [f64; 2] {
    if job.case.steps_in_time() {
        return [of_stepping(job, processes); 2];
    }
    let (case, grid, traces) = (&job.case, &job.case.medium.grid, job.observed.data.survey.trace_count() as f64);
    let iteration = |stage: &Fitted| {
        stage.sizes.flops(&stage.settings) / EFFICIENCY[grid.dimension - 2]
            + CELL * grid.cells() as f64
            + TRACE * traces * stage.sizes.frequencies as f64
    };
    let of_stage = |stage: &Fitted| {
        let nodes = stage.sizes.frequencies * stage.sizes.matrix.unknowns() as usize;
        (stage.settings.iterations + 1) as f64 * iteration(stage) + assembly(grid.dimension, nodes)
    };
    let making =
        job.simulated().map_or(0.0, |truth| of_simulation(case, truth, &job.observed.data.frequencies(), processes));
    let factor = if job.observed.is_in_time() { IN_TIME } else { 1.0 };
    let first = planner::first_plan(job);
    let likely: Vec<&Fitted> =
        first.iter().filter_map(|request| job.stages.iter().find(|stage| stage.request == *request)).collect();
    [likely, job.stages.iter().collect()].map(|stages| {
        let scoring = stages.last().map_or(0.0, |&last| SCORING * iteration(last));
        factor * stages.into_iter().map(of_stage).sum::<f64>() + making + scoring + REPORT
    })
}

fn of_stepping(job: &Job, processes: &'static dyn Communicator) -> f64 {
    let cells = job.case.medium.grid.cells() as f64;
    let stages: f64 =
        job.stages.iter().map(|stage| stage.flops() + CELL * cells * stage.settings.iterations as f64).sum();
    let scoring = job.stages.iter().filter_map(|stage| Some(stage.stepping?.sizes.flops())).fold(0.0, f64::max);
    let making = job.observed.simulation(&job.case).ok().flatten().map_or(0.0, |(simulation, _)| simulation.flops());
    stages + SCORING_IN_TIME * scoring + making / processes.size() as f64 + REPORT
}

fn assembly(dimension: usize, nodes: usize) -> f64 {
    ASSEMBLY * 3f64.powi(dimension as i32) * nodes as f64
}

/// The floating-point operations per second of a complex matrix product here.
pub(super) fn product_rate() -> f64 {
    const SIZE: usize = 384;
    let (factor, mut result) = (Mat::full(SIZE, SIZE, C64::ONE), Mat::zeros(SIZE, SIZE));
    let time = |_| {
        let start = Instant::now();
        product(result.as_mut(), Accum::Replace, 1.0, factor.as_ref(), factor.as_ref());
        start.elapsed().as_secs_f64()
    };
    // About a tenth of a second in all, so that a short pause of the machine does not count.
    8.0 * (SIZE as f64).powi(3) / (0..40).map(time).fold(f64::INFINITY, f64::min)
}
