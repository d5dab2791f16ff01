//! Frequency-domain data, which carry their geometry.

mod dense;
mod gather;
mod survey;

pub(crate) use gather::Trace;
pub use survey::Survey;

use crate::grid::range;
use crate::words::{brief, counted, hertz};
use crate::{C64, Error, Result};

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

    /// `62 sources and 125 receivers at 3, 5 Hz`
    pub(crate) fn outline(&self) -> String {
        let (sources, receivers) = (self.survey.sources.len(), self.survey.receivers.len());
        let band = match (self.spectra.len(), range(&self.frequencies())) {
            (..=4, _) => hertz(&self.frequencies()),
            (count, [low, high]) => format!("{count} frequencies from {} to {}", hertz(&[low]), hertz(&[high])),
        };
        format!("{} and {} at {band}", counted(sources, "source"), counted(receivers, "receiver"))
    }

    /// The spectrum at `frequency`, or as near as makes no difference.
    pub(crate) fn at(&self, frequency: f64) -> Option<&Spectrum> {
        self.nearest(frequency).filter(|nearest| is_same_frequency(nearest.frequency, frequency))
    }

    fn nearest(&self, frequency: f64) -> Option<&Spectrum> {
        let gap = |spectrum: &Spectrum| (spectrum.frequency - frequency).abs();
        self.spectra.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))
    }

    /// The data at `frequencies`, in that order; or all, if there are none.
    pub(crate) fn select(self, frequencies: &[f64]) -> Result<Self> {
        if frequencies.is_empty() || self.frequencies() == frequencies {
            return Ok(self);
        }
        let absent = |frequency: f64| {
            let hint = self
                .nearest(frequency)
                .map(|nearest| format!("; the nearest frequency held is {} Hz", brief(nearest.frequency)));
            Error::input(format!("there is nothing at {} Hz{}", brief(frequency), hint.unwrap_or_default()))
        };
        let held = |&frequency: &f64| {
            Ok(Spectrum { frequency, ..self.at(frequency).ok_or_else(|| absent(frequency))?.clone() })
        };
        Ok(Self { spectra: frequencies.iter().map(held).collect::<Result<_>>()?, survey: self.survey })
    }
}

/// Whether two frequencies differ by no more than the rounding of single precision or of a printed table.
pub(crate) fn is_same_frequency(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-5 * a.max(b)
}
