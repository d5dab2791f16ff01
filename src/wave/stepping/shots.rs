//! Many shots on the threads at hand.

use rayon::prelude::*;

use super::gather::Gather;
use super::stations::Stations;
use super::stepper::{Coefficients, Direction, Forcing, Stepper};
use crate::Result;
use crate::data::Survey;
use crate::solver::Real;

/// Does `work` on each of `shots`, as many at once as there are `workers`, and hands the results to `take` in the order of
/// the shots. So sums over them do not depend on the number of workers.
pub(crate) fn in_waves<W: Send, S: Send, R: Send>(
    workers: &mut [W],
    shots: &mut [S],
    work: impl Fn(&mut W, &mut S) -> Result<R> + Sync,
    mut take: impl FnMut(R),
) -> Result<()> {
    for wave in shots.chunks_mut(workers.len()) {
        let results: Vec<Result<R>> =
            workers.par_iter_mut().zip(wave).map(|(worker, shot)| work(worker, shot)).collect();
        results.into_iter().try_for_each(|result| result.map(&mut take))?;
    }
    Ok(())
}

impl<T: Real> Stepper<T> {
    /// So many steppers, which share the threads.
    pub fn several(coefficients: &Coefficients<T>, count: usize) -> Vec<Self> {
        (0..count).map(|_| Self::new(coefficients, rayon::current_num_threads().div_ceil(count))).collect()
    }

    /// Every trace of one shot of `survey`, whose source emits `wavelet`.
    pub fn record(
        &mut self,
        coefficients: &Coefficients<T>,
        (survey, stations): (&Survey, &Stations),
        shot: usize,
        wavelet: &Gather,
    ) -> Result<Gather> {
        let receivers: Vec<_> =
            survey.traces_of(shot).map(|trace| &stations.receivers[survey.receiver_of(trace)]).collect();
        let forcing = Forcing { stations: &[&stations.sources[shot]], traces: wavelet, volume: None };
        self.propagate(coefficients, Direction::Forward, forcing, &receivers, None)
    }
}
