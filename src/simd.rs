//! Plain loops, compiled for each kind of processor.

/// Runs `work` with the widest vector instructions that this processor has. It must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}
