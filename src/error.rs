//! The one error type of the library.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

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
    /// A file cannot be opened, read or written. Only a program that has called [`Error::distinguish_io`] sees this.
    #[error("{error}")]
    Io {
        /// What the system said.
        #[serde(skip, default = "unknown_kind")]
        kind: ErrorKind,
        /// The `Input` or `System` error that other programs see.
        error: Box<Error>,
    },
}

static DISTINGUISHES_IO: AtomicBool = AtomicBool::new(false);

fn unknown_kind() -> ErrorKind {
    ErrorKind::Other
}

impl Error {
    /// From now on, in the whole process, a failure of the file system is [`Error::Io`]. That is not the default,
    /// because programs match such a failure as `Input` or `System`.
    pub fn distinguish_io() {
        DISTINGUISHES_IO.store(true, Ordering::Relaxed);
    }

    /// Marks a failure of the file system with its kind.
    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        if DISTINGUISHES_IO.load(Ordering::Relaxed) { Self::Io { kind, error: self.into() } } else { self }
    }

    pub(crate) fn input(cause: impl Display) -> Self {
        Self::Input(cause.to_string())
    }

    /// A fault in a file that the user gave us, or a failure to open it.
    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    /// A place that the user gave us for results, where nothing can be written.
    pub(crate) fn unwritable(path: &Path, cause: io::Error) -> Self {
        Self::in_file(path, format!("cannot write there: {cause}")).of_kind(cause.kind())
    }

    pub(crate) fn writing(path: &Path, cause: io::Error) -> Self {
        Self::System(format!("cannot write {}: {cause}", path.display())).of_kind(cause.kind())
    }

    /// Puts `place` (a config key, a stage) in front of the message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{place}: {cause}")),
            Self::Numerical(cause) => Self::Numerical(format!("{place}: {cause}")),
            Self::System(cause) => Self::System(format!("{place}: {cause}")),
            Self::Interrupted => Self::Interrupted,
            Self::Io { kind, error } => Self::Io { kind, error: error.at(place).into() },
        }
    }
}
