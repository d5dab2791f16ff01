//! The planner's choices. It sees only data misfits, and judges each trial at a frequency that the trial did not fit.
//!
//! This is straight-line code that asks the session for stages. A resumed run takes the same path through it, because
//! the session answers from its journal.

use super::{Strategies, follow, follow_by};
use crate::Result;
use crate::config::Overrides;
use crate::run::job::Request;
use crate::run::journal::Branch;
use crate::run::session::Session;
use crate::words::{hertz, percent, significant};

/// Under this misfit at the lowest frequency, no large part of the data can be half a cycle out.
const CLOSE: f64 = 0.3;
/// A stage that raises its own misfit by more than this factor has drifted.
const DRIFT: f64 = 1.1;

/// The best branch found, and what was chosen and why.
pub(in crate::run) fn plan(session: &mut Session, given: &Overrides) -> Result<(Branch, Vec<String>)> {
    let strategies = Strategies::new(&session.job.case, &session.job.observed.data, given);
    let decisions = vec![format!("The frequencies to choose from, one at a time: {}.", hertz(&strategies.rungs))];
    let mut search = Search { session, strategies, decisions };
    let opened = search.open()?;
    let swept = search.sweep(opened)?;
    Ok((search.climb(swept)?, search.decisions))
}

struct Search<'s, 'a> {
    session: &'s mut Session<'a>,
    strategies: Strategies<'s>,
    decisions: Vec<String>,
}

impl Search<'_, '_> {
    /// Gets out of cycle skipping, by whichever of two openings then predicts better.
    fn open(&mut self) -> Result<Branch> {
        let (start, [lowest, judge, _]) = (self.session.start(), self.strategies.judges());
        let misfit = self.score(&start, &lowest)?;
        let finding = format!("The start misfits the data at {} by {}", hertz(&lowest.frequencies), percent(misfit));
        if misfit < CLOSE {
            self.decisions.push(format!("{finding}, which is too little for cycle skipping, so no opening was tried."));
            return Ok(start);
        }
        let widened = follow(self.session, start.clone(), &self.strategies.widening(), "growing offsets")?;
        let relaxed = follow(self.session, start, &self.strategies.relaxing(), "smooth steps")?;
        let scores = [self.score(&widened, &judge)?, self.score(&relaxed, &judge)?];
        let growing = match self.strategies.reaches.first() {
            Some(&reach) => format!("offsets that grow from {} m", significant(reach)),
            None => "fine steps".into(),
        };
        let (winner, name) = if scores[0] <= scores[1] { (widened, "first") } else { (relaxed, "second") };
        self.decisions.push(format!(
            "{finding}, so two openings were tried. At {}, {growing} left a misfit of {}, and smooth steps on all \
             offsets {}. The run went on from the {name}.",
            hertz(&judge.frequencies),
            percent(scores[0]),
            percent(scores[1]),
        ));
        Ok(winner)
    }

    /// Goes over the low frequencies, where stages are cheap, and keeps a filling if that improves the prediction.
    fn sweep(&mut self, opened: Branch) -> Result<Branch> {
        let ([.., judge], sweep, filling) =
            (self.strategies.judges(), self.strategies.sweep(), self.strategies.filling());
        self.session.expect(&[&sweep[..], &filling, &self.strategies.climb()].concat())?;
        let swept = self.follow_warily(opened, &sweep, "sweep")?;
        if self.session.has_failed(&swept) {
            return Ok(swept);
        }
        let filled = follow(self.session, swept.clone(), &filling, "filling")?;
        let [before, after] = [self.score(&swept, &judge)?, self.score(&filled, &judge)?];
        self.decisions.push(format!(
            "Two more sweeps, the first with strong total variation, took the misfit at {} from {} to {}, and were {}.",
            hertz(&judge.frequencies),
            percent(before),
            percent(after),
            if after < before { "kept" } else { "undone" },
        ));
        Ok(if after < before { filled } else { swept })
    }

    fn climb(&mut self, swept: Branch) -> Result<Branch> {
        let requests = self.strategies.climb();
        self.session.expect(&requests)?;
        self.follow_warily(swept, &requests, "climb")
    }

    /// As `follow`, but a stage that drifts is rolled back and run again with more care.
    fn follow_warily(&mut self, branch: Branch, requests: &[Request], name: &str) -> Result<Branch> {
        follow_by(self.session, branch, requests, name, |session, branch, request, label| {
            let next = session.run(branch, request, label)?;
            let [before, after] = session.misfits(&next);
            if after <= DRIFT * before {
                return Ok(next);
            }
            let again = session.run(branch, &self.strategies.cautious(request), &format!("{label}, again"))?;
            let repeated = session.misfits(&again)[1];
            self.decisions.push(format!(
                "At {} the misfit drifted from {} to {}. Rolled back and run with capped steps, it ended at {}.",
                hertz(&request.frequencies),
                percent(before),
                percent(after),
                percent(repeated),
            ));
            Ok(if repeated < after { again } else { next })
        })
    }

    /// The misfit of a branch in a stage of no iterations. One that broke down loses to any other.
    fn score(&mut self, branch: &Branch, judge: &Request) -> Result<f64> {
        if self.session.has_failed(branch) {
            return Ok(f64::INFINITY);
        }
        let scored = self.session.run(branch, judge, "judging")?;
        Ok(self.session.misfits(&scored)[1])
    }
}
