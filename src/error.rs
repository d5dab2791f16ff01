//! The one error type of the library.

use std::fmt::Display;
use std::path::Path;

/// The result of anything that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why work stopped. The message is one line that names the file, the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// A config, a file or an argument is wrong, and the user can correct it.
    #[error("{0}")]
    Input(String),
    /// The numerics broke down: a singular matrix or a value that is not finite.
    #[error("{0}")]
    Numerical(String),
    /// The machine failed us: a full disk, say.
    #[error("{0}")]
    System(String),
    /// The run was asked to stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn input(cause: impl Display) -> Self {
        Self::Input(cause.to_string())
    }

    /// A fault in a file that the user gave us, or a failure to open it.
    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    pub(crate) fn writing(path: &Path, cause: impl Display) -> Self {
        Self::System(format!("cannot write {}: {cause}", path.display()))
    }

    /// Puts `place` (a config key, a stage) in front of the message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{place}: {cause}")),
            Self::Numerical(cause) => Self::Numerical(format!("{place}: {cause}")),
            Self::System(cause) => Self::System(format!("{place}: {cause}")),
            Self::Interrupted => Self::Interrupted,
        }
    }
}
