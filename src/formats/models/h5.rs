//! Writing a model as HDF5.

use super::{Model, Quantity};
use crate::formats::hdf5::Writer;
use crate::grid::{Point, axes};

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
