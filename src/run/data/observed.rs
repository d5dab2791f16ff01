//! The observed data of a run.

use super::in_time::InTime;
use super::inspection::Inspection;
use super::schedule::{frequency_schedule, frequency_schedule_from};
use super::spectra::{Prepared, Variant, from_records, from_stored};
use super::substitute::substitute;
use super::synthetic::{synthesize, unit_data};
use crate::communicator::{Alone, Communicator};
use crate::config::{Case, Schedule, Wavelet};
use crate::data::{Spectrum, Survey};
use crate::grid::{quantile, range};
use crate::inversion::{Gains, Settings, Sourcing};
use crate::run::options::{Event, Options};
use crate::solver::PANEL_WIDTH;
use crate::{C64, Data, Error, Result};

pub(in crate::run) struct Observed {
    /// At the frequencies of the passes, or of a schedule through the band, as they were read. Synthetic data are zero here.
    pub data: Data,
    pub synthetic: bool,
    /// The known wavelet at each of those frequencies.
    pub wavelet: Option<Vec<C64>>,
    /// With sources and receivers swapped: that survey, and the trace that each of its traces mirrors.
    pub reciprocal: Option<(Survey, Vec<usize>)>,
    pub inspection: Inspection,
    /// If the run is in the time domain.
    pub in_time: Option<InTime>,
    /// All that a frequency-domain file holds.
    stored: Option<Data>,
    sourcing: Sourcing,
    prepared: Vec<Prepared>,
}

impl Observed {
    pub fn new(case: &Case, schedule: &Schedule) -> Result<Self> {
        match *schedule {
            Schedule::Passes(ref passes) => {
                let mut frequencies: Vec<f64> = passes.iter().flat_map(|pass| pass.frequencies.concat()).collect();
                frequencies.sort_by(f64::total_cmp);
                frequencies.dedup();
                Self::at(case, &frequencies, passes.iter().find_map(|pass| pass.settings.screening_band))
            }
            Schedule::Band { band, ref given } => {
                let stored = stored(case)?;
                let listed = case.acquisition.as_ref().map(|acquisition| acquisition.frequencies.clone());
                let held = stored.as_ref().map(Data::frequencies).or(listed.filter(|_| case.data.is_synthetic()));
                let frequencies = held
                    .filter(|held| !held.is_empty())
                    .map_or(Ok(frequency_schedule(band)), |held| frequency_schedule_from(&held, band))?;
                Self::from_stored(case, stored, &frequencies, given.screening_band)
            }
        }
    }

    /// Faults are looked for in `screening_band`, or else from the first to the last of `frequencies`.
    pub fn at(case: &Case, frequencies: &[f64], screening_band: Option<[f64; 2]>) -> Result<Self> {
        Self::from_stored(case, stored(case)?, frequencies, screening_band)
    }

    fn from_stored(case: &Case, stored: Option<Data>, frequencies: &[f64], band: Option<[f64; 2]>) -> Result<Self> {
        let band = range(band.as_ref().map_or(frequencies, |band| band));
        let (data, inspection) = match (&stored, &case.acquisition, &case.truth) {
            (Some(stored), ..) => {
                let data = case.blame(stored.clone().select(frequencies))?;
                (data, Inspection::of_spectra(case, stored, band)?)
            }
            _ if case.data.is_in_time()? => Inspection::of_records(case, frequencies, band)?,
            (None, Some(acquisition), Some(_)) => {
                let (survey, traces) = (acquisition.survey.clone(), acquisition.survey.trace_count());
                let spectra = frequencies.iter().map(|&frequency| blank(frequency, 0.0, traces)).collect();
                (Data { survey, spectra }, Inspection::clean(&acquisition.survey))
            }
            _ => {
                return Err(Error::input(
                    "there are no data: give `data.file`, or [truth] and [survey] to make them from",
                ));
            }
        };
        case.blame(case.check_units(&data.survey))?;
        let sourcing = match case.data.wavelet {
            Wavelet::Estimate => Sourcing::EstimateEach,
            Wavelet::EstimateShared => Sourcing::EstimateShared,
            _ => Sourcing::Unit,
        };
        let reciprocal = swaps(case, &data.survey, sourcing)?.then(|| data.survey.reciprocal());
        let (synthetic, wavelet) = (case.data.is_synthetic(), case.data.wavelet.spectrum(frequencies)?);
        let in_time = case.steps_in_time().then(|| InTime::new(case, &data)).transpose()?;
        Ok(Self { data, synthetic, wavelet, reciprocal, inspection, in_time, stored, sourcing, prepared: Vec::new() })
    }

