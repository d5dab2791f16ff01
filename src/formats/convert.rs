//! `dualwave convert`.

use std::path::Path;

use super::data::{self, energetic_band};
use super::fault::{Parsed, by, in_file, require};
use super::format::Format;
use super::table::Table;
use super::traces::{Traces, check_replaceable};
use super::{DataOptions, ModelOptions, hdf5, models, read_data, text, write_data};
use crate::grid::range;
use crate::words::brief;
use crate::{Data, Error, Result};

/// Converts a model to another format, or any data to frequency-domain data.
///
/// A model keeps its values unless their unit is stated. With no `frequencies`, shot records are transformed over the
/// band that holds their energy, and frequency-domain data keep all of theirs. Shot records are stored with each of
/// `dampings`, if there are any. Returns a few words on what it wrote.
pub(crate) fn convert(
    input: &Path,
    output: &Path,
    model: &ModelOptions,
    options: &DataOptions,
    frequencies: &[f64],
    dampings: &[f64],
) -> Result<String> {
    let format = in_file(input, || Format::of(input))?;
    if input.canonicalize().is_ok_and(|input| output.canonicalize().is_ok_and(|output| input == output)) {
        return Err(Error::in_file(output, "this is the file to read; choose another name"));
    }
    check_replaceable(output)?;
    let (for_model, for_data) = (
        *model != ModelOptions::default(),
        *options != DataOptions::default() || !frequencies.is_empty() || !dampings.is_empty(),
    );
    if for_model && for_data {
        return Err(Error::input("some of these flags are for a model, and some for data"));
    }
    if !for_data && !in_file(input, || holds_data(input, format, output, for_model))? {
        let (model, quantity) = in_file(input, || models::unchecked(models::load(input, model)?, model))?;
        models::write_model(output, &model, quantity)?;
        let [low, high] = range(&model.values).map(brief);
        return Ok(format!("a model of {}, with values from {low} to {high}", by(&model.shape)));
    }
    let mut band = match format {
        Format::Traces(dialect) if frequencies.is_empty() => {
            in_file(input, || energetic_band(&mut Traces::open(input, dialect)?, options))?
        }
        _ => frequencies.to_vec(),
    };
    band.sort_by(f64::total_cmp);
    band.dedup();
    let data = match dampings {
        [] => read_data(&[input.to_owned()], options, &band)?.select(&band).map_err(|e| Error::in_file(input, e))?,
        _ => damped(input, options, &band, dampings.to_vec())?,
    };
    write_data(output, &data).map(|()| data.outline())
}

fn damped(input: &Path, options: &DataOptions, frequencies: &[f64], mut dampings: Vec<f64>) -> Result<Data> {
    if let Some(bad) = dampings.iter().find(|&&damping| !(damping >= 0.0 && damping.is_finite())) {
        return Err(Error::input(format!("--damping is {bad}, but must be finite and not negative")));
    }
    if !data::holds_time_series(input)? {
        return Err(Error::in_file(input, "--damping needs traces in time, and these data are not"));
    }
    dampings.sort_by(f64::total_cmp);
    dampings.dedup();
    options.validate()?;
    data::transform(&[input.to_owned()], options, frequencies, &dampings)
}

fn holds_data(input: &Path, format: Format, output: &Path, for_model: bool) -> Parsed<bool> {
    Ok(match format {
        Format::Hdf5 => !for_model && data::h5::is_data(&hdf5::Reader::open(input)?),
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
            let loses_geometry = swings && has_offsets && matches!(output, Some(Format::Traces(_)));
            require!(!loses_geometry, "shot records convert to frequency-domain data: .h5, .csv, .tsv or .txt");
            require!(!(swings && has_offsets && for_model), "these are shot records, and the flags are for a model");
            swings && !for_model && matches!(output, Some(Format::Hdf5 | Format::Text))
        }
        _ => false,
    })
}
