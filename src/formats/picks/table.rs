//! A table with a row for each pick.

use super::PickFile;
use super::columns::{self, ADVICE, Columns};
use super::row::{PickRow, numbered};
use crate::formats::fault::{Parsed, fault, require};
use crate::formats::table::{
    Column, Measure, Names, RECEIVER, Row, SOURCE, Table, axis_named, is_elevation, is_missing,
};
use crate::grid::Point;

/// A row whose time is blank or NaN is a trace with no pick, and is passed over.
pub(super) fn read(table: &Table, dimension: usize, datum: f64) -> Parsed<PickFile> {
    let (names, mut warnings) =
        (table.names(is_known)?.ok_or_else(|| fault!("the columns have no names; {ADVICE}"))?, Vec::new());
    let Columns { numbers, time, error, valid } = Columns::find(&names, &mut warnings)?;
    let places = Place::find(&names, &SOURCE, dimension)?.zip(Place::find(&names, &RECEIVER, dimension)?);
    require!(
        numbers.is_some() || places.is_some(),
        "the picks do not say which {dimension}D trace they are of; {ADVICE}"
    );
    // The offset follows from the positions.
    warnings.extend(columns::unread(&names, |name| is_known(name) || name == "offset"));

    let (mut rows, mut line_y) = (Vec::new(), None);
    for row in &table.rows {
        let is_filled = |column: &Column| row.cells.get(column.index).is_some_and(|cell| !is_missing(cell));
        let value =
            |column: Option<Column>| column.filter(is_filled).map(|column| table.value(row, column)).transpose();
        let is_refused = |column: Column| row.cells.get(column.index).is_some_and(|cell| is_false(cell));
        let Some(time) = value(Some(time).filter(|_| !valid.is_some_and(is_refused)))? else { continue };
        let number = |column, noun| numbered(table.value(row, column)?, noun, row.line);
        let ends = places.map(|(from, to)| Parsed::Ok([from.at(table, row, datum)?, to.at(table, row, datum)?]));
        let mut ends = ends.transpose()?;
        for point in ends.iter_mut().flatten().filter(|_| dimension == 2) {
            let y = std::mem::take(&mut point[1]);
            require!(*line_y.get_or_insert(y) == y, "line {}: y varies, but the grid is 2D", row.line);
        }
        let numbers = numbers.map(|[shot, channel]| Parsed::Ok([number(shot, "shot")?, number(channel, "channel")?]));
        rows.push(PickRow { line: row.line, numbers: numbers.transpose()?, ends, time, error: value(error)? });
    }
    Ok(PickFile { rows, numbers_traces: numbers.is_some(), warnings })
}

/// Whether a table has the columns of picks.
pub(super) fn holds_picks(table: &Table) -> bool {
    let names = table.names(is_known).ok().flatten();
    let places = |names: &Names| names.words().any(|name| axis_named(name, &SOURCE).is_some());
    names.is_some_and(|names| {
        Columns::find(&names, &mut Vec::new()).is_ok_and(|has| has.numbers.is_some() || places(&names))
    })
}

fn is_known(name: &str) -> bool {
    let is_of = |owners: &[&str]| axis_named(name, owners).is_some() || is_elevation_of(name, owners);
    columns::is_known(name) || is_of(&SOURCE) || is_of(&RECEIVER)
}

fn is_elevation_of(name: &str, owners: &[&str]) -> bool {
    owners.iter().flat_map(|owner| [name.strip_prefix(owner), name.strip_suffix(owner)]).flatten().any(is_elevation)
}

fn is_false(cell: &str) -> bool {
    cell.replace(',', ".").parse() == Ok(0.0) || ["false", "no", "n"].contains(&cell.to_lowercase().as_str())
}

/// The columns that place a source or a receiver.
#[derive(Clone, Copy)]
struct Place {
    axes: [Option<Column>; 3],
    elevation: Option<Column>,
}

impl Place {
    fn find(names: &Names, owners: &[&str], dimension: usize) -> Parsed<Option<Self>> {
        let [x, y, z] =
            [0, 1, 2].map(|axis| names.find(Measure::Length, |name| axis_named(name, owners) == Some(axis)));
        let (x, y, z, elevation) = (x?, y?, z?, names.find(Measure::Length, |name| is_elevation_of(name, owners))?);
        // A depth counts from the elevation, and a z from the datum.
        let is_depth = |name: &str| axis_named(name, owners) == Some(2) && name.contains("depth");
        let elevation = elevation.filter(|_| z.is_none() || names.words().any(is_depth));
        // Outside geophysics, the second axis of a plane is y.
        let axes = if dimension == 2 && z.or(elevation).is_none() { [x, None, y] } else { [x, y, z] };
        let is_whole = x.is_some() && (dimension == 2 || y.is_some()) && axes[2].or(elevation).is_some();
        Ok(is_whole.then_some(Self { axes, elevation }))
    }

    fn at(&self, table: &Table, row: &Row, datum: f64) -> Parsed<Point> {
        let [x, y, z] = table.point(row, self.axes)?;
        let surface = self.elevation.map(|column| table.value(row, column)).transpose()?;
        Ok([x, y, z + surface.map_or(0.0, |elevation| datum - elevation)])
    }
}
