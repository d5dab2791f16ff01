//! What is wrong with a file, in words, before the file is named.

use std::cell::Cell;
use std::fmt::{Display, Formatter};
use std::io::ErrorKind;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use crate::{Error, Result};

/// The place and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault(pub Error);

pub(super) type Parsed<T> = std::result::Result<T, Fault>;

impl Fault {
    /// Puts `place`, such as a trace, in front of the cause.
    pub fn at(self, place: impl Display) -> Self {
        Self(self.0.at(place))
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self(match error.kind() {
            ErrorKind::NotFound => Error::input("no such file").of_kind(ErrorKind::NotFound),
            ErrorKind::UnexpectedEof => Error::input("the file is truncated"),
            kind if error.raw_os_error().is_some() => Error::input(error).of_kind(kind),
            _ => Error::input(error),
        })
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl From<Fault> for Error {
    fn from(Fault(error): Fault) -> Self {
        error
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut Formatter) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

/// A [`Fault`] from the arguments of `format!`.
macro_rules! fault {
    ($($message:tt)+) => {
        $crate::formats::fault::Fault($crate::Error::Input(format!($($message)+).replace(char::is_control, " ")))
    };
}

/// Returns a [`Fault`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::formats::fault::fault!($($message)+));
        }
    };
}

pub(super) use {fault, require};

/// Blames `path` for whatever `work` finds wrong.
pub(super) fn in_file<T>(path: &Path, work: impl FnOnce() -> Parsed<T>) -> Result<T> {
    work().map_err(|Fault(error)| error.at(path.display()))
}

/// Runs another crate's parser, which may panic on a damaged file.
pub(super) fn guarded<T>(format: &str, parse: impl FnOnce() -> Parsed<T>) -> Parsed<T> {
    thread_local!(static QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !QUIET.get() {
                report(info);
            }
        }));
    });
    let outer = QUIET.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(parse));
    QUIET.set(outer);
    result.unwrap_or_else(|_| Err(fault!("this {format} file cannot be read")))
}

/// Text from a file, cut short and in quotes.
pub(super) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}

/// A shape as `174 x 500`.
pub(super) fn by(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
}
