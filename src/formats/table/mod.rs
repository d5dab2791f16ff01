//! Tables of numbers as people save them: any usual separator, decimal commas, titles and comments.

mod cells;
mod columns;
pub(super) mod geometry;
mod points;

use std::collections::BTreeSet;

pub(super) use super::units::Measure;
pub(super) use columns::{Column, Names};
pub(crate) use geometry::{Placements, read_delays, read_geometry};
pub(crate) use points::read_points;
pub(super) use points::{RECEIVER, SOURCE, axis_named, is_elevation, is_points, points};

use cells::{Separator, is_gap, is_number, is_numeric, number, uncommented};

use super::fault::{Parsed, fault, quoted, require};

/// Text cut into rows of cells.
pub(super) struct Table<'a> {
    /// The titles, comments and column names above the first row.
    pub headings: Vec<&'a str>,
    /// At least one.
    pub rows: Vec<Row<'a>>,
    separator: Separator,
    decimal: char,
}

pub(super) struct Row<'a> {
    /// From 1.
    pub line: usize,
    pub cells: Vec<&'a str>,
}

impl<'a> Table<'a> {
    pub fn parse(text: &'a str) -> Parsed<Self> {
        require!(!text.is_empty(), "the file is empty");
        let from_the_end = || text.lines().rev().map(|line| uncommented(line).0);
        let sample = from_the_end().filter(|line| line.contains(|c: char| c.is_ascii_digit())).take(25);
        let separator = Separator::elect(&sample.collect::<Vec<_>>());
        let last = from_the_end().map(|line| separator.split(line)).find(|cells| has_numbers(cells));
        let first = first_row(text, separator, &last.ok_or_else(|| fault!("the file holds no numbers"))?);

        let (mut headings, mut rows, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for (index, line) in text.lines().enumerate() {
            let (content, comment) = uncommented(line);
            let cells = separator.split(content);
            if cells.is_empty() {
                headings.extend(comment.filter(|_| index < first));
            } else if index < first {
                headings.push(content);
                names = cells;
            // The names come again where files were joined end to end.
            } else if cells != names {
                rows.push(Row { line: index + 1, cells });
            }
        }
        require!(!rows.is_empty(), "the file holds no row of numbers");
        let decimal = decimal_mark(&rows, separator)?;
        Ok(Self { headings, rows, separator, decimal })
    }

    /// The number in a cell, which may be NaN or infinite if it is spelt so.
    pub fn number(&self, row: &Row, column: usize) -> Parsed<f64> {
        let cell = row.cells.get(column).copied().unwrap_or_default();
        number(cell, self.decimal).ok_or_else(|| match cell {
            "" => fault!("line {}, column {}: a number is missing", row.line, column + 1),
            _ => fault!("line {}, column {}: {} is not a number", row.line, column + 1, quoted(cell)),
        })
    }

    /// The columns with a number in some row; the others are labels or empty.
    pub fn numeric_columns(&self) -> Vec<usize> {
        let mut numeric = Vec::new();
        for row in &self.rows {
            numeric.resize(numeric.len().max(row.cells.len()), false);
            numeric.iter_mut().zip(&row.cells).for_each(|(numeric, cell)| *numeric = *numeric || is_number(cell));
        }
        (0..numeric.len()).filter(|&column| numeric[column]).collect()
    }
}

/// Whether a cell is empty, or says that its value is missing.
pub(super) fn is_missing(cell: &str) -> bool {
    is_gap(cell) || ["", "-", "nan", "na", "n/a", "#n/a"].contains(&cell.to_lowercase().as_str())
}

fn has_numbers(cells: &[&str]) -> bool {
    cells.iter().any(|cell| is_number(cell))
}

/// The index of the first line that is a row and no heading. `last` is the last row.
fn first_row(text: &str, separator: Separator, last: &[&str]) -> usize {
    // A line with a number is a row, however much it looks like a title, if it is below the column names or has the
    // marks of a row.
    let (mut is_below_names, mut doubtful) = (false, None);
    for (index, line) in text.lines().map(|line| uncommented(line).0).enumerate() {
        let cells = separator.split(line);
        if !is_heading(&cells, last) || is_numeric(line) || (!cells.is_empty() && cells.iter().all(|cell| is_gap(cell)))
        {
            return doubtful.unwrap_or(index);
        } else if has_numbers(&cells) {
            let is_marked = separator != Separator::Blanks && cells.len() == last.len();
            doubtful = doubtful.or((is_below_names || is_marked).then_some(index));
        } else if cells.len() >= last.len() {
            (is_below_names, doubtful) = (true, None);
        }
    }
    usize::MAX
}

/// Whether a line above the first row is a title. A row like `last` with a slip in it is not, lest it be lost.
fn is_heading(cells: &[&str], last: &[&str]) -> bool {
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    let is_word =
        |cell: &str| !is_number(cell) && !is_gap(cell) && cell.chars().filter(|c| c.is_alphabetic()).count() >= 3;
    let is_label = |column: usize| last.get(column).is_some_and(|cell| !cell.is_empty() && !is_number(cell));
    let out_of_place =
        cells.iter().take(last.len()).enumerate().any(|(column, cell)| is_word(cell) && !is_label(column));
    let leads_with_a_word = cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| !is_number(cell));
    numbers == 0 || (out_of_place && leads_with_a_word && (cells.len() != last.len() || 2 * numbers <= cells.len()))
}

/// Point or comma, as the first cell shows that can be read in one way only.
fn decimal_mark(rows: &[Row], separator: Separator) -> Parsed<char> {
    let mut doubtful = None;
    for row in rows {
        for cell in row.cells.iter().filter(|cell| cell.contains(['.', ','])) {
            match (number(cell, '.'), number(cell, ',')) {
                (Some(_), None) => return Ok('.'),
                (None, Some(_)) => return Ok(','),
                (Some(_), Some(_)) if cell.contains(',') => doubtful = doubtful.or(Some((row.line, cell))),
                _ => {}
            }
        }
    }
    match doubtful {
        None => match grouped_point(rows).filter(|_| separator == Separator::Mark(';')) {
            Some((line, cell)) => Err(fault!(
                "line {line}: the point in {} may mark decimals or thousands; use no grouping, or give every number its decimals",
                quoted(cell)
            )),
            None => Ok('.'),
        },
        // Semicolons are used because the comma is taken.
        Some(_) if separator == Separator::Mark(';') => Ok(','),
        Some((line, cell)) => Err(fault!(
            "line {line}: the comma in {} may mark decimals or thousands; use a decimal point and no grouping",
            quoted(cell)
        )),
    }
}

/// A cell such as `1.500` in a column that has hundreds with no decimals, such as `500`.
fn grouped_point<'a>(rows: &[Row<'a>]) -> Option<(usize, &'a str)> {
    let cells =
        || rows.iter().flat_map(|row| row.cells.iter().enumerate().map(|(column, &cell)| (row.line, column, cell)));
    let is_hundreds = |cell: &str| cell.parse::<i32>().is_ok_and(|value| (100..1000).contains(&value.unsigned_abs()));
    let columns: BTreeSet<usize> = cells().filter(|cell| is_hundreds(cell.2)).map(|cell| cell.1).collect();
    cells()
        .find(|(_, column, cell)| columns.contains(column) && cell.contains('.') && is_number(cell))
        .map(|(line, _, cell)| (line, cell))
}

/// What to put between the cells of a table that is written to `path`.
pub(super) fn separator_for(path: &std::path::Path) -> &'static str {
    match super::files::extension(path).as_str() {
        "csv" => ",",
        "tsv" => "\t",
        _ => " ",
    }
}
