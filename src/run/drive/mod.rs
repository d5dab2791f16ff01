//! Running stages, remembering each, and keeping the checkpoint and the folder of a run.

pub(super) mod checkpoint;
mod fingerprint;
mod folder;
mod hooks;
mod journal;
mod session;
mod state;

pub(super) use folder::Claim;
pub(super) use hooks::admit_hooks;
pub(super) use journal::{Branch, Entry};
pub(super) use session::Session;
pub(super) use state::RunState;
