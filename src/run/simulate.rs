//! `dualwave simulate`: synthetic data.

use std::path::Path;

use super::data::{Simulation, add_noise, check_simulation_memory, synthesize};
use super::faults::add_faults;
use super::memory::{BASE_BYTES, VALUE_BYTES};
use super::options::{Event, Options};
use crate::config::{Acquisition, Case, Record, Task, Wavelet};
use crate::data::Spectrum;
use crate::display::{hertz, significant};
use crate::grid::range;
use crate::{C64, Config, Data, Error, Result, formats, memory};

/// Gathers leave out the frequencies where the wavelet is under this fraction of its peak.
const NEGLIGIBLE: f64 = 1e-3;
/// They are refused if the grid cannot carry one where it is over this fraction.
const SIGNIFICANT: f64 = 0.05;
/// The points per wavelength that a gather's frequencies need.
const GATHER_SAMPLING: f64 = 3.0;
/// Frequency-domain data go to a file, or to Python, by way of a dense array and its bytes. Gathers are streamed.
const DENSE_COPIES: f64 = 3.0;

/// The data of `[model]` at `survey.frequencies`, computed on the config's own grid.
///
/// The sources are unit sources, unless `data.wavelet` gives a known one. Of `options`, those about a folder do not apply.
///
/// # Errors
/// If the config or its files are wrong, the grid does not fit in memory, or it is stopped.
pub fn simulate(config: &Config, options: &Options) -> Result<Data> {
    options.install(|| {
        let case = case_of(config, options)?;
        let frequencies = &acquisition(&case)?.frequencies;
        if frequencies.is_empty() {
            return Err(Error::input("nothing to simulate: give `survey.frequencies`"));
        }
        record(&case, frequencies, DENSE_COPIES, options)
    })
}

/// Writes frequency-domain data, or time-domain gathers if the file is named as SEG-Y or SU.
pub(crate) fn simulate_to_file(config: &Config, path: &Path, options: &Options) -> Result<Data> {
    let leads = options.communicator().rank() == 0;
    if !formats::check_data_output(path)? {
        return simulate(config, options)
            .and_then(|data| if leads { formats::write_data(path, &data).map(|()| data) } else { Ok(data) });
    }
    options.install(|| {
        let case = case_of(config, options)?;
        let needed = || Error::input("time-domain gathers need `survey.record = { samples = …, interval = … }`");
        let sampling = acquisition(&case)?.record.ok_or_else(needed)?;
        let band = band_of_gathers(&case, sampling)?;
        let (data, period) = match case.steps_in_time() {
            true => step(&case, &band, sampling, options).map(|(data, period)| (data, Some(period)))?,
            false => (record(&case, &band, 1.0, options)?, None),
        };
        if !leads {
            return Ok(data);
        }
        let (Record { samples, interval }, spacing) = (sampling, case.medium.grid.spacing);
        let warning = match period {
            Some(period) => formats::write_start_of_gathers(path, &data, [samples, period], interval, spacing)?,
            None => formats::write_gathers(path, &data, samples, interval, spacing)?,
        };
        warning.iter().for_each(|warning| options.tell(Event::Note(&format!("warning: {warning}"))));
        Ok(data)
    })
}

fn case_of(config: &Config, options: &Options) -> Result<Case> {
    let case = config.naming_ignored_keys(options.case_of(config)?, Task::Simulate);
    if case.sought.vs {
        return Err(crate::Error::input("model.vs = \"auto\" is found by an inversion; to simulate, give a model"));
    }
    Ok(case)
}

fn acquisition(case: &Case) -> Result<&Acquisition> {
    case.acquisition.as_ref().ok_or_else(|| Error::input("nothing to simulate: the config has no [survey]"))
}

fn tell_notes(case: &Case, options: &Options) {
    case.warnings.iter().for_each(|warning| options.tell(Event::Note(&format!("warning: {warning}"))));
    if case.truth.is_some() {
        options.tell(Event::Note("these are the data of [model], not of [truth]"));
    }
}

/// What steps the gathers of `case` through time, with the frequencies of `band`.
pub(super) fn simulation<'a>(case: &'a Case, band: &[f64], sampling: Record) -> Result<Simulation<'a>> {
    let (survey, end) = (&acquisition(case)?.survey, (sampling.samples - 1) as f64 * sampling.interval);
    let high =
        band.last().copied().ok_or_else(|| Error::input("data.wavelet: it has no energy within survey.record"))?;
    Simulation::new(case, &case.medium, survey, &case.data.wavelet, [high, end])
}

