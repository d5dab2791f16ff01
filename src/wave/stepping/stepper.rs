//! One propagation, forwards or backwards in time.
//!
//! With a density, the field that is stepped is `u / √ρ`. It obeys the equation of uniform density with one more term on
//! the diagonal, which amounts to a geometric mean of 1/ρ between any two nodes.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::clock::Clock;
use super::gather::Gather;
use super::injection::{Injection, TAPS, weights_of_steps};
use super::kernel::{Aligned, Stencil};
use super::layers::Layer;
use super::mesh::{BLOCK, Mesh, RADIUS, SECOND};
use super::snapshots::Snapshots;
use super::stations::Station;
use crate::Result;
use crate::communicator::share;
use crate::model::Medium;
use crate::simd::vectorized;
use crate::solver::Real;

/// A step takes patches of about this many bytes in turn. The nine planes that a patch reads then stay in the cache
/// until the next one below it needs them.
const PATCH_BYTES: usize = 32 << 10;
/// A thread is worth waking for a step of this many nodes.
const NODES_PER_THREAD: usize = 1 << 17;

/// What all the shots in one model share.
pub(crate) struct Coefficients<T> {
    pub mesh: Mesh,
    pub clock: Clock,
    /// `(v Δt / h)²`, and zero where the field is held at zero.
    factors: Aligned<T>,
    /// `−√ρ h² ∇²(1/√ρ)`, and `√ρ`. Both are empty without a density.
    diagonal: Aligned<T>,
    root_density: Vec<f64>,
    layers: Vec<Layer<T>>,
    weights_of_steps: Vec<[f64; TAPS]>,
}

impl<T: Real> Coefficients<T> {
    /// With the density of `medium`, for velocities up to `fastest`. It has no model until one is set.
    pub fn new(mesh: Mesh, clock: Clock, medium: &Medium, fastest: f64) -> Self {
        let size = if medium.density.is_some() { mesh.len() } else { 0 };
        let (mut diagonal, mut root_density) = (Aligned::zeros(size), vec![0.0; size]);
        if let Some(density) = &medium.density {
            let roots: Vec<f64> = density.iter().map(|value| (value / density[0]).sqrt()).collect();
            for index in (0..mesh.nodes()).map(|node| crate::grid::unflatten(mesh.counts, node)) {
                let root = |axis: usize, gap: isize| {
                    roots[mesh.nearest_cell([0, 1, 2].map(|a| index[a] as isize + if a == axis { gap } else { 0 }))]
                };
                let (own, gaps) = (root(0, 0), -(RADIUS as isize)..=RADIUS as isize);
                let term = |axis: usize, gap: isize| SECOND[gap.unsigned_abs()] * (own / root(axis, gap) - 1.0);
                let along = |&axis: &usize| gaps.clone().map(|gap| term(axis, gap)).sum::<f64>();
                diagonal[mesh.node(index)] = T::of(-mesh.grid.axes().iter().map(along).sum::<f64>());
                root_density[mesh.node(index)] = own;
            }
        }
        let layers = mesh.grid.axes().iter().map(|&axis| Layer::new(&mesh, axis, &clock, fastest)).collect();
        let (factors, weights_of_steps) = (Aligned::zeros(mesh.len()), weights_of_steps(clock.stride));
        Self { mesh, clock, factors, diagonal, root_density, layers, weights_of_steps }
    }

    /// Takes the squared slowness of the grid from `model`, and continues the edges of `outside` into the layers.
    pub fn set_model(&mut self, model: &[f64], outside: &[f64]) {
        let (mesh, scale) = (&self.mesh, (self.clock.step / self.mesh.grid.spacing).powi(2));
        let (nx, before) = (mesh.grid.counts[0], mesh.before);
        for (z, y) in
            (usize::from(mesh.free_surface)..mesh.counts[2]).flat_map(|z| (0..mesh.counts[1]).map(move |y| (z, y)))
        {
            let is_inside =
                |axis: usize, at: usize| (before[axis]..before[axis] + mesh.grid.counts[axis]).contains(&at);
            let first = mesh.nearest_cell([0, y as isize, z as isize]);
            let (row, own) = (&mut self.factors[mesh.node([0, y, z])..][..mesh.counts[0]], first..first + nx);
            row[..before[0]].fill(T::of(scale / outside[own.start]));
            row[before[0] + nx..].fill(T::of(scale / outside[own.end - 1]));
            let values = if is_inside(1, y) && is_inside(2, z) { &model[own] } else { &outside[own] };
            row[before[0]..].iter_mut().zip(values).for_each(|(factor, m)| *factor = T::of(scale / m));
        }
    }

