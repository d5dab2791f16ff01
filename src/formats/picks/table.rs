//! A table with a row for each pick.

use super::row::{PickRow, numbered};
use crate::formats::fault::{Parsed, fault, require};
use crate::formats::table::{Measure, RECEIVER, Row, SOURCE, Table, axis_named};
use crate::grid::axes;

const SHOT: [&str; 8] = ["shot", "source", "src", "s", "shotnumber", "shotno", "shotid", "record"];
const CHANNEL: [&str; 9] =
    ["channel", "chan", "receiver", "rec", "g", "geophone", "trace", "channelnumber", "channelno"];
const TIME: [&str; 8] = ["time", "t", "pick", "picktime", "traveltime", "tt", "firstbreak", "arrival"];
const ERROR: [&str; 6] = ["error", "err", "sigma", "std", "uncertainty", "timeerror"];
const COLUMNS: &str = "name the columns shot, channel, time and error; source_x, source_z, receiver_x and receiver_z may stand for the first two";

/// A row whose time is blank or NaN is a trace with no pick, and is passed over.
pub(super) fn read(table: &Table, dimension: usize) -> Parsed<Vec<PickRow>> {
    let is_known = |name: &str| {
        [&SHOT[..], &CHANNEL, &TIME, &ERROR].iter().any(|names| names.contains(&name))
            || axis_named(name, &SOURCE).or(axis_named(name, &RECEIVER)).is_some()
    };
    let names = table.names(is_known)?.ok_or_else(|| fault!("the columns have no names; {COLUMNS}"))?;
    let find = |measure: Measure, known: &[&str]| names.find(measure, |name| known.contains(&name));
    let time = find(Measure::Time, &TIME)?.ok_or_else(|| fault!("no column is named time; {COLUMNS}"))?;
    let error = find(Measure::Time, &ERROR)?;
    let numbers = find(Measure::Amplitude, &SHOT)?.zip(find(Measure::Amplitude, &CHANNEL)?);
    let place = |owners: &[&str]| {
        let [x, y, z] =
            [0, 1, 2].map(|axis| names.find(Measure::Length, |name| axis_named(name, owners) == Some(axis)));
        let (x, y, z) = (x?, y?, z?);
        // Outside geophysics, the second axis of a plane is y.
        let columns = if dimension == 2 && z.is_none() { [x, None, y] } else { [x, y, z] };
        Parsed::Ok(axes(dimension).iter().all(|&axis| columns[axis].is_some()).then_some(columns))
    };
    let places = place(&SOURCE)?.zip(place(&RECEIVER)?);
    require!(
        numbers.is_some() || places.is_some(),
        "the picks do not say which {dimension}D trace they are of; {COLUMNS}"
    );

    let (mut rows, mut line_y) = (Vec::new(), None);
    for row in table.rows.iter().filter(|row| !is_blank(row, time.index)) {
        let number = |column, noun| numbered(table.value(row, column)?, noun, row.line);
        let ends =
            places.map(|(source, receiver)| Parsed::Ok([table.point(row, source)?, table.point(row, receiver)?]));
        let mut ends = ends.transpose()?;
        for point in ends.iter_mut().flatten().filter(|_| dimension == 2) {
            let y = std::mem::take(&mut point[1]);
            require!(*line_y.get_or_insert(y) == y, "line {}: y varies, but the grid is 2D", row.line);
        }
        rows.push(PickRow {
            line: row.line,
            numbers: numbers
                .map(|(shot, channel)| Parsed::Ok([number(shot, "shot")?, number(channel, "channel")?]))
                .transpose()?,
            ends,
            time: table.value(row, time)?,
            error: error
                .filter(|column| !is_blank(row, column.index))
                .map(|column| table.value(row, column))
                .transpose()?,
        });
    }
    Ok(rows)
}

fn is_blank(row: &Row, column: usize) -> bool {
    row.cells.get(column).is_none_or(|cell| ["", "nan", "na", "n/a", "#n/a"].contains(&cell.to_lowercase().as_str()))
}
