//! The outcome of a run, and the files that hold it.

mod conclusion;
mod gathers;
mod illumination;
mod picks;
mod properties;
mod results;
mod section;

pub(super) use conclusion::conclude;
pub(super) use illumination::{illumination_of, share_missed};
pub(super) use results::{write_comparison, write_json, write_run};
pub(super) use section::{export_section, section_of};
