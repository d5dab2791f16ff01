//! Loss, as 1/Q and a law for how it depends on the frequency.

use std::f64::consts::{LN_10, PI};

use crate::C64;

/// The frequency at which a power law is stated.
const MEGAHERTZ: f64 = 1e6;

/// `k = (ω/v) (1 + g(f)/Q)`. For a constant Q that is Kolsky–Futterman's `g = −ln(f/f₀)/π + i/2`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Attenuation {
    /// 1/Q, which is zero where there is no loss. Under a power law it is that at 1 MHz.
    pub inverse_q: Vec<f64>,
    /// f₀, at which the velocity is stated. `None` takes f₀ = f: no dispersion.
    pub reference_frequency: Option<f64>,
    /// y, where the loss over a distance grows as fʸ. A constant Q has 1.
    pub power: f64,
}

impl Attenuation {
    /// 1/Q at 1 MHz, for a loss in dB/cm there.
    pub fn inverse_q_of(decibels: f64, velocity: f64) -> f64 {
        100.0 * decibels * LN_10 / 20.0 * velocity / (PI * MEGAHERTZ)
    }

    /// g(f). Its real part is the dispersion that causality demands.
    pub fn law(&self, frequency: f64) -> C64 {
        let growth = |frequency: f64| (frequency / MEGAHERTZ).powf(self.power - 1.0);
        let dispersion = match self.reference_frequency {
            None => 0.0,
            Some(reference) if (self.power - 1.0).abs() < 1e-6 => -(frequency / reference).ln() / PI,
            Some(reference) => (PI * self.power / 2.0).tan() * (growth(frequency) - growth(reference)) / 2.0,
        };
        C64::new(dispersion, growth(frequency) / 2.0)
    }
}
