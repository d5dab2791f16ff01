//! An array as a file stores it, and turning that into a model with x fastest.

use super::{Model, ModelOptions, Quantity, Units, checks};
use crate::formats::fault::{Parsed, quoted, require};
use crate::formats::limits;
use crate::formats::units::is_plain;
use crate::grid::{Point, axes};

pub(super) const X_FASTEST: [usize; 3] = [0, 1, 2];
pub(super) const Z_FASTEST: [usize; 3] = [2, 1, 0];

pub(in crate::formats) struct Stored {
    /// The format, for people.
    pub format: String,
    /// The slowest axis first; a single axis if the file does not say.
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
    /// The components of a point that the axes stand for by the format's custom, the fastest first.
    pub order: [usize; 3],
    pub spacing: Option<[f64; 3]>,
    pub origin: Option<Point>,
    pub units: Option<Units>,
    /// The arrays that the file holds, this one first, where they have names.
    pub datasets: Vec<String>,
    /// Why these may not be the values that were meant. It stops a run, but not a description.
    pub doubt: Option<String>,
}

impl Stored {
    pub(super) fn new(format: impl Into<String>, shape: Vec<usize>, values: Vec<f64>) -> Self {
        let (format, order, datasets) = (format.into(), X_FASTEST, Vec::new());
        Self { format, shape, values, order, spacing: None, origin: None, units: None, datasets, doubt: None }
    }

    /// What the user says that the values are, or else what the file says, or else velocity.
    pub fn quantity(&self, options: &ModelOptions) -> Quantity {
        let units = options.units.or(self.units);
        let named = self.named_quantity().filter(|&named| units.is_none_or(|units| units.measures(named)));
        options.quantity.or(named).or(units.map(Units::quantity)).unwrap_or_default()
    }

    /// Takes the unit that the file gives to its values, unless the user gives one. One that is not understood, or not
    /// of the quantity that is wanted, is a doubt.
    pub(super) fn take_unit(&mut self, label: &str, options: &ModelOptions) {
        let (quantity, known) = (self.quantity(options), options.wanted().or(self.named_quantity()));
        let has_units =
            [Units::MetresPerSecond, Units::KilogramsPerCubicMetre].map(Units::quantity).contains(&quantity);
        match Units::labelled(label) {
            _ if options.units.is_some() || is_plain(label) || label.eq_ignore_ascii_case("si") => {}
            Some((units, factor)) if known.is_none_or(|known| known == units.quantity()) => {
                self.values.iter_mut().for_each(|value| *value *= factor);
                self.units = Some(units);
            }
            _ if has_units => {
                let (label, name) = (quoted(label), quantity.names()[0]);
                self.doubt = Some(format!("its unit, {label}, is no known unit of {name}; set `units`"));
            }
            _ => {}
        }
    }

    pub(super) fn named_quantity(&self) -> Option<Quantity> {
        Quantity::called(self.leaf()?)
    }

    /// The name of the array, without its groups and structs.
    pub(super) fn leaf(&self) -> Option<&str> {
        self.datasets.first()?.rsplit(['/', '.']).next()
    }

    /// The same values with x fastest. An array that is not 2D or 3D stays as it is.
    pub fn arrange(self, options: &ModelOptions) -> Parsed<Model> {
        require!(!self.values.is_empty(), "the array is empty");
        let order = options.fastest.map_or(self.order, |axis| axis.order(self.order));
        let (mut shape, mut values) = (self.shape, self.values);
        let wanted = options.shape.as_deref().filter(|wanted| (2..=3).contains(&wanted.len()));
        // Axes of length one say nothing, unless the grid has them too.
        while shape.len() > wanted.map_or(2, <[usize]>::len)
            && let Some(axis) = shape.iter().position(|&n| n == 1)
        {
            shape.remove(axis);
        }
        if let Some(wanted) = wanted.filter(|wanted| limits::count(wanted) == Ok(values.len())) {
            let stored = stored_shape(wanted, order);
            let flat = shape.iter().filter(|&&n| n > 1).count() <= 1;
            if flat && options.fastest.is_none() {
                checks::orientation(&values, wanted)?;
            }
            // A volume may be stored as a stack of its rows.
            if flat || (shape.len() == 2 && wanted.len() == 3 && shape[1] == stored[2]) {
                shape = stored;
            }
        }
        if (2..=3).contains(&shape.len()) {
            (shape, values) = to_x_fastest(&shape, values, order);
        }
        let spacing = options.spacing.map(|spacing| [spacing; 3]).or(self.spacing);
        let is_usable = |spacing: &[f64; 3]| spacing.iter().all(|&step| step > 0.0 && step.is_finite());
        require!(spacing.is_none_or(|steps| is_usable(&steps)), "the spacing must be positive");
        require!(self.origin.is_none_or(|origin| origin.iter().all(|x| x.is_finite())), "the origin is not finite");
        Ok(Model { shape, values, spacing, origin: self.origin })
    }
}

/// The components of `order` that exist in `dimension` dimensions.
pub(super) fn present(order: [usize; 3], dimension: usize) -> impl DoubleEndedIterator<Item = usize> {
    order.into_iter().filter(move |axis| axes(dimension).contains(axis))
}

/// The shape that a model of `shape` has in a file of this order.
pub(super) fn stored_shape(shape: &[usize], order: [usize; 3]) -> Vec<usize> {
    let count = |axis| [shape[shape.len() - 1], shape[1], shape[0]][axis];
    present(order, shape.len()).rev().map(count).collect()
}

pub(super) fn to_x_fastest(shape: &[usize], values: Vec<f64>, order: [usize; 3]) -> (Vec<usize>, Vec<f64>) {
    let (mut counts, mut strides, mut stride) = ([1; 3], [0; 3], 1);
    for (axis, &count) in present(order, shape.len()).zip(shape.iter().rev()) {
        (counts[axis], strides[axis]) = (count, stride);
        stride *= count;
    }
    let arranged = axes(shape.len()).iter().rev().map(|&axis| counts[axis]).collect();
    if order == X_FASTEST {
        return (arranged, values);
    }
    let rows = (0..counts[2]).flat_map(|z| (0..counts[1]).map(move |y| z * strides[2] + y * strides[1]));
    (arranged, rows.flat_map(|row| (0..counts[0]).map(move |x| row + x * strides[0])).map(|at| values[at]).collect())
}

/// The columns of a model, with x faster than y, each from the top down.
pub(super) fn columns(model: &Model) -> impl Iterator<Item = impl Iterator<Item = f64>> {
    let [nx, ny, _] = model.counts();
    (0..nx * ny).map(move |column| model.values[column..].iter().step_by(nx * ny).copied())
}

/// Reverses the order of every `count` runs of `length` values.
pub(super) fn reverse<T>(values: &mut [T], length: usize, count: usize) {
    for line in values.chunks_mut((length * count).max(1)) {
        line.reverse();
        line.chunks_mut(length).for_each(<[T]>::reverse);
    }
}
