//! The observed data as the time domain needs them: whole traces, on the clock of a stage.

use rayon::prelude::*;

use super::in_time::{InTime, last_time, record_of};
use super::observed::Observed;
use super::stepped::Simulation;
use super::synthetic::add_noise;
use crate::config::{Case, Record};
use crate::data::{Data, Series, Spectrum};
use crate::inversion::Settings;
use crate::run::options::Options;
use crate::signal::Processor;
use crate::wave::stepping::{Clock, FLANK};
use crate::{C64, Error, Result};

impl Observed {
    /// What makes the synthetic data of the time domain, if there are any, and their sampling.
    pub fn simulation<'a>(&'a self, case: &'a Case) -> Result<Option<(Simulation<'a>, Record)>> {
        let (Some(truth), Some(schedule), true) =
            (&case.truth, &case.schedule, self.synthetic && self.in_time.is_some())
        else {
            return Ok(None);
        };
        let (record, high) = (record_of(case)?, FLANK * schedule.band()[1]);
        if high * record.interval > 0.5 {
            return Err(Error::input(
                "survey.record: the passband and its flank reach the Nyquist frequency; shorten `interval`",
            ));
        }
        Ok(Some((
            Simulation::new(case, truth, &self.data.survey, &case.data.wavelet, [high, last_time(record)])?,
            record,
        )))
    }

    /// The synthetic traces of the time domain, if there are any.
    pub(super) fn made_in_time(&self, case: &Case, options: &Options) -> Result<Option<InTime>> {
        let (Some((simulation, record)), Some(acquisition), Some(in_time)) =
            (self.simulation(case)?, &case.acquisition, &self.in_time)
        else {
            return Ok(None);
        };
        let (transform, frequencies) = simulation.period_of(record);
        let mut spectra = simulation.spectra(&frequencies, 0.0, &Options { observer: None, ..options.clone() })?;
        spectra.iter_mut().zip(frequencies).for_each(|(values, frequency)| add_noise(values, acquisition, frequency));
        let series = |trace: usize| {
            let bins: Vec<C64> = spectra.iter().map(|values| values[trace] / record.interval).collect();
            Series { start: 0.0, interval: record.interval, samples: transform.samples(&bins, record.samples) }
        };
        Ok(Some(InTime {
            spans: in_time.spans.clone(),
            made: (0..in_time.spans.len()).into_par_iter().map(series).collect(),
            ..*in_time
        }))
    }

    /// For each of `frequencies`, each trace within the time of `clock`, as a stage with these `settings` has it.
    pub fn spectra_on(
        &self,
        case: &Case,
        settings: &Settings,
        clock: &Clock,
        frequencies: &[f64],
    ) -> Result<Vec<Vec<C64>>> {
        let spectrum = |series: &Series| {
            let index =
                |time: f64| (((time - series.start) / series.interval).max(0.0) as usize).min(series.samples.len());
            let [first, last] = [clock.start, clock.time(clock.samples + clock.samples / 4)].map(index);
            let part = Series {
                start: series.time(first),
                interval: series.interval,
                samples: series.samples[first..last].to_vec(),
            };
            let mut values =
                part.spectrum(&frequencies[..frequencies.partition_point(|at| at * series.interval < 0.5)], 0.0)?;
            values.resize(frequencies.len(), C64::ZERO);
            Ok(values)
        };
        let timing = self.inspection.timing.as_ref().filter(|_| settings.first_break_mute);
        let mut mute = timing.map(|timing| (Processor::new(timing.band), timing.first_breaks.iter()));
        let muted = |series: Series| match &mut mute {
            Some((processor, times)) => {
                spectrum(&processor.muted(series, times.next().copied().unwrap_or(f64::NEG_INFINITY)))
            }
            None => spectrum(&series),
        };
        let traces: Vec<Option<Vec<C64>>> = match case.load_traces(muted)? {
            Some((_, traces)) => traces,
            None => self
                .in_time
                .par_iter()
                .flat_map(|own| &own.made)
                .map(|series| spectrum(series).map(Some))
                .collect::<Result<_>>()?,
        };
        let at = |(index, &frequency): (usize, &f64)| Spectrum {
            frequency,
            damping: 0.0,
            values: traces.iter().map(|values| values.as_ref().map_or(C64::ZERO, |values| values[index])).collect(),
            live: traces.iter().map(Option::is_some).collect(),
        };
        let data = Data { survey: self.data.survey.clone(), spectra: frequencies.iter().enumerate().map(at).collect() };
        drop(traces);
        Ok(case.correct_spreading(data)?.spectra.into_iter().map(|spectrum| spectrum.values).collect())
    }
}
