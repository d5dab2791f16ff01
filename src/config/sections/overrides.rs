//! The keys that `[inversion]` and each pass share.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::display::name_of;
use crate::inversion::{
    DataSolver, Gains, Method, Misfit, Optimizer, Orientation, Parameterization, Penalty, Settings, Support, Unknowns,
    Varying,
};
use crate::solver::SolverKind;

/// Those of the settings that the user gave.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Overrides {
    /// The iteration to run.
    pub method: Option<Method>,
    /// Which unknown `penalty` and `al` solve for first. Both give the same models; by default the sizes of the
    /// problem decide.
    pub orientation: Option<Orientation>,
    /// The iterations at each frequency, or group of frequencies, of a pass.
    #[schemars(range(max = 1_000_000))]
    pub iterations: Option<usize>,
    /// A stage ends early once five iterations lower the data misfit by less than this fraction. 0 never ends one.
    #[schemars(range(min = 0, max = 1))]
    pub min_progress: Option<f64>,
    /// μ as a fraction of the largest eigenvalue of Q at a stage's first iteration, or a rule that reads it from the
    /// data.
    #[schemars(extend("minimum" = 1e-16, "maximum" = 1e16))]
    pub penalty: Option<Penalty>,
    /// The factor on μ after each iteration.
    #[schemars(range(min = 1e-3, max = 1e3))]
    pub penalty_growth: Option<f64>,
    /// ‖noise‖ / ‖data‖, which the discrepancy rule needs. By default it follows from `survey.snr_db`.
    #[schemars(range(min = 1e-15, max = 1e5))]
    pub noise_level: Option<f64>,
    /// β in `ε⁺ = β (λ − φ)`. 1 is the paper's augmented Lagrangian, and 0 the penalty method.
    #[schemars(range(min = 0, max = 1))]
    pub retention: Option<f64>,
    /// The quantity in which the model step is steepest.
    pub parameter: Option<Parameterization>,
    /// The factor on the model step.
    #[schemars(range(min = 1e-12, max = 1e3))]
    pub step_length: Option<f64>,
    /// The step is scaled down until nine in ten free cells change their squared slowness by less than this fraction.
    /// 0 is no cap.
    #[schemars(range(min = 0, max = 10))]
    pub step_cap: Option<f64>,
    /// The width of the Gaussian that smooths the step, in shortest wavelengths.
    #[schemars(range(min = 0, max = 100))]
    pub smoothing: Option<f64>,
    /// How many times wider that Gaussian is horizontally.
    #[schemars(range(min = 1e-3, max = 1e3))]
    pub smoothing_aspect: Option<f64>,
    /// The weight of total variation, which favours blocky models.
    #[schemars(range(min = 0, max = 1e3))]
    pub total_variation: Option<f64>,
    /// What total variation is taken of.
    pub total_variation_of: Option<Varying>,
    /// The fields that are inverted for: any of `"velocity"`, `"q"`, `"vs"` and `"density"`. An elastic run has no `"q"`;
    /// its default is the velocity and vs, or vs alone with crossline data.
    #[schemars(with = "Option<Vec<crate::model::Parameter>>", length(min = 1, max = 4))]
    pub unknowns: Option<Unknowns>,
    /// The factor on the step of 1/Q. At 1, a change of 1/Q counts like the same relative change of the squared slowness.
    #[schemars(range(min = 1e-6, max = 1e3))]
    pub q_step: Option<f64>,
    /// As `smoothing`, for the step of 1/Q. By default it is the same.
    #[schemars(range(min = 0, max = 100))]
    pub q_smoothing: Option<f64>,
    /// As `total_variation`, for 1/Q. By default it is the same.
    #[schemars(range(min = 0, max = 1e3))]
    pub q_total_variation: Option<f64>,
    /// As `smoothing`, for the step of vs. By default it is the same.
    #[schemars(range(min = 0, max = 100))]
    pub vs_smoothing: Option<f64>,
    /// As `total_variation`, for vs. By default it is the same.
    #[schemars(range(min = 0, max = 1e3))]
    pub vs_total_variation: Option<f64>,
    /// As `smoothing`, for the step of the density. By default it is the same.
    #[schemars(range(min = 0, max = 100))]
    pub density_smoothing: Option<f64>,
    /// As `total_variation`, for the density. By default it is the same.
    #[schemars(range(min = 0, max = 1e3))]
    pub density_total_variation: Option<f64>,
    /// Where the multiplier may be other than zero. `"free"` suits a small free region.
    pub multiplier_support: Option<Support>,
    /// The sparse direct solver.
    pub solver: Option<SolverKind>,
    /// How `(Q + μI) y = r` is solved. By default the sizes of the problem decide.
    pub data_solver: Option<DataSolver>,
    /// The most steps of conjugate gradients: by default 10 in model space and 200 in data space.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub cg_iterations: Option<usize>,
    /// The relative residual at which conjugate gradients stop: by default 1e-2 in model space and 1e-6 in data space.
    #[schemars(range(min = 0, max = 1))]
    pub cg_tolerance: Option<f64>,
    /// How many iterations of `penalty` or `al` share a factorisation. 0 is the whole stage.
    #[schemars(range(max = 1_000_000))]
    pub refactor_every: Option<usize>,
    /// The search direction of `fwi`.
    pub optimizer: Option<Optimizer>,
    /// Traces further than this from their source are left out, in metres. Short offsets skip fewer cycles.
    #[schemars(range(min = 1e-9, max = 1e9))]
    pub max_offset: Option<f64>,
    /// Each trace counts as this power of its offset, on top of `data.offset_weight`.
    #[schemars(range(min = -4, max = 4))]
    pub offset_gain: Option<f64>,
    /// γ in 1/s. Observed and modelled traces are both damped by `exp(−γt)`, which favours the first arrivals, and
    /// weights undo the fall with offset. It needs traces in time, or frequency-domain data that were stored with it.
    #[schemars(range(min = 0, max = 1e18))]
    pub damping: Option<f64>,
    /// How modelled traces are compared with the observed.
    pub misfit: Option<Misfit>,
    /// Estimates a gain for each receiver or channel, beside the sources.
    pub gains: Option<Gains>,
    /// Estimates one complex factor on a known wavelet at each frequency, which mends a wrong sign or scale.
    pub rescale_wavelet: Option<bool>,
    /// Divides the step by how strongly the receivers light each cell, as well as the sources. Under strong loss or
    /// damping it is otherwise far larger at the receivers.
    pub balance: Option<bool>,
    /// Weights the traces so that all offsets are about equally loud.
    pub equalize_offsets: Option<bool>,
    /// Weights each trace down, at each frequency, by its own noise.
    pub noise_weights: Option<bool>,
    /// Drops the traces, channels and shots that are found to be bad. Without it they are only listed.
    pub edit_traces: Option<bool>,
    /// Mutes traces in time before their first break, which is found from the data.
    pub first_break_mute: Option<bool>,
    /// The band in which bad traces and first breaks are looked for; by default that of the whole run. The first pass
    /// that has one sets it for all.
    #[schemars(inner(range(min = 1e-6, max = 1e18)))]
    pub screening_band: Option<[f64; 2]>,
    /// Estimates a delay for each receiver, beside the sources.
    pub statics: Option<bool>,
    /// After each stage, the model goes back to the initial one from this many metres outside the convex hull of the sources
    /// and receivers. Under a line that is a depth.
    #[schemars(range(min = 0, max = 1e9))]
    pub reset_distance: Option<f64>,
}

