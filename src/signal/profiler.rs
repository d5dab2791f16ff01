//! The profiles of traces that stream past, made in batches on all threads.

use rayon::prelude::*;

use super::processor::{Processor, Profile};
use crate::data::Series;

/// A batch is full at this many samples.
const BATCH: usize = 1 << 19;

pub(crate) struct Profiler {
    band: [f64; 2],
    /// One trace in this many keeps its envelope.
    stride: usize,
    waiting: Vec<Series>,
    waiting_samples: usize,
    done: Vec<Profile>,
}

impl Profiler {
    pub fn new(band: [f64; 2], stride: usize) -> Self {
        Self { band, stride, waiting: Vec::new(), waiting_samples: 0, done: Vec::new() }
    }

    /// Returns the place that its profile will have.
    pub fn push(&mut self, series: Series) -> usize {
        if self.waiting_samples >= BATCH {
            self.flush();
        }
        self.waiting_samples += series.samples.len();
        self.waiting.push(series);
        self.done.len() + self.waiting.len() - 1
    }

    pub fn finish(mut self) -> Vec<Profile> {
        self.flush();
        self.done
    }

    fn flush(&mut self) {
        let (band, stride, first) = (self.band, self.stride, self.done.len());
        self.done.par_extend(self.waiting.par_drain(..).enumerate().map_init(
            || Processor::new(band),
            |processor, (index, series)| processor.profile(&series, (first + index + 1).is_multiple_of(stride)),
        ));
        self.waiting_samples = 0;
    }
}
