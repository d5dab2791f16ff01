//! `ρ = ½ |d − u|²`

use super::measure::{Measure, Sample, Term};

pub(super) struct LeastSquares;

impl Measure for LeastSquares {
    fn term(&self, sample: Sample, _: f64) -> Term {
        Term { value: 0.5 * (sample.observed - sample.modelled).norm_sqr(), weight: 1.0, datum: sample.observed }
    }
}
