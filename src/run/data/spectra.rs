//! The data in each form that a stage may ask for: at a frequency, damped or not, muted or not.

use std::sync::OnceLock;

use crate::config::{Case, PickSource};
use crate::data::{Data, Series, Spectrum, Survey, is_same_frequency};
use crate::display::{brief, hertz};
use crate::inversion::Settings;
use crate::signal::{Processor, SHORT_RAMP_PERIODS, envelope, noise_density, noise_from_neighbours};
use crate::{C64, Error, Result};

/// A damping is strong if γ times the period is over this.
const STRONG_DAMPING: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::run) struct Variant {
    pub frequency: f64,
    pub damping: f64,
    /// Before the first break.
    pub muted: bool,
    /// Whether the noise of traces in time is to be measured.
    pub with_noise: bool,
}

impl Variant {
    pub fn of(settings: &Settings, frequency: f64) -> Self {
        Self {
            frequency,
            damping: settings.damping,
            muted: settings.first_break_mute,
            with_noise: settings.noise_weights,
        }
    }
}

/// Every trace in one variant.
pub(super) struct Prepared {
    pub variant: Variant,
    pub spectrum: Spectrum,
    /// The known wavelet.
    pub wavelet: Option<C64>,
    /// The power of each trace's noise, if that was measured in time.
    measured_noise: Vec<f64>,
    envelope: OnceLock<Vec<f64>>,
    noise: OnceLock<Vec<f64>>,
}

impl Prepared {
    pub fn new(case: &Case, variant: Variant, spectrum: Spectrum, measured_noise: Vec<f64>) -> Result<Self> {
        let wavelet = case.data.wavelet.damped_spectrum(&[variant.frequency], variant.damping)?.map(|values| values[0]);
        if wavelet.is_some_and(|value| !value.inv().is_finite()) {
            return Err(Error::input(format!("data.wavelet: it has no energy at {}", hertz(&[variant.frequency]))));
        }
        Ok(Self { variant, spectrum, wavelet, measured_noise, envelope: OnceLock::new(), noise: OnceLock::new() })
    }

    pub fn set_values(&mut self, values: Vec<C64>) {
        (self.spectrum.values, self.envelope, self.noise) = (values, OnceLock::new(), OnceLock::new());
    }

    pub fn envelope(&self, survey: &Survey) -> &[f64] {
        self.envelope.get_or_init(|| envelope(survey, &self.spectrum))
    }

    /// For each trace, the power of its noise over that of the envelope.
    pub fn noise(&self, survey: &Survey, slowest: f64) -> &[f64] {
        let envelope = self.envelope(survey);
        // Records of few periods have no quiet part to measure it in.
        let measured = self.measured_noise.iter().filter(|&&noise| noise > 0.0).count();
        self.noise.get_or_init(|| match 2 * measured <= self.spectrum.live.iter().filter(|&&live| live).count() {
            true => noise_from_neighbours(survey, &self.spectrum, envelope, slowest),
            false => self.measured_noise.iter().zip(envelope).map(|(noise, size)| noise / (size * size)).collect(),
        })
    }
}

/// A variant of frequency-domain data, which must have been stored as it is asked for.
pub(super) fn from_stored(data: &Data, variant: Variant) -> Result<Spectrum> {
    let Variant { frequency, damping, .. } = variant;
    let held = || data.spectra.iter().filter(|spectrum| is_same_frequency(spectrum.frequency, frequency));
    let Some(found) = held().find(|spectrum| is_same_frequency(spectrum.damping, damping)) else {
        let dampings: Vec<String> = held().map(|spectrum| brief(spectrum.damping)).collect();
        return Err(Error::input(format!(
            "inversion.damping is {} /s, but at {} the data were stored with {} /s; other values need traces in time, or \
             `dualwave convert --damping`",
            brief(damping),
            hertz(&[frequency]),
            dampings.join(" and "),
        )));
    };
    // A value that is exactly zero was not recorded.
    let live = found.live.iter().zip(&found.values).map(|(&live, &value)| live && value != C64::ZERO).collect();
    Ok(Spectrum { frequency, damping, values: found.values.clone(), live })
}