/// Gathers by time stepping, as a Fourier series over a period of so many samples that nothing wraps round.
fn step(case: &Case, band: &[f64], sampling: Record, options: &Options) -> Result<(Data, usize)> {
    let (simulation, acquisition) = (simulation(case, band, sampling)?, acquisition(case)?);
    let (transform, frequencies) = simulation.period_of(sampling);
    simulation.memory(frequencies.len(), options.memory_limit())?;
    tell_notes(case, options);
    let spectrum = |(mut values, &frequency): (Vec<C64>, &f64)| {
        add_noise(&mut values, acquisition, frequency);
        Spectrum { frequency, damping: 0.0, live: vec![true; values.len()], values }
    };
    let spectra = simulation.spectra(&frequencies, 0.0, options)?.into_iter().zip(&frequencies).map(spectrum).collect();
    let mut data = Data { survey: acquisition.survey.clone(), spectra };
    acquisition.faults.iter().for_each(|faults| add_faults(&mut data, faults, acquisition.seed));
    Ok((data, transform.size()))
}

/// The caller will hold the data in so many `copies`, once the factors are freed.
fn record(case: &Case, frequencies: &[f64], copies: f64, options: &Options) -> Result<Data> {
    let (limit, traces) = (options.memory_limit(), acquisition(case)?.survey.trace_count());
    let solving = check_simulation_memory(case, &case.medium, frequencies, options.communicator(), limit)?;
    // The frequency in hand is held twice.
    let held = (VALUE_BYTES * traces * (frequencies.len() + 1)) as f64;
    let what = format!("simulating {traces} traces at {} frequencies", frequencies.len());
    let remedy = "use fewer traces or frequencies or a shorter record, or raise --memory";
    memory::require(what, BASE_BYTES + (solving + held).max(copies * held), limit, remedy)?;
    tell_notes(case, options);
    let (acquisition, wavelet) = (acquisition(case)?, case.data.wavelet.spectrum(frequencies)?);
    let mut spectra = Vec::new();
    for (index, &frequency) in frequencies.iter().enumerate() {
        if options.should_stop()? {
            return Err(Error::Interrupted);
        }
        options.tell(Event::Started {
            label: &format!("simulating {}", hertz(&[frequency])),
            done: index as f64 / frequencies.len() as f64,
        });
        let values = synthesize(
            case,
            &case.medium,
            acquisition,
            [frequency, 0.0],
            wavelet.as_ref().map_or(C64::ONE, |wavelet| wavelet[index]),
            options,
        )?;
        spectra.push(Spectrum { frequency, damping: 0.0, live: vec![true; values.len()], values });
    }
    let mut data = Data { survey: acquisition.survey.clone(), spectra };
    acquisition.faults.iter().for_each(|faults| add_faults(&mut data, faults, acquisition.seed));
    Ok(data)
}

/// The frequencies of a record's Fourier series at which the wavelet has energy.
pub(super) fn band_of_gathers(case: &Case, Record { samples, interval }: Record) -> Result<Vec<f64>> {
    if !matches!(case.data.wavelet, Wavelet::Ricker { .. } | Wavelet::File(..)) {
        return Err(Error::input(
            "time-domain gathers need a wavelet, such as `data.wavelet = { ricker = 6.0, delay = 0.25 }`",
        ));
    }
    let all: Vec<f64> = (1..samples.div_ceil(2)).map(|bin| bin as f64 / (samples as f64 * interval)).collect();
    let sizes: Vec<f64> =
        case.data.wavelet.spectrum(&all)?.unwrap_or_default().iter().map(|value| value.norm()).collect();
    // Elastic waves have a mesh of their own, which carries any frequency.
    let carried = range(&case.medium.velocity)[0] / (GATHER_SAMPLING * case.medium.grid.spacing);
    let (peak, highest) = (range(&sizes)[1], if case.medium.shear.is_some() { f64::INFINITY } else { carried });
    if let Some((frequency, size)) =
        all.iter().zip(&sizes).find(|&(&frequency, &size)| frequency > highest && size > SIGNIFICANT * peak)
    {
        let (frequency, share) = (hertz(&[*frequency]), significant(100.0 * size / peak));
        return Err(Error::input(format!(
            "data.wavelet: it has {share} % of its peak at {frequency}, which the grid cannot carry; refine the grid or lower the wavelet"
        )));
    }
    if sizes.last().is_none_or(|&size| size >= SIGNIFICANT * peak) {
        return Err(Error::input("survey.record: the wavelet reaches the Nyquist frequency; shorten `interval`"));
    }
    Ok(all
        .into_iter()
        .zip(sizes)
        .filter(|&(frequency, size)| frequency <= highest && size > NEGLIGIBLE * peak)
        .map(|(frequency, _)| frequency)
        .collect())
}
