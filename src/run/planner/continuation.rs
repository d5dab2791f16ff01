//! Running the legs of a strategy, and the initial stages that get out of cycle skipping.
//!
//! A choice is made by the misfit at the next frequency up, which neither side has fitted.

use super::recipes::DRIFT;
use super::stages::Stages;
use super::strategies::Strategy;
use crate::Result;
use crate::display::{hertz, percent, significant};
use crate::run::drive::{Branch, Session};
use crate::run::job::Request;
use crate::run::judge::{CLOSE, Measured, Scorer};

/// A session, the stages that it may be asked for, and what has been decided.
pub(super) struct Planner<'s, 'a> {
    pub session: &'s mut Session<'a>,
    pub stages: Stages<'s>,
    pub decisions: Vec<String>,
}

impl Planner<'_, '_> {
    /// Gets out of cycle skipping, by whichever of two kinds of initial stage then predicts better.
    pub fn initial_stages(&mut self) -> Result<Branch> {
        let (start, [lowest, judge, _]) = (self.session.start(), self.stages.judges());
        let misfit = self.misfit(&start, &lowest)?.value;
        let finding = format!("The initial model's misfit at {} is {}", hertz(&lowest.frequencies), percent(misfit));
        if misfit < CLOSE {
            self.decisions
                .push(format!("{finding}, which is too little for cycle skipping, so no initial stage was tried."));
            return Ok(start);
        }
        let by_offsets =
            self.session.follow(start.clone(), &self.stages.offset_continuation(), "offset continuation")?;
        let relaxed = self.session.follow(start.clone(), &self.stages.relaxation(), "smooth steps")?;
        let before = self.misfit(&start, &judge)?;
        let scores = [self.misfit(&by_offsets, &judge)?, self.misfit(&relaxed, &judge)?];
        let growing = match self.stages.offset_limits.first() {
            Some(&limit) => format!("offsets that grow from {} m", significant(limit)),
            None => "fine steps".into(),
        };
        let (winner, name) = match choose_initial_stages(before, scores) {
            Some(0) => (by_offsets, "first"),
            Some(_) => (relaxed, "second"),
            None => (start, "initial model, since neither did better"),
        };
        self.decisions.push(format!(
            "{finding}, so two kinds of initial stage were tried. At {}, where it is {}, {growing} {}, and smooth steps on \
             all offsets {}. The run went on from the {name}.",
            hertz(&judge.frequencies),
            percent(before.value),
            outcome(scores[0]),
            outcome(scores[1]),
        ));
        Ok(winner)
    }

    /// `branch` after the legs of `strategy`.
    pub fn follow(&mut self, strategy: &Strategy, mut branch: Branch) -> Result<Branch> {
        self.session.expect(&strategy.stages());
        for leg in &strategy.legs {
            let Some(test) = leg.test.as_ref().filter(|_| !self.session.has_failed(&branch)) else {
                branch = self.run_with_rollback(branch, &leg.stages, leg.name)?;
                continue;
            };
            let further = self.session.follow(branch.clone(), &leg.stages, leg.name)?;
            let [before, after] = [self.misfit(&branch, test)?, self.misfit(&further, test)?];
            self.decisions.push(format!(
                "The {} began with a misfit of {} at {}, {}, and was {}.",
                leg.name.trim_end_matches(", stage"),
                percent(before.value),
                hertz(&test.frequencies),
                outcome(after),
                if after.beats(before) { "kept" } else { "undone" },
            ));
            branch = if after.beats(before) { further } else { branch };
        }
        Ok(branch)
    }

    /// A stage that drifts is rolled back and run again with more care, and left out if it drifts again.
    fn run_with_rollback(&mut self, branch: Branch, requests: &[Request], name: &str) -> Result<Branch> {
        self.session.follow_by(branch, requests, name, |session, branch, request, label| {
            let next = session.run(branch, request, label)?;
            let [before, after] = session.misfits(&next);
            if after <= DRIFT * before {
                return Ok(next);
            }
            let again = session.run(branch, &self.stages.cautious(request), &format!("{label}, again"))?;
            let repeated = session.misfits(&again)[1];
            let is_kept = repeated <= DRIFT * before;
            self.decisions.push(format!(
                "At {} the misfit drifted from {} to {}. Rolled back and run with capped steps, it ended at {}{}.",
                hertz(&request.frequencies),
                percent(before),
                percent(after),
                percent(repeated),
                if is_kept { "" } else { ", so the stage was left out" },
            ));
            Ok(if is_kept { again } else { branch.clone() })
        })
    }

    /// The misfit of a branch in a stage of no iterations.
    fn misfit(&self, branch: &Branch, judge: &Request) -> Result<Measured> {
        if self.session.has_failed(branch) {
            return Ok(Measured::FAILED);
        }
        Ok(Scorer(&self.session.state).score(judge, &branch.model)?.misfit)
    }
}

/// What became of a trial with this misfit.
fn outcome(misfit: Measured) -> String {
    if misfit == Measured::FAILED { "broke down".into() } else { format!("left {}", percent(misfit.value)) }
}

/// Which of two trials to go on from. The better of two failures is no choice.
fn choose_initial_stages(start: Measured, trials: [Measured; 2]) -> Option<usize> {
    Some(usize::from(trials[1].value < trials[0].value)).filter(|&better| trials[better].beats(start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn initial_stages_must_beat_the_other_and_the_start() {
        let misfit = |value| Measured { value, standard_error: 0.04 };
        assert_eq!(choose_initial_stages(misfit(0.9), [0.3, 0.5].map(misfit)), Some(0));
        assert_eq!(choose_initial_stages(misfit(0.9), [Measured::FAILED, misfit(0.5)]), Some(1));
        assert_eq!(choose_initial_stages(misfit(0.97), [0.96, 0.94].map(misfit)), None);
    }
}