    pub fn is_in_time(&self) -> bool {
        self.inspection.timing.is_some()
    }

    /// `[frequency, damping]` of all that can be had, or `None` for traces in time, which give any. A passband
    /// leaves none out, so the time domain has only its ends.
    pub fn held(&self) -> Option<Vec<[f64; 2]>> {
        let spectra = &self.stored.as_ref().unwrap_or(&self.data).spectra;
        (!self.is_in_time() || self.in_time.is_some())
            .then(|| spectra.iter().map(|spectrum| [spectrum.frequency, spectrum.damping]).collect())
    }

    /// Makes `variants` ready for stages. Synthetic ones are zero until `synthesize`.
    pub fn load(&mut self, case: &Case, variants: impl IntoIterator<Item = Variant>) -> Result<()> {
        let mut unread: Vec<Variant> = Vec::new();
        for variant in variants {
            let variant = self.effective(variant);
            if self.prepared.iter().any(|prepared| prepared.variant == variant) || unread.contains(&variant) {
                continue;
            }
            let is_plain = variant == Variant::of(&Settings::DEFAULT, variant.frequency);
            let read = self.data.spectra.iter().find(|spectrum| is_plain && spectrum.frequency == variant.frequency);
            let spectrum = match (&self.stored, read) {
                (Some(stored), _) => from_stored(stored, variant)?,
                _ if self.synthetic => blank(variant.frequency, variant.damping, self.data.survey.trace_count()),
                (None, Some(read)) => read.clone(),
                (None, None) => {
                    unread.push(variant);
                    continue;
                }
            };
            self.prepared.push(Prepared::new(case, variant, spectrum, Vec::new())?);
        }
        if let Some(timing) = self.inspection.timing.as_ref().filter(|_| !unread.is_empty()) {
            unread.sort_by(|a, b| a.damping.total_cmp(&b.damping).then(a.muted.cmp(&b.muted)));
            self.prepared.extend(from_records(case, timing, &unread)?);
        }
        Ok(())
    }

    /// Only traces in time can be muted, or have their noise measured beforehand.
    fn effective(&self, variant: Variant) -> Variant {
        if self.is_in_time() { variant } else { Variant { muted: false, with_noise: false, ..variant } }
    }

    pub(super) fn prepared(&self, variant: Variant) -> &Prepared {
        let found = self.prepared.iter().find(|prepared| prepared.variant == self.effective(variant));
        found.expect("stages use only the data that were loaded for them")
    }

    /// How many values are held for each trace.
    pub fn values_per_trace(&self) -> usize {
        self.data.spectra.len()
            + self.in_time.as_ref().map_or(0, |in_time| in_time.values_per_trace)
            + 2 * self.prepared.len()
            + self.stored.as_ref().map_or(0, |stored| stored.spectra.len())
    }

    /// The share of the power of a usual good trace that is noise.
    pub fn noise_share(&self, case: &Case, variant: Variant) -> f64 {
        // That of synthetic data is known, even before they are made.
        if self.synthetic {
            let snr_db = case.acquisition.as_ref().and_then(|survey| survey.snr_db);
            return snr_db.map_or(0.0, |snr_db| 1.0 / (1.0 + 10f64.powf(snr_db / 10.0)));
        }
        let prepared = self.prepared(variant);
        let noise = prepared.noise(&self.data.survey, case.space.slowest()).iter().enumerate();
        let is_good = |trace: usize| prepared.spectrum.live[trace] && !self.inspection.faults.is_bad[trace];
        quantile(0.5, noise.filter(|(trace, _)| is_good(*trace)).map(|(_, &noise)| noise)).unwrap_or(0.0)
    }

