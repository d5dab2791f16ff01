//! What the data show before any model: their geometry, their speeds and their band.

use std::f64::consts::TAU;

use rayon::prelude::*;

use crate::config::DataSpec;
use crate::data::{Data, Series, Spectrum};
use crate::grid::{Point, extent, quantile, range};
use crate::run::data::{PickedTraces, SomeTraces, some_traces};
use crate::run::options::Options;
use crate::traveltime::{Picks, speed_of};
use crate::{C64, Component, Error, Result, Survey};

/// Speeds and spectra are measured on about this many traces.
const SAMPLED: usize = 300;
/// The spectrum is taken at so many frequencies in an octave.
const PER_OCTAVE: f64 = 6.0;
/// The band ends where the power has fallen to these fractions of its peak. Low frequencies are worth having when weak.
const BAND_ENDS: [f64; 2] = [3e-4, 0.1];
/// It starts at most this many octaves under the peak.
const OCTAVES_UNDER_PEAK: f64 = 2.0;

#[derive(Default)]
pub(super) struct Observations {
    pub sources: Vec<Point>,
    pub receivers: Vec<Point>,
    pub longest_offset: f64,
    /// Those that the files or the config state.
    pub components: Vec<Component>,
    pub picks: Option<Picks>,
    /// Whether they are the picker's, of every trace, and as many as a run would take unasked.
    pub are_picks_complete: bool,
    /// The speed of the strongest wave.
    pub strongest: Option<f64>,
    /// p, where the first arrival on the nearest traces fades as offset⁻ᵖ.
    pub decay: Option<f64>,
    pub band: Option<[f64; 2]>,
    pub is_in_time: bool,
    /// Whether spectra have the phase of incoming waves, as in the other convention.
    pub is_conjugated: bool,
    pub warnings: Vec<String>,
}

impl Observations {
    pub fn of(data: &DataSpec, options: &Options) -> Result<Self> {
        let picks = data.picks_alone()?;
        if let Some(SomeTraces { survey, traces, are_all }) = some_traces(data)? {
            let mut seen = Self::of_traces(&survey, &traces);
            let picked = picks.is_none().then(|| PickedTraces::new(data, survey, traces, options)).flatten();
            seen.are_picks_complete = are_all && picked.as_ref().is_some_and(PickedTraces::are_enough);
            seen.decay = picked.as_ref().and_then(decay_of);
            seen.picks = picks.or(picked.map(|picked| picked.picking.picks));
            return seen.checked();
        }
        let of_picks = |picks: &Picks| {
            let (sources, receivers) = picks.iter().map(|pick| (pick.source, pick.receiver)).unzip();
            let longest_offset = picks.iter().map(|pick| pick.offset()).fold(0.0, f64::max);
            Self { sources, receivers, longest_offset, ..Self::default() }
        };
        let seen = data.stored()?.map(|stored| Self::of_spectra(&stored)).or_else(|| picks.as_ref().map(of_picks));
        Self { picks, ..seen.ok_or_else(|| Error::input("there are no data; give `data.file`"))? }.checked()
    }

    fn checked(self) -> Result<Self> {
        if self.longest_offset > 0.0 && (self.picks.is_some() || self.strongest.is_some()) {
            return Ok(self);
        }
        Err(Error::input(
            "no wave can be seen to travel from the shots, so the data give no model; check their positions",
        ))
    }

    fn of_survey(survey: &Survey) -> Self {
        Self {
            sources: survey.sources.clone(),
            receivers: survey.receivers.clone(),
            longest_offset: survey.offsets().fold(0.0, f64::max),
            components: if survey.receiver_components.are_stated() { survey.components() } else { Vec::new() },
            warnings: survey.provenance.warnings.clone(),
            ..Self::default()
        }
    }

    fn of_traces(survey: &Survey, traces: &[Option<Series>]) -> Self {
        let live = survey.offsets().zip(traces).filter_map(|(offset, series)| Some((offset, series.as_ref()?)));
        let mut live: Vec<(f64, &Series)> = live.filter(|&(offset, _)| offset > 0.0).collect();
        live.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The nearest traces are often clipped, and the far ones noise.
        let part = &live[live.len() / 10..(6 * live.len()).div_ceil(10)];
        let sample = || part.iter().step_by(part.len().div_ceil(SAMPLED).max(1));
        Self {
            strongest: speed_of(sample().map(|&(offset, series)| [offset, peak_time(series)])).map(|line| line.speed),
            band: band_of(&sample().map(|trace| trace.1).collect::<Vec<_>>()),
            is_in_time: true,
            ..Self::of_survey(survey)
        }
    }

    fn of_spectra(Data { survey, spectra }: &Data) -> Self {
        let wavenumber = spectra.first().and_then(|lowest| Some((lowest.frequency, wavenumber_of(survey, lowest)?)));
        Self {
            strongest: wavenumber.map(|(frequency, wavenumber)| TAU * frequency / wavenumber.abs()),
            is_conjugated: wavenumber.is_some_and(|(_, wavenumber)| wavenumber < 0.0),
            band: Some(range(&spectra.iter().map(|spectrum| spectrum.frequency).collect::<Vec<_>>())),
            ..Self::of_survey(survey)
        }
    }

    pub fn extent(&self) -> [[f64; 2]; 3] {
        extent(&[&self.sources[..], &self.receivers].concat())
    }
}

