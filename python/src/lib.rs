//! `dualwave._native`: the library in terms of flat arrays, TOML and JSON. The Python half gives them shapes and names.

mod arrays;
mod config;
mod errors;
mod files;
mod helmholtz;
mod objective;
mod request;
mod runs;
mod threads;
mod traveltimes;
mod uncertainty;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        config::Config,
        files::{read_data, read_model, read_traces, write_data},
        helmholtz::{Helmholtz, Receivers},
        objective::{Jacobian, Objective},
        runs::{checkerboard, compare, invert, simulate},
        traveltimes::{pick, tomography},
        uncertainty::uncertainty,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        let status = py.detach(|| dualwave::command_line(arguments));
        // Python does not flush Rust's buffer as it exits.
        let _ = std::io::stdout().flush();
        status
    }
}
