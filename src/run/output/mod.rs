//! The outcome of a run, and the files that hold it.

mod conclusion;
mod picks;
mod results;

pub(super) use conclusion::conclude;
pub(super) use results::{write_comparison, write_json, write_run};
