//! The library's errors as ordinary Python exceptions.

use std::io;

use dualwave::Error;
use pyo3::PyErr;
use pyo3::exceptions::{PyArithmeticError, PyKeyboardInterrupt, PyOSError, PyValueError};

/// The flags that messages advise, and the keywords that take their place.
const KEYWORDS: [(&str, &str); 3] =
    [(" --resume", " resume=True"), (" --force", " force=True"), (" --memory", " `memory`")];

pub fn exception(error: Error) -> PyErr {
    let message = KEYWORDS.iter().fold(error.to_string(), |message, (flag, keyword)| message.replace(flag, keyword));
    match (error, system_cause(&message)) {
        // This picks the subclass, such as FileNotFoundError.
        (_, Some(kind)) => io::Error::new(kind, message).into(),
        (Error::Input(_), _) => PyValueError::new_err(message),
        (Error::Numerical(_), _) => PyArithmeticError::new_err(message),
        (Error::Interrupted, _) => PyKeyboardInterrupt::new_err(message),
        _ => PyOSError::new_err(message),
    }
}

/// Errors are plain text, so that they can pass between processes; that of the system ends in its number.
fn system_cause(message: &str) -> Option<io::ErrorKind> {
    if message.contains(": no such file") {
        return Some(io::ErrorKind::NotFound);
    }
    let number = message.strip_suffix(')')?.rsplit_once("(os error ")?.1.parse().ok()?;
    Some(io::Error::from_raw_os_error(number).kind())
}
