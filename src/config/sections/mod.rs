//! The keys of a config as they are written, with the doc comments that make their reference.

pub(super) mod data;
pub(super) mod exclude;
pub(super) mod field;
pub(super) mod overrides;
pub(super) mod picks;
pub(super) mod points;
pub(super) mod prior;
pub(super) mod raw;
pub(super) mod region;
pub(super) mod section;
pub(super) mod survey;
pub(super) mod wavelet;
