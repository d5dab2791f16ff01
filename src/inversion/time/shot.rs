//! The data of one shot, what it carries between iterations, and the memory in which it is solved.

use super::records::Records;
use super::weighting::window;
use crate::inversion::setup::Setup;
use crate::solver::Real;
use crate::wave::stepping::{Coefficients, Gather, Snapshots, Stepper};
use crate::{C64, Result};

pub(super) struct Shot<T> {
    /// Its index in the survey.
    pub index: usize,
    /// d
    pub data: Gather,
    /// The weight of each sample.
    pub window: Gather,
    /// What turns the pulse into its wavelet, as last estimated; `None` if the wavelet is known.
    pub filter: Option<Vec<C64>>,
    /// y, from which conjugate gradients go on; `None` before the first iteration.
    pub dual: Option<Gather>,
    /// For `al`, two fields. The first is ε between iterations, and λ within one. The second is δ²u.
    pub fields: Vec<Snapshots<T>>,
}

/// The shots of this process, which take their gathers from `records`.
pub(super) fn own_shots<T>(setup: &Setup, records: &mut Records) -> Vec<Shot<T>> {
    let (indices, gathers) =
        (Records::own_shots(setup.survey.sources.len(), setup.communicator), std::mem::take(&mut records.gathers));
    let shot = |(index, data)| Shot {
        index,
        data,
        window: window(setup, records, index),
        filter: None,
        dual: None,
        fields: Vec::new(),
    };
    indices.zip(gathers).map(shot).collect()
}

pub(super) struct Worker<T> {
    pub stepper: Stepper<T>,
    pub fields: Vec<Snapshots<T>>,
}

/// The workers of a stage. They and the `shots` get so many `fields` each, in memory as far as the storage allows.
pub(super) fn allocate<T: Real>(
    coefficients: &Coefficients<T>,
    Records { storage, folder, clock, .. }: &Records,
    shots: &mut [Shot<T>],
    [of_worker, of_shot]: [usize; 2],
) -> Result<Vec<Worker<T>>> {
    let mut made = 0..;
    let mut fields = |count: usize| -> Result<Vec<Snapshots<T>>> {
        let folders = made.by_ref().take(count).map(|index| (index >= storage.in_memory).then_some(&**folder));
        folders.map(|folder| Snapshots::zeros(coefficients.mesh.grid.cells(), clock.samples, folder)).collect()
    };
    let worker = |stepper| Ok(Worker { stepper, fields: fields(of_worker)? });
    let workers = Stepper::several(coefficients, storage.workers).into_iter().map(worker).collect::<Result<_>>()?;
    shots.iter_mut().try_for_each(|shot| fields(of_shot).map(|fields| shot.fields = fields))?;
    Ok(workers)
}
