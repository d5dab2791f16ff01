use super::job::Request;
use super::journal::Branch;
use super::session::Session;
use crate::Result;
use crate::config::{Overrides, Pass};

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

/// Runs the passes as they are written, up to a stage that breaks down.
pub(super) fn follow(session: &mut Session, passes: &[Pass]) -> Result<Branch> {
    let (mut branch, requests) = (session.start(), requests_of(passes));
    for (index, request) in requests.iter().enumerate() {
        branch = session.run(&branch, request, &format!("stage {} of {}", index + 1, requests.len()))?;
        if session.last(&branch).is_some_and(|entry| entry.failure.is_some()) {
            break;
        }
    }
    Ok(branch)
}

pub(super) fn ladder(band: [f64; 2], _held: Option<Vec<f64>>) -> Result<Vec<f64>> {
    Ok(band.to_vec())
}
pub(super) fn outline(ladder: &[f64], given: &Overrides) -> Vec<Request> {
    ladder.iter().map(|&f| Request { frequencies: vec![f], settings: given.apply(Default::default()) }).collect()
}
pub(super) fn plan(session: &mut Session, _given: &Overrides) -> Result<(Branch, Vec<String>)> {
    Ok((session.start(), Vec::new()))
}
