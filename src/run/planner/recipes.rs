//! Every setting and number of the planner, each with its reason. Lengths are in wavelengths, so none knows a model's scale.

use crate::inversion::{Method, Misfit, Parameterization, Penalty, Settings, Varying};

// Frequency continuation, for data that the physics can explain. It takes one frequency at a time.

/// What the stages of standard FWI share.
const DESCENT: Settings = Settings {
    method: Method::Fwi,
    min_progress: 0.01,
    penalty: Penalty::Relative(1e-3),
    // A step in squared slowness would move the fast, deep rock before the shallow has settled.
    parameter: Parameterization::Slowness,
    smoothing: 0.1,
    // Total variation of the model itself would flatten the start's gradient where no wave goes.
    total_variation_of: Varying::Change,
    ..Settings::DEFAULT
};

/// One kind of initial stage fits the short offsets first, where a poor model is still within half a cycle.
pub const SHORT_OFFSETS: Settings =
    Settings { iterations: 6, parameter: Parameterization::LogVelocity, total_variation: 2e-3, ..DESCENT };
/// Its first limit, in the shortest wavelengths of the lowest frequency, and the growth from stage to stage.
pub const FIRST_OFFSET_LIMIT: f64 = 3.5;
pub const OFFSET_GROWTH: f64 = 1.4;
/// Then all offsets, at each frequency of the initial stages.
pub const ALL_OFFSETS: Settings = Settings { iterations: 10, ..SHORT_OFFSETS };

/// The other kind relaxes the wave equation, so that the wavefields fit the data before the model does.
pub const RELAXATION: Settings = Settings {
    method: Method::Al,
    iterations: 25,
    penalty: Penalty::Relative(1e-3),
    parameter: Parameterization::Slowness,
    // Smoothing shortens a step, and this gives some of it back.
    step_length: 1.35,
    smoothing: 0.5,
    ..Settings::DEFAULT
};
pub const RELAXATION_STAGES: usize = 3;
/// On very noisy data the model swings past the right one after the first of those stages. So there, that stage has even
/// offsets, which keep the deep rock from drifting, and rounds with a shorter memory and finer steps take over from it.
pub const RELAXATION_IN_NOISE: Settings = Settings { equalize_offsets: true, ..RELAXATION };
pub const TIGHTENING_ROUNDS: usize = 2;
pub const TIGHTENING: Settings = Settings {
    iterations: 20,
    retention: 0.8,
    step_length: 1.0,
    smoothing: 0.25,
    smoothing_aspect: 2.0,
    ..RELAXATION_IN_NOISE
};

/// Both kinds end alike, so that they are judged on their kinematics and not on their smoothness.
pub const SETTLING: Settings = Settings { iterations: 8, total_variation: 1e-3, ..DESCENT };

/// A weight of √offset undoes the spreading of a 2D wave, so that the far traces, which see deepest, count too.
const EVEN_GAIN: f64 = 0.5;

/// Once through the low frequencies, where stages are cheap.
pub const LOW_FREQUENCIES: Settings =
    Settings { iterations: 15, offset_gain: EVEN_GAIN, smoothing: 0.2, total_variation: 2e-3, ..DESCENT };

/// Strong total variation fills in the bodies that have only an outline.
pub const TOTAL_VARIATION_PASS: Settings = Settings {
    method: Method::Al,
    iterations: 15,
    penalty: Penalty::Relative(1e-4),
    retention: 0.95,
    total_variation: 1e-2,
    total_variation_of: Varying::Change,
    ..Settings::DEFAULT
};

/// The high frequencies add detail to a model that is already near, and need little regularisation.
pub const HIGH_FREQUENCIES: Settings = Settings { iterations: 20, total_variation: 5e-4, ..DESCENT };

/// What two trials of frequency continuation are compared in.
pub const JUDGING: Settings = Settings { iterations: 0, offset_gain: EVEN_GAIN, ..DESCENT };

/// The initial stages use frequencies up to this multiple of the lowest, and the low-frequency passes up to the next.
pub const INITIAL_SPAN: f64 = 1.45;
pub const LOW_SPAN: f64 = 2.25;
/// A low-frequency pass leaves out a frequency that is within this ratio of the one before.
pub const LOW_STEP: f64 = 1.19;
/// A survey that is less deep than this share of its width is taken to look at layers, along which the smoothing is wider.
pub const FLAT_SURVEY: f64 = 0.3;
pub const LAYER_ASPECT: f64 = 3.0;

/// A stage that raises its own misfit by more than this factor has drifted. It runs again with short steps and a short memory.
pub const DRIFT: f64 = 1.1;
pub const CAPPED_STEP: f64 = 0.01;
pub const SHORT_RETENTION: f64 = 0.5;

// Damped phase inversion, for data that it cannot.

/// Even offsets, and damping, make faint traces and early noise strong, so both need the mute and the noise weights.
const EQUALIZED: Settings = Settings { equalize_offsets: true, first_break_mute: true, noise_weights: true, ..DESCENT };

