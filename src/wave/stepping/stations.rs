//! Pressure sources and hydrophones anywhere between the nodes.

use std::f64::consts::TAU;
use std::ops::Range;

use rayon::prelude::*;

use super::mesh::Mesh;
use crate::data::Survey;
use crate::grid::Point;
use crate::model::Medium;
use crate::solver::Real;
use crate::wave::acoustic::Interpolation;

/// The most weights along an axis.
const TAPS: usize = 8;

/// The weights of one point: a product of those along each axis.
pub(crate) struct Station {
    /// Those of consecutive nodes along x.
    along: [f64; TAPS],
    /// Those along y and z, each with its part of the index of the first of those nodes.
    across: [Vec<(usize, f64)>; 2],
}

impl Station {
    fn new(mesh: &Mesh, point: Point, interpolation: Interpolation, strength: f64) -> Self {
        let [x, y, z] = position(mesh, point).map(|position| interpolation.value(position));
        let y = if mesh.grid.dimension == 2 { vec![(0, 1.0)] } else { y };
        let of_plane = |(index, weight): (isize, f64)| {
            // The field above a free surface is the negative of its mirror image.
            let sign = if mesh.free_surface { index.signum() as f64 } else { 1.0 };
            (mesh.node([x[0].0 as usize, 0, index.unsigned_abs()]), strength * sign * weight)
        };
        let rows = y.into_iter().map(|(index, weight)| (index as usize * mesh.strides[1], weight)).collect();
        let along = std::array::from_fn(|tap| x.get(tap).map_or(0.0, |tap| tap.1));
        Self { along, across: [rows, z.into_iter().map(of_plane).collect()] }
    }

    /// Visits each row of its nodes, with a factor on the weights along x.
    #[inline(always)]
    pub(super) fn for_each_row(&self, mut visit: impl FnMut(Range<usize>, f64)) {
        for &(plane, weight_z) in &self.across[1] {
            for &(row, weight_y) in &self.across[0] {
                visit(plane + row..plane + row + TAPS, weight_z * weight_y);
            }
        }
    }

    /// The sum of the squares of its weights.
    pub fn energy(&self) -> f64 {
        let across = self.across.iter().map(|weights| weights.iter().map(|(_, weight)| weight * weight).sum::<f64>());
        across.product::<f64>() * self.along.iter().map(|weight| weight * weight).sum::<f64>()
    }

    /// The weighted sum of `field`, times the `factors` of its nodes if there are any.
    #[inline(always)]
    pub(super) fn read<T: Real>(&self, field: &[T], factors: &[f64]) -> f64 {
        let mut sums = [0.0; TAPS];
        self.for_each_row(
            #[inline(always)]
            |nodes, weight| {
                let (values, factors) = (&field[nodes.start..][..TAPS], row_of(factors, nodes));
                for tap in 0..TAPS {
                    sums[tap] += weight * factors[tap] * values[tap].wide();
                }
            },
        );
        let mut total = 0.0;
        for (sum, weight) in sums.iter().zip(&self.along) {
            total += sum * weight;
        }
        total
    }

    /// The transpose: adds `value` to `field`, in which each node has the place that `place_of` gives.
    #[inline(always)]
    pub(super) fn spread<T: Real>(
        &self,
        value: f64,
        field: &mut [T],
        factors: &[f64],
        place_of: impl Fn(usize) -> usize,
    ) {
        self.for_each_row(
            #[inline(always)]
            |nodes, weight| {
                let (values, factors) = (&mut field[place_of(nodes.start)..][..TAPS], row_of(factors, nodes));
                for tap in 0..TAPS {
                    values[tap] = T::of(values[tap].wide() + value * weight * factors[tap] * self.along[tap]);
                }
            },
        );
    }
}

#[inline(always)]
fn row_of(factors: &[f64], nodes: Range<usize>) -> [f64; TAPS] {
    factors.get(nodes.start..).and_then(<[f64]>::first_chunk).copied().unwrap_or([1.0; TAPS])
}

fn position(mesh: &Mesh, point: Point) -> [f64; 3] {
    [0, 1, 2].map(|axis| (point[axis] - mesh.grid.origin[axis]) / mesh.grid.spacing + mesh.before[axis] as f64)
}

/// Those of a survey.
pub(crate) struct Stations {
    pub sources: Vec<Station>,
    pub receivers: Vec<Station>,
}

impl Stations {
    /// For waves down to this `wavelength`. A source emits `δ(x − xs) / ρ(xs)`, as in the frequency domain.
    pub fn new(mesh: &Mesh, medium: &Medium, survey: &Survey, wavelength: f64) -> Self {
        let (spacing, dimension) = (mesh.grid.spacing, mesh.grid.dimension as i32);
        let interpolation = Interpolation::new(TAU * spacing / wavelength);
        let source = |&point: &Point| {
            let cell = mesh.nearest_cell(position(mesh, point).map(|index| index.round() as isize));
            let density = medium.density.as_ref().map_or(1.0, |density| density[cell] / density[0]);
            // The steps take h² times the source, and δ is h^(−dimension).
            Station::new(mesh, point, interpolation, spacing.powi(2 - dimension) / density)
        };
        let receiver = |&point: &Point| Station::new(mesh, point, interpolation, 1.0);
        Self {
            sources: survey.sources.par_iter().map(source).collect(),
            receivers: survey.receivers.par_iter().map(receiver).collect(),
        }
    }
}
