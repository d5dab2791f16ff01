//! A model as text, with a row for each depth.

use std::io::{self, Write};

use super::{Model, ModelOptions, Stored};
use crate::formats::fault::{Parsed, fault};
use crate::formats::limits;
use crate::formats::table::Table;

/// Lines of up to this many values may be a wrapped list.
const WRAPPED: usize = 16;

pub(in crate::formats) fn read(table: &Table, options: &ModelOptions) -> Parsed<Stored> {
    // pandas labels the columns 0, 1, 2, … and, under an empty corner, the rows.
    let top = &table.rows[0].cells;
    let corner = usize::from(top[0].is_empty());
    let counted = top[corner..].iter().enumerate().all(|(index, cell)| cell.parse() == Ok(index));
    let labelled = counted && top.len() > 2 && table.rows.len() > 1;
    let rows = &table.rows[usize::from(labelled)..];
    let columns = table.numeric_columns();
    // R names the columns, and numbers the rows under an empty corner.
    let first = if labelled { corner } else { columns[0].max(usize::from(table.has_empty_corner())) };

    let mut values = Vec::new();
    for row in rows {
        for column in first..row.cells.len() {
            values.push(table.number(row, column)?);
        }
    }
    let width = rows[0].cells.len().saturating_sub(first);
    let fills = |shape: &Vec<usize>| limits::count(shape) == Ok(values.len());
    let shape = match rows.iter().find(|row| row.cells.len() != first + width) {
        // Fortran wraps a list of values at a fixed number to the line.
        None if width <= WRAPPED
            && options.shape.as_ref().is_some_and(|shape| fills(shape) && !shape.contains(&width)) =>
        {
            vec![values.len()]
        }
        None => stated_shape(table).filter(fills).unwrap_or(vec![rows.len(), width]),
        Some(_) if options.shape.as_ref().is_some_and(fills) => vec![values.len()],
        Some(row) => {
            let count = row.cells.len().saturating_sub(first);
            return Err(fault!("line {} has {count} values, but line {} has {width}", row.line, rows[0].line));
        }
    };
    let is_a_list = matches!(shape[..], [rows, 2..=4] if rows > 20)
        && options.shape.as_ref().is_none_or(|shape| !shape.contains(&width));
    let advice = "this looks like a list of positions and values, but a model has a row for each depth, and a profile \
                  goes in the config as { depth, value }";
    Ok(Stored { doubt: is_a_list.then(|| advice.into()), ..Stored::new("text", shape, values) })
}

/// From a comment such as `# shape: 30 20 40`.
fn stated_shape(table: &Table) -> Option<Vec<usize>> {
    let counts = table.headings.iter().find_map(|heading| heading.trim().strip_prefix("shape:"))?;
    let counts = counts.split(|c: char| !c.is_ascii_digit()).filter(|count| !count.is_empty());
    counts.map(|count| count.parse().ok()).collect()
}

pub(in crate::formats) fn write(out: &mut dyn Write, model: &Model, separator: &str) -> io::Result<()> {
    if let [nz, ny, nx] = model.shape[..] {
        writeln!(out, "# shape: {nz} {ny} {nx}")?;
    }
    model.values.chunks(model.counts()[0]).try_for_each(|row| {
        let cells: Vec<String> = row.iter().map(|value| format!("{value:?}")).collect();
        writeln!(out, "{}", cells.join(separator))
    })
}
