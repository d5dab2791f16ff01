//! Models in HDF5 and MATLAB 7.3 files.

use super::stored::{Choice, Z_FASTEST};
use super::{Model, ModelOptions, Quantity, Stored};
use crate::formats::fault::{Parsed, fault};
use crate::formats::hdf5::{Reader, Writer};
use crate::grid::{Point, axes};
use crate::words::named;

pub(super) fn read(file: &Reader, options: &ModelOptions) -> Parsed<Stored> {
    let wanted = options.dataset.as_deref().map(|name| name.trim_start_matches('/'));
    let arrays = match wanted.filter(|name| file.has(name)) {
        Some(name) => vec![(name.to_owned(), Vec::new())],
        None => file.real_datasets()?,
    };
    let choice = Choice::among(&arrays, wanted, options.wanted().unwrap_or_default())?;
    let name = &arrays[choice.index].0;
    let ((shape, values), attributes) = (file.real(name)?, file.attributes(name)?);

    // JUDI and Devito users keep `n`, `d` and `o` beside the model, each in the order x, y, z.
    let beside = |name| file.real(name).ok().map(|array| array.1);
    let described = beside("n").is_some_and(|n| n.iter().map(|&n| n as usize).eq(shape.iter().rev().copied()));
    let triple = |name, short| {
        let numbers = attributes.numbers(name).or_else(|| beside(short).filter(|_| described));
        numbers.map(|numbers| point(&numbers).ok_or_else(|| fault!("`{name}` must have 1 to 3 numbers"))).transpose()
    };
    let spacing = triple("spacing", "d")?.map(|[x, y, z]| [x, if y == 0.0 { x } else { y }, z]);
    let (origin, units) = (triple("origin", "o")?, attributes.text("units").and_then(|label| named(label).ok()));

    let mut stored = Stored { spacing, origin, units, ..Stored::new("HDF5", shape, values) };
    if attributes.text("MATLAB_class").is_some() {
        (stored.format, stored.order) = ("MATLAB 7.3".into(), Z_FASTEST);
    }
    Ok(choice.of(stored))
}

fn point(numbers: &[f64]) -> Option<Point> {
    match *numbers {
        [all] => Some([all; 3]),
        [x, z] => Some([x, 0.0, z]),
        [x, y, z] => Some([x, y, z]),
        _ => None,
    }
}

pub(crate) fn writer(model: &Model, quantity: Quantity) -> Writer {
    let components = |point: Point| axes(model.shape.len()).iter().map(|&axis| point[axis]).collect::<Vec<_>>();
    let mut file = Writer::new();
    file.real(quantity.names()[0], &model.shape, &model.values[..]);
    match model.spacing.map(components) {
        Some(steps) if steps.iter().all(|&step| step == steps[0]) => file.attribute("", "spacing", steps[0]),
        Some(steps) => file.attribute("", "spacing", &steps[..]),
        None => &mut file,
    };
    if let Some(origin) = model.origin {
        file.attribute("", "origin", &components(origin)[..]);
    }
    file
}
