//! Finding columns by name, in any order and letter case, with the units that the names carry.

use super::cells::Separator;
use super::{Row, Table};
use crate::formats::fault::{Parsed, fault, quoted, require};
use crate::formats::units::{Measure, size_of_any, squeezed};

/// A column, and the factor that takes its values to SI units.
#[derive(Clone, Copy)]
pub(in crate::formats) struct Column {
    pub index: usize,
    pub scale: f64,
    /// Whether its name states a unit.
    pub has_unit: bool,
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
        let suffixed = || cell.rsplit_once(['_', ' ', '/']).filter(|(_, unit)| is_unit(unit));
        let (word, unit) = cell.split_once(['(', '[']).or_else(suffixed).unwrap_or((cell, ""));
        Self { word: squeezed(word).replace('%', ""), unit: squeezed(unit) }
    }

    fn column(&self, index: usize, measure: Measure) -> Parsed<Column> {
        let scale = measure.scale(&self.unit, &format!("column {}", quoted(&self.word)))?;
        Ok(Column { index, scale, has_unit: !self.unit.is_empty() })
    }
}

fn is_unit(word: &str) -> bool {
    size_of_any(word).is_some() || word == "%"
}

impl Names {
    fn of(line: &str, by: Separator) -> Self {
        let mut names: Vec<Name> = Vec::new();
        for name in by.split(line).into_iter().map(Name::parse) {
            match names.last_mut() {
                Some(last) if by == Separator::Blanks && name.word.is_empty() && last.unit.is_empty() => {
                    last.unit = name.unit
                }
                _ => names.push(name),
            }
        }
        Self(names)
    }

    /// Names that blanks keep apart.
    pub fn spaced(line: &str) -> Self {
        Self::of(line, Separator::Blanks)
    }

    pub fn words(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.iter().map(|name| name.word.as_str())
    }

    /// The one column whose name `fits`, if there is any.
    pub fn find(&self, measure: Measure, fits: impl Fn(&str) -> bool) -> Parsed<Option<Column>> {
        let mut matches = self.0.iter().enumerate().filter(|(_, name)| fits(&name.word));
        let Some((index, name)) = matches.next() else { return Ok(None) };
        if let Some((other, _)) = matches.next() {
            let word = quoted(&name.word);
            return Err(fault!("columns {} and {} both stand for {word}; remove one", index + 1, other + 1));
        }
        name.column(index, measure).map(Some)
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
            let below = self.heading(line + 1, by).into_iter();
            let units: Vec<String> =
                below.map(|cell| if cell.word.is_empty() { cell.unit } else { cell.word }).collect();
            // In a row of units, one that is unknown must not pass for none.
            let is_row = units.len() == names.len() && units.iter().any(|unit| is_unit(unit));
            for (name, unit) in names.iter_mut().zip(units) {
                if name.unit.is_empty() && (is_row || is_unit(&unit)) {
                    name.unit = unit;
                }
            }
        }
        Ok(Some(Names(names)))
    }

    fn heading(&self, line: usize, by: Separator) -> Vec<Name> {
        Names::of(self.headings[line], by).0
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
        let column = |index: usize| {
            let scale = labels.get(index).and_then(|name| size_of_any(&name.unit));
            Column { index, scale: scale.unwrap_or(1.0), has_unit: scale.is_some() }
        };
        self.numeric_columns().into_iter().map(column).collect()
    }

    /// The same, if all are lengths, so that any other unit is refused.
    pub fn unnamed_lengths(&self) -> Parsed<Vec<Column>> {
        let labels = self.labels().unwrap_or_default();
        let checked =
            |plain: Column| labels.get(plain.index).map_or(Ok(plain), |name| name.column(plain.index, Measure::Length));
        self.unnamed_columns().into_iter().map(checked).collect()
    }

    /// A finite value in SI units.
    pub fn value(&self, row: &Row, column: Column) -> Parsed<f64> {
        let value = self.number(row, column.index)? * column.scale;
        require!(value.is_finite(), "line {}, column {}: {value} is not a finite number", row.line, column.index + 1);
        Ok(value)
    }
}
