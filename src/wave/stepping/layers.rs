//! Perfectly matched layers, as corrections to a step in the strips along the edges.
//!
//! Along each axis `∂²u/∂x²` becomes `(1/s) ∂/∂x ((1/s) ∂u/∂x)`, where 1/s is a recursive filter in time. With D the
//! derivative midway between nodes, that adds `ζ − Dᵀψ`, where `ψ = (1/s − 1) D u` and `ζ = (1/s − 1)(∂²u/∂x² − Dᵀψ)`.
//! This is symmetric but for the outer 1/s, which is one wherever sources and receivers are.

use std::f64::consts::TAU;
use std::ops::Range;

use pulp::Simd;

use super::clock::Clock;
use super::kernel::{AHEAD, Aligned, Neighbours, Stencil, Vector, prefetch, vectors, vectors_mut};
use super::mesh::{BLOCK, Mesh, PLAIN, RADIUS};
use crate::solver::Real;

/// D, of order 6. `DᵀD` never exceeds the second derivative of the stencil, which keeps the layers stable.
const FIRST: [f64; PLAIN] = [75.0 / 64.0, -25.0 / 384.0, 3.0 / 640.0];
/// The mean of σ over a layer, in fastest velocities per cell. It rises as the cube of the depth. Waves that graze
/// the layer need it this strong.
const DAMPING: f64 = 3.7;
/// α in `s = 1 + σ / (α − iω)`, over the ω of the highest frequency. It keeps static fields from growing.
const SHIFT: f64 = 0.02;

/// Consecutive nodes of a strip.
#[derive(Clone, Copy)]
struct Run {
    node: usize,
    /// Its place in ψ and ζ.
    memory: usize,
    /// Its place along the axis of the layer.
    position: usize,
}

/// The strips at both ends of one axis.
pub(super) struct Layer<T> {
    /// By rising node.
    runs: Vec<Run>,
    pitch: usize,
    /// Along the axis, in a field and in the memory of the layer.
    strides: [usize; 2],
    /// The values of ψ, and of ζ.
    size: usize,
    /// a and b of `y ← b y + a x` at each position: midway to the next node, and on the node.
    filters: [[Vec<T>; 2]; 2],
}

impl<T: Real> Layer<T> {
    pub fn new(mesh: &Mesh, axis: usize, clock: &Clock, fastest: f64) -> Self {
        let (count, pitch, is_open) = (mesh.counts[axis], mesh.strides[1], axis == 2 && mesh.free_surface);
        let width = (mesh.thickness + PLAIN).next_multiple_of(if axis == 0 { BLOCK } else { 1 });
        let far = count.saturating_sub(width).max(if is_open { 0 } else { width });
        // In memory the two strips lie side by side, and zeros follow them.
        let in_strips = |position: usize| match position {
            _ if (far..far + width).contains(&position) => Some(width + position - far),
            _ => (position < width && !is_open).then_some(position),
        };
        let mut shape = [pitch, mesh.counts[1], mesh.counts[2]];
        shape[axis] = 2 * width + if axis == 0 { BLOCK } else { RADIUS };
        let strides = [1, shape[0], shape[0] * shape[1]];
        let (margin, mut runs) = ((RADIUS * strides[axis]).next_multiple_of(BLOCK), Vec::new());
        for (z, y) in (0..mesh.counts[2]).flat_map(|z| (0..mesh.counts[1]).map(move |y| (z, y))) {
            for x in (0..width).chain(far..far + width).step_by(if axis == 0 { BLOCK } else { usize::MAX }) {
                let mut index = [x, y, z];
                let (node, position) = (mesh.node(index), index[axis]);
                let Some(place) = in_strips(position) else { continue };
                index[axis] = place;
                let memory = margin + (0..3).map(|axis| index[axis] * strides[axis]).sum::<usize>();
                runs.push(Run { node, memory, position });
            }
        }

        let (thickness, decay) = (mesh.thickness as f64, (-SHIFT * TAU * clock.high * clock.step).exp());
        let loss = |position: f64| {
            let near = if is_open { 0.0 } else { thickness - position };
            let depth =
                near.max(position - (count as f64 - 1.0 - thickness)).clamp(0.0, thickness) / thickness.max(1.0);
            4.0 * DAMPING * fastest * clock.step / mesh.grid.spacing * depth.powi(3)
        };
        let filters = [0.5, 0.0].map(|shift| {
            let losses = || (0..count.max(far + width)).map(move |position| loss(position as f64 + shift));
            let inputs = losses().map(|loss| T::of(-loss / (1.0 + loss)));
            [inputs.collect(), losses().map(|loss| T::of(decay / (1.0 + loss))).collect()]
        });
        let size = 2 * margin + shape[2] * strides[2];
        Self { runs, pitch, strides: [mesh.strides[axis], strides[axis]], size, filters }
    }

    /// The runs that start among `nodes`.
    pub fn runs_in(&self, nodes: &Range<usize>) -> Range<usize> {
        let first_from = |node: usize| self.runs.partition_point(|run| run.node < node);
        first_from(nodes.start)..first_from(nodes.end)
    }

    /// Where the memory of the runs from `node` on starts.
    pub fn memory_from(&self, node: usize) -> usize {
        self.runs.get(self.runs_in(&(node..node)).start).map_or(self.size, |run| run.memory)
    }

    pub fn memory(&self) -> Aligned<T> {
        Aligned::zeros(self.size)
    }

