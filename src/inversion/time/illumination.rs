//! The random sums behind the illumination, by time stepping.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::backend::Time;
use super::records::Records;
use super::shot::{Shot, Worker};
use crate::Result;
use crate::inversion::illumination::{GROUPS, of_bodies};
use crate::inversion::settings::Settings;
use crate::inversion::setup::Setup;
use crate::solver::{Real, in_precision};
use crate::timers::Phase;
use crate::wave::stepping::{Gather, in_waves};

/// As in the frequency domain. A smooth body mostly delays the waves, so each residual is its trace's derivative in time,
/// over its energy and with a random sign.
pub(crate) fn illumination(setup: &Setup, settings: &Settings, records: Records) -> Result<Vec<f64>> {
    let _timer = setup.timers.enter(Phase::Scoring);
    let sums = in_precision!(records.precision, T => random_sums(Time::<T>::new(setup, settings, records)?))?;
    Ok(of_bodies(setup, &sums))
}

fn random_sums<T: Real>(Time { physics, mut shots, mut workers, .. }: Time<T>) -> Result<Vec<Vec<f64>>> {
    let (setup, count) = (physics.setup, physics.setup.survey.sources.len());
    let of_shot = |worker: &mut Worker<T>, shot: &mut Shot<T>| {
        let weighting = physics.weighting(&shot.window);
        let traces = weighting.apply(physics.model_and_keep(worker, shot.index)?);
        // A few shots take several turns, to fill every group.
        let of_turn = |turn: usize| {
            let place = turn * count + shot.index;
            let residuals = weighting.transposed(random_delays(&traces, place as u64));
            Ok((place % GROUPS, physics.correlate(worker, shot.index, &residuals)?.into_cross()))
        };
        (0..(GROUPS / count).max(1)).map(of_turn).collect::<Result<Vec<_>>>()
    };
    let mut sums = vec![vec![0.0; setup.medium.grid.cells()]; GROUPS];
    in_waves(&mut workers, &mut shots, of_shot, |turns| {
        for (group, cross) in turns {
            sums[group].iter_mut().zip(cross).zip(setup.start).for_each(|((sum, cross), m)| *sum += m * cross);
        }
    })?;
    sums.iter_mut().try_for_each(|sum| setup.communicator.sum(sum))?;
    Ok(sums)
}

fn random_delays(traces: &Gather, seed: u64) -> Gather {
    let (mut delays, mut random) =
        (Gather::zeros(traces.traces().len(), traces.samples), ChaCha8Rng::seed_from_u64(seed));
    // Traces that nothing has reached yet hold only rounding.
    let floor = 1e-6 * traces.energy() / traces.traces().len() as f64 + f64::MIN_POSITIVE;
    for (delay, trace) in delays.traces_mut().zip(traces.traces()) {
        let factor =
            if random.random() { 1.0 } else { -1.0 } / (trace.iter().map(|value| value * value).sum::<f64>() + floor);
        delay[1..]
            .iter_mut()
            .zip(trace.windows(3))
            .for_each(|(value, around)| *value = factor * (around[2] - around[0]));
    }
    delays
}
