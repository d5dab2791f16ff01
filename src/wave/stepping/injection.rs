//! Sources at every step, interpolated from the samples round it.

use std::ops::Range;

use pulp::Simd;

use super::kernel::{Aligned, Stencil, vectors, vectors_mut};
use super::mesh::{BLOCK, Mesh};
use crate::solver::Real;
use crate::wave::acoustic::Interpolation;

/// The samples that give the source of a step.
pub(super) const TAPS: usize = 8;
/// The ω Δt between samples up to which they give it to about 0.1 %.
const BAND: f64 = 1.8;

/// For each step from one sample to the next, the weights of the samples from three before that one on.
pub(super) fn weights_of_steps(stride: usize) -> Vec<[f64; TAPS]> {
    let of_step = |step: usize| {
        let mut weights = [0.0; TAPS];
        for (sample, weight) in Interpolation::new(BAND).value(step as f64 / stride as f64) {
            weights[(sample + TAPS as isize / 2 - 1) as usize] = weight;
        }
        weights
    };
    (0..stride).map(of_step).collect()
}

/// The last [`TAPS`] samples of the source, in only those blocks of nodes that have any.
pub(super) struct Injection<T> {
    /// Consecutive nodes, each with the place of the first in a sample.
    runs: Vec<(Range<usize>, usize)>,
    /// That place for each block of the mesh.
    places: Vec<usize>,
    size: usize,
    samples: Aligned<T>,
}

impl<T: Real> Injection<T> {
    pub fn new() -> Self {
        Self { runs: Vec::new(), places: Vec::new(), size: 0, samples: Aligned::zeros(0) }
    }

    /// Starts afresh, with a source in the blocks that `is_used`.
    pub fn reset(&mut self, mesh: &Mesh, is_used: &[bool]) {
        self.runs.clear();
        self.places.resize(is_used.len(), 0);
        self.size = 0;
        for block in (0..is_used.len()).filter(|&block| is_used[block]) {
            match self.runs.last_mut() {
                // Threads share out whole planes.
                Some((run, _)) if run.end == block * BLOCK && !run.end.is_multiple_of(mesh.strides[2]) => {
                    run.end += BLOCK
                }
                _ => self.runs.push((block * BLOCK..(block + 1) * BLOCK, self.size)),
            }
            (self.places[block], self.size) = (self.size, self.size + BLOCK);
        }
        // Samples that lay a whole number of pages apart would compete for the same few lines of the cache.
        self.size = ((self.size / BLOCK) | 1) * BLOCK;
        if self.samples.len() < TAPS * self.size {
            self.samples = Aligned::zeros(TAPS * self.size);
        } else {
            bytemuck::fill_zeroes(&mut self.samples[..TAPS * self.size]);
        }
    }

    /// Zeros in the place of the oldest sample, which `sample` takes; and the place of each node in them.
    pub fn replace(&mut self, sample: usize) -> (&mut [T], impl Fn(usize) -> usize + '_) {
        let values = &mut self.samples[sample % TAPS * self.size..][..self.size];
        bytemuck::fill_zeroes(values);
        (values, |node| self.places[node / BLOCK] + node % BLOCK)
    }

    /// Adds the source to `next`, which starts at the node `first`. `weights` are those of the places of the samples.
    #[inline(always)]
    pub fn add<S: Simd>(
        &self,
        stencil: &Stencil<T, S>,
        weights: &[f64; TAPS],
        factors: &[T],
        next: &mut [T],
        first: usize,
    ) {
        let (end, samples) = (first + next.len(), &*self.samples);
        let own = &self.runs[self.runs.partition_point(|(run, _)| run.start < first)..];
        macro_rules! with_taps {
            ($($tap:literal)*) => {
                let weights = [$(stencil.splat(weights[$tap])),*];
                for (run, place) in own.iter().take_while(|(run, _)| run.start < end) {
                    let count = run.len() / T::lanes::<S>();
                    let samples = [$(vectors::<T, S>(samples, $tap * self.size + place, count)),*];
                    let factors = vectors::<T, S>(factors, run.start, count);
                    let next = vectors_mut::<T, S>(next, run.start - first, count);
                    for i in 0..count {
                        let mut source = stencil.zero;
                        $(source = stencil.fma(source, weights[$tap], samples[$tap][i]);)*
                        next[i] = stencil.fma(next[i], factors[i], source);
                    }
                }
            };
        }
        with_taps!(0 1 2 3 4 5 6 7);
    }
}
