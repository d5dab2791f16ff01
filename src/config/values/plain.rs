//! The plain values that keys take, each with its limits.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::grid::Point;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[schemars(inline)]
pub(in crate::config) struct Frequency(#[schemars(range(min = 1e-6, max = 1e18))] pub f64);

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[schemars(inline)]
pub(in crate::config) struct Length(#[schemars(range(min = 1e-12, max = 1e9))] pub f64);

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[schemars(inline)]
pub(in crate::config) struct Count(#[schemars(range(min = 1, max = 1_000_000))] pub usize);

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[schemars(inline)]
pub(in crate::config) struct FilePath(#[schemars(extend("format" = "path"))] pub String);

#[derive(Debug, Deserialize, JsonSchema)]
#[schemars(inline)]
pub(in crate::config) struct Coordinates(
    #[schemars(length(min = 2, max = 3), inner(range(min = -1e12, max = 1e12)))] Vec<f64>,
);

impl Coordinates {
    pub fn in_dimension(&self, dimension: usize) -> Result<Point> {
        match (&self.0[..], dimension) {
            (&[x, z], 2) => Ok([x, 0.0, z]),
            (&[x, y, z], 3) => Ok([x, y, z]),
            (given, 2) => Err(Error::input(format!("a point of a 2D grid is [x, z], not {given:?}"))),
            (given, _) => Err(Error::input(format!("a point of a 3D grid is [x, y, z], not {given:?}"))),
        }
    }
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(in crate::config) enum OneOrMany<T> {
    One(T),
    Many(#[schemars(length(min = 1, max = 100_000))] Vec<T>),
}

impl<T> OneOrMany<T> {
    pub fn as_slice(&self) -> &[T] {
        match self {
            Self::One(one) => std::slice::from_ref(one),
            Self::Many(many) => many,
        }
    }
}

/// Values that a program gave from memory.
#[derive(Debug, Deserialize, JsonSchema)]
#[schemars(extend("x-hidden" = true))]
pub(in crate::config) struct InMemory {
    /// Their checksum.
    pub memory: String,
}

impl InMemory {
    /// The fault of a saved config that is read without the values.
    pub fn absent(&self) -> Error {
        Error::input(format!("was given from memory (checksum {:?}) and is not saved; give it again", self.memory))
    }
}