    /// What turns [`Quantity::SecondDifference`] into the derivative of the operator by the squared slowness, times u.
    pub fn mass(&self) -> f64 {
        (self.mesh.grid.spacing / self.clock.step).powi(2)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    /// `A⁻¹`
    Forward,
    /// `A⁻ᵀ`
    Adjoint,
}

/// The right-hand side: a trace at each of some stations, and perhaps a field.
pub(crate) struct Forcing<'a, T> {
    pub stations: &'a [&'a Station],
    pub traces: &'a Gather,
    pub volume: Option<&'a mut Snapshots<T>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Field,
    /// `u⁺ − 2u + u⁻`
    SecondDifference,
}

/// Is shown a quantity on the cells at each sample.
pub(crate) type Watcher<'a, T> = (Quantity, &'a mut dyn FnMut(usize, &[T]) -> Result<()>);

/// The fields of one shot.
pub(crate) struct Stepper<T> {
    /// u, and u⁻, which a step turns into u⁺.
    fields: [Aligned<T>; 2],
    /// ψ and ζ of each layer.
    psi: Vec<Aligned<T>>,
    zeta: Vec<Aligned<T>>,
    injection: Injection<T>,
    frame: Vec<T>,
    slabs: Vec<Slab>,
}

/// The planes that one thread steps.
struct Slab {
    nodes: Range<usize>,
    /// The nodes of each patch, and its runs in each layer.
    patches: Vec<(Range<usize>, Vec<Range<usize>>)>,
    /// Its runs in each layer, and their memory.
    runs: Vec<Range<usize>>,
    memory: Vec<Range<usize>>,
}

impl Slab {
    fn new<T: Real>(Coefficients { mesh, layers, .. }: &Coefficients<T>, planes: Range<usize>) -> Self {
        let (rows, first) = ((PATCH_BYTES / size_of::<T>() / mesh.strides[1]).max(1), |y, z| mesh.node([0, y, z]));
        let parts = |all: Range<usize>| all.clone().step_by(rows).map(move |start| start..(start + rows).min(all.end));
        let patches: Vec<Range<usize>> = match mesh.grid.dimension {
            2 => parts(planes.clone()).map(|z| first(0, z.start)..first(0, z.end)).collect(),
            _ => parts(0..mesh.counts[1])
                .flat_map(|y| planes.clone().map(move |z| first(y.start, z)..first(y.end, z)))
                .collect(),
        };
        let nodes = first(0, planes.start)..first(0, planes.end);
        let runs_in = |nodes: &Range<usize>| layers.iter().map(|layer| layer.runs_in(nodes)).collect();
        Self {
            patches: patches.into_iter().map(|patch| (patch.clone(), runs_in(&patch))).collect(),
            runs: runs_in(&nodes),
            memory: layers.iter().map(|layer| layer.memory_from(nodes.start)..layer.memory_from(nodes.end)).collect(),
            nodes,
        }
    }
}

impl<T: Real> Stepper<T> {
    /// Each step is shared between up to so many `threads`, which changes no bit.
    pub fn new(coefficients: &Coefficients<T>, threads: usize) -> Self {
        let (mesh, memories) = (&coefficients.mesh, || coefficients.layers.iter().map(Layer::memory).collect());
        let count = threads.min(mesh.nodes() / NODES_PER_THREAD).clamp(1, mesh.counts[2]);
        Self {
            fields: [(); 2].map(|()| Aligned::zeros(mesh.len())),
            psi: memories(),
            zeta: memories(),
            injection: Injection::new(),
            frame: vec![T::of(0.0); mesh.grid.cells()],
            slabs: (0..count).map(|slab| Slab::new(coefficients, share(mesh.counts[2], count, slab))).collect(),
        }
    }

