//! The numbers of a figure as CSV: a row for each point or cell, and a column for each axis, in that axis's unit.

use std::io::{self, Write};

use super::axis::Axis;
use super::figure::Figure;
use super::panel::{Image, Panel};

/// Of a larger image the table has every second cell along each side, or every third, and so on.
const MOST_CELLS: usize = 10_000;

impl Figure {
    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut columns = vec!["panel".to_owned(), "series".to_owned()];
        let places: Vec<Vec<usize>> = self.panels.iter().map(|panel| place_columns(panel, &mut columns)).collect();
        let mut table = csv::Writer::from_writer(out);
        table.write_record(columns.iter().map(|name| as_text(name)))?;
        for (panel, places) in self.panels.iter().zip(&places) {
            let title = as_text(&panel.title);
            let mut write = |series: &str, values: &[&str]| {
                let mut row = vec![""; columns.len()];
                (row[0], row[1]) = (&title, series);
                places.iter().zip(values).for_each(|(&place, value)| row[place] = value);
                table.write_record(row)
            };
            if let Some(image) = &panel.image {
                write_cells(panel, image, &mut write)?;
            }
            let curves = panel.curves.iter().map(|curve| (as_text(&curve.label), &curve.points));
            let edges = panel.ribbons.iter().flat_map(|ribbon| {
                let names = ["lower", "upper"].map(|edge| as_text(&format!("{}, {edge}", ribbon.label)));
                names.into_iter().zip(&ribbon.edges)
            });
            for (series, points) in curves.chain(edges) {
                points.iter().try_for_each(|&[x, y]| write(&series, &[&cell(&panel.x, x), &cell(&panel.y, y)]))?;
            }
        }
        table.flush()
    }
}

/// The column of each axis of `panel`, which is added to `columns` if no other panel has it.
fn place_columns(panel: &Panel, columns: &mut Vec<String>) -> Vec<usize> {
    let axes = [&panel.x, &panel.y].into_iter().chain(panel.scale().map(|scale| &scale.axis));
    let mut places = Vec::new();
    for (axis, unnamed) in axes.zip(["x", "y", "value"]) {
        let name = if axis.label.is_empty() { unnamed } else { &axis.label };
        let found = (2..columns.len()).find(|place| columns[*place] == name && !places.contains(place));
        places.push(found.unwrap_or(columns.len()));
        columns.extend(found.is_none().then(|| name.to_owned()));
    }
    places
}

fn write_cells(
    panel: &Panel,
    image: &Image,
    write: &mut dyn FnMut(&str, &[&str]) -> csv::Result<()>,
) -> csv::Result<()> {
    let (columns, rows) = (image.columns, image.values.len() / image.columns.max(1));
    let step = (1..).find(|&step| columns.div_ceil(step) * rows.div_ceil(step) <= MOST_CELLS).unwrap_or(1);
    let centres = |axis: &Axis, count: usize, [first, last]: [f64; 2]| -> Vec<(usize, String)> {
        let centre = |index: usize| first + (last - first) * (index as f64 + 0.5) / count as f64;
        // Rounding must not turn a zero into 1e-17.
        let exact = |value: f64| if value.abs() < 1e-9 * axis.span() { 0.0 } else { value };
        (0..count).step_by(step).map(|index| (index, cell(axis, exact(centre(index))))).collect()
    };
    let across = centres(&panel.x, columns, panel.x.range);
    for (row, y) in centres(&panel.y, rows, [panel.y.range[1], panel.y.range[0]]) {
        for (column, x) in &across {
            write("", &[x, &y, &cell(&image.scale.axis, image.values[row * columns + column])])?;
        }
    }
    Ok(())
}

/// A missing value is an empty cell.
fn cell(axis: &Axis, value: f64) -> String {
    let shown = (value / axis.unit) as f32;
    match axis.names.get(value.round() as usize) {
        Some(name) => as_text(name),
        None if !shown.is_finite() => String::new(),
        None if shown != 0.0 && !(1e-4..1e9).contains(&shown.abs()) => format!("{shown:e}"),
        None => shown.to_string(),
    }
}

/// A spreadsheet would take text that starts with a sign for a formula.
fn as_text(text: &str) -> String {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::super::{BLACK, ColourScale, Curve, Layout, Line};
    use super::*;
    use crate::display::Unit;

    #[test]
    fn cells_and_points_have_their_places_in_the_units_of_the_axes() {
        let length = |name: &str, end: f64| Axis::linear(name, &Unit::length(9e3), [-500.0, end]);
        let scale = ColourScale::sequential(Axis::linear("Error", &Unit::PERCENT, [0.0, 1.0]));
        let image = Image { columns: 2, values: vec![0.1, 0.2, f64::NAN, 0.4], scale, continuous: true };
        let depth = length("Depth", 1500.0).reversed();
        let curve = Curve::line("=1+1", vec![[2e-7, 250.0]], Line::Solid, BLACK);
        let panels = vec![
            Panel::of_image("Map", length("x", 1500.0), depth.clone(), image),
            Panel::of_curves("a, b", Axis::linear("m", &Unit::NONE, [0.0, 1.0]), depth, vec![curve]),
        ];
        let mut table = Vec::new();
        Figure::new("test", "", Layout::Filled { columns: 2, height: 99.0 }, panels).write_table(&mut table).unwrap();
        assert_eq!(
            String::from_utf8(table).unwrap(),
            "panel,series,x (km),Depth (km),Error (%),m\nMap,,0,0,10,\nMap,,1,0,20,\nMap,,0,1,,\nMap,,1,1,40,\n\
             \"a, b\",'=1+1,,0.25,,2e-7\n"
        );
    }
}
