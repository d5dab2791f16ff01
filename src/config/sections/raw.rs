//! The sections of a config as they are written. The doc comments here are the reference in `docs/config.md`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::data::DataSection;
use super::field::Field;
use super::points::PointSet;
use super::prior::PriorKey;
use super::region::Region;
use super::survey::Faults;
use crate::config::Overrides;
use crate::config::values::plain::{Coordinates, Count, Frequency, Length, OneOrMany};
use crate::inversion::Domain;
use crate::solver::{Precision, SolverKind};
use crate::wave::Stencil;

/// What dualwave is to simulate or invert.
#[derive(Debug, Deserialize, JsonSchema)]
#[schemars(title = "dualwave config")]
pub(in crate::config) struct Raw {
    #[serde(default)]
    pub grid: GridSection,
    pub model: ModelSection,
    pub truth: Option<TruthSection>,
    pub survey: Option<SurveySection>,
    #[serde(default)]
    pub data: DataSection,
    #[serde(default)]
    pub inversion: InversionSection,
    #[serde(default)]
    pub solver: SolverSection,
    #[serde(default)]
    pub output: OutputSection,
}

/// The grid of the input and output models. What a model file or a built-in model gives may be left out; the
/// truth's is used only if the grid is unknown without it.
#[derive(Debug, Default, Deserialize, JsonSchema)]
pub(in crate::config) struct GridSection {
    /// The nodes along x.
    pub nx: Option<Count>,
    /// The nodes along y. Giving it makes the grid 3D.
    pub ny: Option<Count>,
    /// The nodes in depth.
    pub nz: Option<Count>,
    /// The distance between nodes, the same along every axis.
    pub spacing: Option<Length>,
    /// The position of the first node; by default that of the model file, or else zero.
    pub origin: Option<Coordinates>,
    /// The sampling of each stage's own grid, at the lower velocity bound. The default is 5.
    #[schemars(range(min = 3, max = 1000))]
    pub points_per_wavelength: Option<f64>,
    /// Zero pressure on the ground, or without `topography` on the top row. By default the top absorbs, like the other
    /// sides.
    pub free_surface: Option<bool>,
    /// The ground: points on it, or `"survey"` to join the sources and receivers. Above it is air, which never changes
    /// and is not scored.
    pub topography: Option<Ground>,
    /// The default is `"corrected"`. The plain stencil needs far more points per wavelength.
    pub stencil: Option<Stencil>,
    /// The thickness of the absorbing layer, in cells. By default it is sized from the wavelength.
    #[schemars(range(min = 1, max = 1000))]
    pub pml_cells: Option<usize>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(in crate::config) enum Ground {
    Named(Named),
    Points(PointSet),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
pub(in crate::config) enum Named {
    Survey,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(in crate::config) enum ShearKey {
    Auto(super::picks::Named),
    Given(Field),
}

/// The start of an inversion, or the medium of a simulation.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct ModelSection {
    /// The velocity, in m/s: that of P waves in a solid, and the vertical one under anisotropy. Also called `vp`.
    #[schemars(extend("x-alias" = "vp"))]
    pub velocity: Field,
    /// The shear velocity, in m/s, which makes the run elastic. 0 is water, which lies above the solid and never changes.
    /// On land, `"auto"` finds a 1D model from the surface waves, for which `velocity` is only a first guess.
    pub vs: Option<ShearKey>,
    /// Points on the sea floor; all above it is water. By default it lies midway between each column's last node with a
    /// `vs` of 0 and its first solid one.
    pub sea_floor: Option<PointSet>,
    /// Thomsen's ε, for a vertical axis of symmetry; 0 by default. It is known, and is not inverted for.
    pub epsilon: Option<Field>,
    /// Thomsen's δ, likewise. It must not exceed ε.
    pub delta: Option<Field>,
    /// The density, in kg/m³, which is known unless `inversion.unknowns` names it. The default is 1000, and 2000 in a solid.
    pub density: Option<Field>,
    /// The quality factor, which is known unless `inversion.unknowns` names it. The default is `inf`, which is no loss;
    /// but a planned elastic run on land finds a uniform one from the surface waves.
    #[schemars(extend("x-infinite" = true))]
    pub q: Option<Field>,
    /// The quality factor of shear waves; by default `q`.
    #[schemars(extend("x-infinite" = true))]
    pub qs: Option<Field>,
    /// The loss in dB/(cm·MHzʸ), instead of `q`. It is held as the Q that it gives at 1 MHz with `velocity`.
    pub attenuation: Option<Field>,
    /// That power y. The default is 1, which is a constant Q.
    #[schemars(range(min = 0, max = 2))]
    pub attenuation_power: Option<f64>,
    /// The lowest and highest Q of the result, if Q is an unknown. The default is 5, or the start's lowest, and `inf`.
    #[schemars(inner(range(min = 1)), extend("x-infinite" = true))]
    pub q_bounds: Option<[f64; 2]>,
    /// The frequency f₀ at which the velocity is stated, in `k = (ω/v) (1 − ln(f/f₀)/(πQ) + i/(2Q))`. Without it there
    /// is loss but no dispersion.
    pub reference_frequency: Option<Frequency>,
    /// The lowest and highest velocity of the result. The default is 0.8 times the start's lowest, and 1.5 times its
    /// highest.
    #[schemars(inner(range(min = 1e-6, max = 1e12)))]
    pub bounds: Option<[f64; 2]>,
    /// As `bounds`, for the shear velocity of the solid.
    #[schemars(inner(range(min = 1e-6, max = 1e12)))]
    pub vs_bounds: Option<[f64; 2]>,
    /// As `bounds`, for the density, if it is an unknown.
    #[schemars(inner(range(min = 1e-6, max = 1e12)))]
    pub density_bounds: Option<[f64; 2]>,
    /// Where the model may change: a box, a disc, or a field of 0 and 1. By default everywhere.
    pub free: Option<Region>,
    /// Whether traveltime tomography improves the start, and corrects any stage that strays from the picks. By default a
    /// planned run does so if it has `data.picks`, or traces in time that need it; passes do not.
    pub tomography: Option<bool>,
    /// For `dualwave uncertainty`: ln v is Gaussian about the initial model, with the covariance
    /// `deviation² exp(−Σ (Δᵢ/lengthᵢ)²/2)`. It does not change an inversion.
    pub prior: Option<PriorKey>,
}

/// The true medium. It scores a run, and makes its data where there is no `data.file`. It never steers the inversion.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct TruthSection {
    /// The velocity, in m/s. Also called `vp`.
    #[schemars(extend("x-alias" = "vp"))]
    pub velocity: Field,
    /// The shear velocity; by default the model's. With no `model.vs` it makes elastic data for an acoustic inversion.
    pub vs: Option<Field>,
    /// Points on the sea floor. By default it follows from the zeros of this `vs`, or if there are none it is the model's.
    pub sea_floor: Option<PointSet>,
    /// Thomsen's ε; by default the model's.
    pub epsilon: Option<Field>,
    /// Thomsen's δ; by default the model's.
    pub delta: Option<Field>,
    /// The density; by default the model's.
    pub density: Option<Field>,
    /// The quality factor; by default the model's.
    #[schemars(extend("x-infinite" = true))]
    pub q: Option<Field>,
    /// The quality factor of shear waves; by default `model.qs`, or else `q`.
    #[schemars(extend("x-infinite" = true))]
    pub qs: Option<Field>,
    /// The loss in dB/(cm·MHzʸ), instead of `q`; by default the model's.
    pub attenuation: Option<Field>,
    /// That power y; by default the model's.
    #[schemars(range(min = 0, max = 2))]
    pub attenuation_power: Option<f64>,
    /// Where the model error is measured: a box, a disc, or a field of 0 and 1. By default everywhere.
    pub region: Option<Region>,
}

/// The acquisition and noise of synthetic data.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct SurveySection {
    /// The shots.
    pub sources: PointSet,
    /// The receivers. Each records every shot.
    pub receivers: PointSet,
    /// Whether the receivers move with the source, as a streamer does. Their points are then relative to each source.
    pub towed: Option<bool>,
    /// The frequencies that `simulate` computes. If they are given, a band of synthetic data is planned from them too.
    #[schemars(length(max = 100_000))]
    pub frequencies: Option<Vec<Frequency>>,
    /// The ratio of signal to Gaussian noise, in decibels. By default there is no noise.
    #[schemars(range(min = -100, max = 300))]
    pub snr_db: Option<f64>,
    /// The seed of the noise. The default is 0.
    #[schemars(range(max = 1_000_000_000_000_000_000u64))]
    pub seed: Option<u64>,
    /// The sampling of the gathers that `simulate` writes, and of the synthetic data of the time domain.
    pub record: Option<Record>,
    /// The faults of field data, which `simulate` adds to what it writes.
    pub faults: Option<Faults>,
}

