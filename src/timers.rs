//! Counts of the work done, and where the time went.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use serde::{Deserialize, Serialize};

/// What the time is booked to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Phase {
    Data,
    SetUp,
    Factorization,
    Solves,
    FormingQ,
    DataSpace,
    Correlation,
    ModelStep,
    Scoring,
    Checkpoints,
}

/// What went less well than it should, and is worth a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Incident {
    /// A shot's conjugate gradients in data space stopped short of their tolerance.
    UnfinishedCg,
    /// Sparse LU had to stand in for the solver that was asked for.
    FallbackToLu,
    /// Exact factors had to stand in for those of single precision, or compressed ones.
    MovedToDouble,
}

impl Incident {
    pub const ALL: [Self; 3] = [Self::UnfinishedCg, Self::FallbackToLu, Self::MovedToDouble];
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub factorizations: usize,
    pub scoring_factorizations: usize,
    pub solves: usize,
    pub seconds: BTreeMap<Phase, f64>,
    #[serde(default)]
    pub incidents: BTreeMap<Incident, usize>,
}

/// Phases nest; the time of an inner one is not booked to the outer, except that scoring keeps all of its own.
#[derive(Default)]
pub(crate) struct Timers(Mutex<(Tally, Option<(Phase, Instant)>)>);

impl Timers {
    fn lock(&self) -> MutexGuard<'_, (Tally, Option<(Phase, Instant)>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn tally(&self) -> Tally {
        self.lock().0.clone()
    }

    pub fn restore(&self, tally: Tally) {
        self.lock().0 = tally;
    }

    /// Books the time until the guard is dropped to `phase`.
    #[must_use]
    pub fn enter(&self, phase: Phase) -> impl Drop + '_ {
        let phase = if self.is_scoring() { Phase::Scoring } else { phase };
        Booking { timers: self, outer: self.switch(Some(phase)) }
    }

    fn switch(&self, phase: Option<Phase>) -> Option<Phase> {
        let (tally, current) = &mut *self.lock();
        let (outer, since) = std::mem::replace(current, phase.map(|phase| (phase, Instant::now())))?;
        *tally.seconds.entry(outer).or_default() += since.elapsed().as_secs_f64();
        Some(outer)
    }

    fn is_scoring(&self) -> bool {
        self.lock().1.is_some_and(|(phase, _)| phase == Phase::Scoring)
    }

    pub fn count_factorizations(&self, count: usize) {
        let scoring = self.is_scoring();
        let tally = &mut self.lock().0;
        *(if scoring { &mut tally.scoring_factorizations } else { &mut tally.factorizations }) += count;
    }

    pub fn count(&self, incident: Incident, count: usize) {
        if count > 0 {
            let mut state = self.lock();
            let total = state.0.incidents.entry(incident).or_default();
            *total = total.saturating_add(count);
        }
    }

    pub fn count_solves(&self, count: usize) {
        if !self.is_scoring() {
            self.lock().0.solves += count;
        }
    }
}

struct Booking<'a> {
    timers: &'a Timers,
    outer: Option<Phase>,
}

impl Drop for Booking<'_> {
    fn drop(&mut self) {
        self.timers.switch(self.outer);
    }
}
