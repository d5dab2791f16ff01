//! What a stage in the time domain has besides its setup.

use std::ops::Range;
use std::path::PathBuf;

use super::sizing::Storage;
use crate::communicator::{Communicator, share};
use crate::solver::Precision;
use crate::wave::stepping::{Clock, Gather};

pub(crate) struct Records {
    pub clock: Clock,
    /// The lowest and the highest frequency that count in full.
    pub passband: [f64; 2],
    /// At the samples of the clock, with a peak of one: the known wavelet, or the pulse that estimated ones are filters of.
    pub wavelet: Vec<f64>,
    /// What the data were divided by.
    pub scale: f64,
    /// The data of the shots of this process, at the samples of the clock.
    pub gathers: Vec<Gather>,
    /// For each trace of the survey, the first and the last time at which it is known. The first is −∞ if nothing is lost.
    pub spans: Vec<[f64; 2]>,
    pub precision: Precision,
    pub storage: Storage,
    /// Where the fields go that do not fit in memory.
    pub folder: PathBuf,
}

impl Records {
    /// The shots of this process.
    pub fn own_shots(shots: usize, communicator: &dyn Communicator) -> Range<usize> {
        share(shots, communicator.size(), communicator.rank())
    }
}