fn peak_time(series: &Series) -> f64 {
    let rest = series.samples.iter().sum::<f64>() / series.samples.len() as f64;
    let sizes = series.samples.iter().map(|sample| (sample - rest).abs()).enumerate();
    series.time(sizes.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best }).0)
}

fn decay_of(PickedTraces { survey, traces, picking }: &PickedTraces) -> Option<f64> {
    let near = quantile(0.1, picking.picks.iter().map(|pick| pick.offset()))?;
    let point = |(trace, offset): (usize, f64)| {
        let (series, time) = (traces[trace].as_ref()?, picking.times[trace].filter(|_| offset <= near)?);
        let cycle = series.samples.iter().skip(((time - series.start) / series.interval) as usize);
        let [low, high] =
            range(&cycle.take((picking.period / series.interval) as usize + 2).copied().collect::<Vec<_>>());
        (high > low).then(|| [offset.ln(), -(high - low).ln()])
    };
    // A speed is the inverse of a slope.
    speed_of(survey.offsets().enumerate().filter_map(point)).map(|line| line.speed.recip())
}

/// The band round the peak of the median spectrum, short of any valley beyond which noise takes over.
fn band_of(traces: &[&Series]) -> Option<[f64; 2]> {
    let interval = traces.iter().map(|series| series.interval).reduce(f64::max)?;
    let (lowest, highest) = (2.0 / (interval * traces[0].samples.len() as f64), 0.4 / interval);
    let count = (PER_OCTAVE * (highest / lowest).log2()) as usize + 1;
    let frequencies: Vec<f64> =
        (0..count).map(|k| highest * ((1.0 + k as f64 - count as f64) / PER_OCTAVE).exp2()).collect();
    let normalised = |series: &&Series| {
        let rest = series.samples.iter().sum::<f64>() / series.samples.len() as f64;
        let centred = Series { samples: series.samples.iter().map(|sample| sample - rest).collect(), ..**series };
        let power: Vec<f64> = centred.spectrum(&frequencies, 0.0).ok()?.iter().map(C64::norm_sqr).collect();
        let total: f64 = power.iter().zip(&frequencies).map(|(power, frequency)| power * frequency).sum();
        (total > 0.0).then(|| power.iter().map(|power| power / total).collect::<Vec<_>>())
    };
    let spectra: Vec<Vec<f64>> = traces.par_iter().filter_map(normalised).collect();
    let power: Vec<f64> = (0..count).map(|k| quantile(0.5, spectra.iter().map(|own| own[k]))).collect::<Option<_>>()?;
    // The power in an octave, since swell and drift are strong but narrow.
    let peak = (0..count).max_by(|&a, &b| (power[a] * frequencies[a]).total_cmp(&(power[b] * frequencies[b])))?;
    let first = peak.saturating_sub((OCTAVES_UNDER_PEAK * PER_OCTAVE) as usize);
    let valley = (first..=peak).min_by(|&a, &b| power[a].total_cmp(&power[b]))?;
    let from = if power[valley] < BAND_ENDS[1] * power[peak] { valley } else { first };
    let low = (from..=peak).find(|&k| power[k] >= BAND_ENDS[0] * power[peak])?;
    let high = (peak..count).take_while(|&k| power[k] >= BAND_ENDS[1] * power[peak]).last()?;
    Some([frequencies[low], frequencies[high]])
}

/// The k for which `exp(ikr)` is most like the phase of some shots, if it is like it at all.
fn wavenumber_of(survey: &Survey, spectrum: &Spectrum) -> Option<f64> {
    let phases = |shot: usize| -> Vec<(f64, C64)> {
        let live = survey.traces_of(shot).filter(|&trace| spectrum.live[trace] && spectrum.values[trace] != C64::ZERO);
        let thinned = live.step_by(survey.traces_of(shot).len().div_ceil(SAMPLED).max(1));
        thinned.map(|trace| (survey.offset(trace), spectrum.values[trace] / spectrum.values[trace].norm())).collect()
    };
    let gathers: Vec<_> = (0..survey.sources.len()).step_by(survey.sources.len().div_ceil(8)).map(phases).collect();
    let [nearest, farthest] = range(&gathers.iter().flatten().map(|trace| trace.0).collect::<Vec<_>>());
    // Along a line, waves under two receivers long pass for longer ones, so the longest of equals is taken.
    let (step, most) = (0.25 / (farthest - nearest), 2.0 * TAU / Survey::typical_spacing(&survey.receivers)?);
    let likeness = |wavenumber: f64| {
        let sum =
            |gather: &Vec<(f64, C64)>| gather.iter().map(|&(r, phase)| phase * C64::cis(-wavenumber * r)).sum::<C64>();
        (wavenumber, gathers.iter().map(|gather| sum(gather).norm()).sum::<f64>())
    };
    let steps =
        (1..(most / step).min(2e4) as u32).into_par_iter().flat_map(|k| [step, -step].map(|s| s * f64::from(k)));
    let all: Vec<(f64, f64)> = steps.map(likeness).collect();
    let best = all.iter().map(|found| found.1).reduce(f64::max)?;
    let from = all.iter().position(|found| found.1 > 0.9 * best)?;
    all[from..].iter().take(32).max_by(|a, b| a.1.total_cmp(&b.1)).map(|found| found.0)
}
