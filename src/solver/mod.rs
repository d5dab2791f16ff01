//! Sparse direct solvers.

/// A sparse direct solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SolverKind {
    /// Nested dissection with dense fronts.
    Multifrontal,
    /// The sparse LU of faer.
    FaerLu,
}
