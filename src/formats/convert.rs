//! `dualwave convert`.

use std::path::{Path, PathBuf};

use super::data::{self, Recordings, ShotRecords, holds_time_series};
use super::fault::{Parsed, by, in_file, require};
use super::format::Format;
use super::table::Table;
use super::traces::Traces;
use super::{DataOptions, ModelOptions, data_files, hdf5, models, read_data, text, write_data};
use crate::display::{brief, counted};
use crate::grid::range;
use crate::{Data, Error, Result};

/// What was written.
#[derive(Debug)]
pub(crate) struct Converted {
    /// A few words.
    pub outline: String,
    pub warnings: Vec<String>,
}

/// Converts a model to another format, any data to frequency-domain data, or shot records to SEG-Y, SU or
/// NumPy. Data may be a folder or a wildcard.
///
/// A model keeps its values unless their unit is stated. With no `frequencies`, shot records are transformed over the
/// band that holds their energy, and frequency-domain data keep all of theirs. Shot records are stored with each of
/// `dampings`, if there are any.
pub(crate) fn convert(
    input: &Path,
    output: &Path,
    model: &ModelOptions,
    options: &DataOptions,
    frequencies: &[f64],
    dampings: &[f64],
) -> Result<Converted> {
    let inputs = data_files(input)?;
    let first = &inputs[0];
    let format = in_file(first, || Format::of(first))?;
    let for_model = *model != ModelOptions::default();
    let for_data =
        *options != DataOptions::default() || !frequencies.is_empty() || !dampings.is_empty() || inputs.len() > 1;
    if for_model && for_data {
        return Err(Error::input("some of these flags are for a model, and some for data"));
    }
    if !for_data && !in_file(first, || holds_data(first, format, output, for_model))? {
        return convert_model(first, output, model);
    }
    let is_for_traces = matches!(Format::to_write(output), Some(Format::Traces(_) | Format::Npy));
    if is_for_traces && frequencies.is_empty() && dampings.is_empty() && holds_time_series(first, options)? {
        if options.line_source.is_some() {
            return Err(Error::input("data.line_source applies to spectra, and traces are written in time"));
        }
        let records = ShotRecords::read(&mut Recordings::of_files(&inputs, options)?)?;
        records.write(output)?;
        return Ok(Converted { outline: records.outline(), warnings: records.warnings });
    }
    let data = read(&inputs, options, rising(frequencies), &rising(dampings))?;
    write_data(output, &data)?;
    Ok(Converted { outline: data.outline(), warnings: data.survey.provenance.warnings })
}

fn convert_model(input: &Path, output: &Path, options: &ModelOptions) -> Result<Converted> {
    let (model, quantity) = in_file(input, || models::unchecked(models::load(input, options)?, options))?;
    models::write_model(output, &model, quantity)?;
    let [low, high] = range(&model.values).map(brief);
    let odd = model.values.iter().filter(|value| !value.is_finite()).count();
    let warning = (odd > 0).then(|| {
        format!("{}: {} not finite", input.display(), counted(odd, "value") + if odd == 1 { " is" } else { " are" })
    });
    let outline = format!("a model of {}, with values from {low} to {high}", by(&model.shape));
    Ok(Converted { outline, warnings: Vec::from_iter(warning) })
}

fn read(inputs: &[PathBuf], options: &DataOptions, mut band: Vec<f64>, dampings: &[f64]) -> Result<Data> {
    let first = &inputs[0];
    if let Some(bad) = dampings.iter().find(|&&damping| !(damping >= 0.0 && damping.is_finite())) {
        return Err(Error::input(format!("--damping is {bad}, but must be finite and not negative")));
    }
    if holds_time_series(first, options)? {
        let mut recordings = Recordings::of_files(inputs, options)?;
        if band.is_empty() {
            band = recordings.energetic_band()?;
        }
        return recordings.spectra(&band, if dampings.is_empty() { &[0.0] } else { dampings });
    }
    if !dampings.is_empty() {
        return Err(Error::in_file(first, "--damping needs traces in time, and these data are not"));
    }
    read_data(inputs, options, &band)?.select(&band).map_err(|error| Error::in_file(first, error))
}

fn rising(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

fn holds_data(input: &Path, format: Format, output: &Path, for_model: bool) -> Parsed<bool> {
    Ok(match format {
        Format::Hdf5 => !for_model && data::h5::is_data(&hdf5::Reader::open(input)?)?,
        Format::Text => !for_model && data::table::is_data(&Table::parse(&text::read(input)?)?),
        Format::Traces(dialect) => {
            // Waves swing below zero, and velocities do not.
            let (mut swings, mut has_offsets) = (false, false);
            Traces::open(input, dialect)?.for_each(|trace| {
                let [_, receiver, source] = trace.header.map_positions();
                has_offsets |= source != receiver && source != [0.0; 2] && receiver != [0.0; 2];
                swings = swings || trace.samples().any(|sample| sample < 0.0);
                Ok(())
            })?;
            let output = Format::to_write(output);
            require!(!(swings && has_offsets && for_model), "these are shot records, and the flags are for a model");
            let keeps_geometry = has_offsets && matches!(output, Some(Format::Traces(_)));
            swings && !for_model && (keeps_geometry || matches!(output, Some(Format::Hdf5 | Format::Text)))
        }
        Format::Seg2 => !for_model,
        _ => false,
    })
}
