//! Frequency-domain data, which carry their geometry.

mod dense;
mod gather;
mod survey;

pub(crate) use gather::Trace;
pub use survey::Survey;

use crate::C64;

/// The traces of a survey at some frequencies, in the `exp(−iωt)` convention.
#[derive(Clone, Debug, PartialEq)]
pub struct Data {
    pub(crate) survey: Survey,
    pub(crate) spectra: Vec<Spectrum>,
}

/// Every trace of a survey at one frequency.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spectrum {
    pub frequency: f64,
    /// One value for each trace of the survey; finite, and zero where the trace is not live.
    pub values: Vec<C64>,
    pub live: Vec<bool>,
}

impl Spectrum {
    /// No trace is live yet.
    pub fn silent(frequency: f64, traces: usize) -> Self {
        Self { frequency, values: vec![C64::ZERO; traces], live: vec![false; traces] }
    }
}

impl Data {
    /// The acquisition.
    pub fn survey(&self) -> &Survey {
        &self.survey
    }

    /// The frequencies held, in hertz.
    pub fn frequencies(&self) -> Vec<f64> {
        self.spectra.iter().map(|spectrum| spectrum.frequency).collect()
    }

    /// The spectrum at `frequency`, give or take the rounding of single precision or of a printed table.
    pub(crate) fn at(&self, frequency: f64) -> Option<&Spectrum> {
        let gap = |spectrum: &Spectrum| (spectrum.frequency - frequency).abs();
        self.spectra.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).filter(|nearest| gap(nearest) <= 1e-5 * frequency)
    }
}
