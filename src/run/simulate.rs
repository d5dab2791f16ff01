//! Synthetic data.

use std::path::Path;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::memory::{self, BASE_BYTES};
use super::{Event, Options};
use crate::config::{Acquisition, Case, Record, Wavelet};
use crate::data::Spectrum;
use crate::grid::range;
use crate::model::Medium;
use crate::solver::{Cost, PANEL_WIDTH};
use crate::wave::{self, Padding};
use crate::words::{self, hertz, significant};
use crate::{C64, Config, Data, Error, Result, formats};

/// Gathers leave out the frequencies where the wavelet is under this fraction of its peak.
const NEGLIGIBLE: f64 = 1e-3;
/// They are refused if the grid cannot carry one where it is over this fraction.
const SIGNIFICANT: f64 = 0.05;
/// The points per wavelength that a gather's frequencies need.
const GATHER_SAMPLING: f64 = 3.0;

/// The data of `[model]` at `survey.frequencies`, computed on the config's own grid.
///
/// The sources are unit sources, unless `data.wavelet` gives a known one. Of `options`, those about a folder do not apply.
///
/// # Errors
/// If the config or its files are wrong, the grid does not fit in memory, or it is stopped.
pub fn simulate(config: &Config, options: &Options) -> Result<Data> {
    options.install(|| {
        let case = config.case()?;
        let frequencies = &acquisition(&case)?.frequencies;
        if frequencies.is_empty() {
            return Err(Error::input("nothing to simulate: give `survey.frequencies`"));
        }
        record(&case, frequencies, options)
    })
}

/// Writes frequency-domain data, or time-domain gathers if the file is named as SEG-Y or SU.
pub(crate) fn simulate_to_file(config: &Config, path: &Path, options: &Options) -> Result<Data> {
    if !formats::check_data_output(path)? {
        return simulate(config, options).and_then(|data| formats::write_data(path, &data).map(|()| data));
    }
    options.install(|| {
        let case = config.case()?;
        let needed = || Error::input("time-domain gathers need `survey.record = { samples = …, interval = … }`");
        let sampling = acquisition(&case)?.record.ok_or_else(needed)?;
        let data = record(&case, &band_of_gathers(&case, sampling)?, options)?;
        let warning =
            formats::write_gathers(path, &data, sampling.samples, sampling.interval, case.medium.grid.spacing)?;
        warning.iter().for_each(|warning| options.tell(Event::Note(&format!("warning: {warning}"))));
        Ok(data)
    })
}

fn acquisition(case: &Case) -> Result<&Acquisition> {
    case.acquisition.as_ref().ok_or_else(|| Error::input("nothing to simulate: the config has no [survey]"))
}

fn record(case: &Case, frequencies: &[f64], options: &Options) -> Result<Data> {
    check_memory(case, &case.medium, frequencies, memory::limit(options))?;
    case.warnings.iter().for_each(|warning| options.tell(Event::Note(&format!("warning: {warning}"))));
    if case.truth.is_some() {
        options.tell(Event::Note("these are the data of [model], not of [truth]"));
    }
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
            frequency,
            wavelet.as_ref().map_or(C64::ONE, |wavelet| wavelet[index]),
        )?;
        spectra.push(Spectrum { frequency, damping: 0.0, live: vec![true; values.len()], values });
    }
    Ok(Data { survey: acquisition.survey.clone(), spectra })
}

/// The data of sources of one `strength`, with noise that depends on the seed and the frequency alone.
pub(super) fn synthesize(
    case: &Case,
    medium: &Medium,
    acquisition: &Acquisition,
    frequency: f64,
    strength: C64,
) -> Result<Vec<C64>> {
    let unit = wave::simulate(medium, case.discretization, &acquisition.survey, frequency, case.settings.solver);
    let mut values: Vec<C64> =
        unit.map_err(|error| error.at(hertz(&[frequency])))?.iter().map(|value| value * strength).collect();
    if let Some(snr_db) = acquisition.snr_db {
        let mut random = ChaCha8Rng::seed_from_u64(acquisition.seed);
        random.set_stream(frequency.to_bits());
        let power = values.iter().map(C64::norm_sqr).sum::<f64>() / values.len() as f64;
        let mut noise = || {
            (power / 2.0).sqrt()
                * 10f64.powf(-snr_db / 20.0)
                * Distribution::<f64>::sample(&StandardNormal, &mut random)
        };
        values.iter_mut().for_each(|value| *value += C64::new(noise(), noise()));
    }
    Ok(values)
}

/// The bytes and the floating-point operations of simulating the lowest of `frequencies`, whose layers are thickest.
pub(super) fn cost(case: &Case, medium: &Medium, frequencies: &[f64]) -> [f64; 2] {
    let padding = Padding::new(&medium.grid, case.discretization, range(&medium.velocity)[0] / range(frequencies)[0]);
    let (cost, nodes) = (Cost::of(padding.counts, 1), padding.nodes() as f64);
    let shots =
        case.acquisition.as_ref().map_or(0, |survey| survey.survey.sources.len().min(survey.survey.receivers.len()));
    let per_node = 2.0 * 3f64.powi(medium.grid.dimension as i32) + 10.0 + 0.5 * shots.min(PANEL_WIDTH) as f64;
    [
        16.0 * (cost.entries + 1.5 * cost.workspace + nodes * per_node),
        cost.flops + 0.5 * shots as f64 * cost.solve_flops,
    ]
}

/// The bytes that a simulation needs, if they are within `limit`.
pub(super) fn check_memory(case: &Case, medium: &Medium, frequencies: &[f64], limit: f64) -> Result<f64> {
    let [bytes, _] = cost(case, medium, frequencies);
    if BASE_BYTES + bytes > limit {
        let (needed, limit) = (words::bytes(BASE_BYTES + bytes), words::bytes(limit));
        let cause = format!(
            "simulating on the config's {} cells needs {needed} of memory, and the limit is {limit}",
            medium.grid.cells()
        );
        return Err(Error::input(format!("{cause}; use a coarser or smaller grid, or raise --memory")));
    }
    Ok(bytes)
}

/// The frequencies of a record's Fourier series at which the wavelet has energy.
fn band_of_gathers(case: &Case, Record { samples, interval }: Record) -> Result<Vec<f64>> {
    if !matches!(case.data.wavelet, Wavelet::Ricker { .. } | Wavelet::File(..)) {
        return Err(Error::input(
            "time-domain gathers need a wavelet, such as `data.wavelet = { ricker = 6.0, delay = 0.25 }`",
        ));
    }
    let all: Vec<f64> = (1..samples.div_ceil(2)).map(|bin| bin as f64 / (samples as f64 * interval)).collect();
    let sizes: Vec<f64> =
        case.data.wavelet.spectrum(&all)?.unwrap_or_default().iter().map(|value| value.norm()).collect();
    let (peak, highest) =
        (range(&sizes)[1], range(&case.medium.velocity)[0] / (GATHER_SAMPLING * case.medium.grid.spacing));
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
