//! First-arrival picks, as a table or in pyGIMLi's unified format.

mod columns;
mod row;
mod sgt;
mod table;

use std::path::Path;

pub(crate) use row::PickRow;

use super::fault::{Parsed, in_file, require};
use super::table::{Table, separator_for};
use super::{files, text, write_atomically};
use crate::Result;
use crate::display::brief;
use crate::grid::axes;
use crate::traveltime::Picks;

/// The picks of a file, one at least.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PickFile {
    pub rows: Vec<PickRow>,
    /// Whether the rows have the numbers of their shots and channels. Those of `.sgt` are the numbers of its points.
    pub numbers_traces: bool,
    pub warnings: Vec<String>,
}

/// `datum` is the elevation of z = 0, for a file that holds elevations.
pub(crate) fn read_picks(path: &Path, dimension: usize, datum: f64) -> Result<PickFile> {
    in_file(path, || parse(&text::read(path)?, files::extension(path) == "sgt", dimension, datum))
}

pub(super) fn parse(text: &str, is_named_sgt: bool, dimension: usize, datum: f64) -> Parsed<PickFile> {
    let file = match is_named_sgt || sgt::is_signed(text) {
        true => sgt::read(text, dimension, datum)?,
        false => table::read(&Table::parse(text)?, dimension, datum)?,
    };
    require!(!file.rows.is_empty(), "the file holds no picks");
    file.rows.iter().try_for_each(PickRow::check)?;
    Ok(file)
}

/// The name of the format, if a text holds picks.
pub(super) fn format_of(text: &str) -> Option<&'static str> {
    let is_table = || Table::parse(text).is_ok_and(|table| table::holds_picks(&table));
    sgt::is_signed(text).then_some("pyGIMLi picks").or_else(|| is_table().then_some("table of picks"))
}

/// Refuses a name under which a table of picks would not be read again as one.
pub(crate) fn check_picks_output(path: &Path) -> Result<()> {
    in_file(path, || {
        let is_table = ["csv", "tsv", "txt", "dat"].contains(&files::extension(path).as_str());
        require!(is_table, "picks are written as a table; name it .csv, .tsv, .txt or .dat");
        Ok(())
    })
}

pub(crate) fn write_picks(path: &Path, picks: &Picks, dimension: usize) -> Result<()> {
    let (separator, axes) = (separator_for(path), axes(dimension));
    let places =
        ["source", "receiver"].map(|end| axes.iter().map(move |&axis| format!("{end}_{}", ["x", "y", "z"][axis])));
    let names = places.into_iter().flatten().collect::<Vec<_>>().join(separator);
    write_atomically(path, |out| {
        writeln!(out, "{}", ["shot", "channel", &names, "time", "error"].join(separator))?;
        for pick in picks.iter() {
            let mut cells = vec![pick.shot.to_string(), pick.channel.to_string()];
            cells.extend(
                [pick.source, pick.receiver].iter().flat_map(|point| axes.iter().map(|&a| point[a].to_string())),
            );
            cells.extend([brief(pick.time), pick.error.map(brief).unwrap_or_default()]);
            writeln!(out, "{}", cells.join(separator))?;
        }
        Ok(())
    })
}
