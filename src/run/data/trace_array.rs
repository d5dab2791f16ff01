//! Between the traces of a stage and the array `(frequencies, sources, receivers)` that callers see, in the data's units.

use super::observed::Observed;
use crate::data::Component;
use crate::inversion::{Observation, Spectra};
use crate::{C64, Result, memory};

#[derive(Clone)]
pub(in crate::run) struct TraceArray {
    pub shape: [usize; 3],
    /// For each trace of the inversion's survey, its place in one frequency's part of the array.
    places: Vec<usize>,
    /// What each value of a stage is multiplied by. It is zero in the traces that are not used.
    factors: Spectra,
}

impl TraceArray {
    pub fn new(observed: &Observed, observations: &[Observation]) -> Result<Self> {
        let survey = &observed.data.survey;
        let shape = [observations.len(), survey.sources.len(), survey.receivers.len()];
        let bytes = 4.0 * size_of::<C64>() as f64 * shape.iter().map(|&count| count as f64).product::<f64>();
        memory::require(format!("an array of data of shape {shape:?}"), bytes, memory::available(), "use fewer shots")?;
        let traces = observed.reorder((0..survey.trace_count()).collect());
        let factors = |observation: &Observation| {
            let factor = |(&trace, &weight): (&usize, &f64)| {
                let gain =
                    if survey.component_of(trace) == Component::Pressure { 1.0 } else { observation.geophone_gain };
                f64::from(weight > 0.0) * observation.scale / gain
            };
            traces.iter().zip(&observation.weights).map(factor).collect()
        };
        let places = traces.iter().map(|&trace| survey.shot_of(trace) * shape[2] + survey.receiver_of(trace)).collect();
        Ok(Self { shape, places, factors: observations.iter().map(factors).collect() })
    }

    /// The same with every value times the weight of its trace.
    pub fn weighted(mut self, observations: &[Observation]) -> Self {
        let weights = observations.iter().flat_map(|observation| &observation.weights);
        self.factors.iter_mut().flatten().zip(weights).for_each(|(factor, weight)| *factor *= weight);
        self
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    /// An array of `value(frequency, trace, factor)` in the traces that are used.
    pub fn gather<T: Clone + Default>(&self, value: impl Fn(usize, usize, C64) -> T) -> Vec<T> {
        let mut array = vec![T::default(); self.len()];
        for (frequency, part) in array.chunks_mut(self.shape[1] * self.shape[2]).enumerate() {
            for (trace, &factor) in
                self.factors[frequency].iter().enumerate().filter(|(_, factor)| **factor != C64::ZERO)
            {
                part[self.places[trace]] = value(frequency, trace, factor);
            }
        }
        array
    }

    pub fn array_of(&self, spectra: &Spectra) -> Vec<C64> {
        self.gather(|frequency, trace, factor| factor * spectra[frequency][trace])
    }

    /// The adjoint of that.
    pub fn adjoint(&self, array: &[C64]) -> Spectra {
        let of_frequency = |(part, factors): (&[C64], &Vec<C64>)| {
            let value = |(&place, factor): (&usize, &C64)| {
                if *factor == C64::ZERO { C64::ZERO } else { factor.conj() * part[place] }
            };
            self.places.iter().zip(factors).map(value).collect()
        };
        array.chunks(self.shape[1] * self.shape[2]).zip(&self.factors).map(of_frequency).collect()
    }
}
