//! The processes that share a run. All that the numerics ask of them is a sum.

use std::ops::Range;

use crate::{Error, Result};

/// Every process must call `sum` in the same order and with the same lengths.
pub(crate) trait Communicator: Send + Sync {
    /// This process's place, from 0. Rank 0 writes the files.
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    /// Replaces `values` by their sums over the processes. It fails if another process has failed.
    fn sum(&self, values: &mut [f64]) -> Result<()>;

    /// Tells the others of this process's error, if it has one, and fails if any process has.
    fn agree(&self, own: Option<&Error>) -> Result<()> {
        own.cloned().map_or(Ok(()), Err)
    }

    /// Every process calls it when it goes on after an error that all have seen.
    fn recover(&self) {}
}

impl dyn Communicator + '_ {
    /// Makes the failure of one process that of all.
    pub fn agree_on<T>(&self, result: Result<T>) -> Result<T> {
        self.agree(result.as_ref().err())?;
        result
    }

    /// The same for work that the run can do without: all go on, with the error in hand.
    pub fn attempt<T>(&self, result: Result<T>) -> Result<T> {
        self.agree_on(result).inspect_err(|_| self.recover())
    }

    pub fn any(&self, flag: bool) -> Result<bool> {
        let mut count = [f64::from(flag)];
        self.sum(&mut count)?;
        Ok(count[0] > 0.0)
    }
}

/// A run in one process.
pub(crate) struct Alone;

impl Communicator for Alone {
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

/// The first of so many processes that are only planned for, and never run.
pub(crate) struct Planned(pub usize);

impl Communicator for Planned {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        self.0
    }

    fn sum(&self, _: &mut [f64]) -> Result<()> {
        Ok(())
    }
}

/// Part `index` of `0..count`, cut into `parts` nearly equal runs.
pub(crate) fn share(count: usize, parts: usize, index: usize) -> Range<usize> {
    count * index / parts..count * (index + 1) / parts
}