    /// Makes the synthetic data, the processes taking the frequencies in turn.
    pub fn synthesize(&mut self, case: &Case, options: &Options) -> Result<()> {
        let (Some(truth), Some(acquisition), true) = (&case.truth, &case.acquisition, self.synthetic) else {
            return Ok(());
        };
        let communicator = sharing_frequencies(case, options);
        options.tell(Event::Started { label: "making the data", done: 0.0 });
        if let Some(made) = self.made_in_time(case, options)? {
            for prepared in &mut self.prepared {
                prepared.set_values(made.values_at(prepared.variant.frequency)?);
            }
            self.in_time = Some(made);
            return Ok(());
        }
        for round in self.prepared.chunks_mut(communicator.size()) {
            if options.should_stop()? {
                return Err(Error::Interrupted);
            }
            if let Some(prepared) = round.get_mut(communicator.rank()) {
                let (Variant { frequency, damping, .. }, strength) =
                    (prepared.variant, prepared.wavelet.unwrap_or(C64::ONE));
                prepared.spectrum.values =
                    synthesize(case, truth, acquisition, [frequency, damping], strength, options)?;
            }
            for prepared in round {
                let mut values = std::mem::take(&mut prepared.spectrum.values);
                communicator.sum(bytemuck::cast_slice_mut(&mut values))?;
                prepared.set_values(values);
            }
        }
        Ok(())
    }

    /// Puts the data of the truth in the place of recorded ones, with their noise. Only what is loaded is replaced.
    pub fn substitute(&mut self, case: &Case, options: &Options) -> Result<()> {
        let (Some(truth), false) = (&case.truth, self.synthetic) else { return Ok(()) };
        if self.in_time.is_some() {
            return Err(Error::input("a checkerboard test of recorded data needs a run in the frequency domain"));
        }
        // Noise is measured best in time, also for stages that did not ask for it.
        let measured = |prepared: &Prepared| Variant { with_noise: true, ..prepared.variant };
        self.load(case, self.prepared.iter().map(measured).collect::<Vec<_>>())?;
        let noise =
            |prepared| self.prepared(measured(prepared)).noise(&self.data.survey, case.space.slowest()).to_vec();
        let noises: Vec<_> = self.prepared.iter().map(|prepared| (prepared.variant, noise(prepared))).collect();
        let (communicator, survey) = (sharing_frequencies(case, options), &self.data.survey);
        options.tell(Event::Started { label: "making the data", done: 0.0 });
        let key = |prepared: &Prepared| [prepared.variant.frequency, prepared.variant.damping];
        self.prepared.sort_by(|a, b| key(a)[0].total_cmp(&key(b)[0]).then(key(a)[1].total_cmp(&key(b)[1])));
        let mut alike: Vec<&mut [Prepared]> = self.prepared.chunk_by_mut(|a, b| key(a) == key(b)).collect();
        for round in alike.chunks_mut(communicator.size()) {
            if options.should_stop()? {
                return Err(Error::Interrupted);
            }
            let own = round
                .get(communicator.rank())
                .map(|variants| unit_data(case, truth, survey, key(&variants[0]), options));
            let mut own = communicator.agree_on(own.transpose())?;
            for (rank, variants) in round.iter_mut().enumerate() {
                let made = own.take_if(|_| rank == communicator.rank());
                let mut unit = made.unwrap_or_else(|| vec![C64::ZERO; survey.trace_count()]);
                communicator.sum(bytemuck::cast_slice_mut(&mut unit))?;
                for prepared in variants.iter_mut() {
                    let shares = noises.iter().find(|(variant, _)| *variant == prepared.variant).map(|found| &found.1);
                    *prepared = substitute(case, survey, prepared, &unit, shares.expect("each was measured"))?;
                }
            }
        }
        Ok(())
    }

