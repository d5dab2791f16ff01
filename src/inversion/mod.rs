//! The iterations of the paper.

mod settings;

pub(crate) use settings::*;
