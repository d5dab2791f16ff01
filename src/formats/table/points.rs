//! Geometry tables: a row for each source or receiver.

use std::path::Path;

use super::columns::Names;
use super::{Column, Measure, Row, Table};
use crate::Result;
use crate::formats::fault::{Fault, Parsed, fault, in_file, require};
use crate::formats::text;
use crate::grid::{Point, axes};

/// What column names call a source and a receiver.
pub(in crate::formats) const SOURCE: [&str; 5] = ["source", "src", "shot", "sou", "s"];
pub(in crate::formats) const RECEIVER: [&str; 7] = ["receiver", "rec", "rcv", "recv", "station", "r", "g"];
/// The names of a column that says which shot or channel a row is of.
const NUMBERS: [&str; 7] = ["shot", "shotnumber", "shotno", "channel", "channelnumber", "channelno", "chan"];

/// The points of a table with the columns `x, z` or `x, y, z`, in the order of its shots or channels.
pub(crate) fn read_points(path: &Path, dimension: usize) -> Result<Vec<Point>> {
    in_file(path, || points(&Table::parse(&text::read(path)?)?, dimension))
}

pub(in crate::formats) fn points(table: &Table, dimension: usize) -> Parsed<Vec<Point>> {
    let columns = columns(table, dimension)?;
    let rows = table.numbered_rows()?;
    let mut points: Vec<Point> = rows.iter().map(|row| table.point(row, columns)).collect::<Parsed<_>>()?;
    if dimension == 2 {
        if let Some(row) = points.iter().position(|point| point[1] != points[0][1]) {
            return Err(fault!("line {}: y varies, but the grid is 2D", rows[row].line));
        }
        points.iter_mut().for_each(|point| point[1] = 0.0);
    }
    Ok(points)
}

impl Table<'_> {
    /// The rows as they stand, unless a column numbers their shots or channels from 1 in another order.
    pub(super) fn numbered_rows(&self) -> Parsed<Vec<&Row<'_>>> {
        let is_number = |name: &str| NUMBERS.contains(&name);
        let names = self.names(|name| axis_of(name).is_some() || is_number(name))?;
        // A table with both has a row for each trace, and labels that are no numbers give no order.
        let column = names.and_then(|names| names.find(Measure::Amplitude, is_number).ok()?);
        let numbered = |row| Some((self.value(row, column?).ok()?, row));
        let Some(mut rows) = self.rows.iter().map(numbered).collect::<Option<Vec<_>>>() else {
            return Ok(self.rows.iter().collect());
        };
        if let Some(line) = rows.windows(2).find(|pair| pair[1].0 < pair[0].0).map(|pair| pair[1].1.line) {
            rows.sort_by(|a, b| a.0.total_cmp(&b.0));
            let is_complete = (1u32..).zip(&rows).all(|(number, row)| f64::from(number) == row.0);
            require!(
                is_complete,
                "line {line}: the shot or channel numbers fall; count them from 1, or remove them to keep this order"
            );
        }
        Ok(rows.into_iter().map(|row| row.1).collect())
    }

    /// The position in the columns of x, y and z; zero where there is none.
    pub fn point(&self, row: &Row, columns: [Option<Column>; 3]) -> Parsed<Point> {
        let [x, y, z] = columns.map(|column| column.map_or(Ok(0.0), |column| self.value(row, column)));
        Ok([x?, y?, z?])
    }
}

impl Names {
    /// The columns of x, y and z of the source and of the receiver. `missing` blames one that is needed.
    pub fn ends(&self, missing: impl Fn(&str) -> Fault) -> Parsed<[[Option<Column>; 3]; 2]> {
        let point = |owners: &[&str]| {
            let [x, y, z] =
                [0, 1, 2].map(|axis| self.find(Measure::Length, |name| axis_named(name, owners) == Some(axis)));
            match [x?, y?, z?] {
                [None, ..] => Err(missing(&format!("{}_x", owners[0]))),
                [.., None] => Err(missing(&format!("{}_z", owners[0]))),
                columns => Ok(columns),
            }
        };
        let (source, receiver) = (point(&SOURCE)?, point(&RECEIVER)?);
        require!(source[1].is_some() == receiver[1].is_some(), "3D data need both source_y and receiver_y");
        Ok([source, receiver])
    }
}

fn columns(table: &Table, dimension: usize) -> Parsed<[Option<Column>; 3]> {
    let wanted = if dimension == 3 { "x, y and z" } else { "x and z" };
    let mut columns = [None; 3];
    let Some(names) = table.names(|name| axis_of(name).is_some())? else {
        require!(table.names(is_elevation)?.is_none(), "z is depth, not elevation; name the columns {wanted}");
        let unnamed = table.unnamed_lengths()?;
        let count = unnamed.len();
        require!(count == dimension, "{count} columns of numbers for {dimension}D points; name the columns {wanted}");
        axes(dimension).iter().zip(unnamed).for_each(|(&axis, column)| columns[axis] = Some(column));
        return Ok(columns);
    };
    for (axis, column) in columns.iter_mut().enumerate() {
        *column = names.find(Measure::Length, |name| axis_of(name) == Some(axis))?;
    }
    let has_delays = names.find(Measure::Amplitude, |name| name == "delay")?.is_some();
    // Outside geophysics, the second axis of a plane is y.
    if dimension == 2 && columns[2].is_none() && table.numeric_columns().len() == 2 + usize::from(has_delays) {
        columns.swap(1, 2);
    }
    match axes(dimension).iter().find(|&&axis| columns[axis].is_none()) {
        Some(&axis) => Err(fault!("no column is named {}; a {dimension}D grid needs {wanted}", ["x", "y", "z"][axis])),
        None => Ok(columns),
    }
}

/// Whether the column names are those of points.
pub(in crate::formats) fn is_points(table: &Table) -> bool {
    table.rows[0].cells.len() <= 6 && matches!(table.names(|name| axis_of(name).is_some()), Ok(Some(_)))
}

/// The axis that a name such as `x`, `source_x`, `gx`, `x_position` or `depth` stands for.
fn axis_of(name: &str) -> Option<usize> {
    [&SOURCE[..], &RECEIVER, &["", "position", "pos", "coordinate", "coord"]].iter().find_map(|o| axis_named(name, o))
}

/// The axis in a name that is one of `owners` before or after the name of an axis.
pub(in crate::formats) fn axis_named(name: &str, owners: &[&str]) -> Option<usize> {
    let axes = [("x", 0), ("easting", 0), ("distance", 0), ("y", 1), ("northing", 1), ("z", 2), ("depth", 2)];
    let owned = |rest: Option<&str>| rest.is_some_and(|owner| owners.contains(&owner));
    axes.into_iter().find(|(word, _)| owned(name.strip_prefix(word)) || owned(name.strip_suffix(word))).map(|a| a.1)
}

/// Whether a name is that of a height, which rises where z falls.
pub(in crate::formats) fn is_elevation(name: &str) -> bool {
    let english = ["elevation", "elev", "height", "altitude", "alt", "topo", "topography"];
    english.contains(&name) || ["höhe", "hoehe", "cota", "altitud", "elevación", "élévation", "quota"].contains(&name)
}
