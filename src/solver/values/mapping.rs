//! Large memory, straight from the system. A run keeps it from stage to stage, since fresh pages are slow to come by.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

use memmap2::MmapMut;

/// Mappings of up to so many bytes are kept, and that many of them. Beside the work on a larger one, its pages cost little.
const LARGEST_KEPT: usize = 1 << 26;
const MOST_KEPT: usize = 8;

struct Spares {
    /// How many [`Recycling`] guards there are.
    guards: usize,
    idle: Vec<MmapMut>,
}

static SPARES: Mutex<Spares> = Mutex::new(Spares { guards: 0, idle: Vec::new() });

fn spares() -> MutexGuard<'static, Spares> {
    SPARES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While one of these lives, freed mappings wait to be used again.
pub(crate) struct Recycling(());

impl Recycling {
    pub fn begin() -> Self {
        spares().guards += 1;
        Self(())
    }
}

impl Drop for Recycling {
    fn drop(&mut self) {
        let mut spares = spares();
        spares.guards -= 1;
        spares.idle.clear();
    }
}

pub(crate) struct Mapping {
    /// `None` only while it is dropped.
    bytes: Option<MmapMut>,
    may_be_kept: bool,
    pub is_zero: bool,
}

impl Mapping {
    /// Zeros, which the system has back as soon as they are freed.
    pub fn exact(bytes: usize) -> Self {
        // What lies idle must not add to the peak.
        spares().idle.clear();
        let Ok(memory) = MmapMut::map_anon(bytes) else {
            std::alloc::handle_alloc_error(
                std::alloc::Layout::array::<u8>(bytes).expect("sizes are checked beforehand"),
            )
        };
        // Huge pages spare most page faults.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Self { bytes: Some(memory), may_be_kept: false, is_zero: true }
    }

    /// At least so many bytes, of arbitrary contents.
    pub fn recycled(bytes: usize) -> Self {
        let mut spares = spares();
        let may_be_kept = spares.guards > 0 && bytes <= LARGEST_KEPT;
        spares.idle.sort_by_key(|idle| idle.len());
        if let Some(index) = spares.idle.iter().position(|idle| idle.len() >= bytes) {
            return Self { bytes: Some(spares.idle.remove(index)), may_be_kept, is_zero: false };
        }
        drop(spares);
        // The next stage is mostly a little larger, and pages that are never touched take no memory.
        let mut fresh = Self::exact(if may_be_kept { bytes.next_power_of_two() } else { bytes });
        fresh.may_be_kept = may_be_kept;
        fresh
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        let mut spares = spares();
        if self.may_be_kept && spares.guards > 0 && spares.idle.len() < MOST_KEPT {
            spares.idle.extend(self.bytes.take());
        }
    }
}

impl Deref for Mapping {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.bytes.as_deref().unwrap_or_default()
    }
}

impl DerefMut for Mapping {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        self.bytes.as_deref_mut().unwrap_or_default()
    }
}
