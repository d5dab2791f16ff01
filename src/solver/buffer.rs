//! Aligned scratch memory that is recycled, so that an iteration does not go back to the allocator.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;

use crate::C64;

/// Buffers of up to 2^RECYCLED values are kept for reuse; larger ones are rare enough to map afresh.
const RECYCLED: usize = 19;
/// How many idle buffers of one size a thread keeps.
const IDLE: usize = 6;

/// A cache line, which is also the widest vector.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([C64; 4]);

thread_local! {
    static POOL: RefCell<[Vec<Vec<Line>>; RECYCLED + 1]> = RefCell::default();
}

enum Memory {
    Pooled(Vec<Line>),
    Mapped(MmapMut),
}

/// Complex values whose first contents are arbitrary.
pub(crate) struct Buffer {
    memory: Memory,
    len: usize,
}

impl Buffer {
    pub const EMPTY: Self = Self { memory: Memory::Pooled(Vec::new()), len: 0 };

    pub fn new(len: usize) -> Self {
        let capacity = len.max(4).next_power_of_two();
        let class = capacity.ilog2() as usize;
        if class > RECYCLED {
            return Self { memory: Memory::Mapped(map(len)), len };
        }
        let lines = POOL.with_borrow_mut(|pool| pool[class].pop());
        Self { memory: Memory::Pooled(lines.unwrap_or_else(|| vec![Line::zeroed(); capacity / 4])), len }
    }

    pub fn zeros(len: usize) -> Self {
        let mut buffer = Self::new(len);
        if let Memory::Pooled(_) = buffer.memory {
            buffer.fill(C64::ZERO);
        }
        buffer
    }
}

/// Zeroed memory straight from the system, in huge pages where it has them: they spare most page faults.
fn map(len: usize) -> MmapMut {
    let Ok(memory) = MmapMut::map_anon(len * size_of::<C64>()) else {
        std::alloc::handle_alloc_error(std::alloc::Layout::array::<C64>(len).expect("sizes are checked beforehand"))
    };
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    memory
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Memory::Pooled(lines) = &mut self.memory
            && !lines.is_empty()
        {
            let class = (4 * lines.len()).ilog2() as usize;
            // The pool is gone if the thread is ending.
            let _ = POOL.try_with(|pool| {
                let idle = &mut pool.borrow_mut()[class];
                if idle.len() < IDLE {
                    idle.push(std::mem::take(lines));
                }
            });
        }
    }
}

impl Deref for Buffer {
    type Target = [C64];

    #[inline]
    fn deref(&self) -> &[C64] {
        match &self.memory {
            Memory::Pooled(lines) => &bytemuck::cast_slice(lines)[..self.len],
            Memory::Mapped(bytes) => bytemuck::cast_slice(bytes),
        }
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [C64] {
        match &mut self.memory {
            Memory::Pooled(lines) => &mut bytemuck::cast_slice_mut(lines)[..self.len],
            Memory::Mapped(bytes) => bytemuck::cast_slice_mut(bytes),
        }
    }
}
