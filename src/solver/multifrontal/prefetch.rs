//! Asking the processor for memory before it is needed.
//!
//! A sweep takes turns at reading short runs of memory and at arithmetic, so it would wait for each run.

use std::collections::VecDeque;
use std::ops::Range;

const LINE: usize = 64;
/// Runs that have waited behind so many others have been used by now.
const MOST_RUNS: usize = 12;

/// A queue of memory that will soon be used. It holds addresses, which are only ever hints.
#[derive(Default)]
pub(super) struct Prefetcher {
    runs: VecDeque<Range<usize>>,
}

impl Prefetcher {
    #[inline]
    pub fn push<T>(&mut self, values: &[T]) {
        if self.runs.len() == MOST_RUNS {
            self.runs.pop_front();
        }
        self.runs.push_back(addresses(values));
    }

    /// Asks for the next cache lines. Many at once would stall the arithmetic that they should overlap.
    #[inline(always)]
    pub fn fetch(&mut self, lines: usize) {
        let mut bytes = lines * LINE;
        while let Some(run) = self.runs.front_mut() {
            let taken = run.len().min(bytes);
            request(run.start..run.start + taken);
            (run.start, bytes) = (run.start + taken, bytes - taken);
            if run.start < run.end {
                return;
            }
            self.runs.pop_front();
        }
    }
}

/// Asks for all of `values` at once.
#[inline]
pub(super) fn prefetch<T>(values: &[T]) {
    request(addresses(values));
}

/// In whole cache lines.
#[inline(always)]
fn addresses<T>(values: &[T]) -> Range<usize> {
    let Range { start, end } = values.as_ptr_range();
    start.addr() / LINE * LINE..end.addr().next_multiple_of(LINE)
}

#[inline(always)]
fn request(addresses: Range<usize>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        for address in addresses.step_by(LINE) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(std::ptr::without_provenance(address));
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = addresses;
}
