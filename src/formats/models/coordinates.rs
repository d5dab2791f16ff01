//! netCDF's dimensions and coordinates, which say which way a model lies and where.

use super::options::{implied_metres, metres_in};
use super::stored::{present, reverse};
use super::{ModelOptions, Stored, Units};
use crate::display::to_figures;
use crate::formats::array::{Archive, Dimension};
use crate::formats::fault::{Parsed, quoted};

const HEIGHTS: [&str; 4] = ["elevation", "height", "altitude", "elev"];

/// Sets the order of the axes from their names, and turns and places them by their coordinates.
pub(super) fn apply(stored: &mut Stored, archive: &dyn Archive, name: &str, options: &ModelOptions) -> Parsed<()> {
    let dimensions = archive.dimensions(name)?;
    let long = (0..dimensions.len()).rev().filter(|&index| stored.shape[index] > 1).collect::<Vec<_>>();
    let Some(order) = order(&long.iter().map(|&index| &dimensions[index]).collect::<Vec<_>>()) else { return Ok(()) };
    let asked = options.fastest.map_or(order, |axis| axis.order(order));
    if stored.values.is_empty() || present(asked, long.len()).ne(present(order, long.len())) {
        return Ok(());
    }
    stored.order = order;
    let (mut spacing, mut origin, mut placed) = ([0.0; 3], [0.0; 3], 0);
    for (&index, axis) in long.iter().zip(present(order, long.len())) {
        let count = stored.shape[index];
        let Some((mut places, metres)) =
            coordinates(archive, &dimensions[index], axis, options.units.or(stored.units))?
                .filter(|found| found.0.len() == count)
        else {
            continue;
        };
        if places[0] > places[count - 1] {
            places.reverse();
            reverse(&mut stored.values, stored.shape[index + 1..].iter().product(), count);
        }
        let step = (places[count - 1] - places[0]) / (count - 1) as f64;
        // Coordinates in single precision are rounded.
        let slack = 0.01 * step + 2e-7 * places[0].abs().max(places[count - 1].abs());
        let is_even = places.iter().enumerate().all(|(k, place)| (place - places[0] - k as f64 * step).abs() <= slack);
        if !is_even && options.spacing.is_none() {
            let name = quoted(&dimensions[index].name);
            stored.doubt =
                Some(format!("the coordinates {name} are not evenly spaced; resample the model, or give `spacing`"));
        }
        if let Some(metres) = metres.filter(|_| is_even && step > 0.0) {
            (spacing[axis], origin[axis], placed) =
                (to_figures(step * metres, 7), places[0] * metres + 0.0, placed + 1);
        }
    }
    if placed == long.len() {
        (stored.spacing, stored.origin) = (Some(spacing), Some(origin));
    }
    Ok(())
}

/// The components of a point that some dimensions stand for, the fastest first. One may have a name that is unknown.
fn order(dimensions: &[&Dimension]) -> Option<[usize; 3]> {
    let named: Vec<Option<usize>> = dimensions.iter().map(|dimension| axis_of(&dimension.name)).collect();
    match named[..] {
        [a, b] if a == b => None,
        // In a plane with no z, y takes its place; beside z it is the horizontal axis.
        [Some(2), _] | [Some(1) | None, Some(0)] => Some([2, 0, 1]),
        [_, Some(2)] | [Some(0), _] => Some([0, 1, 2]),
        [a, b, c] => {
            let rest = 3usize.checked_sub(named.iter().flatten().sum())?;
            let order = [a, b, c].map(|axis| axis.unwrap_or(rest));
            (0..3).all(|axis| order.contains(&axis)).then_some(order)
        }
        _ => None,
    }
}

fn axis_of(name: &str) -> Option<usize> {
    match name.to_lowercase().as_str() {
        "x" | "nx" | "distance" | "offset" | "easting" | "lon" | "longitude" => Some(0),
        "y" | "ny" | "northing" | "lat" | "latitude" => Some(1),
        "z" | "nz" | "depth" => Some(2),
        name => HEIGHTS.contains(&name).then_some(2),
    }
}

/// The coordinates along an axis, with heights turned into depths, and their unit in metres if it is a length.
fn coordinates(
    archive: &dyn Archive,
    dimension: &Dimension,
    axis: usize,
    of_values: Option<Units>,
) -> Parsed<Option<(Vec<f64>, Option<f64>)>> {
    let Some(name) = &dimension.coordinates else { return Ok(None) };
    let (mut places, own, root) = (archive.read(name)?.values(), archive.attributes(name)?, archive.attributes("")?);
    let (label, positive) = (dimension.name.to_lowercase(), own.text("positive").map(str::to_lowercase));
    let is_height = HEIGHTS.contains(&label.as_str()) || (label != "depth" && places.iter().all(|&place| place <= 0.0));
    if axis == 2 && positive.map_or(is_height, |direction| direction == "up") {
        places.iter_mut().for_each(|place| *place = -*place);
    }
    // The root's unit is that of the values.
    let unit = own.text("units").filter(|&unit| root.text("units") != Some(unit));
    let is_angle = ["lon", "lat"].iter().any(|start| label.starts_with(start));
    let step = places.get(..2).map_or(1.0, |pair| (pair[1] - pair[0]).abs());
    Ok(Some((places, unit.map_or((!is_angle).then(|| implied_metres(of_values, step)), metres_in))))
}
