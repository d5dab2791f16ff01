//! The observed data, and what of them a stage uses.

use std::f64::consts::PI;

use super::simulate::synthesize;
use super::{Event, Options};
use crate::config::{Case, Wavelet};
use crate::data::{Spectrum, Survey};
use crate::inversion::{Observation, Settings, Sourcing};
use crate::solver::PANEL_WIDTH;
use crate::words::{hertz, significant};
use crate::{C64, Data, Error, Result};

/// Traces nearer to their source than this are muted on any grid: there the field is singular.
const MUTE_WAVELENGTHS: f64 = 0.5;

pub(super) struct Observed {
    /// At the frequencies of the run. Synthetic data are zero until `synthesize`.
    pub data: Data,
    pub synthetic: bool,
    pub sourcing: Sourcing,
    /// The known wavelet at each of those frequencies.
    pub wavelet: Option<Vec<C64>>,
    /// With sources and receivers swapped: that survey, and the trace that each of its traces mirrors.
    pub reciprocal: Option<(Survey, Vec<usize>)>,
}

impl Observed {
    /// `loaded` holds at least `frequencies`; without it the data are to be made from the truth.
    pub fn new(case: &Case, frequencies: &[f64], loaded: Option<Data>) -> Result<Self> {
        let synthetic = loaded.is_none();
        let data = match (loaded, &case.acquisition, &case.truth) {
            (Some(data), ..) => data.select(frequencies)?,
            (None, Some(acquisition), Some(_)) => {
                let traces = acquisition.survey.trace_count();
                let blank =
                    |&frequency: &f64| Spectrum { live: vec![true; traces], ..Spectrum::silent(frequency, traces) };
                Data { survey: acquisition.survey.clone(), spectra: frequencies.iter().map(blank).collect() }
            }
            _ => {
                return Err(Error::input(
                    "there are no data: give `data.file`, or [truth] and [survey] to make them from",
                ));
            }
        };
        let wavelet = case.data.wavelet.spectrum(frequencies)?;
        if let Some((frequency, _)) =
            frequencies.iter().zip(wavelet.iter().flatten()).find(|(_, value)| !value.inv().is_finite())
        {
            return Err(Error::input(format!("data.wavelet: it has no energy at {}", hertz(&[*frequency]))));
        }
        let sourcing = match case.data.wavelet {
            Wavelet::Estimate => Sourcing::EstimateEach,
            Wavelet::EstimateShared => Sourcing::EstimateShared,
            _ => Sourcing::Unit,
        };
        let reciprocal = swaps(case, &data.survey, sourcing)?.then(|| data.survey.reciprocal());
        Ok(Self { data, synthetic, sourcing, wavelet, reciprocal })
    }

    /// Makes the synthetic data, the members of the team taking the frequencies in turn.
    pub fn synthesize(&mut self, case: &Case, options: &Options) -> Result<()> {
        let (Some(truth), Some(acquisition), true) = (&case.truth, &case.acquisition, self.synthetic) else {
            return Ok(());
        };
        let team = options.team();
        options.tell(Event::Started { label: "making the data", done: 0.0 });
        for (round, spectra) in self.data.spectra.chunks_mut(team.size()).enumerate() {
            if options.should_stop()? {
                return Err(Error::Interrupted);
            }
            if let Some(spectrum) = spectra.get_mut(team.rank()) {
                let strength =
                    self.wavelet.as_ref().map_or(C64::ONE, |wavelet| wavelet[round * team.size() + team.rank()]);
                spectrum.values = synthesize(case, truth, acquisition, spectrum.frequency, strength)?;
            }
            spectra.iter_mut().try_for_each(|spectrum| team.sum(bytemuck::cast_slice_mut(&mut spectrum.values)))?;
        }
        Ok(())
    }

    /// The survey as the inversion sees it.
    pub fn survey(&self) -> &Survey {
        self.reciprocal.as_ref().map_or(&self.data.survey, |(survey, _)| survey)
    }

