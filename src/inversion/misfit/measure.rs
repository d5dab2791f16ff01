//! What a misfit must say.

use crate::C64;

/// One trace at one frequency.
#[derive(Clone, Copy)]
pub(in crate::inversion) struct Sample {
    /// d
    pub observed: C64,
    /// u
    pub modelled: C64,
    /// a, the amplitude that is usual for its shot and offset.
    pub envelope: f64,
}

/// A trace's share ρ(d, u) of the misfit, and the least-squares term `½ weight² |datum − u|²` that has the same gradient.
pub(in crate::inversion) struct Term {
    pub value: f64,
    /// At most one.
    pub weight: f64,
    pub datum: C64,
}

/// A misfit `Σ w² ρ(d, u)` over the traces.
pub(in crate::inversion) trait Measure: Sync {
    /// A number that `term` needs and that all the traces of a frequency settle. It is held through a line search.
    fn scale(&self, _samples: &mut dyn Iterator<Item = Sample>) -> f64 {
        1.0
    }

    fn term(&self, sample: Sample, scale: f64) -> Term;

    /// A trace's part of the two sums whose ratio multiplies a source's strength to lower the misfit.
    fn source_sums(&self, sample: Sample, scale: f64) -> (C64, f64) {
        let Term { weight, datum, .. } = self.term(sample, scale);
        (weight * weight * sample.modelled.conj() * datum, weight * weight * sample.modelled.norm_sqr())
    }

    /// Whether it tells how strong a source is. If not, only the source's phase is fitted.
    fn sees_amplitude(&self) -> bool {
        true
    }
}
