//! What a stage of the inversion is told to do.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::Parameter;
use crate::solver::SolverKind;

/// An iteration of the paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    /// Standard FWI.
    Fwi,
    /// The quadratic penalty method.
    Penalty,
    /// The augmented Lagrangian.
    Al,
    /// `penalty`, wavefield-oriented.
    Wri,
    /// `al`, wavefield-oriented.
    IrWri,
    /// Damped Gauss-Newton by conjugate gradients.
    GaussNewton,
    /// Gauss-Newton about a wavefield that includes the last scattering source.
    GaussSeidel,
    /// The least-squares multiplier with the background wavefield.
    SplitGaussNewton,
    /// `penalty`, multiplier-oriented.
    SplitGaussSeidel,
    /// Damps the increment of the multiplier, where `al` damps the multiplier.
    RefinedGaussSeidel,
    /// FWI towards data to which the past residuals are added.
    DataMultiplier,
}

/// Where the wave equation is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Domain {
    /// At single frequencies, by factorising a sparse matrix.
    Frequency,
    /// By explicit steps in time, which need no factors.
    Time,
}

/// Which unknown of the saddle-point system is solved for first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Orientation {
    /// The multiplier, from a system the size of the data.
    Multiplier,
    /// The wavefield, from the sparse normal equations.
    Wavefield,
}

/// How μ is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Penalty {
    /// A fraction of the largest eigenvalue of Q at the stage's first iteration.
    Relative(f64),
    /// A rule that reads it from the data.
    Rule(PenaltyRule),
}

/// A rule for μ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum PenaltyRule {
    /// The reconstructed wavefields fit the data down to the noise level.
    Discrepancy,
    /// What the reconstructed wavefields leave of the data is as white as can be.
    Whiteness,
}

/// Where the multiplier may be other than zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Support {
    /// On the whole grid.
    Everywhere,
    /// Where the model may change.
    Free,
}

/// How `(Q + μI) y = r` is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum DataSolver {
    /// Form Q and factorise it.
    Direct,
    /// Conjugate gradients at two solves a step, without forming Q.
    Cg,
}

/// The search direction of `fwi`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Optimizer {
    /// Bounded, preconditioned L-BFGS.
    Lbfgs,
    /// The paper's preconditioned steepest descent.
    Descent,
}

/// The quantity in which a step is steepest. The further down this list, the less the fast parts of a model move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Parameterization {
    /// m, as in the paper.
    SquaredSlowness,
    /// The step in m is scaled by m.
    Slowness,
    /// The step in m is scaled by m².
    LogVelocity,
    /// The step in m is scaled by m³.
    Velocity,
}

/// What total variation is taken of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Varying {
    /// The model. Where the data say little, this flattens the gradient that the run started with.
    Model,
    /// The change since the start of the run, which leaves that gradient alone.
    Change,
}

/// How modelled traces are compared with the observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Misfit {
    /// The sum of squared residuals.
    LeastSquares,
    /// Student's t, under which a trace that fits far worse than the rest hardly counts.
    Student,
    /// The phase alone, for data whose amplitudes the physics cannot explain.
    Phase,
}

/// Which traces share a gain that is estimated beside the sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Gains {
    /// No gains are estimated.
    None,
    /// Those of one receiver position.
    Receivers,
    /// Those of one channel number, as in a towed streamer.
    Channels,
}

/// The parameters that a stage changes. It is written as a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<Parameter>", into = "Vec<Parameter>")]
pub(crate) struct Unknowns {
    pub velocity: bool,
    pub q: bool,
    pub vs: bool,
    pub density: bool,
}

impl Unknowns {
    pub const VELOCITY: Self = Self { velocity: true, q: false, vs: false, density: false };

    pub fn contains(self, parameter: Parameter) -> bool {
        match parameter {
            Parameter::Velocity => self.velocity,
            Parameter::Q => self.q,
            Parameter::Vs => self.vs,
            Parameter::Density => self.density,
        }
    }
}

impl From<Vec<Parameter>> for Unknowns {
    fn from(list: Vec<Parameter>) -> Self {
        let [velocity, q, vs, density] = Parameter::ALL.map(|parameter| list.contains(&parameter));
        Self { velocity, q, vs, density }
    }
}

impl From<Unknowns> for Vec<Parameter> {
    fn from(unknowns: Unknowns) -> Self {
        Parameter::ALL.into_iter().filter(|&parameter| unknowns.contains(parameter)).collect()
    }
}

