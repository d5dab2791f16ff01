//! Frequency continuation: one frequency at a time, with the initial stages that get out of cycle skipping.
//!
//! Each trial is judged by its misfit at the next frequency up, which it has not fitted.

use super::recipes::{CLOSE, DRIFT, FITTED, GAIN};
use super::strategies::Strategies;
use crate::Result;
use crate::display::{hertz, percent, significant};
use crate::run::drive::{Branch, Session};
use crate::run::job::Request;
use crate::run::judge::Scorer;

/// A session, the strategies that it may be asked for, and what has been decided.
pub(super) struct Planner<'s, 'a> {
    pub session: &'s mut Session<'a>,
    pub strategies: Strategies<'s>,
    pub decisions: Vec<String>,
}

impl Planner<'_, '_> {
    /// Gets out of cycle skipping, by whichever of two kinds of initial stage then predicts better.
    pub fn initial_stages(&mut self) -> Result<Branch> {
        let (start, [lowest, judge, _]) = (self.session.start(), self.strategies.judges());
        let misfit = self.misfit(&start, &lowest)?;
        let finding = format!("The start misfits the data at {} by {}", hertz(&lowest.frequencies), percent(misfit));
        if misfit < CLOSE {
            self.decisions
                .push(format!("{finding}, which is too little for cycle skipping, so no initial stage was tried."));
            return Ok(start);
        }
        let by_offsets =
            self.session.follow(start.clone(), &self.strategies.offset_continuation(), "growing offsets")?;
        let first = self.misfit(&by_offsets, &judge)?;
        if judge.frequencies == lowest.frequencies && first < FITTED {
            self.decisions
                .push(format!("{finding}. Growing offsets left {}, so nothing else was tried.", percent(first)));
            return Ok(by_offsets);
        }
        let relaxed = self.session.follow(start.clone(), &self.strategies.relaxation(), "smooth steps")?;
        let scores = [first, self.misfit(&relaxed, &judge)?];
        let growing = match self.strategies.offset_limits.first() {
            Some(&limit) => format!("offsets that grow from {} m", significant(limit)),
            None => "fine steps".into(),
        };
        let before = self.misfit(&start, &judge)?;
        let (winner, name) = match choose_initial_stages(before, scores) {
            Some(0) => (by_offsets, "first"),
            Some(_) => (relaxed, "second"),
            None => (start, "start, since neither did much better"),
        };
        self.decisions.push(format!(
            "{finding}, so two kinds of initial stage were tried. At {}, where the start leaves a misfit of {}, {growing} {}, and \
             smooth steps on all offsets {}. The run went on from the {name}.",
            hertz(&judge.frequencies),
            percent(before),
            outcome(scores[0]),
            outcome(scores[1]),
        ));
        Ok(winner)
    }

    /// Goes over the low frequencies, where stages are cheap, and keeps a total-variation pass if that improves the prediction.
    fn invert_low_frequencies(&mut self, initial: Branch) -> Result<Branch> {
        let ([.., judge], low_pass, variation_pass) =
            (self.strategies.judges(), self.strategies.low_frequency_pass(), self.strategies.total_variation_pass());
        self.session.expect(&[&low_pass[..], &variation_pass, &self.strategies.high_frequency_pass()].concat());
        let plain = self.run_with_rollback(initial, &low_pass, "low-frequency pass, stage")?;
        if self.session.has_failed(&plain) {
            return Ok(plain);
        }
        let blocky = self.session.follow(plain.clone(), &variation_pass, "total-variation pass, stage")?;
        let [before, after] = [self.misfit(&plain, &judge)?, self.misfit(&blocky, &judge)?];
        self.decisions.push(format!(
            "Two more low-frequency passes, the first with strong total variation, began with a misfit of {} at {}, {}, and were {}.",
            percent(before),
            hertz(&judge.frequencies),
            outcome(after),
            if after < before { "kept" } else { "undone" },
        ));
        Ok(if after < before { blocky } else { plain })
    }

    /// All that follows the initial stages.
    pub fn continue_in_frequency(&mut self, initial: Branch) -> Result<Branch> {
        let (plain, high_pass) = (self.invert_low_frequencies(initial)?, self.strategies.high_frequency_pass());
        self.session.expect(&high_pass);
        self.run_with_rollback(plain, &high_pass, "high-frequency pass, stage")
    }

    /// A stage that drifts is rolled back and run again with more care, and left out if it drifts again.
    pub fn run_with_rollback(&mut self, branch: Branch, requests: &[Request], name: &str) -> Result<Branch> {
        self.session.follow_by(branch, requests, name, |session, branch, request, label| {
            let next = session.run(branch, request, label)?;
            let [before, after] = session.misfits(&next);
            if after <= DRIFT * before {
                return Ok(next);
            }
            let again = session.run(branch, &self.strategies.cautious(request), &format!("{label}, again"))?;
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

    /// The misfit of a branch in a stage of no iterations. One that broke down loses to any other.
    fn misfit(&self, branch: &Branch, judge: &Request) -> Result<f64> {
        if self.session.has_failed(branch) {
            return Ok(f64::INFINITY);
        }
        Ok(Scorer(&self.session.state).score(judge, &branch.model)?.score.misfit)
    }
}

/// What became of a trial with this misfit.
fn outcome(misfit: f64) -> String {
    if misfit.is_finite() { format!("left {}", percent(misfit)) } else { "broke down".into() }
}

/// Which of two trials to go on from. The better of two failures is no choice.
fn choose_initial_stages(start: f64, [first, second]: [f64; 2]) -> Option<usize> {
    (first.min(second) <= GAIN * start).then_some(usize::from(second < first))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn initial_stages_must_beat_the_other_and_the_start() {
        assert_eq!(choose_initial_stages(0.9, [0.3, 0.5]), Some(0));
        assert_eq!(choose_initial_stages(0.9, [f64::INFINITY, 0.5]), Some(1));
        assert_eq!(choose_initial_stages(0.97, [0.96, 0.94]), None);
    }
}