    /// What a stage with this grid spacing inverts.
    pub fn observation(&self, case: &Case, settings: &Settings, frequency: f64, spacing: f64) -> Result<Observation> {
        let index = self.data.spectra.iter().position(|spectrum| spectrum.frequency == frequency);
        let index = index.expect("stages use only the frequencies of the run");
        let (spectrum, survey, wavelength) = (&self.data.spectra[index], self.survey(), case.bounds[0] / frequency);
        let mute = mute_radius(case, frequency, spacing).unwrap_or(-1.0);
        let [nearest, farthest] = case.data.offsets;
        let farthest = settings.max_offset.map_or(farthest, |reach| reach.min(farthest));
        let (mut values, mut weights, mut expected) = (Vec::new(), Vec::new(), 0.0);
        for (trace, offset) in survey.offsets().enumerate() {
            let trace = self.original(trace);
            let used = spectrum.live[trace] && offset > mute && (nearest..=farthest).contains(&offset);
            let range = offset.max(spacing);
            let weight = if used { range.powf(case.data.offset_weight + settings.offset_gain) } else { 0.0 };
            // |G|² in a uniform medium.
            let spreading =
                if survey.dimension == 2 { wavelength / (16.0 * PI * PI * range) } else { (4.0 * PI * range).powi(-2) };
            expected += weight * weight * spreading;
            values.push(spectrum.values[trace]);
            weights.push(weight);
        }
        let greatest = crate::grid::range(&weights)[1];
        if greatest <= 0.0 {
            let muted = if mute > 0.0 {
                format!(", or within {} m of its source (data.mute)", significant(mute))
            } else {
                String::new()
            };
            return Err(Error::input(format!(
                "no trace is left at {}: each is dead, outside data.offsets{muted}",
                hertz(&[frequency])
            )));
        }
        let energy: f64 = values.iter().zip(&weights).map(|(value, weight)| (value * weight).norm_sqr()).sum();
        if energy == 0.0 && !self.synthetic {
            return Err(Error::input(format!("the traces in use are all zero at {}", hertz(&[frequency]))));
        }
        // Unknown sources are brought to about unit strength, so that frequencies inverted together count alike.
        let scale = self
            .wavelet
            .as_ref()
            .map_or_else(|| (energy / expected).sqrt().max(f64::MIN_POSITIVE).into(), |wavelet| wavelet[index]);
        values.iter_mut().for_each(|value| *value = value.fdiv(scale));
        weights.iter_mut().for_each(|weight| *weight /= greatest);
        Ok(Observation { frequency, scale, values, weights })
    }

    /// The sources that a stage found, for each frequency and each shot of the data; none if they were known.
    pub fn estimated(&self, found: Vec<Vec<C64>>) -> Vec<Vec<C64>> {
        match self.sourcing {
            Sourcing::Unit => Vec::new(),
            Sourcing::EstimateEach => found,
            Sourcing::EstimateShared => {
                found.iter().map(|sources| vec![sources[0]; self.data.survey.sources.len()]).collect()
            }
        }
    }

    /// The trace of the data that a trace of the inversion's survey is.
    fn original(&self, trace: usize) -> usize {
        self.reciprocal.as_ref().map_or(trace, |(_, traces)| traces[trace])
    }

    /// Values for the traces of the inversion's survey, in the order of the data's.
    pub fn restore_order<T: Clone>(&self, values: Vec<T>) -> Vec<T> {
        let mut restored = values.clone();
        values.into_iter().enumerate().for_each(|(trace, value)| restored[self.original(trace)] = value);
        restored
    }
}

pub(super) fn mute_radius(case: &Case, frequency: f64, spacing: f64) -> Option<f64> {
    let wavelength = case.bounds[0] / frequency;
    let inaccurate = crate::wave::near_field_radius(&case.medium, case.discretization, spacing, wavelength);
    case.data.mute.then(|| inaccurate.max(MUTE_WAVELENGTHS * wavelength))
}

/// Whether sources and receivers swap roles. It pays when that at least halves the solves.
fn swaps(case: &Case, survey: &Survey, sourcing: Sourcing) -> Result<bool> {
    let possible = sourcing != Sourcing::EstimateEach && case.output.fields.is_empty();
    match case.data.reciprocity {
        Some(true) if !possible => Err(Error::input(
            "data.reciprocity: it needs one wavelet for all shots (a known one, or \"estimate-shared\") and no output.fields",
        )),
        Some(given) => Ok(given),
        None => {
            Ok(possible && survey.sources.len() > PANEL_WIDTH && survey.sources.len() >= 2 * survey.receivers.len())
        }
    }
}
