//! The processes that share a run. All that the numerics ask of them is a sum.

use std::ops::Range;

use crate::Result;

/// Every member must call `sum` in the same order and with the same lengths.
pub(crate) trait Team: Send + Sync {
    /// This member's place, from 0. Member 0 writes the files.
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    /// Replaces `values` by their sums over the members. It fails if another member has failed.
    fn sum(&self, values: &mut [f64]) -> Result<()>;
}

/// A run in one process.
pub(crate) struct Alone;

impl Team for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn sum(&self, _: &mut [f64]) -> Result<()> {
        Ok(())
    }
}

/// Part `index` of `0..count`, cut into `parts` nearly equal runs.
pub(crate) fn share(count: usize, parts: usize, index: usize) -> Range<usize> {
    count * index / parts..count * (index + 1) / parts
}
