//! The built-in models, which are described under `models/`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::geology::{Event, render};
use crate::grid::Grid;

/// A built-in velocity model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Preset {
    /// A slow and a fast lens in a gradient; 6 × 2 km at 12.5 m.
    Lens,
    /// Tilted fault blocks under younger sediments and water; 8 × 2 km at 12.5 m.
    Basin,
    /// A salt body with overhangs, under water; 8 × 2 km at 12.5 m.
    Salt,
    /// Thin layers and slow buried channels, on land; 6 × 2 km at 10 m.
    Channels,
    /// Folded layers cut by two thrusts, on land; 8 × 2 km at 12.5 m.
    Thrust,
    /// A fast and a slow body in a gradient; 1.2 × 1.2 × 0.85 km at 25 m.
    #[serde(rename = "lens-3d")]
    Lens3d,
    /// A disc of 4800 m/s in 4000 m/s; 4.8 × 6 km at 50 m.
    Disc,
    /// The shear velocity of soil over bedrock; 72 × 20 m at 0.5 m.
    Soil,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Description {
    nx: usize,
    ny: Option<usize>,
    nz: usize,
    spacing: f64,
    #[serde(rename = "event")]
    history: Vec<Event>,
}

impl Preset {
    /// The grid that the model was designed for.
    pub fn grid(self) -> Grid {
        match self.description() {
            Description { nx, ny: None, nz, spacing, .. } => Grid::plane(nx, nz, spacing),
            Description { nx, ny: Some(ny), nz, spacing, .. } => Grid::volume(nx, ny, nz, spacing),
        }
    }

    /// The velocity on any grid.
    pub fn render(self, grid: &Grid) -> Vec<f64> {
        render(&self.description().history, grid)
    }

    fn description(self) -> Description {
        let text = match self {
            Self::Lens => include_str!("../../models/lens.toml"),
            Self::Basin => include_str!("../../models/basin.toml"),
            Self::Salt => include_str!("../../models/salt.toml"),
            Self::Channels => include_str!("../../models/channels.toml"),
            Self::Thrust => include_str!("../../models/thrust.toml"),
            Self::Lens3d => include_str!("../../models/lens-3d.toml"),
            Self::Disc => include_str!("../../models/disc.toml"),
            Self::Soil => include_str!("../../models/soil.toml"),
        };
        toml::from_str(text).expect("the built-in descriptions are valid")
    }
}
