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
    match error {
        // This picks the subclass, such as FileNotFoundError.
        Error::Io { kind, .. } => io::Error::new(kind, message).into(),
        Error::Input(_) => PyValueError::new_err(message),
        Error::Numerical(_) => PyArithmeticError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(message),
        _ => PyOSError::new_err(message),
    }
}
