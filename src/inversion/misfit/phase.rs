//! The phase misfit: `ρ = ½ |ψ(d) − ψ(u)|²`, with `ψ(u) = a u / √(|u|² + e²)`.
//!
//! The floor e keeps the phase of a trace that is nearly silent from counting.

use super::measure::{Measure, Sample, Term};
use crate::C64;

/// e over the envelope a.
const FLOOR: f64 = 0.3;

pub(super) struct Phase;

/// `ψ(u) / u`
fn gain(value: C64, envelope: f64) -> f64 {
    envelope / (value.norm_sqr() + (FLOOR * envelope).powi(2)).sqrt()
}

impl Measure for Phase {
    fn term(&self, Sample { observed, modelled, envelope }: Sample, _: f64) -> Term {
        let own_gain = gain(modelled, envelope);
        let residual = observed * gain(observed, envelope) - modelled * own_gain;
        // The transposed derivative of ψ, which passes a change of phase and nearly none of amplitude.
        let radial = (modelled.conj() * residual).re * (own_gain / envelope).powi(2);
        let descent = own_gain * (residual - modelled * radial);
        let weight = own_gain.min(1.0);
        Term { value: 0.5 * residual.norm_sqr(), weight, datum: modelled + descent / (weight * weight) }
    }

    fn source_sums(&self, Sample { observed, modelled, envelope }: Sample, _: f64) -> (C64, f64) {
        let modelled = modelled * gain(modelled, envelope);
        (modelled.conj() * observed * gain(observed, envelope), modelled.norm_sqr())
    }

    fn sees_amplitude(&self) -> bool {
        false
    }
}
