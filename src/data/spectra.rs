//! The traces of a survey in the frequency domain.

use super::Survey;
use crate::display::{brief, counted, hertz};
use crate::grid::range;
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
    /// γ in 1/s: the traces were multiplied by `exp(−γt)` before the transform.
    pub damping: f64,
    /// One value for each trace of the survey; finite, and zero where the trace is not live.
    pub values: Vec<C64>,
    pub live: Vec<bool>,
}

impl Spectrum {
    /// Undamped, and no trace is live yet.
    pub fn silent(frequency: f64, traces: usize) -> Self {
        Self { frequency, damping: 0.0, values: vec![C64::ZERO; traces], live: vec![false; traces] }
    }
}

impl Data {
    /// The acquisition.
    pub fn survey(&self) -> &Survey {
        &self.survey
    }

    /// The frequencies held, in hertz. One comes again for each further damping that it is held with.
    pub fn frequencies(&self) -> Vec<f64> {
        self.spectra.iter().map(|spectrum| spectrum.frequency).collect()
    }

    /// The damping γ in 1/s that goes with each frequency: the data are `∫ d(t) exp(iωt − γt) dt`.
    pub fn damping(&self) -> Vec<f64> {
        self.spectra.iter().map(|spectrum| spectrum.damping).collect()
    }

    pub(crate) fn is_damped(&self) -> bool {
        self.spectra.iter().any(|spectrum| spectrum.damping != 0.0)
    }

    /// `62 sources and 125 receivers at 3, 5 Hz`
    pub(crate) fn outline(&self) -> String {
        let (sources, receivers) = (self.survey.sources.len(), self.survey.receivers.len());
        let mut frequencies = self.frequencies();
        frequencies.dedup();
        let mut band = match (frequencies.len(), range(&frequencies)) {
            (..=4, _) => hertz(&frequencies),
            (count, [low, high]) => format!("{count} frequencies from {} to {}", hertz(&[low]), hertz(&[high])),
        };
        if self.is_damped() {
            band += &format!(", damped by up to {} /s", brief(range(&self.damping())[1]));
        }
        let components: Vec<String> = self.survey.components().iter().map(ToString::to_string).collect();
        let components = if components.len() > 1 { format!(" ({})", components.join(", ")) } else { String::new() };
        format!("{} and {}{components} at {band}", counted(sources, "source"), counted(receivers, "receiver"))
    }

    /// The data of only the receivers that `is_kept`.
    pub(crate) fn of_receivers(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let (survey, traces) = self.survey.of_receivers(is_kept);
        let part = |whole: &Spectrum| Spectrum {
            values: traces.iter().map(|&trace| whole.values[trace]).collect(),
            live: traces.iter().map(|&trace| whole.live[trace]).collect(),
            ..*whole
        };
        Self { survey, spectra: self.spectra.iter().map(part).collect() }
    }

    fn nearest(&self, frequency: f64) -> Option<&Spectrum> {
        let gap = |spectrum: &Spectrum| (spectrum.frequency - frequency).abs();
        self.spectra.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))
    }

    /// The data at `frequencies`, in that order and with every damping that is held; or all, if there are none.
    pub(crate) fn select(self, frequencies: &[f64]) -> Result<Self> {
        if frequencies.is_empty() || self.frequencies() == frequencies {
            return Ok(self);
        }
        let mut spectra = Vec::new();
        for &frequency in frequencies {
            let nearest = self.nearest(frequency).map(|nearest| nearest.frequency);
            let Some(held) = nearest.filter(|&nearest| is_same_frequency(nearest, frequency)) else {
                let hint = nearest.map(|nearest| format!("; the nearest frequency held is {} Hz", brief(nearest)));
                let cause = format!("there is nothing at {} Hz{}", brief(frequency), hint.unwrap_or_default());
                return Err(Error::input(cause));
            };
            let all = self.spectra.iter().filter(|spectrum| spectrum.frequency == held);
            spectra.extend(all.map(|spectrum| Spectrum { frequency, ..spectrum.clone() }));
        }
        Ok(Self { spectra, survey: self.survey })
    }
}

/// Whether two frequencies differ by no more than the rounding of single precision or of a printed table.
pub(crate) fn is_same_frequency(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-5 * a.max(b)
}
