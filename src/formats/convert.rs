//! `dualwave convert`.

use std::path::Path;

use super::data::{self, energetic_band};
use super::fault::{Parsed, in_file, require};
use super::format::Format;
use super::table::Table;
use super::traces::Traces;
use super::{DataOptions, ModelOptions, hdf5, models, read_data, text, write_data, write_model};
use crate::{Error, Result};

/// Converts a model to another format, or any data to frequency-domain data.
///
/// A model keeps its values unless their unit is stated. With no `frequencies`, shot records are transformed over the
/// band that holds their energy, and frequency-domain data keep all of theirs.
pub(crate) fn convert(
    input: &Path,
    output: &Path,
    model: &ModelOptions,
    options: &DataOptions,
    frequencies: &[f64],
) -> Result<()> {
    let format = in_file(input, || Format::of(input))?;
    if frequencies.is_empty() && !in_file(input, || holds_data(input, format, output, model))? {
        return write_model(output, &models::read_unchecked(input, model)?);
    }
    let band = match format {
        Format::Traces(dialect) if frequencies.is_empty() => {
            in_file(input, || energetic_band(&mut Traces::open(input, dialect)?))?
        }
        _ => frequencies.to_vec(),
    };
    let mut data = read_data(&[input.to_owned()], options, &band)?;
    if !band.is_empty() {
        let missing = |frequency| Error::in_file(input, format!("there are no data at {frequency} Hz"));
        let spectra = band.iter().map(|&frequency| data.at(frequency).cloned().ok_or_else(|| missing(frequency)));
        data.spectra = spectra.collect::<Result<_>>()?;
        data.spectra.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
        data.spectra.dedup_by_key(|spectrum| spectrum.frequency);
    }
    write_data(output, &data)
}

fn holds_data(input: &Path, format: Format, output: &Path, model: &ModelOptions) -> Parsed<bool> {
    Ok(match format {
        _ if *model != ModelOptions::default() => false,
        Format::Hdf5 => data::h5::is_data(&hdf5::Reader::open(input)?),
        Format::Text => data::table::is_data(&Table::parse(&text::read(input)?)?),
        Format::Traces(dialect) => {
            // Waves swing below zero, and velocities do not.
            let (mut swings, mut has_offsets) = (false, false);
            Traces::open(input, dialect)?.for_each(|trace| {
                let [_, receiver, source] = trace.header.map_positions();
                has_offsets |= source != receiver && source != [0.0; 2] && receiver != [0.0; 2];
                swings = swings || trace.samples().any(|sample| sample < 0.0);
                Ok(())
            })?;
            let output = Format::named(output);
            let loses_geometry = swings && has_offsets && matches!(output, Some(Format::Traces(_)));
            require!(!loses_geometry, "shot records convert to frequency-domain data: .h5, .csv, .tsv or .txt");
            swings && matches!(output, Some(Format::Hdf5 | Format::Text))
        }
        _ => false,
    })
}
