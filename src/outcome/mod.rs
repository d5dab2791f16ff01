//! What an inversion found: plain values, which the result files and the report present.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::C64;
use crate::data::Survey;
use crate::display::hertz;
use crate::grid::Grid;
use crate::model::{Property, Topography};
use crate::signal::BadTraces;
use crate::traveltime::PickFit;

mod design;
mod dispersion;
mod gathers;
mod illumination;
mod recovery;
mod section;
mod snapshot;
mod uncertainty;
mod unknown;
mod verdict;

pub(crate) use design::{Design, abridged};
pub use dispersion::{Dispersion, DispersionSummary};
pub(crate) use gathers::{Gather, Gathers};
pub(crate) use illumination::{Illumination, POORLY_LIT};
pub(crate) use recovery::{RESOLVED, recovery, resolved_share, squares};
pub(crate) use section::Section;
pub use snapshot::Snapshot;
pub(crate) use uncertainty::SEEN;
pub use uncertainty::{Coverage, ErrorBars, NoiseLevel, Uncertainty, UncertaintySummary};
pub(crate) use unknown::Unknown;
pub use verdict::Verdict;

/// The result of an inversion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The grid of every model here.
    pub grid: Grid,
    /// The velocity found, in m/s.
    pub velocity: Vec<f64>,
    /// The velocity that the run started from.
    pub start: Vec<f64>,
    /// The quality factor found, if it was an unknown. It is infinite where there is no loss.
    pub q: Option<Vec<f64>>,
    /// The one that the run started from.
    pub q_start: Option<Vec<f64>>,
    /// How well the data light each cell, from 0 to 1. Under 0.1 they say little of the velocity there. It is all zero
    /// if the run broke down so badly that it cannot be told.
    pub illumination: Vec<f64>,
    /// The totals and the verdict.
    pub summary: Summary,
    /// A row for each iteration.
    pub history: Vec<Iteration>,
    /// The config that ran, with explicit passes, as TOML.
    pub plan: String,
    /// The velocity of the slowest wave comes first.
    pub(crate) unknowns: Vec<Unknown>,
    /// The other properties that the result was modelled with.
    pub(crate) knowns: Vec<(Property, Vec<f64>)>,
    /// Whether errors are taken over `truth.region` alone.
    pub(crate) has_region: bool,
    pub(crate) survey: Survey,
    pub(crate) stages: Vec<StageOutcome>,
    /// How the result fits the data, at a few frequencies from the lowest to the highest.
    pub(crate) fits: Vec<Fit>,
    pub(crate) snapshots: Vec<Snapshot>,
    /// The gain of each trace, as the last stage estimated it; empty if it did not.
    pub(crate) gains: Vec<f64>,
    /// Whether each trace was left out as bad; empty if none was.
    pub(crate) dropped: Vec<bool>,
    /// For traces in time, a few shots, or why there are none.
    pub(crate) gathers: Option<Result<Gathers, String>>,
    /// How many of the last warnings were told before the run.
    pub(crate) early_warnings: usize,
    pub(crate) topography: Option<Arc<Topography>>,
    pub(crate) picks: Option<PickFit>,
    /// The surface waves, if they gave the initial model or its Q.
    pub(crate) dispersion: Option<Dispersion>,
    pub(crate) section: Option<Section>,
    /// The velocity that the waveform stages began from, if tomography made it.
    pub(crate) tomogram: Option<Vec<f64>>,
}

impl Outcome {
    /// Every property but the velocity that the result was modelled with, by its name in `result.h5`: `vs`, `vp_vs`,
    /// `density`, `q`, `qs`, `epsilon` and `delta`. Each unknown also has its start, such as `vs_start`.
    pub fn properties(&self) -> BTreeMap<String, &[f64]> {
        let others = self.unknowns.iter().filter(|unknown| unknown.property != Property::Velocity);
        let found = others.flat_map(|Unknown { property, start, result, .. }| {
            [(property.name().to_owned(), &result[..]), (format!("{}_start", property.name()), &start[..])]
        });
        found.chain(self.knowns.iter().map(|(property, values)| (property.name().to_owned(), &values[..]))).collect()
    }

