//! One look at recorded data before any inversion: their faults, their gains and their first breaks.

use super::schedule::{frequency_schedule, frequency_schedule_from};
use super::spectra::Timing;
use crate::config::{Case, PickSource, Wavelet};
use crate::data::{Data, Series, Spectrum, Survey};
use crate::inversion::Gains;
use crate::signal::{
    Fault, Faults, Grouping, Neighbours, Processor, Profile, Profiler, Screen, cut_short_from, first_breaks,
};
use crate::traveltime::first_breaks_of;
use crate::{C64, Result};

/// The envelopes of about this many traces are stacked to find the first breaks.
const STACKED: usize = 20_000;
/// Within this many wavelengths of its source, a trace is rightly unlike its neighbours.
const NEAR_WAVELENGTHS: f64 = 0.75;
/// A pick may be this many periods late.
const PICK_MARGIN: f64 = 0.1;

pub(in crate::run) struct Inspection {
    pub faults: Faults,
    /// The gains that are uneven.
    pub uneven: Gains,
    /// For traces in time, the first break of each.
    pub first_breaks: Option<Vec<f64>>,
    pub(super) timing: Option<Timing>,
}

impl Inspection {
    /// Of data that the program makes itself.
    pub(super) fn clean(survey: &Survey) -> Self {
        Self { faults: Faults::none(survey.trace_count()), uneven: Gains::None, first_breaks: None, timing: None }
    }

    /// `stored` is all that a frequency-domain file holds.
    pub(super) fn of_spectra(case: &Case, stored: &Data, band: [f64; 2]) -> Result<Self> {
        let least_damped = |frequency: f64| {
            let held = stored.spectra.iter().filter(|spectrum| spectrum.frequency == frequency);
            held.min_by(|a, b| a.damping.total_cmp(&b.damping)).cloned()
        };
        let spectra =
            frequency_schedule_from(&stored.frequencies(), band)?.into_iter().filter_map(least_damped).collect();
        let (data, mut inspection) = (Data { survey: stored.survey.clone(), spectra }, Self::clean(&stored.survey));
        // What a mask leaves out is no fault.
        let is_unmasked = |trace: usize| data.spectra.iter().any(|spectrum| spectrum.live[trace]);
        let counts: Vec<bool> =
            wanted(case, &data.survey).enumerate().map(|(trace, wanted)| wanted && is_unmasked(trace)).collect();
        let is_zero = |trace: usize| data.spectra.iter().all(|spectrum| spectrum.values[trace] == C64::ZERO);
        inspection.faults.add_where(&data.survey, Fault::Dead, &counts, is_zero);
        inspection.screen(case, &data, &counts, band);
        Ok(inspection)
    }

    /// The same pass over the traces gives their data at `frequencies`.
    pub(super) fn of_records(case: &Case, frequencies: &[f64], band: [f64; 2]) -> Result<(Data, Self)> {
        let traces = case.load_data(&[])?.expect("shot records are not synthetic").survey.trace_count();
        let (mut profiler, screened) = (Profiler::new(band, traces.div_ceil(STACKED) | 1), frequency_schedule(band));
        let mut all = frequencies.to_vec();
        all.extend(screened.iter().filter(|frequency| !frequencies.contains(frequency)));
        let look = |series: Series| {
            let values = series.spectrum(&all, 0.0)?;
            Ok((profiler.push(series), values))
        };
        let (survey, seen) = case.load_traces(look)?.expect("the data are traces in time");
        let spectrum = |&frequency: &f64| {
            let index = all.iter().position(|&other| other == frequency).unwrap_or_default();
            let values = seen.iter().map(|seen| seen.as_ref().map_or(C64::ZERO, |seen| seen.1[index])).collect();
            Spectrum { frequency, damping: 0.0, values, live: seen.iter().map(Option::is_some).collect() }
        };
        let [asked, data] = [frequencies, &screened]
            .map(|at| Data { spectra: at.iter().map(spectrum).collect(), survey: survey.clone() });
        let asked = case.correct_spreading(asked)?;
        let order: Vec<Option<usize>> = seen.into_iter().map(|seen| seen.map(|(order, _)| order)).collect();
        let mut as_read: Vec<Option<Profile>> = profiler.finish().into_iter().map(Some).collect();
        let profiles: Vec<Option<Profile>> = order.iter().map(|&order| as_read[order?].take()).collect();

        let (survey, mut inspection) = (&data.survey, Self::clean(&data.survey));
        let (offsets, counts): (Vec<f64>, Vec<bool>) = (survey.offsets().collect(), wanted(case, survey).collect());
        let faults = &mut inspection.faults;
        faults.add_where(survey, Fault::Dead, &counts, |trace| profiles[trace].is_none());
        // A window cuts the traces on purpose.
        if let Some(from) = cut_short_from(&profiles, &offsets).filter(|_| case.data.options.window.is_none()) {
            let far: Vec<usize> =
                (0..traces).filter(|&trace| counts[trace] && !faults.is_bad[trace] && offsets[trace] >= from).collect();
            (!far.is_empty()).then(|| faults.add(survey, Fault::CutShort, &far));
        }
        faults.add_where(survey, Fault::Clipped, &counts, |trace| {
            profiles[trace].as_ref().is_some_and(|own| own.is_clipped)
        });
        faults
            .add_where(survey, Fault::Spiky, &counts, |trace| profiles[trace].as_ref().is_some_and(|own| own.is_spiky));
        inspection.screen(case, &data, &counts, band);

        let period = Processor::new(band).period();
        let times = picked_breaks(case, survey, period).unwrap_or_else(|| first_breaks(&profiles, &offsets, period));
        let mut in_read_order = vec![0.0; as_read.len()];
        order.iter().zip(&times).for_each(|(order, &time)| order.iter().for_each(|&order| in_read_order[order] = time));
        let timing = Some(Timing { band, first_breaks: in_read_order });
        Ok((asked, Self { first_breaks: Some(times), timing, ..inspection }))
    }

    fn screen(&mut self, case: &Case, data: &Data, counts: &[bool], band: [f64; 2]) {
        let near = NEAR_WAVELENGTHS * case.space.slowest() / (band[0] * band[1]).sqrt();
        let is_judged = |(trace, offset): (usize, f64)| counts[trace] && !self.faults.is_bad[trace] && offset > near;
        let neighbours =
            Neighbours::new(&data.survey, &data.survey.offsets().enumerate().map(is_judged).collect::<Vec<_>>());
        let sign_matters = case.data.wavelet != Wavelet::Estimate;
        self.uneven = match Screen::new(data, &neighbours, case.space.slowest()).find(&mut self.faults, sign_matters) {
            None => Gains::None,
            Some(Grouping::Channel) => Gains::Channels,
            Some(_) => Gains::Receivers,
        };
    }
}

/// The first break of each trace, from the picks of `case`, if it has any.
fn picked_breaks(case: &Case, survey: &Survey, period: f64) -> Option<Vec<f64>> {
    let Some(PickSource::Found(picks)) = &case.data.picks else { return None };
    Some(first_breaks_of(survey, picks)?.iter().map(|time| time - PICK_MARGIN * period).collect())
}

/// Whether the user wants each trace used.
pub(super) fn wanted<'a>(case: &'a Case, survey: &'a Survey) -> impl Iterator<Item = bool> + 'a {
    let [nearest, farthest] = case.data.offsets;
    survey.pairs().zip(survey.offsets()).enumerate().map(move |(trace, ((shot, _), offset))| {
        (nearest..=farthest).contains(&offset) && !case.data.exclude.covers(survey, shot, trace)
    })
}
