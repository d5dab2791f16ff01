//! pyGIMLi's unified data format: a count and a list of points, and then a count and a list of measurements.
//!
//! A comment above each list may name its columns. The vertical coordinate is elevation, unless it is named depth.

use super::PickFile;
use super::columns::{self, Columns};
use super::row::{PickRow, numbered};
use crate::formats::fault::{Parsed, fault, quoted, require};
use crate::formats::table::{Column, Measure, Names, axis_named, is_elevation, is_missing};
use crate::grid::Point;

/// One of the two lists.
struct List<'a> {
    names: Names,
    /// The number of each line, and its cells.
    rows: Vec<(usize, Vec<&'a str>)>,
}

/// Whether a text begins as this format does: with a count, as many rows of several cells, and another count.
pub(super) fn is_signed(text: &str) -> bool {
    let mut lines = text.lines().map(uncommented).filter(|line| !line.is_empty());
    let Some(count) = lines.next().and_then(|line| line.parse::<usize>().ok()) else { return false };
    let is_count = |line: &str| line.parse::<usize>().is_ok();
    count > 1 && lines.position(is_count) == Some(count) && lines.next().is_some_and(|line| !is_count(line))
}

pub(super) fn read(text: &str, dimension: usize, datum: f64) -> Parsed<PickFile> {
    let (mut lines, mut warnings) = ((1..).zip(text.lines()), Vec::new());
    let list = List::read(&mut lines, "points", ["x", "y", "z"], |name| axis_of(name).is_some())?;
    let points = points(&list, dimension, datum, &mut warnings)?;
    let list = List::read(&mut lines, "measurements", ["s", "g", "t"], columns::is_known)?;
    // A third list, of further points on the ground, may follow. Anything else is a measurement that would be lost.
    if let Some((line, content)) = lines.find(|(_, line)| !uncommented(line).is_empty()) {
        let count = uncommented(content).parse::<usize>().map_err(|_| {
            fault!("line {line}: there are more than the {} measurements that the file states", list.rows.len())
        })?;
        let unread =
            format!("line {line}: the further points of the ground are left out; give them as grid.topography");
        warnings.extend((count > 0).then_some(unread));
    }
    let Columns { numbers, time, error, valid } = Columns::find(&list.names, &mut warnings)?;
    let numbers = numbers.ok_or_else(|| fault!("the measurements need the columns s and g"))?;
    warnings.extend(columns::unread(&list.names, columns::is_known));
    let mut rows = Vec::new();
    for row @ (line, cells) in &list.rows {
        let filled = |column: Option<Column>| {
            column.filter(|column| !is_missing(cells[column.index])).map(|column| value(row, column)).transpose()
        };
        if filled(valid)? == Some(0.0) {
            continue;
        }
        let Some(time) = filled(Some(time))? else { continue };
        let [shot, geophone] = numbers.map(|column| {
            let number = numbered(value(row, column)?, "point", *line)?;
            require!(number <= points.len(), "line {line}: there is no point {number}, only {}", points.len());
            Ok(number)
        });
        let (numbers, error) = ([shot?, geophone?], filled(error)?.filter(|&error| error != 0.0));
        let ends = Some(numbers.map(|number| points[number - 1]));
        rows.push(PickRow { line: *line, numbers: Some(numbers), ends, time, error });
    }
    Ok(PickFile { rows, numbers_traces: false, warnings })
}

fn axis_of(name: &str) -> Option<usize> {
    axis_named(name, &[""]).or((is_elevation(name) || name == "h").then_some(2))
}

fn points(list: &List, dimension: usize, datum: f64, warnings: &mut Vec<String>) -> Parsed<Vec<Point>> {
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let column = list.names.find(Measure::Length, |name| axis_of(name) == Some(axis))?;
        column.map(|column| list.rows.iter().map(|row| value(row, column)).collect::<Parsed<Vec<f64>>>()).transpose()
    });
    let (x, y, z) = (x?.ok_or_else(|| fault!("the points have no x"))?, y?, z?);
    if let Some(unread) = columns::unread(&list.names, |name| axis_of(name).is_some()) {
        require!(y.is_some() || z.is_some(), "the points have no elevation, and {unread}; name it y, z or elevation");
        warnings.push(unread);
    }
    require!(dimension == 2 || z.is_some(), "the points have no z, but the grid is 3D");
    let [y, z] = [y, z].map(|values| values.unwrap_or(vec![0.0; x.len()]));
    // A line keeps its elevation in y or in z, and the other is zero.
    let is_in_y = dimension == 2 && list.names.words().all(|name| name == "z" || axis_of(name) != Some(2));
    let is_in_y = is_in_y && z.iter().all(|&z| z == 0.0);
    let is_straight = y.iter().all(|&across| across == y[0]);
    require!(dimension == 3 || is_in_y || is_straight, "the points vary in y as well as z, but the grid is 2D");
    let is_depth = list.names.words().any(|name| name == "depth");
    let depth = |k: usize| if is_depth { z[k] } else { datum - if is_in_y { y[k] } else { z[k] } };
    Ok((0..x.len()).map(|k| [x[k], if dimension == 3 { y[k] } else { 0.0 }, depth(k)]).collect())
}

/// A finite value in SI units.
fn value((line, cells): &(usize, Vec<&str>), column: Column) -> Parsed<f64> {
    let value = cells[column.index].parse().ok().map(|value: f64| value * column.scale);
    let flaw = || fault!("line {line}: {} is not a number", quoted(cells[column.index]));
    value.filter(|value| value.is_finite()).ok_or_else(flaw)
}

impl<'a> List<'a> {
    /// A comment of which half the words are known names the columns. Without one, they are the `usual`.
    fn read(
        lines: &mut impl Iterator<Item = (usize, &'a str)>,
        noun: &str,
        usual: [&str; 3],
        is_known: impl Fn(&str) -> bool,
    ) -> Parsed<Self> {
        let first = lines.map(|(line, content)| (line, uncommented(content))).find(|(_, content)| !content.is_empty());
        let (line, count) = first.ok_or_else(|| fault!("the file ends before the number of {noun}"))?;
        let count: usize =
            count.parse().map_err(|_| fault!("line {line}: {} is not the number of {noun}", quoted(count)))?;
        let (mut names, mut rows) = (None, Vec::new());
        while rows.len() < count {
            let (line, content) =
                lines.next().ok_or_else(|| fault!("the file ends after {} of its {count} {noun}", rows.len()))?;
            let cells: Vec<&str> = uncommented(content).split_whitespace().collect();
            if cells.is_empty() {
                let comment = Names::spaced(&content.replace(['#', ','], " "));
                let known = comment.words().filter(|name| is_known(name)).count();
                if rows.is_empty()
                    && known > 0
                    && (2 * known >= comment.words().len() || comment.words().next() == Some(usual[0]))
                {
                    names = Some(comment);
                }
                continue;
            }
            let width =
                names.get_or_insert_with(|| Names::spaced(&usual[..cells.len().min(3)].join(" "))).words().len();
            require!(
                cells.len() == width,
                "line {line} has {} values, but the {noun} have {width} columns",
                cells.len()
            );
            rows.push((line, cells));
        }
        Ok(Self { names: names.unwrap_or_else(|| Names::spaced(&usual.join(" "))), rows })
    }
}

fn uncommented(line: &str) -> &str {
    line.split('#').next().unwrap_or_default().trim()
}