    /// Solves the wave equation from rest, and returns the traces at `receivers`.
    pub fn propagate(
        &mut self,
        coefficients: &Coefficients<T>,
        direction: Direction,
        mut forcing: Forcing<T>,
        receivers: &[&Station],
        mut watcher: Option<Watcher<T>>,
    ) -> Result<Gather> {
        let (Clock { samples, stride, .. }, mesh) = (coefficients.clock, &coefficients.mesh);
        let in_order = |count: usize| if direction == Direction::Forward { count } else { samples - 1 - count };
        let mut gather = Gather::zeros(receivers.len(), samples);
        self.reset(mesh, &forcing);
        // A sample's source begins to act this many samples early.
        let ahead = TAPS / 2;
        for count in 0..samples + ahead {
            let newest = (count < samples).then(|| in_order(count));
            self.load(coefficients, &mut forcing, count, newest)?;
            let seen = count.checked_sub(ahead).map(in_order);
            for step in 0..if count + 1 < samples + ahead { stride } else { 1 } {
                let mut watching = watcher.as_mut().zip(seen).filter(|_| step == 0);
                if let Some(((quantity, _), _)) = watching {
                    self.copy_frame(mesh, usize::from(*quantity == Quantity::SecondDifference));
                }
                if let Some(sample) = seen.filter(|_| step == 0) {
                    self.read(coefficients, receivers, &mut gather, sample);
                }
                let mut weights = coefficients.weights_of_steps[step];
                weights.rotate_right((count + 1) % TAPS);
                self.step(coefficients, &weights);
                if let Some(((quantity, watch), sample)) = &mut watching {
                    if *quantity == Quantity::SecondDifference {
                        self.finish_difference(mesh);
                    }
                    watch(*sample, &self.frame)?;
                }
            }
        }
        Ok(gather)
    }

    fn reset(&mut self, mesh: &Mesh, forcing: &Forcing<T>) {
        self.fields.iter_mut().chain(&mut self.psi).chain(&mut self.zeta).for_each(Aligned::clear);
        let mut is_used = vec![false; mesh.len() / BLOCK];
        let mut mark = |row: Range<usize>| is_used[row.start / BLOCK..row.end.div_ceil(BLOCK)].fill(true);
        forcing.stations.iter().for_each(|station| station.for_each_row(|row, _| mark(row)));
        mesh.grid_rows().filter(|_| forcing.volume.is_some()).for_each(mark);
        self.injection.reset(mesh, &is_used);
    }

    /// Makes `sample` of the source, or else nothing, the newest one at hand.
    fn load(
        &mut self,
        coefficients: &Coefficients<T>,
        forcing: &mut Forcing<T>,
        count: usize,
        sample: Option<usize>,
    ) -> Result<()> {
        let (mesh, (values, place_of)) = (&coefficients.mesh, self.injection.replace(count));
        let Some(sample) = sample else { return Ok(()) };
        if let Some(volume) = &mut forcing.volume {
            for (row, cells) in mesh.grid_rows().zip(volume.read(sample)?.chunks(mesh.grid.counts[0])) {
                values[place_of(row.start)..][..row.len()].copy_from_slice(cells);
            }
        }
        vectorized(
            #[inline(always)]
            || {
                for (index, station) in forcing.stations.iter().enumerate() {
                    let value = forcing.traces.values[index * forcing.traces.samples + sample];
                    station.spread(value, values, &coefficients.root_density, &place_of);
                }
            },
        );
        Ok(())
    }

    fn read(&self, coefficients: &Coefficients<T>, receivers: &[&Station], gather: &mut Gather, sample: usize) {
        let u = &*self.fields[0];
        vectorized(
            #[inline(always)]
            || {
                for (index, station) in receivers.iter().enumerate() {
                    gather.values[index * gather.samples + sample] = station.read(u, &coefficients.root_density);
                }
            },
        );
    }

    fn copy_frame(&mut self, mesh: &Mesh, field: usize) {
        for (row, cells) in mesh.grid_rows().zip(self.frame.chunks_mut(mesh.grid.counts[0])) {
            cells.copy_from_slice(&self.fields[field][row]);
        }
    }

    /// Adds `u⁺ − 2u` to a frame that holds u⁻.
    fn finish_difference(&mut self, mesh: &Mesh) {
        let [next, u] = &self.fields;
        vectorized(
            #[inline(always)]
            || {
                for (row, cells) in mesh.grid_rows().zip(self.frame.chunks_mut(mesh.grid.counts[0])) {
                    for ((value, next), u) in cells.iter_mut().zip(&next[row.clone()]).zip(&u[row]) {
                        *value = T::of(value.wide() + next.wide() - 2.0 * u.wide());
                    }
                }
            },
        );
    }