/// Few smooth steps on the phase of the early arrivals. A wrong model can fit one frequency, but hardly several at once.
pub const DAMPED_PHASE: Settings = Settings {
    iterations: 12,
    parameter: Parameterization::LogVelocity,
    misfit: Misfit::Phase,
    total_variation: 1e-3,
    ..EQUALIZED
};
/// Then the whole waveforms, in the same groups, if the physics proves to explain them.
pub const WAVEFORM: Settings = Settings { iterations: 12, total_variation: 1e-3, ..EQUALIZED };
/// The most frequencies in a group, the most bytes of their factors, and the ratio between them where traces in time allow any.
pub const GROUP: usize = 4;
pub const GROUP_BYTES: f64 = 1e9;
pub const GROUP_STEP: f64 = 1.075;
/// The most groups.
pub const GROUPS: usize = 5;
/// γ times the latest first break. Later arrivals, which elasticity spoils most, then count little.
pub const DAMPING_TIMES: f64 = 3.5;
/// γ is at most this share of the lowest ω, beyond which frequencies cannot be told apart.
pub const MOST_DAMPING: f64 = 0.5;

/// It is divided by this, at most twice, while it makes noise over twice as strong and over the second number.
pub const DAMPING_STEP: f64 = 3.0;
pub const DAMPED_NOISE: f64 = 0.1;
/// Total variation grows by this times the share of noise, which would otherwise be fitted with false structure.
pub const VARIATION_PER_NOISE: f64 = 0.03;

// Q as an unknown.

/// Whole waveforms in groups. Q is the smoother field, or it would take up the reflectors, and even offsets let the far
/// traces count, which have lost most.
pub const JOINT: Settings = Settings {
    iterations: 15,
    parameter: Parameterization::LogVelocity,
    total_variation: 5e-4,
    q_smoothing: Some(0.5),
    q_total_variation: Some(3e-3),
    equalize_offsets: true,
    ..DESCENT
};
/// Two fields can fit more of the noise than one, so the total variation of both grows with its amplitude.
pub const VARIATION_PER_NOISE_AMPLITUDE: f64 = 0.3;

// First arrivals ahead of ground roll.

/// Velocities span a factor of ten or more here, so steps are short and smooth.
pub const FIRST_ARRIVALS: Settings =
    Settings { iterations: 8, smoothing: 0.3, smoothing_aspect: LAYER_ASPECT, step_cap: 0.05, ..DAMPED_PHASE };
/// Ground roll is a hundred times as strong as the first arrival, and faster than the top layer's direct wave. So a
/// trace is used only if that wave comes this many times 1/γ after the first break.
pub const SEPARATION: f64 = 12.0;

// Elastic waves.

/// The most frequencies in one of their groups.
pub const ELASTIC_GROUP: usize = 3;
/// Their amplitudes fall so fast with offset that the near traces would otherwise be all that counts.
const ELASTIC: Settings = Settings {
    iterations: 12,
    parameter: Parameterization::SquaredSlowness,
    smoothing: 0.2,
    equalize_offsets: true,
    ..DESCENT
};
pub const BODY_WAVES: Settings = Settings { total_variation: 2e-4, ..ELASTIC };
pub const DAMPED_BODY_WAVES: Settings = Settings { first_break_mute: true, noise_weights: true, ..BODY_WAVES };

// Surface waves.

/// Soil changes far faster with depth than along the line. The early groups only have to keep the next one in phase.
pub const SURFACE_WAVES: Settings = Settings { iterations: 7, smoothing: 0.12, smoothing_aspect: 4.0, ..ELASTIC };
pub const LAST_SURFACE_WAVES: Settings = Settings { iterations: 22, min_progress: 0.003, ..SURFACE_WAVES };
/// The least smoothing along the line, as a fraction of its length for each shot.
pub const SMOOTHING_PER_SHOT: f64 = 0.25;
/// Where that doubles the smoothing, the shots are so few that the change needs this total variation too.
pub const FEW_SHOTS_VARIATION: f64 = 2e-3;
/// The foot of the band is in every group, so it is raised to where noise is under this share of the power.
pub const CLEAR: f64 = 0.15;
/// The frequencies in an early group, and in the last.
pub const SURFACE_GROUPS: [usize; 2] = [3, 6];
/// The top of the first group over the foot of the band, and at most that of each group over the one before.
pub const SURFACE_STEPS: [f64; 2] = [2.0, 1.35];
/// The first limit on the offset, past the nearest traces, in the shortest wavelengths of the first group.
pub const SURFACE_OFFSETS: f64 = 3.0;

// What the data need.

/// Data are noisy, and get a mute and weights, if noise is over this share of their power at some frequency.
pub const NOISY: f64 = 0.01;
/// Over this share at some frequency, one frequency alone would be fitted to its noise, so damped phase inversion goes first.
pub const VERY_NOISY: f64 = 0.1;
/// A frequency is passed over if noise is over this share of its power.
pub const SWAMPED: f64 = 0.55;
/// Or over this share, and this many times that of the next frequency. Below so steep a low cut, what looks like signal
/// has leaked from above through the mute.
pub const LEAKED: [f64; 2] = [0.2, 20.0];
