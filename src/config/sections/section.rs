//! `output.section` as it is written. The doc comments here are the reference in `docs/config.md`.

use schemars::JsonSchema;
use serde::Deserialize;

/// How the section is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct SectionStyle {
    /// The vertical exaggeration. By default the least of 1, 2, 5, 10, … that makes the section easy to read.
    #[schemars(range(min = 0.01, max = 1000))]
    pub exaggeration: Option<f64>,
    /// The velocities at the ends of the colour scale. By default they span what is resolved.
    #[schemars(inner(range(min = 0, max = 1e12)))]
    pub limits: Option<[f64; 2]>,
    /// The velocity from one contour to the next; 0 draws none. By default there are about seven.
    #[schemars(range(min = 0, max = 1e12))]
    pub contours: Option<f64>,
}
