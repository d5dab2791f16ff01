//! How a stage stays within its memory.

use crate::config::Case;
use crate::display;
use crate::inversion::{Settings, Sizes};
use crate::solver::{Factoring, PANEL_WIDTH, Precision, SolverKind};

/// The most that `al` spends on keeping wavefields that it could solve for again.
const KEPT_BYTES: f64 = (1u64 << 30) as f64;
/// The program itself, the threads' stacks and the packing buffers of the matrix products.
pub(super) const BASE_BYTES: f64 = 40e6;
/// A complex value of a trace, and whether it is live.
pub(super) const VALUE_BYTES: usize = 17;

/// What the allocator keeps of a plan's many unlike stages, beside the largest of them, which needs so many bytes.
pub(super) fn left_by_trials(largest: f64) -> f64 {
    (0.25 * largest).min(60e6)
}

/// How a stage uses memory.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub factoring: Factoring,
    pub block_width: usize,
    pub kept_blocks: usize,
    pub bytes: f64,
    /// What is left at each frequency, should other factors have to stand in.
    pub spare: f64,
}

impl Budget {
    /// Whole blocks, and no regard for memory.
    pub fn unlimited(factoring: Factoring) -> Self {
        Self { factoring, block_width: PANEL_WIDTH, kept_blocks: 0, bytes: 0.0, spare: f64::INFINITY }
    }

    /// The fastest way that needs at most `limit` bytes, or else the smallest way.
    pub fn fit(sizes: &Sizes, settings: &Settings, limit: f64) -> Self {
        let with = |block_width, kept_blocks| {
            let bytes = sizes.memory(settings, block_width, kept_blocks);
            let (factoring, spare) = (settings.factoring(sizes.factoring), (limit - bytes) / sizes.frequencies as f64);
            Self { factoring, block_width, kept_blocks, bytes, spare }
        };
        let widths = std::iter::successors(Some(PANEL_WIDTH), |width| Some(width / 2).filter(|&half| half > 0));
        let lean = widths.map(|width| with(width, 0)).find(|budget| budget.bytes <= limit).unwrap_or(with(1, 0));
        let richer =
            (1..=sizes.shots.div_ceil(lean.block_width) + sizes.spreads).map(|kept| with(lean.block_width, kept));
        richer.take_while(|budget| budget.bytes <= limit.min(lean.bytes + KEPT_BYTES)).last().unwrap_or(lean)
    }
}

/// The least change to `[solver]` with which work that needs these `bytes` would be within `limit`, to end a refusal.
pub(super) fn solver_that_fits(given: Factoring, limit: f64, bytes: impl Fn(Factoring) -> f64) -> String {
    let kind = if given.kind == SolverKind::FaerLu { SolverKind::Multifrontal } else { given.kind };
    let compressions = [0.0, 1e-5, 1e-4].into_iter().filter(|&compression| compression >= given.compression);
    let mut leaner =
        compressions.map(|compression| Factoring { kind, precision: Precision::Single, compression, ..given });
    let Some(found) = leaner.find(|&factoring| bytes(factoring) <= limit) else { return String::new() };
    let settings = [
        (kind != given.kind).then(|| "the multifrontal solver".to_owned()),
        Some("solver.precision = \"single\"".to_owned()),
        (found.compression > 0.0).then(|| format!("solver.compression = {:e}", found.compression)),
    ];
    let settings: Vec<String> = settings.into_iter().flatten().collect();
    format!(". It would fit with {} ({})", settings.join(" and "), display::bytes(bytes(found)))
}

/// The other end of a refusal for want of room for factors, if the time domain has the waves of `case`.
pub(super) fn time_domain_advice(case: &Case) -> &'static str {
    if case.could_step_in_time() { ". With solver.domain = \"time\", gathers in time need no factors" } else { "" }
}
