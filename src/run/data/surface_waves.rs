//! The spectra in which surface waves are looked for.

use super::inspection::wanted;
use super::observed::Observed;
use super::spectra::Variant;
use crate::config::Case;
use crate::dispersion::Gathers;
use crate::display::{round_step, to_figures};
use crate::inversion::Settings;
use crate::run::memory::{BASE_BYTES, VALUE_BYTES};
use crate::run::options::Options;
use crate::{Data, Error, Result, memory};

/// Traces in time are taken at round frequencies, of which there are at most this many.
const MOST_FREQUENCIES: f64 = 120.0;
/// Where hammers and geophones have their surface waves. Samples 8 ms apart still hold it.
const USUAL_BAND: [f64; 2] = [4.0, 60.0];

/// The good traces of `case` in its band, or else in the usual one; and what is doubtful in their files.
pub(in crate::run) fn surface_wave_gathers(case: &Case, options: &Options) -> Result<(Gathers, Vec<String>)> {
    let mut observed = match &case.schedule {
        Some(schedule) if !case.data.is_in_time()? => Observed::new(case, schedule)?,
        schedule => {
            let absent = || Error::input("there are no records; give them as `data.file`");
            let all = case.load_data(&[])?.ok_or_else(absent)?;
            let mut frequencies = all.frequencies();
            frequencies.dedup();
            if case.data.is_in_time()? {
                frequencies = round_frequencies(schedule.as_ref().map_or(USUAL_BAND, |given| given.band()));
            }
            let bytes = BASE_BYTES + (4 * VALUE_BYTES * all.survey.trace_count() * frequencies.len()) as f64;
            let remedy = "use fewer shots, or raise --memory";
            memory::require("the dispersion image", bytes, options.memory_limit(), remedy)?;
            Observed::at(case, &frequencies, None)?
        }
    };
    let plain = |frequency| Variant::of(&Settings::DEFAULT, frequency);
    let mut frequencies = observed.data.frequencies();
    frequencies.dedup();
    observed.load(case, frequencies.iter().copied().map(plain))?;
    observed.synthesize(case, options)?;
    let spectra = frequencies.into_iter().map(|frequency| observed.prepared(plain(frequency)).spectrum.clone());
    let data = Data { survey: observed.data.survey.clone(), spectra: spectra.collect() };
    let is_wanted: Vec<bool> = wanted(case, &data.survey).collect();
    let gathers = Gathers::new(&data, |trace| is_wanted[trace] && !observed.inspection.faults.is_bad[trace]);
    let few = || Error::input("no shot has five good traces in a row on one side, which surface waves need");
    Ok((case.blame(gathers.ok_or_else(few))?, data.survey.provenance.warnings))
}

fn round_frequencies([low, high]: [f64; 2]) -> Vec<f64> {
    let step = round_step((high - low).max(0.01 * high) / MOST_FREQUENCIES);
    let multiples = (low / step - 1e-9).ceil() as usize..=(high / step + 1e-9) as usize;
    multiples.map(|count| to_figures(count as f64 * step, 9)).collect()
}
