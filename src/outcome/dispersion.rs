//! What the surface waves of a line show.

use crate::dispersion::{CurvePoint, Knot, LayeredModel};

/// The dispersion of the surface waves of a line, and the 1D model that explains them best.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dispersion {
    /// The rising frequencies of the image, in hertz.
    pub frequencies: Vec<f64>,
    /// Its rising phase velocities, in m/s.
    pub velocities: Vec<f64>,
    /// For each frequency, the power at each velocity. It is 1 where all traces are in phase.
    pub image: Vec<Vec<f64>>,
    /// The fundamental mode, at the frequencies at which the image shows it.
    pub curve: Vec<CurvePoint>,
    /// The contents of `summary.json`.
    pub summary: DispersionSummary,
    pub(crate) model: LayeredModel,
    /// `[frequency, velocity]` of the model's fundamental mode.
    pub(crate) mode: Vec<[f64; 2]>,
}

impl Dispersion {
    /// The best 1D model, as rows of depth below the ground, vs and vp. It is linear between them.
    pub fn profile(&self) -> Vec<[f64; 3]> {
        self.model.knots.iter().map(|&Knot { depth, vs, vp }| [depth, vs, vp]).collect()
    }
}

/// The figures of a [`Dispersion`].
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct DispersionSummary {
    /// The version of the file's layout.
    pub format_version: u32,
    /// Always `"dispersion"`.
    pub method: &'static str,
    /// `"Rayleigh"` or `"Love"`.
    pub waves: &'static str,
    /// How many gathers were used. A shot within the spread gives one for each side.
    pub gathers: usize,
    /// The lowest and highest frequency that was fitted.
    pub band: [f64; 2],
    /// The root of the share of the spectra that the 1D model leaves unexplained.
    pub misfit: f64,
    /// The RMS of the picked curve over the model's, less one, if any was picked.
    pub curve_misfit: Option<f64>,
    /// The share of the first breaks that the model misses, if any were used.
    pub missed_picks: Option<f64>,
    /// The quality factor of the model.
    pub q: f64,
    /// Half the longest wavelength, in metres. Below it the model is a guess.
    pub depth_reached: f64,
    /// The mean vs of the top 30 m by traveltime, if the waves reach so deep.
    pub vs30: Option<f64>,
    /// The wall time.
    pub seconds: f64,
    /// What the user should know.
    pub warnings: Vec<String>,
}
