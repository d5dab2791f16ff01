//! The largest input that is accepted. `docs/formats.md` states the same numbers.

use super::fault::{Parsed, by, fault};
use crate::memory;

/// Values in one array: the cells of a model, or traces times frequencies.
pub(super) const VALUES: usize = 1 << 30;
/// Bytes in a text file.
pub(super) const TEXT_BYTES: u64 = 1 << 31;
/// Bytes in a binary model file, or a file of arrays that is not HDF5. Shot records are streamed, and have no limit in bytes.
pub(super) const MODEL_BYTES: u64 = 1 << 34;
/// Bytes that a gzip file unpacks to.
pub(super) const UNPACKED_BYTES: u64 = 1 << 34;
/// Bytes in a SEG-2 file, whose pointers have 32 bits.
pub(super) const SEG2_BYTES: u64 = 1 << 32;
/// Keywords that are read of a SEG-2 file, and of each of its traces.
pub(super) const SEG2_KEYWORDS: usize = 1000;
/// Bytes in the header of a NumPy file.
pub(super) const NPY_HEADER_BYTES: usize = 4096;
/// Traces in a survey.
pub(super) const TRACES: usize = 1 << 28;
/// Samples in a trace.
pub(super) const SAMPLES: usize = 1 << 24;
/// Arrays and groups that are searched in an HDF5, MATLAB or NumPy file.
pub(super) const ARRAYS: usize = 10_000;
/// How many times larger than its file a compressed array can be: a little over the best ratio of deflate.
pub(super) const COMPRESSION: u64 = 1100;
/// Traces times frequencies for each row of a table, once that product is over a million.
pub(super) const SPARSITY: usize = 100;

/// The number of values in an array of this shape, if that is within the limit.
pub(super) fn count(shape: &[usize]) -> Parsed<usize> {
    let product = shape.iter().try_fold(1usize, |product, &n| product.checked_mul(n));
    let count = product
        .filter(|&product| product <= VALUES && shape.iter().all(|&n| n <= VALUES))
        .ok_or_else(|| fault!("an array of {} is over the limit of {VALUES} values", by(shape)))?;
    check_memory(8 * count as u64)?;
    Ok(count)
}

/// Refuses to hold more of a file than the machine can.
pub(super) fn check_memory(bytes: u64) -> Parsed<()> {
    // Asking the system takes longer than reading a small array.
    let limit = if bytes < 1 << 24 { f64::INFINITY } else { memory::available() };
    Ok(memory::require("reading it", bytes as f64, limit, "use a smaller file, or allow more memory")?)
}
