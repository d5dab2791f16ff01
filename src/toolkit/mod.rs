//! The operator and the solver as building blocks, for trying an iteration of one's own.

mod elastic_matrix;
mod fields;
mod files;
mod helmholtz;

pub use elastic_matrix::ElasticMatrix;
pub use fields::Fields;
pub use files::{ModelHints, read_data, read_model, read_traces, write_data};
pub use helmholtz::{Helmholtz, Receivers};
