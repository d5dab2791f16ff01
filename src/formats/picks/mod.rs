//! First-arrival picks, as a table or in pyGIMLi's unified format.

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

/// The picks of a file, one at least. `datum` is the elevation of z = 0, for a format that holds elevations.
pub(crate) fn read_picks(path: &Path, dimension: usize, datum: f64) -> Result<Vec<PickRow>> {
    in_file(path, || parse(&text::read(path)?, files::extension(path) == "sgt", dimension, datum))
}

pub(super) fn parse(text: &str, is_sgt: bool, dimension: usize, datum: f64) -> Parsed<Vec<PickRow>> {
    let rows = if is_sgt { sgt::read(text, dimension, datum)? } else { table::read(&Table::parse(text)?, dimension)? };
    require!(!rows.is_empty(), "the file holds no picks");
    rows.iter().try_for_each(PickRow::check)?;
    Ok(rows)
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