    /// The survey as the inversion sees it.
    pub fn survey(&self) -> &Survey {
        self.reciprocal.as_ref().map_or(&self.data.survey, |(survey, _)| survey)
    }

    pub fn sourcing(&self, settings: &Settings) -> Sourcing {
        if self.sourcing == Sourcing::Unit && settings.rescale_wavelet {
            Sourcing::EstimateShared
        } else {
            self.sourcing
        }
    }

    /// For each trace of the inversion's survey, the index of its gain; empty if there are none.
    pub fn gain_groups(&self, gains: Gains) -> Vec<usize> {
        let (survey, traces) = (&self.data.survey, 0..self.data.survey.trace_count());
        match gains {
            Gains::None => Vec::new(),
            Gains::Receivers => self.reorder(traces.map(|trace| survey.receiver_of(trace)).collect()),
            Gains::Channels => {
                let mut numbers: Vec<usize> = traces.clone().map(|trace| survey.channel_number(trace)).collect();
                numbers.sort_unstable();
                numbers.dedup();
                self.reorder(
                    traces
                        .map(|trace| numbers.partition_point(|&other| other < survey.channel_number(trace)))
                        .collect(),
                )
            }
        }
    }

    /// The gain of each trace of the data, from those of their groups; none if there are none.
    pub fn gains_of_traces(&self, gains: Gains, of_groups: &[f64]) -> Vec<f64> {
        let groups = self.gain_groups(gains);
        if groups.is_empty() || of_groups.is_empty() {
            return Vec::new();
        }
        self.restore_order(groups.into_iter().map(|group| of_groups[group]).collect())
    }

    /// The sources that a stage found, for each frequency and each shot of the data; none if they were known.
    pub fn estimated(&self, settings: &Settings, found: Vec<Vec<C64>>) -> Vec<Vec<C64>> {
        match self.sourcing(settings) {
            Sourcing::Unit => Vec::new(),
            Sourcing::EstimateEach => found,
            Sourcing::EstimateShared => {
                found.iter().map(|sources| vec![sources[0]; self.data.survey.sources.len()]).collect()
            }
        }
    }

    /// Values for the traces of the data, in the order of the inversion's survey.
    pub(super) fn reorder<T: Clone>(&self, values: Vec<T>) -> Vec<T> {
        match &self.reciprocal {
            Some((_, traces)) => traces.iter().map(|&trace| values[trace].clone()).collect(),
            None => values,
        }
    }

    /// The reverse of that.
    pub fn restore_order<T: Clone>(&self, values: Vec<T>) -> Vec<T> {
        let Some((_, traces)) = &self.reciprocal else { return values };
        let mut restored = values.clone();
        values.into_iter().zip(traces).for_each(|(value, &trace)| restored[trace] = value);
        restored
    }
}

/// The processes that take the frequencies of synthetic data in turn, unless they factorise each together.
fn sharing_frequencies(case: &Case, options: &Options) -> &'static dyn Communicator {
    if case.factoring(options.communicator()).processes.size() > 1 { &Alone } else { options.communicator() }
}

/// All that a frequency-domain file holds; `None` for traces in time and synthetic data.
fn stored(case: &Case) -> Result<Option<Data>> {
    if case.data.is_in_time()? { Ok(None) } else { case.load_data(&[]) }
}

fn blank(frequency: f64, damping: f64, traces: usize) -> Spectrum {
    Spectrum { damping, live: vec![true; traces], ..Spectrum::silent(frequency, traces) }
}

/// Whether sources and receivers swap roles. It pays when that at least halves the solves.
fn swaps(case: &Case, survey: &Survey, sourcing: Sourcing) -> Result<bool> {
    let possible = sourcing != Sourcing::EstimateEach && case.output.fields.is_empty() && !case.steps_in_time();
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
