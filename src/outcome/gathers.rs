//! Observed and modelled shots in time.

/// A few shots, all filtered alike.
#[derive(Clone, Debug)]
pub(crate) struct Gathers {
    /// The lowest and the highest frequency.
    pub band: [f64; 2],
    /// γ in 1/s, which the traces keep.
    pub damping: f64,
    /// The times of the first and the last sample.
    pub window: [f64; 2],
    pub shots: Vec<Gather>,
}

/// Each vector has an entry for each trace that is shown.
#[derive(Clone, Debug)]
pub(crate) struct Gather {
    /// The shot's number.
    pub number: usize,
    /// The channel of each trace, rising.
    pub channels: Vec<usize>,
    /// Whether the inversion used it.
    pub used: Vec<bool>,
    /// The samples that were observed, and those of the start and of the result.
    pub samples: [Vec<Vec<f64>>; 3],
    /// The mean correlation of the traces in use with the observed: those of the start, and of the result.
    pub correlation: [f64; 2],
}
