//! A stage's state as a stream of vectors, for checkpoints.
//!
//! The stream has the same slots for every method and domain: a head, the vectors of the model, of μ and of L-BFGS, and
//! then the fields and traces that the back end carries.

use super::backend::{Backend, Put, Take};
use super::estimate::Estimate;
use super::methods::Lbfgs;
use crate::{Error, Result};

pub(super) fn mismatch() -> Error {
    Error::input("the saved iteration does not fit this stage")
}

pub(super) fn save(backend: &mut dyn Backend, estimate: &Estimate, lbfgs: Option<&mut Lbfgs>, put: Put) -> Result<()> {
    let (carried, mut none) = (backend.carried()?, Lbfgs::default());
    let (lbfgs, [first, second, third]) = (&*lbfgs.unwrap_or(&mut none), carried.map(f64::from));
    put(&[estimate.iteration as f64, lbfgs.pairs.len() as f64, lbfgs.scale, first, second, third])?;
    let vectors = [&estimate.model, &estimate.background, backend.penalties(), &estimate.variation_dual, &lbfgs.weight];
    vectors.into_iter().chain(&lbfgs.last).chain(lbfgs.pairs.iter().flatten()).try_for_each(|vector| put(vector))?;
    backend.save(carried, put)
}

pub(super) fn restore(
    backend: &mut dyn Backend,
    estimate: &mut Estimate,
    lbfgs: Option<&mut Lbfgs>,
    take: Take,
) -> Result<()> {
    let (cells, weights) = (estimate.model.len(), if lbfgs.is_some() { backend.weight_length() } else { 0 });
    let mut none = Lbfgs::default();
    let lbfgs = lbfgs.unwrap_or(&mut none);
    let [iteration, pairs, scale, carried @ ..] = <[f64; 6]>::try_from(take()?).map_err(|_| mismatch())?;
    (estimate.iteration, lbfgs.scale) = (iteration as usize, scale);
    let Estimate { model, background, variation_dual, .. } = estimate;
    let vectors = [&mut *model, background, backend.penalties(), variation_dual, &mut lbfgs.weight];
    for vector in vectors.into_iter().chain(&mut lbfgs.last) {
        *vector = take()?;
    }
    lbfgs.pairs = (0..pairs as usize).map(|_| Ok([take()?, take()?])).collect::<Result<_>>()?;
    let [step, gradient] = &lbfgs.last;
    let fits =
        [&*model, background].into_iter().chain(lbfgs.pairs.iter().flatten()).all(|vector| vector.len() == cells)
            && lbfgs.weight.len() == weights
            && [0, cells].contains(&step.len())
            && gradient.len() == step.len();
    if !fits {
        return Err(mismatch());
    }
    backend.restore(carried.map(|flag| flag > 0.0), estimate, take)
}
