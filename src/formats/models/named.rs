//! Models in files of arrays: HDF5, netCDF-4, MATLAB and NumPy.

use super::choice::Choice;
use super::stored::{Z_FASTEST, present, to_x_fastest};
use super::{ModelOptions, Stored, Units, coordinates};
use crate::formats::array::{self, Archive};
use crate::formats::fault::{Parsed, fault, quoted, require};
use crate::formats::units::Measure;
use crate::grid::Point;

pub(in crate::formats) fn read(archive: &dyn Archive, options: &ModelOptions) -> Parsed<Stored> {
    let Choice { entry, others, doubt } = match &options.dataset {
        Some(name) => Choice { entry: array::find(archive, name)?, others: Vec::new(), doubt: None },
        None => Choice::among(&archive.entries()?, options.wanted().unwrap_or_default())?,
    };
    let (name, array, attributes) = (&entry.name, archive.read(&entry.name)?, archive.attributes(&entry.name)?);
    require!(array.imaginary.is_none(), "{} is complex, and a model is real", quoted(name));
    let mut stored = Stored::new(archive.format(), array.stored_shape(), array.values());
    if attributes.text("MATLAB_class").is_some() {
        stored.format = "MATLAB 7.3".into();
    }
    if stored.format.starts_with("MATLAB") {
        stored.order = Z_FASTEST;
    } else if array.is_column_major {
        // NumPy hides the order of storage from its users, so their axes are those of the shape.
        let long: Vec<usize> = stored.shape.iter().copied().filter(|&n| n != 1).collect();
        if (2..=3).contains(&long.len()) && !stored.values.is_empty() {
            stored.values = to_x_fastest(&long, stored.values, Z_FASTEST).1;
        }
        stored.shape = array.shape;
    }
    stored.datasets = [name.clone()].into_iter().filter(|name| !name.is_empty()).chain(others).collect();
    // The unit of a whole file may be that of its lengths, or of another of its arrays.
    let (metres, quantity) =
        (attributes.unit().and_then(|unit| Measure::Length.size_of(unit)), stored.quantity(options));
    let is_foreign = |unit: &str| {
        let is_known = options.wanted().or(stored.named_quantity()).is_some();
        metres.is_some() || Units::labelled(unit).is_some_and(|(units, _)| is_known && units.quantity() != quantity)
    };
    if let Some(unit) = attributes.own_unit().or(attributes.unit().filter(|unit| !is_foreign(unit))) {
        stored.take_unit(unit, options);
    }
    coordinates::apply(&mut stored, archive, name, options)?;
    stored.doubt = doubt.or(stored.doubt);

    let [steps, corner] = beside(archive, name, &stored, options);
    let of_file = attributes.inherited.as_ref().and_then(|root| Measure::Length.size_of(root.unit()?));
    let stated = |name: &str| {
        let Some(numbers) = attributes.numbers(name) else {
            require!(attributes.text(name).is_none() || name == "origin", "`{name}` must be numbers, in metres");
            return Ok(None);
        };
        let keys = [name, "spacing"].into_iter().flat_map(|name| [format!("{name}_units"), format!("{name}_unit")]);
        let unit = keys.filter_map(|key| attributes.text(&key)).next();
        let scale =
            unit.map_or(Ok(of_file.unwrap_or(1.0)), |unit| Measure::Length.scale(unit, &format!("`{name}`")))?;
        let point = point(&numbers).ok_or_else(|| fault!("`{name}` must have 1 to 3 numbers"))?;
        Parsed::Ok(Some(point.map(|length| scale * length)))
    };
    let spacing = stored.spacing.or(stated("spacing")?).or(steps);
    stored.spacing = spacing.map(|[x, y, z]| [x, if y == 0.0 { x } else { y }, z]);
    stored.origin = stored.origin.or(stated("origin")?).or(corner);
    Ok(stored)
}

/// The spacing and the origin in the arrays `d` and `o`, which users of JUDI, Devito and MATLAB keep beside a model
/// with its shape `n`. All three run from its fastest axis to its slowest.
fn beside(archive: &dyn Archive, name: &str, stored: &Stored, options: &ModelOptions) -> [Option<Point>; 2] {
    let group = &name[..name.rfind(['/', '.']).map_or(0, |end| end + 1)];
    let numbers = |short: &str| {
        let found = [format!("{group}{short}"), short.into()].iter().find_map(|name| archive.read(name).ok());
        found.map(|array| array.values())
    };
    let is_shape = |n: Vec<f64>| n.iter().map(|&n| n as usize).eq(stored.shape.iter().rev().copied());
    if name.is_empty() || !numbers("n").is_some_and(is_shape) {
        return [None; 2];
    }
    let order = options.fastest.map_or(stored.order, |axis| axis.order(stored.order));
    let arranged = |short: &str| {
        let numbers = numbers(short)?;
        let mut point = point(&numbers)?;
        if numbers.len() > 1 {
            present(order, numbers.len()).zip(&numbers).for_each(|(axis, &number)| point[axis] = number);
        }
        Some(point)
    };
    ["d", "o"].map(arranged)
}

fn point(numbers: &[f64]) -> Option<Point> {
    match *numbers {
        [all] => Some([all; 3]),
        [x, z] => Some([x, 0.0, z]),
        [x, y, z] => Some([x, y, z]),
        _ => None,
    }
}