    fn step(&mut self, coefficients: &Coefficients<T>, weights: &[f64; TAPS]) {
        let Self { fields: [u, next], psi, zeta, injection, slabs, .. } = self;
        let advances = slabs.iter().zip(parts_of(psi, slabs)).map(|(slab, psi)| Advance { coefficients, slab, u, psi });
        dispatch(advances.collect());
        let mut rest = &mut next[slabs[0].nodes.start..];
        let updates = slabs.iter().zip(parts_of(zeta, slabs)).map(|(slab, zeta)| {
            let next = rest.split_off_mut(..slab.nodes.len()).expect("slabs lie in the field");
            Update { coefficients, slab, u, psi, injection, weights, zeta, next }
        });
        dispatch(updates.collect());
        let (mesh, plane) = (&coefficients.mesh, coefficients.mesh.strides[2]);
        if mesh.free_surface {
            let (above, below) = next.split_at_mut(mesh.node([0; 3]));
            for (ghost, image) in above.rchunks_mut(plane).zip(below.chunks(plane).skip(1)).take(RADIUS - 1) {
                ghost.iter_mut().zip(image).for_each(|(ghost, &image)| *ghost = -image);
            }
        }
        self.fields.swap(0, 1);
    }
}

/// For each slab, its part of the memory of each layer.
fn parts_of<'a, T: Real>(memories: &'a mut [Aligned<T>], slabs: &[Slab]) -> impl Iterator<Item = [&'a mut [T]; 3]> {
    let mut rests: [&mut [T]; 3] = Default::default();
    for ((rest, memory), own) in rests.iter_mut().zip(memories).zip(&slabs[0].memory) {
        *rest = &mut memory[own.start..];
    }
    slabs.iter().map(move |slab| {
        let length = |layer: usize| slab.memory.get(layer).map_or(0, Range::len);
        [0, 1, 2].map(|layer| rests[layer].split_off_mut(..length(layer)).expect("slabs lie in the layers"))
    })
}

fn dispatch<W: WithSimd<Output = ()> + Send>(mut work: Vec<W>) {
    match work.len() {
        1 => Arch::new().dispatch(work.remove(0)),
        _ => work.into_par_iter().for_each(|work| Arch::new().dispatch(work)),
    }
}

/// The first half of a step in one slab: ψ, which the second half reads across slabs.
struct Advance<'a, T> {
    coefficients: &'a Coefficients<T>,
    slab: &'a Slab,
    u: &'a [T],
    psi: [&'a mut [T]; 3],
}

impl<T: Real> WithSimd for Advance<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Self { coefficients, slab, u, psi }, stencil) = (self, Stencil::new(simd));
        for (index, (layer, psi)) in coefficients.layers.iter().zip(psi).enumerate() {
            let (runs, psi) = (slab.runs[index].clone(), (psi, slab.memory[index].start));
            match index {
                0 => layer.advance::<S, true>(&stencil, runs, u, psi),
                _ => layer.advance::<S, false>(&stencil, runs, u, psi),
            }
        }
    }
}

/// The second half: the next field.
struct Update<'a, T> {
    coefficients: &'a Coefficients<T>,
    slab: &'a Slab,
    u: &'a [T],
    psi: &'a [Aligned<T>],
    injection: &'a Injection<T>,
    weights: &'a [f64; TAPS],
    zeta: [&'a mut [T]; 3],
    next: &'a mut [T],
}

impl<T: Real> WithSimd for Update<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { coefficients, slab, u, psi, injection, weights, zeta, next } = self;
        let (Coefficients { mesh, factors, diagonal, layers, .. }, stencil) = (coefficients, Stencil::new(simd));
        let (first, given) = (slab.nodes.start, [u, factors, diagonal]);
        for (nodes, runs) in &slab.patches {
            let patch = &mut next[nodes.start - first..nodes.end - first];
            match (mesh.grid.dimension, diagonal.is_empty()) {
                (2, true) => stencil.sweep::<false, false>(patch, given, nodes.start, mesh.strides),
                (2, false) => stencil.sweep::<false, true>(patch, given, nodes.start, mesh.strides),
                (_, true) => stencil.sweep::<true, false>(patch, given, nodes.start, mesh.strides),
                (_, false) => stencil.sweep::<true, true>(patch, given, nodes.start, mesh.strides),
            }
            for (index, layer) in layers.iter().enumerate() {
                let (given, zeta) = ([u, factors, &psi[index]], (&mut *zeta[index], slab.memory[index].start));
                match index {
                    0 => layer.correct::<S, true>(&stencil, runs[index].clone(), given, zeta, (next, first)),
                    _ => layer.correct::<S, false>(&stencil, runs[index].clone(), given, zeta, (next, first)),
                }
            }
        }
        injection.add(&stencil, weights, factors, next, first);
    }
}