    /// The fields of the shots in `output.fields` at the last iteration of each stage, on the grid of the models.
    pub fn fields(&self) -> Vec<Snapshot> {
        self.snapshots.iter().map(|snapshot| snapshot.on(&self.grid)).collect()
    }

    /// The velocity of the slowest wave, which the data tell best.
    pub(crate) fn leading(&self) -> &Unknown {
        &self.unknowns[0]
    }

    pub(crate) fn unknown(&self, property: Property) -> Option<&Unknown> {
        self.unknowns.iter().find(|unknown| unknown.property == property)
    }

    /// What follows "model error" to say where it is taken, if that is not everywhere.
    pub(crate) fn where_compared(&self) -> &'static str {
        if self.has_region { " in truth.region" } else { "" }
    }

    /// The outcome as it is drawn: with no values in the air, and no vs in the water.
    pub(crate) fn without_air(&self) -> Cow<'_, Self> {
        if self.topography.is_none() && !self.leading().start.contains(&0.0) {
            return Cow::Borrowed(self);
        }
        let mut blanked = self.clone();
        for model in blanked.unknowns.iter_mut().flat_map(Unknown::models_mut) {
            model.iter_mut().filter(|value| **value == 0.0).for_each(|value| *value = f64::NAN);
        }
        let models = blanked.unknowns.iter_mut().flat_map(Unknown::models_mut);
        for model in models.chain([&mut blanked.start, &mut blanked.illumination]).chain(&mut blanked.tomogram) {
            self.topography.iter().for_each(|ground| ground.blank_air(&self.grid, model));
        }
        Cow::Owned(blanked)
    }

    /// `at 10 Hz`: where the summary's data misfits are taken.
    pub(crate) fn where_scored(&self) -> String {
        self.stages.last().map_or(String::new(), |stage| format!("at {}", hertz(&stage.frequencies)))
    }
}

/// The contents of `summary.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this layout.
    pub format_version: u32,
    /// The method of the passes; several are joined by `+`.
    pub method: String,
    /// The orientation that `penalty` or `al` ran in.
    pub orientation: Option<String>,
    /// The iterations that led to the result.
    pub iterations: usize,
    /// The factorisations that the iterations needed, with those of any trials that the planner discarded.
    pub factorizations: usize,
    /// The further factorisations that only scored a model or scaled the penalty.
    pub scoring_factorizations: usize,
    /// The right-hand sides solved.
    pub solves: usize,
    /// The wall-clock time.
    pub seconds: f64,
    /// The seconds spent in each phase of the work.
    pub phases: BTreeMap<String, f64>,
    /// The memory that the run was expected to need, in bytes.
    pub memory_estimate: u64,
    /// The most memory that the process has held, in bytes, where the system tells.
    pub memory_peak: Option<u64>,
    /// `‖P A⁻¹ b − d‖ / ‖d‖` of the result at the frequencies of the last stage.
    pub data_misfit: f64,
    /// The same for the start model.
    pub data_misfit_start: f64,
    /// The last stage's own misfit of the result, with its damping and weights.
    #[serde(default)]
    pub waveform_misfit: Option<f64>,
    /// The same for the model that the waveform stages began from.
    #[serde(default)]
    pub waveform_misfit_start: Option<f64>,
    /// The RMS residual of the picks in the result, in seconds, if the run used picks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pick_rms: Option<f64>,
    /// The same in the start, before any tomography.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pick_rms_start: Option<f64>,
    /// Whether the result explains the data, and nothing speaks against it.
    pub converged: bool,
    /// How far the result can be trusted. The summaries of version 0.1 have none.
    #[serde(default)]
    pub verdict: Option<Verdict>,
    /// The figures behind the verdict.
    #[serde(default)]
    pub evidence: BTreeMap<String, f64>,
    /// Where and why the numerics broke down, if they did. The result is then the last good model.
    pub failure: Option<String>,
    /// What went wrong or is doubtful, with advice.
    pub warnings: Vec<String>,
    /// What the program chose by itself, and why.
    pub decisions: Vec<String>,
    /// The traces, channels and shots that were found to be bad.
    #[serde(default)]
    pub bad_traces: Vec<BadTraces>,
    /// `‖v − v_true‖ / ‖v_true‖` of the start model, if a truth was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_error_start: Option<f64>,
    /// The same for the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_error: Option<f64>,
    /// `‖1/Q − 1/Q_true‖ / ‖1/Q_true‖` of the start, if Q was an unknown and the truth has loss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub q_error_start: Option<f64>,
    /// The same for the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub q_error: Option<f64>,
    /// `‖vs − vs_true‖ / ‖vs_true‖` of the start, in an elastic run with a truth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vs_error_start: Option<f64>,
    /// The same for the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vs_error: Option<f64>,
    /// The same of vp/vs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vp_vs_error_start: Option<f64>,
    /// The same for the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vp_vs_error: Option<f64>,
    /// The same of the density, if that was an unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density_error_start: Option<f64>,
    /// The same for the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density_error: Option<f64>,
    /// The share of the free cells that the data light well.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lit_share: Option<f64>,
    /// For a survey from the surface, the median depth below it that is well lit, in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth_reached: Option<f64>,
    /// On land, the mean vs of the top 30 m by traveltime, if they are resolved: its median along the line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vs30: Option<f64>,
    /// The share of `Σ (v_true − v_start)²` that lies in poorly lit cells, if a truth was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unlit_error_share: Option<f64>,
    /// In a checkerboard test, the side of a square, in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub square_size: Option<f64>,
    /// In a checkerboard test, the share of the free cells in which the squares came back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resolved_share: Option<f64>,
}

