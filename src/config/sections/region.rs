//! Regions: the part of the grid that may change, and the part where a result is scored.

use schemars::JsonSchema;
use serde::Deserialize;

use super::field::Field;
use crate::Result;
use crate::config::values::origin::Origin;
use crate::config::values::plain::{Coordinates, Length};
use crate::grid::{Grid, Point, distance};

/// A box, a disc, or a field of 0 and 1.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(in crate::config) enum Region {
    Box(Limits),
    Disc(Disc),
    Field(Field),
}

/// A box that includes its faces. An axis that is left out has no limits, and a limit may be `inf` or `-inf`.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-infinite" = true))]
pub(in crate::config) struct Limits {
    /// The least and greatest x.
    x: Option<[f64; 2]>,
    /// The least and greatest y.
    y: Option<[f64; 2]>,
    /// The least and greatest depth.
    z: Option<[f64; 2]>,
}

/// A disc that includes its rim. In 3D it is a ball.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct Disc {
    /// The centre.
    center: Coordinates,
    /// The radius.
    radius: Length,
}

impl Region {
    pub fn field(&self) -> Option<&Field> {
        if let Self::Field(field) = self { Some(field) } else { None }
    }

    /// The least and the greatest corner of a box, which may be infinite.
    pub fn corners(&self, origin: &Origin, key: &str, grid: &Grid) -> Result<Option<[Point; 2]>> {
        let Self::Box(Limits { x, y, z }) = *self else { return Ok(None) };
        if y.is_some() && grid.dimension == 2 {
            return Err(origin.fault(&format!("{key}.y"), "a 2D grid has only x and z"));
        }
        let mut corners = [[f64::NEG_INFINITY; 3], [f64::INFINITY; 3]];
        for (axis, (name, limits)) in [("x", x), ("y", y), ("z", z)].into_iter().enumerate() {
            let Some(limits) = limits else { continue };
            [corners[0][axis], corners[1][axis]] = origin.rising(&format!("{key}.{name}"), limits)?;
        }
        Ok(Some(corners))
    }

    /// Whether each node is inside. `field` holds the values on the grid, if the region is a field.
    pub fn mask(&self, origin: &Origin, key: &str, grid: &Grid, field: Option<Vec<f64>>) -> Result<Vec<bool>> {
        let (nodes, slack) = ((0..grid.cells()).map(|cell| grid.position(cell)), 1e-6 * grid.spacing);
        Ok(match (self, self.corners(origin, key, grid)?) {
            (_, Some([low, high])) => {
                nodes.map(|node| (0..3).all(|a| (low[a] - slack..=high[a] + slack).contains(&node[a]))).collect()
            }
            (Self::Disc(Disc { center, radius }), _) => {
                let center = center.in_dimension(grid.dimension).map_err(|error| origin.locate(key, error))?;
                nodes.map(|node| distance(node, center) <= radius.0 + slack).collect()
            }
            _ => field.into_iter().flatten().map(|value| value >= 0.5).collect(),
        })
    }
}
