//! Tables that place the traces of a file: the delays of shots, and the positions of a spread that moves.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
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
const FIRST_STATION: [&str; 4] = ["firststation", "firstreceiver", "firstgeophone", "station1"];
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

/// A shot into a spread that rolls along a line of stations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rolled {
    source: Point,
    delay: f64,
    /// That of the first channel, from 1.
    first_station: i64,
}

/// What `data.geometry` says.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Placements {
    /// By the number of the shot and of the channel.
    Traces(BTreeMap<[i64; 2], Placed>),
    /// By the number of the shot, with the position of each station.
    Shots(BTreeMap<i64, Rolled>, Vec<Point>),
}

impl Placements {
    pub fn shots(&self) -> BTreeSet<i64> {
        match self {
            Self::Traces(traces) => traces.keys().map(|key| key[0]).collect(),
            Self::Shots(shots, _) => shots.keys().copied().collect(),
        }
    }

    /// A row for each trace, where the data have these shots and channels.
    pub(in crate::formats) fn of_traces(
        &self,
        held: &BTreeSet<[i64; 2]>,
    ) -> Parsed<Cow<'_, BTreeMap<[i64; 2], Placed>>> {
        let (shots, stations) = match self {
            Self::Traces(traces) => return Ok(Cow::Borrowed(traces)),
            Self::Shots(shots, stations) => (shots, stations),
        };
        let (first, mut traces) = (held.iter().map(|key| key[1]).min().unwrap_or(1), BTreeMap::new());
        for (&shot, &Rolled { source, delay, first_station }) in shots {
            let mut channels = held.range([shot, first]..[shot + 1, first]).map(|key| key[1]).peekable();
            // A shot that the data lack keeps a row, so that it is named.
            let lacking = channels.peek().is_none().then_some(first);
            for channel in channels.chain(lacking) {
                let (station, count) = (first_station + channel - first, stations.len());
                let receiver = *stations.get(station as usize - 1).ok_or_else(|| {
                    fault!("channel {channel} of shot {shot} is at station {station}, but data.receivers has {count}")
                })?;
                traces.insert([shot, channel], Placed { source, receiver, delay });
            }
        }
        Ok(Cow::Owned(traces))
    }
}

/// The column `delay` of a table of sources; zeros if it has none.
pub(crate) fn read_delays(path: &Path) -> Result<Vec<f64>> {
    in_file(path, || delays(&Table::parse(&text::read(path)?)?))
}

/// A table with a row for each trace, or for each shot. The stations of the latter are yet to be given.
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
    if let Some(names) = table.names(is_known)?
        && let Some(first_station) = names.find(Measure::Amplitude, |name| FIRST_STATION.contains(&name))?
    {
        return rolled(table, &names, first_station);
    }
    let columns = Columns::of(table)?;
    let (mut placements, mut shots) = (BTreeMap::new(), BTreeMap::new());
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
    Ok(Placements::Traces(placements))
}

fn rolled(table: &Table, names: &Names, first_station: Column) -> Parsed<Placements> {
    let missing = |name: &str| {
        fault!("no column is named {name}; a row for each shot needs shot, source_x, source_z, first_station")
    };
    let axis = |axis: usize| {
        names.find(Measure::Length, |name| axis_named(name, &SOURCE).or(axis_named(name, &[""])) == Some(axis))
    };
    let source = [
        Some(axis(0)?.ok_or_else(|| missing("source_x"))?),
        axis(1)?,
        Some(axis(2)?.ok_or_else(|| missing("source_z"))?),
    ];
    let (shot, delays, mut shots) =
        (number(names, &SHOT)?.ok_or_else(|| missing("shot"))?, delay_column(names)?, BTreeMap::new());
    for row in &table.rows {
        let (shot, first_station) = (table.ordinal(row, shot)?, table.ordinal(row, first_station)?);
        let rolled = Rolled { source: table.point(row, source)?, delay: delay(table, row, delays)?, first_station };
        require!(shots.insert(shot, rolled).is_none(), "line {}: shot {shot} is listed twice", row.line);
    }
    Ok(Placements::Shots(shots, Vec::new()))
}

fn is_known(name: &str) -> bool {
    [&SHOT[..], &CHANNEL, &FIRST_STATION].iter().any(|names| names.contains(&name))
        || axis_named(name, &SOURCE).or(axis_named(name, &RECEIVER)).is_some()
}

/// The column with the likeliest of some names, since a table may have both `shot` and `ffid`.
fn number(names: &Names, aliases: &[&str]) -> Parsed<Option<Column>> {
    aliases.iter().find_map(|&alias| names.find(Measure::Amplitude, |name| name == alias).transpose()).transpose()
}

impl Table<'_> {
    /// A shot's or a channel's number.
    fn ordinal(&self, row: &Row, column: Column) -> Parsed<i64> {
        let value = self.value(row, column)?;
        let (line, column) = (row.line, column.index + 1);
        let counts = value.fract() == 0.0 && (1.0..=1e9).contains(&value);
        require!(
            counts,
            "line {line}, column {column}: shots and channels are counted from 1, as are stations, and this is {value}"
        );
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
        let Some(names) = table.names(is_known)? else {
            let (numbers, source, receiver) = match table.unnamed_columns()[..] {
                [k, j, sx, sz, rx, rz] => ([k, j], [Some(sx), None, Some(sz)], [Some(rx), None, Some(rz)]),
                [k, j, sx, sy, sz, rx, ry, rz] => ([k, j], [sx, sy, sz].map(Some), [rx, ry, rz].map(Some)),
                ref other => return Err(fault!("{} columns of numbers, but a geometry needs {NEEDED}", other.len())),
            };
            return Ok(Self { numbers, source, receiver, delay: None });
        };
        let missing = |name: &str| fault!("no column is named {name}; a geometry needs {NEEDED}");
        let number = |aliases: &[&str]| number(&names, aliases)?.ok_or_else(|| missing(aliases[0]));
        let [source, receiver] = names.ends(missing)?;
        Ok(Self { numbers: [number(&SHOT)?, number(&CHANNEL)?], source, receiver, delay: delay_column(&names)? })
    }
}