/// The settings of one stage. The config reference explains each.
///
/// Checkpoints hold them, so the default of a new one must do what was done without it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Settings {
    pub method: Method,
    /// `None` leaves the choice to the sizes of the problem.
    pub orientation: Option<Orientation>,
    pub iterations: usize,
    /// The stage ends early once five iterations lower the data misfit by less than this fraction. Zero never does.
    pub min_progress: f64,
    pub penalty: Penalty,
    /// The factor on μ after each iteration.
    pub penalty_growth: f64,
    /// `‖noise‖ / ‖data‖`, for the discrepancy rule.
    pub noise_level: Option<f64>,
    pub retention: f64,
    pub parameter: Parameterization,
    /// The factor on the model step.
    pub step_length: f64,
    /// The step is scaled down until nine in ten free cells change m by less than this fraction. Zero is no cap.
    pub step_cap: f64,
    /// The width of the Gaussian that smooths the step, in shortest wavelengths.
    pub smoothing: f64,
    /// How many times wider that Gaussian is horizontally.
    pub smoothing_aspect: f64,
    pub total_variation: f64,
    pub total_variation_of: Varying,
    pub unknowns: Unknowns,
    /// The factor on the step of 1/Q, beside that of m.
    pub q_step: f64,
    /// `None` is `smoothing`.
    pub q_smoothing: Option<f64>,
    /// `None` is `total_variation`.
    pub q_total_variation: Option<f64>,
    /// The same for vs and for the density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vs_smoothing: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vs_total_variation: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density_smoothing: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density_total_variation: Option<f64>,
    pub multiplier_support: Support,
    pub solver: SolverKind,
    /// `None` leaves the choice to the sizes of the problem.
    pub data_solver: Option<DataSolver>,
    /// The most steps of conjugate gradients; `None` is 10 in model space and 200 in data space.
    pub cg_iterations: Option<usize>,
    /// The relative residual at which conjugate gradients stop; `None` is 1e-2 in model space and 1e-6 in data space.
    pub cg_tolerance: Option<f64>,
    /// How many iterations of `penalty` or `al` share a factorisation. Zero is the whole stage.
    pub refactor_every: usize,
    pub optimizer: Optimizer,
    /// Traces further than this from their source are left out.
    pub max_offset: Option<f64>,
    /// Each trace counts as this power of its offset, on top of the data's own weights.
    pub offset_gain: f64,
    /// γ in 1/s.
    pub damping: f64,
    pub misfit: Misfit,
    pub gains: Gains,
    /// Whether a factor on a known wavelet is estimated.
    pub rescale_wavelet: bool,
    /// Whether the step allows for how the receivers, too, light each cell.
    pub balance: bool,
    /// Whether weights make all offsets about equally loud.
    pub equalize_offsets: bool,
    pub noise_weights: bool,
    pub edit_traces: bool,
    pub first_break_mute: bool,
    /// The band in which faults and first breaks are looked for; `None` is that of the whole run.
    pub screening_band: Option<[f64; 2]>,
    /// Whether a delay is estimated for each receiver.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub statics: bool,
    /// After the stage, the model goes back to the initial one from this distance beyond the survey.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reset_distance: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl Settings {
    pub const DEFAULT: Self = Self {
        method: Method::Al,
        orientation: None,
        iterations: 10,
        min_progress: 0.0,
        penalty: Penalty::Relative(1e-2),
        penalty_growth: 1.0,
        noise_level: None,
        retention: 0.9,
        parameter: Parameterization::SquaredSlowness,
        step_length: 1.0,
        step_cap: 0.0,
        smoothing: 0.0,
        smoothing_aspect: 1.0,
        total_variation: 0.0,
        total_variation_of: Varying::Model,
        unknowns: Unknowns::VELOCITY,
        q_step: 1.0,
        q_smoothing: None,
        q_total_variation: None,
        vs_smoothing: None,
        vs_total_variation: None,
        density_smoothing: None,
        density_total_variation: None,
        multiplier_support: Support::Everywhere,
        solver: SolverKind::Multifrontal,
        data_solver: None,
        cg_iterations: None,
        cg_tolerance: None,
        refactor_every: 1,
        optimizer: Optimizer::Lbfgs,
        max_offset: None,
        offset_gain: 0.0,
        damping: 0.0,
        misfit: Misfit::LeastSquares,
        gains: Gains::None,
        rescale_wavelet: false,
        balance: false,
        equalize_offsets: false,
        noise_weights: false,
        edit_traces: false,
        first_break_mute: false,
        screening_band: None,
        statics: false,
        reset_distance: None,
    };

    /// The smoothing and the total variation of `parameter`.
    pub fn regularization(&self, parameter: Parameter) -> [f64; 2] {
        let [smoothing, total_variation] = match parameter {
            Parameter::Velocity => [None; 2],
            Parameter::Q => [self.q_smoothing, self.q_total_variation],
            Parameter::Vs => [self.vs_smoothing, self.vs_total_variation],
            Parameter::Density => [self.density_smoothing, self.density_total_variation],
        };
        [smoothing.unwrap_or(self.smoothing), total_variation.unwrap_or(self.total_variation)]
    }

    /// Whether a factorisation serves several iterations.
    pub fn shares_factors(&self) -> bool {
        matches!(self.method, Method::Penalty | Method::Al) && self.refactor_every != 1
    }

    /// Whether the iteration with this index, from 0, factorises its model.
    pub fn factorizes_at(&self, iteration: usize) -> bool {
        !self.shares_factors() || iteration.is_multiple_of(self.refactor_every)
    }

    /// Whether the weights of the traces change from one iteration to the next.
    pub fn renews_weights(&self) -> bool {
        self.misfit != Misfit::LeastSquares
    }

    /// The same with the default in place of every setting that the method does not use.
    pub fn in_use(&self) -> Self {
        let (mut used, default, method) = (self.clone(), Self::default(), self.method.unalias().0);
        let is_linearized = matches!(method, Method::GaussNewton | Method::GaussSeidel);
        if matches!(method, Method::Fwi | Method::DataMultiplier) {
            (used.penalty, used.penalty_growth) = (default.penalty, default.penalty_growth);
            used.multiplier_support = default.multiplier_support;
        }
        if used.penalty != Penalty::Rule(PenaltyRule::Discrepancy) {
            used.noise_level = None;
        }
        if !used.unknowns.q {
            (used.q_step, used.q_smoothing, used.q_total_variation) = (default.q_step, None, None);
        }
        if method != Method::Al {
            used.retention = default.retention;
        }
        if method != Method::Fwi {
            used.optimizer = default.optimizer;
        }
        if !matches!(method, Method::Penalty | Method::Al) {
            (used.orientation, used.refactor_every) = (None, default.refactor_every);
        }
        if !self.works_in_data_space() {
            used.data_solver = None;
        }
        if !is_linearized && (!self.works_in_data_space() || self.data_solver == Some(DataSolver::Direct)) {
            (used.cg_iterations, used.cg_tolerance) = (None, None);
        }
        used
    }

    /// Whether the method solves with `Q + μI`, in one way or the other.
    pub fn works_in_data_space(&self) -> bool {
        matches!(self.method, Method::Penalty | Method::Al | Method::SplitGaussNewton | Method::RefinedGaussSeidel)
            && self.orientation != Some(Orientation::Wavefield)
    }

    pub fn forms_q(&self) -> bool {
        self.works_in_data_space() && self.data_solver != Some(DataSolver::Cg)
    }
}

impl Parameterization {
    /// p in `(dm/dq)² ∝ mᵖ`, where q is the parameter.
    pub fn power(self) -> i32 {
        match self {
            Self::SquaredSlowness => 0,
            Self::Slowness => 1,
            Self::LogVelocity => 2,
            Self::Velocity => 3,
        }
    }
}

impl Method {
    /// Whether it finds the length of its step itself, so that the scale of the weight does not matter.
    pub fn searches_along_step(self) -> bool {
        matches!(self, Self::Fwi | Self::DataMultiplier | Self::GaussNewton | Self::GaussSeidel)
    }

    /// The method that an alias stands for, and the orientation that it implies.
    pub fn unalias(self) -> (Self, Option<Orientation>) {
        match self {
            Self::Wri => (Self::Penalty, Some(Orientation::Wavefield)),
            Self::IrWri => (Self::Al, Some(Orientation::Wavefield)),
            Self::SplitGaussSeidel => (Self::Penalty, Some(Orientation::Multiplier)),
            method => (method, None),
        }
    }
}
