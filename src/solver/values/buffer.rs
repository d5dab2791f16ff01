//! Aligned scratch memory that is recycled, so that an iteration does not go back to the allocator.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};
use num_complex::Complex;

use super::mapping::Mapping;
use super::precision::{Real, zero};

/// Buffers of up to 2^RECYCLED lines are kept for reuse; larger ones are mapped.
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
    Mapped(Mapping),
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
            _ => Memory::Mapped(Mapping::recycled(Self::lines(len) * size_of::<Line>())),
        };
        Self { memory, len, kind: PhantomData }
    }

    /// Zeros, for what is kept so long that rounding its size up would be a waste.
    pub fn exact(len: usize) -> Self {
        let memory = match Self::lines(len) {
            lines @ ..MAPPED => Memory::Exact(vec![Line::zeroed(); lines]),
            lines => Memory::Mapped(Mapping::exact(lines * size_of::<Line>())),
        };
        Self { memory, len, kind: PhantomData }
    }

    pub fn zeros(len: usize) -> Self {
        let mut buffer = Self::new(len);
        if !matches!(&buffer.memory, Memory::Mapped(mapping) if mapping.is_zero) {
            buffer.fill(zero());
        }
        buffer
    }

    fn lines(len: usize) -> usize {
        (len * size_of::<Complex<T>>()).div_ceil(size_of::<Line>())
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::Recycling;

    #[test]
    fn zeros_are_zero_in_memory_that_was_used_before() {
        let _recycling = Recycling::begin();
        for len in [1000, 600_000] {
            Buffer::<f64>::new(len).fill(Complex::ONE);
            assert!(Buffer::<f64>::zeros(len).iter().all(|value| *value == Complex::ZERO));
        }
    }
}
