//! netCDF's dimensions and coordinates, which say which way a model lies and where, by the CF conventions.

use super::options::implied_metres;
use super::stored::{X_FASTEST, present, reverse};
use super::{ModelOptions, Stored};
use crate::display::to_figures;
use crate::formats::array::{Archive, Attributes, Dimension};
use crate::formats::fault::{Parsed, quoted};
use crate::formats::table::is_elevation;
use crate::formats::units::{Measure, is_plain};

/// A dimension, with what its coordinates say of it.
struct Coordinate {
    name: String,
    /// The array of its places.
    array: Option<String>,
    attributes: Attributes,
}

/// Sets the order of the axes from their names and attributes, and turns and places them by their coordinates.
pub(super) fn apply(stored: &mut Stored, archive: &dyn Archive, name: &str, options: &ModelOptions) -> Parsed<()> {
    let all = coordinates(stored, archive, name, options)?;
    let long = (0..all.len()).rev().filter(|&index| stored.shape[index] > 1).collect::<Vec<_>>();
    if stored.values.is_empty() || !(2..=3).contains(&long.len()) {
        return Ok(());
    }
    let stated = order(&long.iter().map(|&index| all[index].axis()).collect::<Vec<_>>());
    let asked = options.fastest.map(|axis| axis.order(stated.unwrap_or(X_FASTEST)));
    let Some(order) = stated.or(asked) else {
        if long.iter().any(|&index| all[index].array.is_some() || all[index].axis().is_some()) {
            let names: Vec<String> = long.iter().rev().map(|&index| quoted(&all[index].name)).collect();
            let names = names.join(", ");
            stored.doubt = Some(format!("the dimensions {names} do not say which axis is which; set `fastest`"));
        }
        return Ok(());
    };
    if present(asked.unwrap_or(order), long.len()).ne(present(order, long.len())) {
        return Ok(());
    }
    stored.order = order;
    let (mut spacing, mut origin, mut placed) = ([0.0; 3], [0.0; 3], 0);
    for (&index, axis) in long.iter().zip(present(order, long.len())) {
        let (coordinate, count) = (&all[index], stored.shape[index]);
        let Some(array) = &coordinate.array else { continue };
        let (mut places, name) = (archive.read(array)?.values(), quoted(&coordinate.name));
        if places.len() != count {
            continue;
        }
        match (axis == 2).then(|| coordinate.points_up(&places)) {
            Some(Some(true)) => places.iter_mut().for_each(|place| *place = -*place),
            Some(None) => stored.doubt = Some(format!("the attribute `positive` of {name} is neither up nor down")),
            _ => {}
        }
        if places[0] > places[count - 1] {
            places.reverse();
            reverse(&mut stored.values, stored.shape[index + 1..].iter().product(), count);
        }
        let step = (places[count - 1] - places[0]) / (count - 1) as f64;
        // Coordinates in single precision are rounded.
        let slack = 0.01 * step + 2e-7 * places[0].abs().max(places[count - 1].abs());
        let is_even = places.iter().enumerate().all(|(k, place)| (place - places[0] - k as f64 * step).abs() <= slack);
        let unit = coordinate.unit();
        let metres = unit
            .map_or(Some(implied_metres(options.units.or(stored.units), step)), |unit| Measure::Length.size_of(unit));
        let flaw = match unit.filter(|&unit| metres.is_none() && !is_plain(unit)) {
            Some(unit) => Some(format!("have the unit {}, which is no known length", quoted(unit))),
            None => (!is_even).then(|| "are not evenly spaced".to_owned()),
        };
        if let Some(flaw) = flaw.filter(|_| options.spacing.is_none()) {
            stored.doubt = Some(format!("the coordinates {name} {flaw}; resample the model, or give `spacing`"));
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

/// One for each dimension of an array. An auxiliary coordinate stands in for a dimension that says less than it.
fn coordinates(
    stored: &mut Stored,
    archive: &dyn Archive,
    name: &str,
    options: &ModelOptions,
) -> Parsed<Vec<Coordinate>> {
    let new = |name: &str, array: Option<&str>| {
        let attributes = array.map(|array| archive.attributes(array)).transpose()?.unwrap_or_default();
        Parsed::Ok(Coordinate { name: name.to_owned(), array: array.map(str::to_owned), attributes })
    };
    let dimensions = archive.dimensions(name)?;
    let of_dimension = |dimension: &Dimension| new(&dimension.name, dimension.coordinates.as_deref());
    let mut all: Vec<Coordinate> = dimensions.iter().map(of_dimension).collect::<Parsed<_>>()?;
    let group = &name[..name.rfind('/').map_or(0, |end| end + 1)];
    for leaf in archive.attributes(name)?.text("coordinates").unwrap_or_default().split_whitespace().take(16) {
        let path = format!("{group}{leaf}");
        let (Ok(auxiliary), Ok(own)) = (new(leaf, Some(&path)), archive.dimensions(&path)) else { continue };
        match &own[..] {
            [only] if auxiliary.axis().is_some() => {
                let index = dimensions.iter().position(|dimension| dimension.name == only.name);
                if let Some(index) = index.filter(|&index| all[index].array.is_none() || all[index].axis().is_none()) {
                    all[index] = auxiliary;
                }
            }
            [_, _, ..] if auxiliary.axis() == Some(2) && options.spacing.is_none() => {
                let advice = "resample the model on a regular grid, or give `spacing`";
                stored.doubt = Some(format!("the coordinates {} vary along several axes; {advice}", quoted(leaf)));
            }
            _ => {}
        }
    }
    Ok(all)
}

/// The components of a point that some dimensions stand for, the fastest first. One of them may be unknown.
fn order(axes: &[Option<usize>]) -> Option<[usize; 3]> {
    match *axes {
        [a, b] if a == b => None,
        // In a plane with no z, y takes its place; beside z it is the horizontal axis.
        [Some(2), _] | [Some(1) | None, Some(0)] => Some([2, 0, 1]),
        [_, Some(2)] | [Some(0), _] => Some([0, 1, 2]),
        [a, b, c] => {
            let rest = 3usize.checked_sub(axes.iter().flatten().sum())?;
            let order = [a, b, c].map(|axis| axis.unwrap_or(rest));
            (0..3).all(|axis| order.contains(&axis)).then_some(order)
        }
        _ => None,
    }
}

impl Coordinate {
    /// The words that say what it is, the most binding first.
    fn words(&self) -> Vec<String> {
        let [axis, standard, long] = ["axis", "standard_name", "long_name"].map(|key| self.attributes.own_text(key));
        let texts = [axis, standard, Some(&self.name), long].into_iter().flatten();
        texts.flat_map(|text| text.split(|c: char| !c.is_alphabetic())).map(str::to_lowercase).collect()
    }

    fn axis(&self) -> Option<usize> {
        let named = |word: &String| match word.as_str() {
            "x" | "nx" | "distance" | "offset" | "easting" | "lon" | "longitude" => Some(0),
            "y" | "ny" | "northing" | "lat" | "latitude" => Some(1),
            "z" | "nz" | "depth" => Some(2),
            word => is_elevation(word).then_some(2),
        };
        // Only a vertical coordinate says which way is positive.
        self.attributes.own_text("positive").map(|_| 2).or_else(|| self.words().iter().find_map(named))
    }

    /// Whether a vertical coordinate is a height. `None` if it says so in words that are not understood.
    fn points_up(&self, places: &[f64]) -> Option<bool> {
        let named = self.words().into_iter().find(|word| word == "depth" || is_elevation(word));
        match self.attributes.own_text("positive").map(|way| way.trim().to_lowercase()) {
            Some(way) if way.starts_with("up") => Some(true),
            Some(way) => way.starts_with("down").then_some(false),
            None => Some(named.map_or(places.iter().all(|&place| place <= 0.0), |word| word != "depth")),
        }
    }

    /// Its own, or else one that ends its name, or else a length that the whole file states.
    fn unit(&self) -> Option<&str> {
        let is_length = |unit: &&str| Measure::Length.size_of(unit).is_some();
        let suffix = self.name.trim_end_matches([')', ']']).rsplit_once(['_', ' ', '(', '[']).map(|parts| parts.1);
        let is_angle = ["lon", "longitude", "lat", "latitude"].contains(&self.name.to_lowercase().as_str());
        let stated = self.attributes.own_unit().or(suffix.filter(is_length)).or(is_angle.then_some("degrees"));
        stated.or(self.attributes.unit().filter(is_length))
    }
}
