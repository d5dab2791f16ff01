//! Which factors are made, and how well they must solve.

use super::values::precision::Precision;
use crate::communicator::{Alone, Communicator};

/// The backward error that single precision may leave. A tenth of it is usual on a large 2D grid, and less in 3D.
const SINGLE_ERROR: f64 = 1e-4;
/// Compression may leave this many times its own tolerance. Once is usual.
const COMPRESSION_ERROR: f64 = 10.0;

/// A sparse direct solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SolverKind {
    /// Nested dissection with dense fronts.
    Multifrontal,
    /// The sparse LU of faer, which is always in double precision and never compressed.
    FaerLu,
    /// MUMPS, whose factors all the MPI ranks share. It needs a build with the feature `mumps`.
    Mumps,
}

/// A solver with its settings.
#[derive(Clone, Copy)]
pub(crate) struct Factoring {
    pub kind: SolverKind,
    pub precision: Precision,
    /// The tolerance of low-rank blocks, relative to the rows of the matrix that they couple. Zero is no compression.
    pub compression: f64,
    /// The processes that share the factors. All of them must make the same calls.
    pub processes: &'static dyn Communicator,
}

impl From<SolverKind> for Factoring {
    /// Exact factors, in one process.
    fn from(kind: SolverKind) -> Self {
        Self { kind, precision: Precision::Double, compression: 0.0, processes: &Alone }
    }
}

impl Factoring {
    /// Without what `kind` cannot do.
    pub fn new(kind: SolverKind, precision: Precision, compression: f64, processes: &'static dyn Communicator) -> Self {
        match kind {
            SolverKind::Multifrontal => Self { precision, compression, ..kind.into() },
            SolverKind::FaerLu => kind.into(),
            SolverKind::Mumps => Self { kind, precision, compression, processes },
        }
    }

    pub fn is_exact(&self) -> bool {
        self.precision == Precision::Double && self.compression == 0.0
    }

    /// The same in double precision, without compression.
    pub fn exact(self) -> Self {
        Self { precision: Precision::Double, compression: 0.0, ..self }
    }

    /// What takes over if these factors prove inaccurate.
    pub(super) fn stand_in(self) -> Option<Self> {
        match self.kind {
            _ if !self.is_exact() => Some(self.exact()),
            SolverKind::Multifrontal => Some(SolverKind::FaerLu.into()),
            SolverKind::FaerLu | SolverKind::Mumps => None,
        }
    }

    /// The greatest `‖b − A x‖ / (‖b‖ + ‖A‖ ‖x‖)` of factors that are not exact.
    pub(super) fn backward_error(&self) -> f64 {
        COMPRESSION_ERROR * self.compression + if self.precision == Precision::Single { SINGLE_ERROR } else { 0.0 }
    }
}
