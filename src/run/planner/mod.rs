//! Which stages run: the passes of a config as they are written, or a plan made from a band.

mod ladder;
mod search;
mod strategies;

pub(super) use ladder::{ladder, ladder_from};
pub(super) use search::plan;
pub(super) use strategies::Strategies;

use super::job::Request;
use super::journal::Branch;
use super::session::Session;
use crate::Result;
use crate::config::Pass;

/// The stages of some passes.
pub(super) fn requests_of(passes: &[Pass]) -> Vec<Request> {
    let of_pass = |pass: &Pass| {
        pass.frequencies
            .iter()
            .map(|group| Request { frequencies: group.clone(), settings: pass.settings.clone() })
            .collect::<Vec<_>>()
    };
    passes.iter().flat_map(of_pass).collect()
}

/// Runs `requests` in turn from `branch`, up to a stage that breaks down. `name` starts the label of each.
pub(super) fn follow(session: &mut Session, branch: Branch, requests: &[Request], name: &str) -> Result<Branch> {
    follow_by(session, branch, requests, name, Session::run)
}

/// The same, with `run` to take each step.
fn follow_by<'a>(
    session: &mut Session<'a>,
    mut branch: Branch,
    requests: &[Request],
    name: &str,
    mut run: impl FnMut(&mut Session<'a>, &Branch, &Request, &str) -> Result<Branch>,
) -> Result<Branch> {
    for (index, request) in requests.iter().enumerate() {
        if session.has_failed(&branch) {
            break;
        }
        branch = run(session, &branch, request, &format!("{name} {} of {}", index + 1, requests.len()))?;
    }
    Ok(branch)
}
