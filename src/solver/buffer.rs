//! Aligned scratch memory that is recycled, so that an iteration does not go back to the allocator.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;
use num_complex::Complex;

use super::precision::{Real, zero};

/// Buffers of up to 2^RECYCLED lines are kept for reuse; larger ones are rare enough to map afresh.
const RECYCLED: usize = 17;
/// From this many lines on, an exact buffer is mapped, so that the system has it back as soon as it is freed.
const MAPPED: usize = 1 << 17;
/// How many idle buffers of one size a thread keeps.
const IDLE: usize = 6;

/// A cache line, which is also the widest vector.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u64; 8]);

thread_local! {
    static POOL: RefCell<[Vec<Vec<Line>>; RECYCLED + 1]> = RefCell::default();
}

enum Memory {
    Pooled(Vec<Line>),
    /// Of just the size that was asked for.
    Exact(Vec<Line>),
    Mapped(MmapMut),
}

/// Complex values whose first contents are arbitrary.
pub(crate) struct Buffer<T: Real = f64> {
    memory: Memory,
    len: usize,
    kind: PhantomData<T>,
}

impl<T: Real> Buffer<T> {
    pub const EMPTY: Self = Self { memory: Memory::Exact(Vec::new()), len: 0, kind: PhantomData };

    pub fn new(len: usize) -> Self {
        let capacity = Self::lines(len).next_power_of_two();
        let memory = match capacity.ilog2() as usize {
            class @ ..=RECYCLED => {
                let idle = POOL.with_borrow_mut(|pool| pool[class].pop());
                Memory::Pooled(idle.unwrap_or_else(|| vec![Line::zeroed(); capacity]))
            }
            _ => Memory::Mapped(map(Self::lines(len))),
        };
        Self { memory, len, kind: PhantomData }
    }

    /// Zeros, for what is kept so long that rounding its size up would be a waste.
    pub fn exact(len: usize) -> Self {
        let memory = match Self::lines(len) {
            lines @ ..MAPPED => Memory::Exact(vec![Line::zeroed(); lines]),
            lines => Memory::Mapped(map(lines)),
        };
        Self { memory, len, kind: PhantomData }
    }

    pub fn zeros(len: usize) -> Self {
        let mut buffer = Self::new(len);
        if let Memory::Pooled(_) = buffer.memory {
            buffer.fill(zero());
        }
        buffer
    }

    fn lines(len: usize) -> usize {
        (len * size_of::<Complex<T>>()).div_ceil(size_of::<Line>())
    }
}

/// Zeroed memory straight from the system, in huge pages where it has them: they spare most page faults.
fn map(lines: usize) -> MmapMut {
    let Ok(memory) = MmapMut::map_anon(lines * size_of::<Line>()) else {
        std::alloc::handle_alloc_error(std::alloc::Layout::array::<Line>(lines).expect("sizes are checked beforehand"))
    };
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    memory
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Self::Pooled(lines) = self {
            // The pool is gone if the thread is ending.
            let _ = POOL.try_with(|pool| {
                let idle = &mut pool.borrow_mut()[lines.len().ilog2() as usize];
                if idle.len() < IDLE {
                    idle.push(std::mem::take(lines));
                }
            });
        }
    }
}

impl<T: Real> Deref for Buffer<T> {
    type Target = [Complex<T>];

    #[inline]
    fn deref(&self) -> &[Complex<T>] {
        match &self.memory {
            Memory::Pooled(lines) | Memory::Exact(lines) => &bytemuck::cast_slice(lines)[..self.len],
            Memory::Mapped(bytes) => &bytemuck::cast_slice(bytes)[..self.len],
        }
    }
}

impl<T: Real> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Complex<T>] {
        match &mut self.memory {
            Memory::Pooled(lines) | Memory::Exact(lines) => &mut bytemuck::cast_slice_mut(lines)[..self.len],
            Memory::Mapped(bytes) => &mut bytemuck::cast_slice_mut(bytes)[..self.len],
        }
    }
}
