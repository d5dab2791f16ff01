//! Finding columns by name, in any order and letter case, with the units that the names carry.

use super::cells::Separator;
use super::{Row, Table};
use crate::formats::fault::{Parsed, fault, quoted, require};

/// What a column measures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::formats) enum Measure {
    Length,
    Time,
    Frequency,
    /// Per second.
    Rate,
    /// Whatever the unit, the values are taken as they are.
    Amplitude,
}

const UNITS: [(Measure, &[&str], f64); 15] = [
    (Measure::Length, &["m", "metre", "metres", "meter", "meters"], 1.0),
    (Measure::Length, &["km", "kilometre", "kilometres", "kilometer", "kilometers"], 1e3),
    (Measure::Length, &["cm", "centimetres", "centimeters"], 1e-2),
    (Measure::Length, &["mm", "millimetres", "millimeters"], 1e-3),
    (Measure::Length, &["ft", "foot", "feet"], 0.3048),
    (Measure::Time, &["s", "sec", "seconds"], 1.0),
    (Measure::Time, &["ms", "msec", "milliseconds"], 1e-3),
    (Measure::Time, &["us", "µs", "μs", "microseconds"], 1e-6),
    (Measure::Time, &["ns", "nanoseconds"], 1e-9),
    (Measure::Frequency, &["hz", "hertz"], 1.0),
    (Measure::Frequency, &["khz"], 1e3),
    (Measure::Frequency, &["mhz"], 1e6),
    (Measure::Frequency, &["ghz"], 1e9),
    (Measure::Frequency, &["rads"], 1.0 / std::f64::consts::TAU),
    (Measure::Rate, &["1s", "s1", "s"], 1.0),
];

/// A column, and the factor that takes its values to SI units.
#[derive(Clone, Copy)]
pub(in crate::formats) struct Column {
    pub index: usize,
    scale: f64,
}

/// The line of column names.
pub(in crate::formats) struct Names(Vec<Name>);

/// In lower case, letters and digits only: `Source_X (km)` is `sourcex` in `km`.
struct Name {
    word: String,
    unit: String,
}

impl Name {
    fn parse(cell: &str) -> Self {
        let squeeze = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let suffixed = || cell.rsplit_once(['_', ' ', '/']).filter(|(_, unit)| is_unit(&squeeze(unit)));
        let (word, unit) = cell.split_once(['(', '[']).or_else(suffixed).unwrap_or((cell, ""));
        Self { word: squeeze(word), unit: squeeze(unit) }
    }
}

fn is_unit(word: &str) -> bool {
    UNITS.iter().any(|(_, names, _)| names.contains(&word))
}

impl Names {
    /// The one column whose name `fits`, if there is any.
    pub fn find(&self, measure: Measure, fits: impl Fn(&str) -> bool) -> Parsed<Option<Column>> {
        let mut matches = self.0.iter().enumerate().filter(|(_, name)| fits(&name.word));
        let Some((index, Name { word, unit })) = matches.next() else { return Ok(None) };
        if let Some((other, _)) = matches.next() {
            return Err(fault!("columns {} and {} both stand for {}; remove one", index + 1, other + 1, quoted(word)));
        }
        let known = UNITS.iter().find(|(kind, names, _)| *kind == measure && names.contains(&unit.as_str()));
        let scale = known.map(|unit| unit.2).or((unit.is_empty() || measure == Measure::Amplitude).then_some(1.0));
        let scale = scale.ok_or_else(|| fault!("column {} has the unknown unit {}", quoted(word), quoted(unit)))?;
        Ok(Some(Column { index, scale }))
    }
}

impl Table<'_> {
    /// The heading with the most names that are `known`, the last among equals, if it has any.
    pub fn names(&self, known: impl Fn(&str) -> bool) -> Parsed<Option<Names>> {
        let width = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        // A comment may name the columns with blanks where the rows have commas.
        let readings = (0..self.headings.len())
            .flat_map(|line| [Separator::Blanks, self.separator].map(|by| (line, by, self.heading(line, by))));
        let score = |names: &[Name]| names.iter().filter(|name| known(&name.word)).count();
        let is_prose =
            |by, names: &[Name]| by == Separator::Blanks && names.len() != width && 2 * score(names) <= names.len();
        let best = readings
            .filter(|(_, by, names)| score(names) > 0 && !is_prose(*by, names))
            .max_by_key(|(_, by, names)| (*by == self.separator && names.len() >= width, score(names)));
        let Some((line, by, mut names)) = best else { return Ok(None) };

        // Where only blanks keep the columns apart, a cell too many or too few shifts the rest.
        let is_off = |row: &&Row| match by {
            Separator::Blanks => row.cells.len() != names.len(),
            _ => row.cells.len() > names.len(),
        };
        if let Some(row) = self.rows.iter().find(is_off) {
            return Err(fault!("line {} has {} cells under {} column names", row.line, row.cells.len(), names.len()));
        }
        if line + 1 < self.headings.len() {
            for (name, below) in names.iter_mut().zip(self.heading(line + 1, by)) {
                let unit = if below.word.is_empty() { below.unit } else { below.word };
                if name.unit.is_empty() && is_unit(&unit) {
                    name.unit = unit;
                }
            }
        }
        Ok(Some(Names(names)))
    }

    fn heading(&self, line: usize, by: Separator) -> Vec<Name> {
        let mut names: Vec<Name> = Vec::new();
        for cell in by.split(self.headings[line]) {
            let name = Name::parse(cell);
            match names.last_mut() {
                Some(last) if by == Separator::Blanks && name.word.is_empty() && last.unit.is_empty() => {
                    last.unit = name.unit
                }
                _ => names.push(name),
            }
        }
        names
    }

    /// The line just above the rows, if it has a cell for each column.
    fn labels(&self) -> Option<Vec<Name>> {
        Some(self.heading(self.headings.len().checked_sub(1)?, self.separator))
            .filter(|names| names.len() == self.rows[0].cells.len())
    }

    /// Whether all columns but the first have names, which makes that one the labels of the rows.
    pub fn has_empty_corner(&self) -> bool {
        self.labels().is_some_and(|names| names[0].word.is_empty() && names[0].unit.is_empty())
    }

    /// The columns of numbers, for a table whose names are missing or unknown. The units in those still count.
    pub fn unnamed_columns(&self) -> Vec<Column> {
        let labels = self.labels().unwrap_or_default();
        let scale = |name: &Name| UNITS.iter().find(|unit| unit.1.contains(&name.unit.as_str())).map(|unit| unit.2);
        let column = |index: usize| Column { index, scale: labels.get(index).and_then(scale).unwrap_or(1.0) };
        self.numeric_columns().into_iter().map(column).collect()
    }

    /// A finite value in SI units.
    pub fn value(&self, row: &Row, column: Column) -> Parsed<f64> {
        let value = self.number(row, column.index)? * column.scale;
        require!(value.is_finite(), "line {}, column {}: {value} is not a finite number", row.line, column.index + 1);
        Ok(value)
    }
}