/// The sampling of a trace in time.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct Record {
    /// The samples in a trace.
    #[schemars(range(min = 2, max = 1_000_000))]
    pub samples: usize,
    /// The time between samples.
    #[schemars(range(min = 1e-18, max = 1e6))]
    pub interval: f64,
}

/// How to invert: give a band or passes. The defaults below are those of a pass. With a band, the program keeps to the
/// keys that are given and chooses the rest.
#[derive(Debug, Default, Deserialize, JsonSchema)]
pub(in crate::config) struct InversionSection {
    /// The lowest and highest frequency of a run that the program plans.
    pub band: Option<[Frequency; 2]>,
    /// The passes, each written as `[[inversion.pass]]`.
    #[schemars(length(min = 1, max = 10_000))]
    pub pass: Option<Vec<PassSection>>,
    #[serde(flatten)]
    pub settings: Overrides,
}

/// A sweep over frequencies, which does what it says and no more. It may override any key of `[inversion]` from
/// `method` on.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct PassSection {
    /// Taken in turn. Those of an inner list are inverted together.
    #[schemars(length(min = 1, max = 10_000))]
    pub frequencies: Option<Vec<OneOrMany<Frequency>>>,
    /// In the time domain, in place of `frequencies`: the lowest and the highest frequency that count in full. A pass
    /// that has both serves both domains.
    pub passband: Option<[Frequency; 2]>,
    #[serde(flatten)]
    pub settings: Overrides,
}

