//! Fields as they are written: a value for every node of the grid.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::config::values::plain::{Coordinates, Count, FilePath, InMemory, Length, OneOrMany};
use crate::display::brief;
use crate::formats::{self, Axis, ByteOrder, Model, ModelOptions, Quantity, Units};
use crate::grid::{Grid, Point, axes};
use crate::model::{Preset, Topography};
use crate::{Error, Result};

/// A value for every node of the grid.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(in crate::config) enum Field {
    Uniform(f64),
    Path(FilePath),
    File(ModelFile),
    Profile(Profile),
    BuiltIn(BuiltIn),
    Memory(InMemory),
}

/// A model file, and what it does not say about itself.
#[derive(Debug, Default, Deserialize, JsonSchema)]
pub(in crate::config) struct ModelFile {
    /// SEG-Y, SU, raw floats, text, NumPy, HDF5, RSF, SEP or MATLAB.
    pub file: FilePath,
    /// The HDF5 dataset or MATLAB variable, where there are several.
    dataset: Option<String>,
    /// The axis along which neighbouring values lie. By default x, or z in formats that store columns.
    fastest: Option<Axis>,
    /// The unit of the values. By default what the file states, or else SI.
    units: Option<Units>,
    /// Of raw, RSF and SEP data.
    byte_order: Option<ByteOrder>,
    /// The spacing of the file, so that it can be resampled: one number, `[dx, dz]` or `[dx, dy, dz]`.
    pub spacing: Option<OneOrMany<Length>>,
    /// The position of the file's first node. By default what the file states, or else that of the grid.
    pub origin: Option<Coordinates>,
    /// `[nz, nx]` or `[nz, ny, nx]`, for raw floats on another grid.
    #[schemars(length(min = 2, max = 3))]
    shape: Option<Vec<Count>>,
}

/// Values that are linear between some depths, and constant above the first and below the last.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct Profile {
    /// Rising depths. One that is repeated makes a jump, and a node at that depth takes the lower side.
    #[schemars(length(min = 1, max = 1_000_000), inner(range(min = -1e12, max = 1e12)))]
    pub depth: Vec<f64>,
    /// The value at each depth.
    pub value: Vec<f64>,
    /// Counts the depths from the ground, or without `grid.topography` from the top row. By default they are z.
    below_ground: Option<bool>,
}

/// A velocity model that comes with the program.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct BuiltIn {
    /// Its name.
    pub preset: Preset,
}

impl ModelFile {
    /// Reads the file at `path`, which is taken to have `grid_shape` if nothing else says.
    pub fn read(&self, path: &std::path::Path, quantity: Quantity, grid_shape: Option<Vec<usize>>) -> Result<Model> {
        let spacing = self.spacing.as_ref().map(OneOrMany::as_slice);
        let options = ModelOptions {
            dataset: self.dataset.clone(),
            fastest: self.fastest,
            units: self.units,
            byte_order: self.byte_order,
            shape: self.shape.as_ref().map(|shape| shape.iter().map(|count| count.0).collect()).or(grid_shape),
            spacing: spacing.map(|spacing| spacing[0].0),
            quantity: Some(quantity),
        };
        let mut model = formats::read_model(path, &options)?;
        let dimension = model.shape.len();
        if let (Some(given @ [_, _, ..]), Some(spacing)) = (spacing, &mut model.spacing) {
            if given.len() != dimension {
                return Err(Error::in_file(
                    path,
                    format!("the model is {dimension}D, but `spacing` has {} entries", given.len()),
                ));
            }
            axes(dimension).iter().zip(given).for_each(|(&axis, step)| spacing[axis] = step.0);
        }
        model.origin = self.origin.as_ref().map(|origin| origin.in_dimension(dimension)).transpose()?.or(model.origin);
        Ok(model)
    }
}

impl From<FilePath> for ModelFile {
    fn from(file: FilePath) -> Self {
        Self { file, ..Self::default() }
    }
}

impl Profile {
    pub fn check(&self) -> Result<()> {
        if self.depth.len() != self.value.len() {
            return Err(Error::input(format!("{} depths have {} values", self.depth.len(), self.value.len())));
        }
        match self.depth.windows(2).find(|pair| pair[0] > pair[1]) {
            Some(pair) => {
                Err(Error::input(format!("the depths must rise, but {} follows {}", brief(pair[1]), brief(pair[0]))))
            }
            None => Ok(()),
        }
    }

    pub fn on(&self, grid: &Grid, ground: Option<&Topography>) -> Vec<f64> {
        if self.below_ground == Some(true) {
            let depth = |point: Point| point[2] - ground.map_or(grid.origin[2], |ground| ground.depth_at(point));
            return (0..grid.cells()).map(|cell| self.at(depth(grid.position(cell)))).collect();
        }
        let level = grid.counts[0] * grid.counts[1];
        let levels = (0..grid.counts[2]).map(|k| self.at(grid.position(k * level)[2]));
        levels.flat_map(|value| std::iter::repeat_n(value, level)).collect()
    }

    fn at(&self, z: f64) -> f64 {
        let below = self.depth.partition_point(|&depth| depth <= z);
        if below == 0 || below == self.depth.len() {
            return self.value[below.saturating_sub(1)];
        }
        let (upper, lower) = (self.value[below - 1], self.value[below]);
        match (z - self.depth[below - 1]) / (self.depth[below] - self.depth[below - 1]) {
            0.0 => upper,
            // An infinite Q holds all the way to the next depth.
            _ if upper.is_infinite() => upper,
            fraction => upper + (lower - upper) * fraction,
        }
    }
}