    /// A run is a block in the layer of x, and a whole row in the others.
    #[inline(always)]
    fn vectors_of_run<S: Simd, const ALONG: bool>(&self) -> usize {
        (if ALONG { BLOCK } else { self.pitch }) / T::lanes::<S>()
    }

    /// Steps ψ of some `runs`. `psi` starts at the place `first` of the whole. `ALONG` is for the layer of x.
    #[inline(always)]
    pub fn advance<S: Simd, const ALONG: bool>(
        &self,
        stencil: &Stencil<T, S>,
        runs: Range<usize>,
        u: &[T],
        (psi, first): (&mut [T], usize),
    ) {
        let count = self.vectors_of_run::<S, ALONG>();
        for run in &self.runs[runs] {
            let u = Neighbours::<T, S, ALONG>::new(u, run.node, self.strides[0], count);
            let filter = Filter::<T, S, ALONG>::new(stencil, &self.filters[0], run.position, count);
            let psi = vectors_mut::<T, S>(psi, run.memory - first, count);
            for i in 0..count {
                u.prefetch(stencil.simd, i, self.pitch);
                prefetch(stencil.simd, psi, i, AHEAD);
                psi[i] = filter.step(stencil, i, psi[i], slope::<T, S, ALONG, true>(stencil, &u, i));
            }
        }
    }

    /// Steps ζ of some `runs`, and corrects the `next` field there. Both start at the place given with them.
    #[inline(always)]
    pub fn correct<S: Simd, const ALONG: bool>(
        &self,
        stencil: &Stencil<T, S>,
        runs: Range<usize>,
        [u, factors, psi]: [&[T]; 3],
        (zeta, first): (&mut [T], usize),
        (next, first_node): (&mut [T], usize),
    ) {
        let (count, simd) = (self.vectors_of_run::<S, ALONG>(), stencil.simd);
        for run in &self.runs[runs] {
            let around = Neighbours::<T, S, ALONG>::new(u, run.node, self.strides[0], count);
            let leading = vectors::<T, S>(psi, run.memory + if ALONG { 0 } else { 2 * self.strides[1] }, count);
            let psi = Neighbours::<T, S, ALONG>::new(psi, run.memory, self.strides[1], count);
            let filter = Filter::<T, S, ALONG>::new(stencil, &self.filters[1], run.position, count);
            let factors = vectors::<T, S>(factors, run.node, count);
            let zeta = vectors_mut::<T, S>(zeta, run.memory - first, count);
            let next = vectors_mut::<T, S>(next, run.node - first_node, count);
            for i in 0..count {
                prefetch(simd, zeta, i, AHEAD);
                prefetch(simd, leading, i, AHEAD);
                let added = slope::<T, S, ALONG, false>(stencil, &psi, i);
                let mut second = stencil.fma(added, stencil.second[0], around.at::<0>(simd, i));
                second = stencil.fma(second, stencil.second[1], around.pair::<1, -1>(simd, i));
                second = stencil.fma(second, stencil.second[2], around.pair::<2, -2>(simd, i));
                second = stencil.fma(second, stencil.second[3], around.pair::<3, -3>(simd, i));
                second = stencil.fma(second, stencil.second[4], around.pair::<4, -4>(simd, i));
                zeta[i] = filter.step(stencil, i, zeta[i], second);
                next[i] = stencil.fma(next[i], factors[i], stencil.add(added, zeta[i]));
            }
        }
    }
}

/// D of `values`, midway between each and the one before it, or with `NEXT` the one after it.
#[inline(always)]
fn slope<T: Real, S: Simd, const ALONG: bool, const NEXT: bool>(
    stencil: &Stencil<T, S>,
    values: &Neighbours<T, S, ALONG>,
    i: usize,
) -> Vector<T, S> {
    let (simd, mut slope) = (stencil.simd, stencil.zero);
    macro_rules! add_differences {
        ($($gap:literal)*) => {$(
            let [ahead, behind] = match NEXT {
                true => [values.at::<{ $gap + 1 }>(simd, i), values.at::<{ -$gap }>(simd, i)],
                false => [values.at::<$gap>(simd, i), values.at::<{ -$gap - 1 }>(simd, i)],
            };
            slope = stencil.fma(slope, stencil.splat(FIRST[$gap]), stencil.sub(ahead, behind));
        )*};
    }
    add_differences!(0 1 2);
    slope
}

/// `1/s − 1` on a run: the same in every lane, unless the run lies `ALONG` the axis.
struct Filter<'a, T: Real, S: Simd, const ALONG: bool> {
    varying: [&'a [Vector<T, S>]; 2],
    uniform: [Vector<T, S>; 2],
}

impl<'a, T: Real, S: Simd, const ALONG: bool> Filter<'a, T, S, ALONG> {
    #[inline(always)]
    fn new(stencil: &Stencil<T, S>, [a, b]: &'a [Vec<T>; 2], position: usize, count: usize) -> Self {
        let count = if ALONG { count } else { 0 };
        Self {
            varying: [vectors::<T, S>(a, position, count), vectors::<T, S>(b, position, count)],
            uniform: [T::splat(stencil.simd, a[position]), T::splat(stencil.simd, b[position])],
        }
    }

    #[inline(always)]
    fn step(&self, stencil: &Stencil<T, S>, i: usize, state: Vector<T, S>, input: Vector<T, S>) -> Vector<T, S> {
        let [a, b] = if ALONG { [self.varying[0][i], self.varying[1][i]] } else { self.uniform };
        stencil.fma(stencil.fma(stencil.zero, b, state), a, input)
    }
}