/// A row of `history.csv`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iteration {
    /// The place in the run, from 1.
    pub iteration: usize,
    /// The stage, from 1.
    pub stage: usize,
    /// The highest frequency of the stage, in hertz.
    pub frequency: f64,
    /// `‖P A⁻¹ b − d‖ / ‖d‖` of the model that the iteration started from.
    pub data_misfit: f64,
    /// `‖A(m) u − b‖ / ‖b‖` of the wavefields that the iteration used; zero where they solve the wave equation.
    pub violation: f64,
    /// The model error after the iteration, if a truth was given.
    pub model_error: Option<f64>,
    /// The factorisations so far.
    pub factorizations: usize,
    /// The right-hand sides solved so far.
    pub solves: usize,
    /// The wall-clock time so far.
    pub seconds: f64,
    /// μ in the terms of `inversion.penalty`, also where a rule chose it; `None` for a method without one.
    pub penalty: Option<f64>,
}

/// One group of frequencies, inverted on its own grid.
#[derive(Clone, Debug)]
pub(crate) struct StageOutcome {
    pub frequencies: Vec<f64>,
    pub method: String,
    pub iterations: usize,
    /// The spacing of the stage's own grid.
    pub spacing: f64,
    /// The data misfit before and after.
    pub misfit: [f64; 2],
    /// Each unknown of the outcome after the stage, and its error.
    pub models: Vec<(Vec<f64>, Option<f64>)>,
    /// For each frequency, the estimated source of each shot; empty if the wavelet was known.
    pub sources: Vec<Vec<C64>>,
}

/// Observed against modelled data at one frequency. Each vector has an entry for each trace of the survey.
#[derive(Clone, Debug)]
pub(crate) struct Fit {
    pub frequency: f64,
    pub used: Vec<bool>,
    pub observed: Vec<C64>,
    /// The data of the start model.
    pub start: Vec<C64>,
    /// The data of the result.
    pub modelled: Vec<C64>,
}

/// Several inversions of the same data from the same start.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// Each entry's name, which is also its folder, and its result.
    pub runs: Vec<(String, crate::Result<Outcome>)>,
    /// For each pair that differs in orientation alone: the two names and `‖v₁ − v₂‖ / ‖v₁ − v_start‖`.
    pub orientation_gaps: Vec<(String, String, f64)>,
    pub(crate) design: Design,
}

impl Comparison {
    /// A label for each run, such as `al, penalty = 1e-3`.
    pub fn labels(&self) -> Vec<String> {
        self.runs
            .iter()
            .enumerate()
            .map(|(index, (name, _))| self.design.label(index).unwrap_or(name.clone()))
            .collect()
    }
}
