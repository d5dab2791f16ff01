//! pyGIMLi's unified data format: a count and a list of points, and then a count and a list of measurements.
//!
//! A comment above each list may name its columns. The vertical coordinate is elevation.

use super::row::{PickRow, numbered};
use crate::formats::fault::{Parsed, fault, quoted, require};
use crate::grid::Point;

/// One of the two lists.
struct List {
    names: Vec<String>,
    /// The number of each line, and its values.
    rows: Vec<(usize, Vec<f64>)>,
}

pub(super) fn read(text: &str, dimension: usize, datum: f64) -> Parsed<Vec<PickRow>> {
    let mut lines = (1..).zip(text.lines());
    let points = points(&List::read(&mut lines, "points", ["x", "y", "z"])?, dimension, datum)?;
    let list = List::read(&mut lines, "measurements", ["s", "g", "t"])?;
    // A third list, of further points on the ground, may follow. Anything else is a measurement that would be lost.
    if let Some((line, content)) = lines.find(|(_, line)| !uncommented(line).is_empty()) {
        let is_count = uncommented(content).parse::<usize>().is_ok();
        require!(
            is_count,
            "line {line}: there are more than the {} measurements that the file states",
            list.rows.len()
        );
    }
    let required = |name: &str| list.column(name).ok_or_else(|| fault!("the measurements have no column {name}"));
    let (columns, time) = ([required("s")?, required("g")?], required("t")?);
    let (error, valid) = (list.column("err"), list.column("valid"));
    let pick = |(line, values): &(usize, Vec<f64>)| {
        let [shot, geophone] = columns.map(|column| {
            let number = numbered(values[column], "point", *line)?;
            require!(number <= points.len(), "line {line}: there is no point {number}, only {}", points.len());
            Ok(number)
        });
        let numbers = [shot?, geophone?];
        Ok(PickRow {
            line: *line,
            numbers: Some(numbers),
            ends: Some(numbers.map(|number| points[number - 1])),
            time: values[time],
            error: error.map(|column| values[column]).filter(|&error| error != 0.0),
        })
    };
    list.rows.iter().filter(|(_, values)| valid.is_none_or(|column| values[column] != 0.0)).map(pick).collect()
}

fn points(list: &List, dimension: usize, datum: f64) -> Parsed<Vec<Point>> {
    let [x, y, z] = ["x", "y", "z"].map(|name| -> Vec<f64> {
        list.rows.iter().map(|(_, values)| list.column(name).map_or(0.0, |column| values[column])).collect()
    });
    let varies = |values: &[f64]| values.iter().any(|&value| value != values[0]);
    // A line keeps its elevation in y or in z, and the other is zero.
    let is_in_y = dimension == 2 && z.iter().all(|&z| z == 0.0);
    require!(dimension == 3 || is_in_y || !varies(&y), "the points vary in y as well as z, but the grid is 2D");
    require!(dimension == 2 || list.column("z").is_some(), "the points have no z, but the grid is 3D");
    let point = |k: usize| [x[k], if dimension == 3 { y[k] } else { 0.0 }, datum - if is_in_y { y[k] } else { z[k] }];
    Ok((0..x.len()).map(point).collect())
}

impl List {
    /// `usual` names the columns where no comment does.
    fn read<'a>(lines: &mut impl Iterator<Item = (usize, &'a str)>, noun: &str, usual: [&str; 3]) -> Parsed<Self> {
        let first = lines.map(|(line, content)| (line, uncommented(content))).find(|(_, content)| !content.is_empty());
        let (line, count) = first.ok_or_else(|| fault!("the file ends before the number of {noun}"))?;
        let count: usize =
            count.parse().map_err(|_| fault!("line {line}: {} is not the number of {noun}", quoted(count)))?;
        let mut list = Self { names: Vec::new(), rows: Vec::new() };
        while list.rows.len() < count {
            let (line, content) =
                lines.next().ok_or_else(|| fault!("the file ends after {} of its {count} {noun}", list.rows.len()))?;
            let cells: Vec<&str> = uncommented(content).split_whitespace().collect();
            if cells.is_empty() {
                let words: Vec<String> = content.replace('#', " ").split_whitespace().map(str::to_lowercase).collect();
                if list.rows.is_empty() && words.iter().any(|word| word == usual[0]) {
                    list.names = words;
                }
                continue;
            }
            if list.names.is_empty() {
                list.names = usual.iter().take(cells.len()).map(|&name| name.to_owned()).collect();
            }
            let width = list.names.len();
            require!(
                cells.len() == width,
                "line {line} has {} values, but the {noun} have {width} columns",
                cells.len()
            );
            let number = |cell: &&str| {
                let value = cell.parse().ok().filter(|value: &f64| value.is_finite());
                value.ok_or_else(|| fault!("line {line}: {} is not a number", quoted(cell)))
            };
            list.rows.push((line, cells.iter().map(number).collect::<Parsed<_>>()?));
        }
        Ok(list)
    }

    fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|other| other == name)
    }
}

fn uncommented(line: &str) -> &str {
    line.split('#').next().unwrap_or_default().trim()
}