/// When each trace's first break comes, in the order in which the traces are read.
pub(super) struct Timing {
    pub band: [f64; 2],
    pub first_breaks: Vec<f64>,
}

/// Reads the traces in time once more, for all of `variants`.
pub(super) fn from_records(case: &Case, timing: &Timing, variants: &[Variant]) -> Result<Vec<Prepared>> {
    let (mut processor, mut first_breaks) = (Processor::new(timing.band), timing.first_breaks.iter());
    // A filter is part of an estimated wavelet, but would falsify a known one.
    let may_filter = case.data.wavelet.is_estimated();
    let is_picked = matches!(case.data.picks, Some(PickSource::Found(_)));
    let is_processed = variants.iter().any(|variant| variant.muted || variant.with_noise);
    let transform = |series: Series, of_blows: Option<Series>| -> Result<Vec<(C64, f64)>> {
        let first_break = first_breaks.next().copied().unwrap_or(series.start);
        let filtered = if is_processed { processor.low_cut(&series) } else { series.clone() };
        let muted = processor.muted(if may_filter { filtered.clone() } else { series.clone() }, first_break);
        let (mut found, end) = (Vec::new(), series.time(series.samples.len()));
        for run in variants.chunk_by(|a, b| (a.damping, a.muted) == (b.damping, b.muted)) {
            let Variant { damping, muted: is_muted, .. } = run[0];
            let frequencies: Vec<f64> = run.iter().map(|variant| variant.frequency).collect();
            let is_sharp = is_picked && damping * processor.period() > STRONG_DAMPING;
            let values = match is_muted {
                true if is_sharp => {
                    processor.muted_sharply(series.clone(), first_break, may_filter).spectrum(&frequencies, damping)?
                }
                true => muted.spectrum(&frequencies, damping)?,
                false => series.spectrum(&frequencies, damping)?,
            };
            // ∫ exp(−2γt) dt over the part of the trace that is kept.
            let lead = if is_sharp { 0.5 * SHORT_RAMP_PERIODS } else { 0.5 } * processor.period();
            let from = if is_muted { (first_break - lead).clamp(series.start, end) } else { series.start };
            let decayed = |time: f64| (-2.0 * damping * time).exp() / (2.0 * damping);
            let duration = if damping > 0.0 { decayed(from) - decayed(end) } else { end - from };
            let noise = |variant: &Variant| {
                // Repeated blows give the noise of the whole trace, and a single one only that before its first break.
                let (noise, until) = of_blows.as_ref().map_or((&filtered, first_break), |noise| (noise, end));
                if variant.with_noise { duration * noise_density(noise, variant.frequency, until) } else { 0.0 }
            };
            found.extend(values.into_iter().zip(run.iter().map(noise)));
        }
        Ok(found)
    };
    let (survey, traces) = case.load_traces_with_noise(transform)?.expect("the data are traces in time");
    let part =
        |index: usize| traces.iter().map(move |trace| trace.as_ref().map_or((C64::ZERO, 0.0), |found| found[index]));
    let spectrum = |(index, variant): (usize, &Variant)| Spectrum {
        frequency: variant.frequency,
        damping: variant.damping,
        values: part(index).map(|found| found.0).collect(),
        live: traces.iter().map(Option::is_some).collect(),
    };
    let corrected =
        case.correct_spreading(Data { spectra: variants.iter().enumerate().map(spectrum).collect(), survey })?;
    let prepare = |(index, spectrum): (usize, Spectrum)| {
        // The noise is corrected for spreading as the values are.
        let noise = |((raw, noise), value): ((C64, f64), &C64)| {
            if raw == C64::ZERO { 0.0 } else { noise * (value / raw).norm_sqr() }
        };
        let noise = part(index).zip(&spectrum.values).filter(|_| variants[index].with_noise).map(noise).collect();
        Prepared::new(case, variants[index], spectrum, noise)
    };
    corrected.spectra.into_iter().enumerate().map(prepare).collect()
}