/// How the wave equation is solved.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
pub(crate) struct SolverSection {
    /// `"frequency"` by default. `"time"` steps acoustic waves in time, which needs far less memory in 3D.
    pub domain: Option<Domain>,
    /// The sparse direct solver, as `inversion.solver`.
    pub kind: Option<SolverKind>,
    /// By default double, but a planned run and the time domain choose single. A stage whose factors need double has
    /// it all the same.
    pub precision: Option<Precision>,
    /// The tolerance of block low-rank factors, which save time and memory in 3D. 1e-5 leaves an error of about 1e-4 in
    /// the data. The default is 0, which is no compression.
    #[schemars(range(min = 0, max = 1e-3))]
    pub compression: Option<f64>,
}

/// What a run saves besides its result.
#[derive(Debug, Default, Deserialize, JsonSchema)]
pub(in crate::config) struct OutputSection {
    /// The shots, counted from 1, whose wavefield u, multiplier λ and error ε are saved and drawn.
    #[schemars(length(max = 1000), inner(range(min = 1, max = 1_000_000_000)))]
    pub fields: Option<Vec<usize>>,
    /// Whether the report shows observed and modelled shots in time, if the data are traces in time. By default it does
    /// unless that costs over a tenth of the run.
    pub gathers: Option<bool>,
    /// How the section is drawn. A line on land has one by default, and any 2D run if this is given. It may change on a
    /// resume, which then only draws it anew.
    pub section: Option<super::section::SectionStyle>,
    /// The time between checkpoints within a stage. The default is 60.
    #[schemars(range(min = 0, max = 1e9))]
    pub checkpoint_seconds: Option<f64>,
}
