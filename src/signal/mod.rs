//! Signal processing that needs no model: filters and mutes, amplitude envelopes, noise, and the search for bad traces.
//!
//! Traces are compared only with others of their own component.

mod bad_traces;
mod bias;
mod coherence;
mod envelope;
mod faults;
mod first_breaks;
mod neighbours;
mod noise;
mod processor;
mod profiler;
mod screening;

pub use bad_traces::{BadTraces, Fault, Place};
pub(crate) use bias::remove_bias;
pub(crate) use coherence::Quadruples;
pub(crate) use envelope::envelope;
pub(crate) use faults::{Faults, Grouping};
pub(crate) use first_breaks::{cut_short_from, first_breaks};
pub(crate) use neighbours::Neighbours;
pub(crate) use noise::noise_from_neighbours;
pub(crate) use processor::{Processor, Profile, SHORT_RAMP_PERIODS, noise_density};
pub(crate) use profiler::Profiler;
pub(crate) use screening::Screen;
