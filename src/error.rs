//! The one error type of the library.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, ErrorKind};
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
    /// A file cannot be opened, read or written. Only a thread that has called [`Error::distinguish_io`] sees this.
    #[error("{error}")]
    Io {
        /// What the system said.
        #[serde(skip, default = "unknown_kind")]
        kind: ErrorKind,
        /// The `Input` or `System` error that other programs see.
        error: Box<Error>,
    },
}

thread_local!(static DISTINGUISHES_IO: Cell<bool> = const { Cell::new(false) });

fn unknown_kind() -> ErrorKind {
    ErrorKind::Other
}

impl Error {
    /// From now on, the calls that this thread makes give a failure of the file system as [`Error::Io`]. Other threads,
    /// which may belong to code that matches such a failure as `Input` or `System`, see no change.
    pub fn distinguish_io() {
        DISTINGUISHES_IO.set(true);
    }

    /// What a worker must call first, to give the errors that this thread would.
    pub(crate) fn as_on_this_thread() -> impl Fn(usize) + Send + Sync {
        let distinguishes = DISTINGUISHES_IO.get();
        move |_| DISTINGUISHES_IO.set(distinguishes)
    }

    /// Marks a failure of the file system with its kind.
    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        if DISTINGUISHES_IO.get() { Self::Io { kind, error: self.into() } } else { self }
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
