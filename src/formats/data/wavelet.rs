//! The spectrum of a source signature.

use std::path::Path;

use super::Convention;
use super::recording::{Label, Recorded};
use super::table::{FREQUENCY, IMAGINARY, REAL, stated_convention};
use crate::data::Series;
use crate::display::brief;
use crate::formats::fault::{Parsed, fault, in_file, require};
use crate::formats::format::Format;
use crate::formats::table::{Column, Measure, Table};
use crate::formats::traces::Traces;
use crate::formats::{Headers, text};
use crate::{C64, Result};

const TIME: [&str; 3] = ["time", "t", "times"];
const KINDS: &str = "a wavelet is a table of time, amplitude or of frequency, real, imag, or a SEG-Y or SU trace";

/// The spectrum at `frequencies` of a table of `time, amplitude` or `frequency, real, imag`, or of a first trace.
/// `convention` is that of a spectrum that states none. A wavelet in time is first multiplied by `exp(−damping · t)`.
pub(crate) fn read_wavelet(path: &Path, convention: Convention, frequencies: &[f64], damping: f64) -> Result<Vec<C64>> {
    in_file(path, || match Format::of(path)? {
        Format::Text => from_table(&Table::parse(&text::read(path)?)?, convention, frequencies, damping),
        Format::Traces(dialect) => {
            let mut spectrum = Vec::new();
            Traces::open(path, dialect)?.first_only().for_each(|trace| {
                let (start, interval) = (trace.header.delay(&Headers::default())?, trace.header.interval());
                let trace = Recorded {
                    label: Label::default(),
                    start,
                    interval,
                    length: trace.len(),
                    samples: &|| trace.weighted(),
                };
                spectrum = transform(&trace.series()?, frequencies, damping)?;
                Ok(())
            })?;
            Ok(spectrum)
        }
        Format::Seg2 => Err(fault!("{KINDS}, and not SEG-2")),
        _ => Err(fault!("{KINDS}")),
    })
}

pub(in crate::formats) fn from_table(
    table: &Table,
    convention: Convention,
    frequencies: &[f64],
    damping: f64,
) -> Parsed<Vec<C64>> {
    let mut columns = table.unnamed_columns();
    let is_known = |name: &str| [&TIME[..], &FREQUENCY, &REAL, &IMAGINARY].iter().any(|names| names.contains(&name));
    if let Some(names) = table.names(is_known)? {
        let find = |measure, aliases: &[&str]| names.find(measure, |name| aliases.contains(&name));
        columns = match find(Measure::Time, &TIME)? {
            Some(time) => {
                let named = find(Measure::Amplitude, &["amplitude", "amp", "wavelet", "value"])?;
                columns.retain(|column| column.index != time.index);
                require!(named.is_some() || columns.len() == 1, "name the column of the wavelet `amplitude`");
                vec![time, named.unwrap_or_else(|| columns[0])]
            }
            None => {
                let parts = [find(Measure::Amplitude, &REAL)?, find(Measure::Amplitude, &IMAGINARY)?];
                let named = [find(Measure::Frequency, &FREQUENCY)?].into_iter().chain(parts);
                named.collect::<Option<_>>().unwrap_or_default()
            }
        };
    }
    match columns[..] {
        [time, amplitude] => transform(&series(table, time, amplitude)?, frequencies, damping),
        [frequency, real, imaginary] => {
            require!(damping == 0.0, "a spectrum cannot be damped; give the wavelet in time");
            let sign = if stated_convention(table).unwrap_or(convention) == Convention::Plus { -1.0 } else { 1.0 };
            let sample = |row| {
                let value = C64::new(table.value(row, real)?, sign * table.value(row, imaginary)?);
                Ok((table.value(row, frequency)?, value))
            };
            let mut spectrum: Vec<(f64, C64)> = table.rows.iter().map(sample).collect::<Parsed<_>>()?;
            spectrum.sort_by(|a, b| a.0.total_cmp(&b.0));
            require!(spectrum.is_sorted_by(|a, b| a.0 < b.0), "a frequency is listed twice");
            frequencies.iter().map(|&frequency| interpolate(&spectrum, frequency)).collect()
        }
        _ => Err(fault!("{KINDS}")),
    }
}

fn transform(series: &Series, frequencies: &[f64], damping: f64) -> Parsed<Vec<C64>> {
    require!(series.samples.iter().any(|&sample| sample != 0.0), "the wavelet is all zero");
    Ok(series.spectrum(frequencies, damping)?)
}

fn series(table: &Table, time: Column, amplitude: Column) -> Parsed<Series> {
    let column = |column| table.rows.iter().map(|row| table.value(row, column)).collect::<Parsed<Vec<f64>>>();
    let (times, samples) = (column(time)?, column(amplitude)?);
    let (start, interval) = (times[0], (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64);
    require!(interval > 0.0 && interval.is_finite(), "the wavelet needs two or more rows, with rising times");
    let series = Series { start, interval, samples };
    // Printed times are rounded.
    match (0..times.len()).find(|&row| (times[row] - series.time(row)).abs() > 0.1 * interval) {
        Some(row) => Err(fault!("line {}: the times are not evenly spaced", table.rows[row].line)),
        None => Ok(series),
    }
}

/// Linear in amplitude and in phase, which a delay turns steadily.
fn interpolate(spectrum: &[(f64, C64)], frequency: f64) -> Parsed<C64> {
    let above = spectrum.partition_point(|sample| sample.0 < frequency * (1.0 - 1e-6));
    match (above.checked_sub(1).map(|below| spectrum[below]), spectrum.get(above)) {
        (_, Some(&(listed, value))) if listed <= frequency * (1.0 + 1e-6) => Ok(value),
        (Some((low, a)), Some(&(high, b))) => {
            let share = (frequency - low) / (high - low);
            let phase = if a == C64::ZERO { b.arg() } else { a.arg() + share * (b * a.conj()).arg() };
            Ok(C64::from_polar(a.norm() + share * (b.norm() - a.norm()), phase))
        }
        _ => {
            let [low, high, wanted] = [spectrum[0].0, spectrum[spectrum.len() - 1].0, frequency].map(brief);
            Err(fault!("the wavelet covers {low} to {high} Hz, which leaves out {wanted} Hz"))
        }
    }
}
