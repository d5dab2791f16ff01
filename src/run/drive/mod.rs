//! Running stages, remembering each, and keeping the checkpoint and the folder of a run.

pub(super) mod checkpoint;
mod fingerprint;
mod folder;
mod journal;
mod ledger;
mod session;

pub(super) use folder::Claim;
pub(super) use journal::{Branch, Entry};
pub(super) use ledger::Ledger;
pub(super) use session::Session;
