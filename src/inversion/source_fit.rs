//! How the sources that fit best follow a change of the modelled data, at one frequency.
//!
//! With the modelled data p and the residual r, a change δ at fixed sources multiplies each source by `1 + α`, where
//! `α = (δᴴ w² r − pᴴ w² δ) / ‖w p‖²` over the traces that share it.

use std::ops::Range;

use super::setup::Sourcing;
use crate::C64;
use crate::data::Survey;

pub(crate) struct SourceFit {
    /// The traces of each unknown source.
    groups: Vec<Range<usize>>,
    modelled: Vec<C64>,
    /// `w² p` and `w² r` of each trace, over the `‖w p‖²` of its source.
    weighted: Vec<[C64; 2]>,
}

impl SourceFit {
    pub fn new(survey: &Survey, sourcing: Sourcing, weights: &[f64], [modelled, observed]: [&[C64]; 2]) -> Self {
        let groups: Vec<_> = match sourcing {
            Sourcing::Unit => Vec::new(),
            Sourcing::EstimateEach => (0..survey.sources.len()).map(|shot| survey.traces_of(shot)).collect(),
            Sourcing::EstimateShared => std::iter::once(0..survey.trace_count()).collect(),
        };
        let mut weighted = vec![[C64::ZERO; 2]; modelled.len()];
        for group in &groups {
            let energy: f64 = group.clone().map(|at| (weights[at] * modelled[at]).norm_sqr()).sum();
            for at in group.clone().filter(|_| energy > 0.0) {
                weighted[at] =
                    [modelled[at], observed[at] - modelled[at]].map(|value| value * weights[at].powi(2) / energy);
            }
        }
        Self { groups, modelled: modelled.to_vec(), weighted }
    }

    /// `δ + α p`
    pub fn follow(&self, change: &mut [C64]) {
        for group in &self.groups {
            let term = |at: usize| change[at].conj() * self.weighted[at][1] - self.weighted[at][0].conj() * change[at];
            let factor: C64 = group.clone().map(term).sum();
            group.clone().for_each(|at| change[at] += factor * self.modelled[at]);
        }
    }

    /// The adjoint of that, in the inner product `Re yᴴ δ`.
    pub fn adjoint(&self, y: &mut [C64]) {
        for group in &self.groups {
            let overlap: C64 = group.clone().map(|at| y[at].conj() * self.modelled[at]).sum();
            group
                .clone()
                .for_each(|at| y[at] += overlap * self.weighted[at][1] - overlap.conj() * self.weighted[at][0]);
        }
    }
}
