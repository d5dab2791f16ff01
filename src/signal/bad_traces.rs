//! Traces that were found to be bad.

use serde::{Deserialize, Serialize};

use crate::display::{brief, significant};

/// A trace, or all those of a shot, a channel or a receiver, with one fault.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BadTraces {
    /// What is wrong with them.
    pub fault: Fault,
    /// How many they are.
    pub traces: usize,
    /// What they have in common.
    #[serde(flatten)]
    pub place: Place,
}

/// What can be wrong with a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fault {
    /// It is all zero, or marked as dead.
    Dead,
    /// It is far fainter than its neighbours.
    Weak,
    /// It is louder than its neighbours, and unlike them.
    Noisy,
    /// Its largest sample stands alone.
    Spiky,
    /// Its peaks are cut flat.
    Clipped,
    /// It has the opposite sign to its neighbours.
    Reversed,
    /// It is unlike its neighbours, as if it were somewhere else.
    Misplaced,
    /// Its record ends before its arrivals do.
    CutShort,
}

/// Where some traces are. What they do not all share is `None`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// The number of the shot, from 1, as `data.exclude` takes it.
    pub shot: Option<usize>,
    /// The same for the channel.
    pub channel: Option<usize>,
    /// The position of the source.
    pub source: Option<Vec<f64>>,
    /// The position of the receiver.
    pub receiver: Option<Vec<f64>>,
    /// The least and the greatest offset.
    pub offsets: [f64; 2],
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let at = |point: &Vec<f64>| format!("at [{}]", point.iter().copied().map(brief).collect::<Vec<_>>().join(", "));
        let [near, far] = self.offsets.map(significant);
        let offsets =
            if near == far { format!("an offset of {near} m") } else { format!("offsets of {near} to {far} m") };
        let shot = self.shot.zip(self.source.as_ref()).map(|(number, source)| format!("shot {number} {}", at(source)));
        let channel = match (self.channel, &self.receiver) {
            (Some(number), Some(receiver)) => Some(format!("channel {number} {}", at(receiver))),
            (Some(number), None) => Some(format!("channel {number}, at {offsets}")),
            (None, receiver) => receiver.as_ref().map(|receiver| format!("the receiver {}", at(receiver))),
        };
        let parts: Vec<String> = shot.into_iter().chain(channel).collect();
        formatter.write_str(&if parts.is_empty() { offsets } else { parts.join(", ") })
    }
}