impl Overrides {
    /// `base` with every setting that was given in its place.
    pub fn apply(&self, base: Settings) -> Settings {
        let (method, implied) = self.method.unwrap_or(base.method).unalias();
        Settings {
            method,
            orientation: self.orientation.or(implied).or(base.orientation),
            iterations: self.iterations.unwrap_or(base.iterations),
            min_progress: self.min_progress.unwrap_or(base.min_progress),
            penalty: self.penalty.unwrap_or(base.penalty),
            penalty_growth: self.penalty_growth.unwrap_or(base.penalty_growth),
            noise_level: self.noise_level.or(base.noise_level),
            retention: self.retention.unwrap_or(base.retention),
            parameter: self.parameter.unwrap_or(base.parameter),
            step_length: self.step_length.unwrap_or(base.step_length),
            step_cap: self.step_cap.unwrap_or(base.step_cap),
            smoothing: self.smoothing.unwrap_or(base.smoothing),
            smoothing_aspect: self.smoothing_aspect.unwrap_or(base.smoothing_aspect),
            total_variation: self.total_variation.unwrap_or(base.total_variation),
            total_variation_of: self.total_variation_of.unwrap_or(base.total_variation_of),
            unknowns: self.unknowns.unwrap_or(base.unknowns),
            vs_smoothing: self.vs_smoothing.or(base.vs_smoothing),
            vs_total_variation: self.vs_total_variation.or(base.vs_total_variation),
            density_smoothing: self.density_smoothing.or(base.density_smoothing),
            density_total_variation: self.density_total_variation.or(base.density_total_variation),
            q_step: self.q_step.unwrap_or(base.q_step),
            q_smoothing: self.q_smoothing.or(base.q_smoothing),
            q_total_variation: self.q_total_variation.or(base.q_total_variation),
            multiplier_support: self.multiplier_support.unwrap_or(base.multiplier_support),
            solver: self.solver.unwrap_or(base.solver),
            data_solver: self.data_solver.or(base.data_solver),
            cg_iterations: self.cg_iterations.or(base.cg_iterations),
            cg_tolerance: self.cg_tolerance.or(base.cg_tolerance),
            refactor_every: self.refactor_every.unwrap_or(base.refactor_every),
            optimizer: self.optimizer.unwrap_or(base.optimizer),
            max_offset: self.max_offset.or(base.max_offset),
            offset_gain: self.offset_gain.unwrap_or(base.offset_gain),
            damping: self.damping.unwrap_or(base.damping),
            misfit: self.misfit.unwrap_or(base.misfit),
            gains: self.gains.unwrap_or(base.gains),
            rescale_wavelet: self.rescale_wavelet.unwrap_or(base.rescale_wavelet),
            balance: self.balance.unwrap_or(base.balance),
            equalize_offsets: self.equalize_offsets.unwrap_or(base.equalize_offsets),
            noise_weights: self.noise_weights.unwrap_or(base.noise_weights),
            edit_traces: self.edit_traces.unwrap_or(base.edit_traces),
            first_break_mute: self.first_break_mute.unwrap_or(base.first_break_mute),
            screening_band: self.screening_band.or(base.screening_band),
            statics: self.statics.unwrap_or(base.statics),
            reset_distance: self.reset_distance.or(base.reset_distance),
        }
    }

    /// The same with an alias written out as a method and an orientation, or the contradiction between the two.
    pub(in crate::config) fn unaliased(&self) -> Result<Self, String> {
        let Some(alias) = self.method else { return Ok(self.clone()) };
        let (method, implied) = alias.unalias();
        match (implied, self.orientation) {
            (Some(implied), Some(given)) if implied != given => {
                let [alias, method, implied, given] =
                    [name_of(alias), name_of(method), name_of(implied), name_of(given)];
                Err(format!("{alias:?} is {implied}-oriented; for the {given} orientation use the method {method:?}"))
            }
            _ => Ok(Self { method: Some(method), orientation: self.orientation.or(implied), ..self.clone() }),
        }
    }
}
