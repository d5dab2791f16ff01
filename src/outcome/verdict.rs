//! How far a result can be trusted.

use serde::{Deserialize, Serialize};

/// What the evidence says of a result. It needs no true model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// What is left of the data is noise, or nearly.
    ExplainsData,
    /// The model is better than the start, but the physics leaves much of the data unexplained.
    Improved,
    /// Nothing shows the model to be better than the start.
    NoImprovement,
    /// The data cannot tell a right model from a wrong one, as with a single frequency; or the run broke down.
    CannotTell,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::ExplainsData => "explains the data",
            Self::Improved => "improved, but leaves much unexplained",
            Self::NoImprovement => "no improvement",
            Self::CannotTell => "cannot tell",
        })
    }
}
