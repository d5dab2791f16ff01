//! Frequency-domain data as a table with a row for each value.

use std::io::{self, Write};

use super::pool::{Pool, repeats};
use super::{Convention, DataOptions};
use crate::data::Trace;
use crate::display::named;
use crate::formats::fault::{Parsed, fault, require};
use crate::formats::table::{Column, Measure, RECEIVER, Row, SOURCE, Table, axis_named};
use crate::grid::axes;
use crate::{C64, Component, Data};

pub(super) const FREQUENCY: [&str; 4] = ["frequency", "freq", "f", "frequencies"];
pub(super) const REAL: [&str; 5] = ["real", "re", "realpart", "datareal", "datare"];
pub(super) const IMAGINARY: [&str; 7] = ["imag", "im", "imaginary", "imagpart", "imaginarypart", "dataimag", "dataim"];

struct Columns {
    frequency: Column,
    damping: Option<Column>,
    source: [Option<Column>; 3],
    receiver: [Option<Column>; 3],
    parts: [Column; 2],
    /// Tells apart shots that were fired at the same place.
    repeat: Option<Column>,
    /// The name of the receiver's component.
    component: Option<Column>,
}

/// Whether the column names are those of data, and not of a wavelet, some points or nothing.
pub(in crate::formats) fn is_data(table: &Table) -> bool {
    let names_a_source = |name: &str| axis_named(name, &SOURCE).is_some();
    let has = |known: &dyn Fn(&str) -> bool| !matches!(table.names(known), Ok(None));
    has(&names_a_source) && has(&|name| REAL.contains(&name) || FREQUENCY.contains(&name))
}

pub(super) fn stated_convention(table: &Table) -> Option<Convention> {
    // The kernel of a transform has the opposite sign to the time dependence, so a formula states nothing.
    let is_formula = |line: &str| {
        ["∫", "integral", "transform", "kernel", ") dt", ")dt"].iter().any(|mark| line.to_lowercase().contains(mark))
    };
    Convention::stated_in(
        &table.headings.iter().copied().filter(|line| !is_formula(line)).collect::<Vec<_>>().join("\n"),
    )
}

pub(in crate::formats) fn read(table: &Table, options: &DataOptions) -> Parsed<Data> {
    let columns = Columns::of(table)?;
    let sign = if options.conjugates(stated_convention(table))? { -1.0 } else { 1.0 };
    let mut pool = Pool::default();
    for row in &table.rows {
        let frequency = table.value(row, columns.frequency)?;
        require!(frequency > 0.0, "line {}: the frequency {frequency} is not positive", row.line);
        let damping = columns.damping.map_or(Ok(0.0), |column| table.value(row, column))?;
        require!(damping >= 0.0, "line {}: the damping {damping} is negative", row.line);
        let (source, receiver) = (table.point(row, columns.source)?, table.point(row, columns.receiver)?);
        let record = columns.repeat.map_or(Ok(0.0), |column| table.value(row, column))? as i64;
        let component = columns.component.map_or(Ok(Component::Pressure), |column| component_in(row, column))?;
        let value = C64::new(table.value(row, columns.parts[0])?, sign * table.value(row, columns.parts[1])?);
        pool.add(Trace { source, record, receiver, component }, [frequency, damping], value);
    }
    pool.into_data(if columns.source[1].is_some() { 3 } else { 2 }, |row| format!("line {}", table.rows[row].line))
}

fn component_in(row: &Row, column: Column) -> Parsed<Component> {
    let cell = row.cells.get(column.index).copied().unwrap_or_default();
    named(&cell.to_lowercase()).map_err(|cause| fault!("line {}, column {}: {cause}", row.line, column.index + 1))
}

impl Columns {
    fn of(table: &Table) -> Parsed<Self> {
        const NEEDED: &str = "frequency, source_x, source_z, receiver_x, receiver_z, real, imag";
        let is_known = |name: &str| {
            [&FREQUENCY[..], &REAL, &IMAGINARY].iter().any(|names| names.contains(&name))
                || axis_named(name, &SOURCE).or(axis_named(name, &RECEIVER)).is_some()
        };
        let Some(names) = table.names(is_known)? else {
            let (frequency, source, receiver, parts) = match table.unnamed_columns()[..] {
                [f, sx, sz, rx, rz, re, im] => (f, [Some(sx), None, Some(sz)], [Some(rx), None, Some(rz)], [re, im]),
                [f, sx, sy, sz, rx, ry, rz, re, im] => (f, [sx, sy, sz].map(Some), [rx, ry, rz].map(Some), [re, im]),
                ref other => return Err(fault!("{} columns of numbers, but data need {NEEDED}", other.len())),
            };
            return Ok(Self { frequency, damping: None, source, receiver, parts, repeat: None, component: None });
        };
        let missing = |name: &str| fault!("no column is named {name}; data need {NEEDED}");
        let one = |measure, aliases: &[&str]| {
            names.find(measure, |name| aliases.contains(&name))?.ok_or_else(|| missing(aliases[0]))
        };
        let (frequency, [source, receiver]) = (one(Measure::Frequency, &FREQUENCY)?, names.ends(missing)?);
        let parts = [one(Measure::Amplitude, &REAL)?, one(Measure::Amplitude, &IMAGINARY)?];
        Ok(Self {
            frequency,
            damping: names.find(Measure::Rate, |name| ["damping", "gamma", "γ"].contains(&name))?,
            source,
            receiver,
            parts,
            repeat: names.find(Measure::Amplitude, |name| name == "repeat")?,
            component: names.find(Measure::Amplitude, |name| name == "component")?,
        })
    }
}

pub(in crate::formats) fn write(out: &mut dyn Write, data: &Data, separator: &str) -> io::Result<()> {
    let (survey, axes) = (&data.survey, axes(data.survey.dimension));
    let repeats = Some(repeats(&survey.sources)).filter(|repeats| repeats.iter().any(|&count| count > 0));
    let mut names = vec!["frequency".to_owned()];
    for owner in ["source", "receiver"] {
        names.extend(axes.iter().map(|&axis| format!("{owner}_{}", ["x", "y", "z"][axis])));
    }
    names.extend(["real", "imag"].into_iter().chain(repeats.is_some().then_some("repeat")).map(str::to_owned));
    let is_damped = data.is_damped();
    names.extend(is_damped.then(|| "damping".to_owned()));
    let names_components = survey.is_multicomponent_or_horizontal();
    names.extend(names_components.then(|| "component".to_owned()));
    writeln!(out, "{}", names.join(separator))?;
    for spectrum in &data.spectra {
        for (trace, (shot, receiver)) in survey.pairs().enumerate().filter(|&(trace, _)| spectrum.live[trace]) {
            let points = [survey.sources[shot], survey.receivers[receiver]];
            let place = points.iter().flat_map(|point| axes.iter().map(|&axis| point[axis]));
            let (value, repeat) = (spectrum.values[trace], repeats.as_ref().map(|repeats| repeats[shot] as f64));
            write!(out, "{:?}", spectrum.frequency)?;
            place
                .chain([value.re, value.im])
                .chain(repeat)
                .chain(is_damped.then_some(spectrum.damping))
                .try_for_each(|number| write!(out, "{separator}{number:?}"))?;
            if names_components {
                write!(out, "{separator}{}", survey.receiver_component(receiver))?;
            }
            writeln!(out)?;
        }
    }
    Ok(())
}
