//! Preparing the observed data: reading them, finding their faults and noise, and weighting them for a stage.

mod in_time;
mod inspection;
mod observed;
mod on_clock;
mod picks;
mod schedule;
mod shot_records;
mod spectra;
mod stepped;
mod substitute;
mod surface_waves;
mod synthetic;
mod trace_array;
mod warnings;
mod weights;

pub(super) use observed::Observed;
pub(super) use picks::{PickedTraces, SomeTraces, picks_if_easy, picks_of, some_traces};
pub(super) use schedule::frequency_schedule;
pub(super) use spectra::Variant;
pub(super) use stepped::{Simulation, sampled_wavelet, stepping_precision};
pub(super) use surface_waves::surface_wave_gathers;
pub(super) use synthetic::{add_noise, check_simulation_memory, simulation_cost, synthesize, unit_data};
pub(super) use trace_array::TraceArray;
pub(super) use warnings::{unused_settings, warnings};
pub(super) use weights::{mute_radius, observation};
