//! What the shots carry, as a stream of vectors for checkpoints: shot by shot, ε at each sample and then y.

use super::physics::Physics;
use super::shot::Shot;
use crate::Result;
use crate::inversion::backend::{Put, Take};
use crate::inversion::saving::mismatch;
use crate::solver::Real;
use crate::wave::stepping::Gather;

pub(super) fn save<T: Real>(
    physics: &Physics<T>,
    shots: &mut [Shot<T>],
    [has_epsilon, _, has_dual]: [bool; 3],
    put: Put,
) -> Result<()> {
    let (setup, samples) = (physics.setup, physics.records.clock.samples);
    let mut share = |own: Option<Vec<f64>>, length: usize| {
        let mut values = own.unwrap_or_else(|| vec![0.0; length]);
        setup.communicator.sum(&mut values).and_then(|()| put(&values))
    };
    for index in (0..setup.survey.sources.len()).filter(|_| has_dual) {
        let mut own = shots.iter_mut().find(|shot| shot.index == index);
        for sample in (0..samples).filter(|_| has_epsilon) {
            let epsilon = own.as_mut().map(|shot| shot.fields[0].read(sample)).transpose()?;
            share(epsilon.map(|values| values.iter().map(|value| value.wide()).collect()), setup.medium.grid.cells())?;
        }
        share(own.and_then(|shot| Some(shot.dual.clone()?.values)), setup.survey.traces_of(index).len() * samples)?;
    }
    Ok(())
}

pub(super) fn restore<T: Real>(
    physics: &Physics<T>,
    shots: &mut [Shot<T>],
    [has_epsilon, _, has_dual]: [bool; 3],
    take: Take,
) -> Result<()> {
    let (setup, samples) = (physics.setup, physics.records.clock.samples);
    let mut next = |length: usize| Some(take()?).filter(|values| values.len() == length).ok_or_else(mismatch);
    for index in (0..setup.survey.sources.len()).filter(|_| has_dual) {
        let mut own = shots.iter_mut().find(|shot| shot.index == index);
        for sample in (0..samples).filter(|_| has_epsilon) {
            let epsilon: Vec<T> = next(setup.medium.grid.cells())?.into_iter().map(T::of).collect();
            own.iter_mut().try_for_each(|shot| shot.fields[0].write(sample, &epsilon))?;
        }
        let values = next(setup.survey.traces_of(index).len() * samples)?;
        if let Some(shot) = own {
            shot.dual = Some(Gather { samples, values });
        }
    }
    Ok(())
}
