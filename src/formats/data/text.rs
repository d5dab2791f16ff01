//! Traces as text: a column for each and a row for each sample, or the other way round.

use super::options::ArrayAxis;
use super::{ArrayLayout, DataOptions};
use crate::formats::array::Array;
use crate::formats::fault::{Parsed, require};
use crate::formats::table::Table;

/// The numbers of a table, and the time of its first sample. A first column that counts the rows or gives their times is
/// no trace.
pub(super) fn traces(table: &Table, layout: &ArrayLayout, options: &DataOptions) -> Parsed<(Array, f64)> {
    let (rows, first) = (&table.rows, table.numeric_columns().first().copied().unwrap_or(0));
    // pandas numbers the columns in a first row.
    let is_numbering = |start: usize| {
        rows[0].cells.iter().skip_while(|cell| cell.is_empty()).zip(start..).all(|(cell, k)| cell.parse() == Ok(k))
    };
    let rows = &rows[usize::from(rows.len() > 1 && rows[0].cells.len() > 2 && (is_numbering(0) || is_numbering(1)))..];
    let (width, mut values) = (rows[0].cells.len().saturating_sub(first), Vec::new());
    for row in rows {
        let count = row.cells.len().saturating_sub(first);
        require!(count == width, "line {} has {count} values, but line {} has {width}", row.line, rows[0].line);
        for column in first..row.cells.len() {
            values.push(table.number(row, column)?);
        }
    }
    require!(width > 0, "line {} has no values", rows[0].line);
    let leading: Vec<f64> = values.iter().step_by(width).copied().collect();
    let step = (leading[leading.len() - 1] - leading[0]) / (leading.len() - 1) as f64;
    let is_even = |(row, value): (usize, &f64)| (value - leading[0] - row as f64 * step).abs() < 0.3 * step;
    if width == 1 || leading.len() < 4 || !leading.iter().enumerate().all(is_even) {
        return Ok((Array::new(&[rows.len(), width], &values), 0.0));
    }
    let traces: Vec<f64> = values.chunks(width).flat_map(|row| &row[1..]).copied().collect();
    let is_count = step == 1.0 && [0.0, 1.0].contains(&leading[0]);
    let interval = layout.interval.filter(|_| layout.axes.first() == Some(&ArrayAxis::Time) && !is_count);
    if let Some(interval) = interval {
        let is_in = |unit: &f64| (step * unit / interval - 1.0).abs() < 0.01;
        let agrees = [1.0, 1e-3, 1e-6, 1e-9].iter().any(is_in);
        require!(agrees, "the first column has times {step} apart, but array.interval is {interval} s");
    }
    let start = interval.filter(|_| options.start_time.is_none()).map_or(0.0, |interval| leading[0] / step * interval);
    Ok((Array::new(&[rows.len(), width - 1], &traces), start))
}
