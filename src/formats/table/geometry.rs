//! Tables that place the traces of a file: the delays of shots, and the positions of a spread that moves.

use std::collections::BTreeMap;
use std::path::Path;

use super::columns::Names;
use super::points::{RECEIVER, SOURCE, axis_named};
use super::{Column, Measure, Row, Table};
use crate::Result;
use crate::formats::fault::{Parsed, fault, in_file, require};
use crate::formats::text;
use crate::grid::Point;

const SHOT: [&str; 7] = ["shot", "shotnumber", "shotno", "source", "src", "record", "ffid"];
const CHANNEL: [&str; 7] = ["channel", "channelnumber", "channelno", "chan", "ch", "trace", "receiver"];
const DELAY: [&str; 3] = ["delay", "shotdelay", "triggerdelay"];
const NEEDED: &str = "shot, channel, source_x, source_z, receiver_x, receiver_z";

/// Where one trace was shot and recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placed {
    pub source: Point,
    pub receiver: Point,
    /// The time from the trigger to the shot.
    pub delay: f64,
}

/// By the number of the shot and of the channel.
pub(crate) type Placements = BTreeMap<[i64; 2], Placed>;

/// The column `delay` of a table of sources; zeros if it has none.
pub(crate) fn read_delays(path: &Path) -> Result<Vec<f64>> {
    in_file(path, || delays(&Table::parse(&text::read(path)?)?))
}

/// A table with a row for each trace.
pub(crate) fn read_geometry(path: &Path) -> Result<Placements> {
    in_file(path, || placements(&Table::parse(&text::read(path)?)?))
}

pub(in crate::formats) fn delays(table: &Table) -> Parsed<Vec<f64>> {
    let is_known =
        |name: &str| DELAY.contains(&name) || axis_named(name, &[""]).or(axis_named(name, &SOURCE)).is_some();
    let column = table.names(is_known)?.map(|names| delay_column(&names)).transpose()?.flatten();
    table.numbered_rows()?.into_iter().map(|row| delay(table, row, column)).collect()
}

fn delay_column(names: &Names) -> Parsed<Option<Column>> {
    names.find(Measure::Time, |name| DELAY.contains(&name))
}

/// An empty cell is no delay.
fn delay(table: &Table, row: &Row, column: Option<Column>) -> Parsed<f64> {
    let filled = column.filter(|column| row.cells.get(column.index).is_some_and(|cell| !cell.is_empty()));
    filled.map_or(Ok(0.0), |column| table.value(row, column))
}

pub(in crate::formats) fn placements(table: &Table) -> Parsed<Placements> {
    let columns = Columns::of(table)?;
    let (mut placements, mut shots) = (Placements::new(), BTreeMap::new());
    for row in &table.rows {
        let (line, [shot, channel]) = (row.line, columns.numbers.map(|column| table.ordinal(row, column)));
        let (shot, channel) = (shot?, channel?);
        let (source, receiver) = (table.point(row, columns.source)?, table.point(row, columns.receiver)?);
        let (first, at) = *shots.entry(shot).or_insert((line, source));
        require!(at == source, "line {line}: shot {shot} is in another place than on line {first}");
        let placed = Placed { source, receiver, delay: delay(table, row, columns.delay)? };
        let is_new = placements.insert([shot, channel], placed).is_none();
        require!(is_new, "line {line}: channel {channel} of shot {shot} is listed twice");
    }
    Ok(placements)
}

impl Table<'_> {
    /// A shot's or a channel's number.
    fn ordinal(&self, row: &Row, column: Column) -> Parsed<i64> {
        let value = self.value(row, column)?;
        let (line, column) = (row.line, column.index + 1);
        let counts = value.fract() == 0.0 && (1.0..=1e9).contains(&value);
        require!(counts, "line {line}, column {column}: shots and channels are counted from 1, and this is {value}");
        Ok(value as i64)
    }
}

struct Columns {
    numbers: [Column; 2],
    source: [Option<Column>; 3],
    receiver: [Option<Column>; 3],
    delay: Option<Column>,
}

impl Columns {
    fn of(table: &Table) -> Parsed<Self> {
        let is_known = |name: &str| {
            SHOT.contains(&name)
                || CHANNEL.contains(&name)
                || axis_named(name, &SOURCE).or(axis_named(name, &RECEIVER)).is_some()
        };
        let Some(names) = table.names(is_known)? else {
            let (numbers, source, receiver) = match table.unnamed_columns()[..] {
                [k, j, sx, sz, rx, rz] => ([k, j], [Some(sx), None, Some(sz)], [Some(rx), None, Some(rz)]),
                [k, j, sx, sy, sz, rx, ry, rz] => ([k, j], [sx, sy, sz].map(Some), [rx, ry, rz].map(Some)),
                ref other => return Err(fault!("{} columns of numbers, but a geometry needs {NEEDED}", other.len())),
            };
            return Ok(Self { numbers, source, receiver, delay: None });
        };
        let missing = |name: &str| fault!("no column is named {name}; a geometry needs {NEEDED}");
        // The likeliest name wins, since a table may have both `shot` and `ffid`.
        let number = |aliases: &[&str]| {
            let mut found =
                aliases.iter().filter_map(|&alias| names.find(Measure::Amplitude, |name| name == alias).transpose());
            found.next().unwrap_or_else(|| Err(missing(aliases[0])))
        };
        let [source, receiver] = names.ends(missing)?;
        Ok(Self { numbers: [number(&SHOT)?, number(&CHANNEL)?], source, receiver, delay: delay_column(&names)? })
    }
}
