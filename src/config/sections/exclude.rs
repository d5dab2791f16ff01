//! `data.exclude`: shots and channels that the user leaves out.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Error, Pick, Result, Survey};

/// Shots and channels to leave out, counted from 1.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct Exclude {
    /// The shots, in the order of the files and their records.
    #[schemars(with = "Option<Vec<usize>>", inner(range(min = 1, max = 1_000_000_000)))]
    shots: Option<BTreeSet<usize>>,
    /// The channels, in every shot. In frequency-domain and synthetic data they are the receivers.
    #[schemars(with = "Option<Vec<usize>>", inner(range(min = 1, max = 1_000_000_000)))]
    channels: Option<BTreeSet<usize>>,
}

impl Exclude {
    /// Whether a trace of `survey`, which belongs to `shot`, is left out.
    pub fn covers(&self, survey: &Survey, shot: usize, trace: usize) -> bool {
        self.names(survey.shot_number(shot), survey.channel_number(trace))
    }

    /// The same, by the user's numbers.
    pub fn names(&self, shot: usize, channel: usize) -> bool {
        let lists = |list: &Option<BTreeSet<usize>>, number| list.as_ref().is_some_and(|list| list.contains(&number));
        lists(&self.shots, shot) || lists(&self.channels, channel)
    }

    pub fn shots(&self) -> BTreeSet<usize> {
        self.shots.clone().unwrap_or_default()
    }

    /// Names a number that no pick has.
    pub(in crate::config) fn absent_from(&self, picks: &[Pick]) -> Option<Error> {
        let shots = check_listed("shot", &self.shots, picks.iter().map(|pick| pick.shot));
        shots.and(check_listed("channel", &self.channels, picks.iter().map(|pick| pick.channel))).err()
    }

    /// Refuses a number that `survey` does not have, and lists that leave nothing.
    pub(in crate::config) fn check(&self, survey: &Survey) -> Result<()> {
        let shots = (0..survey.sources.len()).map(|shot| survey.shot_number(shot));
        check_listed("shot", &self.shots, shots)?;
        check_listed("channel", &self.channels, (0..survey.trace_count()).map(|trace| survey.channel_number(trace)))?;
        let mut traces = survey.pairs().enumerate();
        if *self != Self::default() && traces.all(|(trace, (shot, _))| self.covers(survey, shot, trace)) {
            return Err(Error::input("no trace is left"));
        }
        Ok(())
    }
}

fn check_listed(noun: &str, listed: &Option<BTreeSet<usize>>, held: impl Iterator<Item = usize>) -> Result<()> {
    let Some(listed) = listed else { return Ok(()) };
    let held: BTreeSet<usize> = held.collect();
    let Some(absent) = listed.difference(&held).next() else { return Ok(()) };
    let [first, last] = [held.first(), held.last()].map(|end| end.copied().unwrap_or(0));
    Err(Error::input(format!("there is no {noun} {absent}; the {noun}s run from {first} to {last}")))
}
