//! The parts of `[survey]` that make synthetic data like field data: a towed spread, and faults.

use schemars::JsonSchema;
use serde::Deserialize;

use super::points::check_inside;
use crate::config::values::origin::Origin;
use crate::data::{Survey, Trace};
use crate::grid::{Grid, Point};
use crate::{Error, Result};

/// The faults of field data, which `simulate` adds to what it writes. Levels are RMS amplitudes over that of the median
/// trace, and channels count from 1 in the order of `survey.receivers`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Faults {
    /// The level of white noise on every trace, so that far traces are the noisiest for their size.
    #[schemars(range(min = 0, max = 1000))]
    pub noise: f64,
    /// Noise of low frequency, as from waves on the sea.
    pub swell: Option<Swell>,
    /// The standard deviation of the channels' gains, in decibels.
    #[schemars(range(min = 0, max = 40))]
    pub gains_db: f64,
    /// The channels that record nothing.
    #[schemars(length(max = 100_000), inner(range(min = 1, max = 1_000_000)))]
    pub dead: Vec<usize>,
    /// The channels that are wired the wrong way round.
    #[schemars(length(max = 100_000), inner(range(min = 1, max = 1_000_000)))]
    pub reversed: Vec<usize>,
    /// The channels with white noise of level 5.
    #[schemars(length(max = 100_000), inner(range(min = 1, max = 1_000_000)))]
    pub noisy: Vec<usize>,
}

/// Noise that falls by 24 dB for each octave above a corner.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct Swell {
    /// Its level, over the frequencies that are simulated.
    #[schemars(range(min = 0, max = 1000))]
    pub level: f64,
    /// The corner frequency, in hertz.
    #[schemars(range(min = 1e-6, max = 1e18))]
    pub below: f64,
}

impl Faults {
    pub(in crate::config) fn check(&self, origin: &Origin, channels: usize) -> Result<()> {
        for (name, listed) in [("dead", &self.dead), ("reversed", &self.reversed), ("noisy", &self.noisy)] {
            if let Some(channel) = listed.iter().find(|&&channel| channel > channels) {
                let cause = format!("there is no channel {channel}, only {channels}");
                return Err(origin.fault(&format!("survey.faults.{name}"), cause));
            }
        }
        Ok(())
    }
}

/// Each source with a receiver at each of `offsets` from it. Channels are numbered in the order of those.
pub(in crate::config) fn towed(grid: &Grid, sources: Vec<Point>, offsets: &[Point]) -> Result<Survey> {
    // Rounding lets shots share the receivers that coincide.
    let step = 2f64.powf((1e-7 * grid.spacing).log2().floor());
    let mut traces = Vec::with_capacity(sources.len() * offsets.len());
    for (shot, &source) in sources.iter().enumerate() {
        let place = |offset: &Point| std::array::from_fn(|axis| ((source[axis] + offset[axis]) / step).round() * step);
        let receivers: Vec<Point> = offsets.iter().map(place).collect();
        check_inside("receiver", &receivers, grid).map_err(|error| error.at(format!("behind source {}", shot + 1)))?;
        // The survey sorts its shots by position, and so is given their order in place of it.
        traces.extend(receivers.into_iter().map(|receiver| Trace {
            source: [0.0; 3],
            record: shot as i64,
            receiver,
            component: Default::default(),
        }));
    }
    let (mut survey, indices) = Survey::gather(grid.dimension, &traces);
    if survey.trace_count() < traces.len() {
        return Err(Error::input("two receivers of a towed spread coincide"));
    }
    (survey.sources, survey.provenance.channels) = (sources, vec![0; traces.len()]);
    indices
        .iter()
        .enumerate()
        .for_each(|(k, &trace)| survey.provenance.channels[trace] = (k % offsets.len()) as u32 + 1);
    Ok(survey)
}
