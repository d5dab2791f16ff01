//! How large an element may be.

use super::basis::ORDER;
use crate::grid::range;
use crate::model::Medium;
use crate::wave::{MeshPlan, Purpose};

/// A trace errs by about 12 % at one element from its source, and by 1.6 % at two.
pub(in crate::wave) const NEAR_FIELD_NODES: f64 = 1.5 * ORDER as f64;
/// In an inversion, so many nodes at least span the offsets in use, so that few of them are in the near field.
const NODES_OVER_OFFSETS: f64 = 64.0;
/// A mesh allows for an inversion to slow the rock to this fraction of its initial shear velocity.
const SLOWING: f64 = 0.7;
/// A row is thin enough for the logarithm of each property to change by no more than this across it.
const CHANGE: f64 = 0.3;
/// For that, a simulation's rows may be this fraction of their width, but no thinner than two cells.
const THINNEST: f64 = 0.125;

/// The nodes in a shear wavelength, for each of `grid.points_per_wavelength`. A Rayleigh wave errs after ten wavelengths
/// by 0.4 % with ten nodes, and by 4 % with six; but an inversion's slowest wave is that of its bound, and is rare.
fn refinement(purpose: Purpose) -> f64 {
    match purpose {
        Purpose::Simulation => 2.0,
        Purpose::Inversion { .. } => 1.2,
    }
}

/// The mean distance between the nodes along x.
pub(in crate::wave) fn node_spacing(plan: &MeshPlan) -> f64 {
    let MeshPlan { medium: Medium { grid, .. }, space, discretization, band, purpose, .. } = *plan;
    let for_waves = space.slowest() / (band[1] * refinement(purpose) * discretization.points_per_wavelength);
    let for_offsets = match purpose {
        Purpose::Simulation => 0.0,
        Purpose::Inversion { max_offset } => {
            max_offset.unwrap_or(f64::INFINITY).min(grid.end()[0] - grid.origin[0]) / NODES_OVER_OFFSETS
        }
    };
    for_waves.min(for_offsets.max(grid.spacing))
}

/// The greatest width of an element.
pub(super) fn element_width(plan: &MeshPlan) -> f64 {
    ORDER as f64 * node_spacing(plan)
}

/// The greatest thickness of an element at each cell. It is the width round sources and receivers, and otherwise grows
/// as far as the waves and the changes of the medium allow.
pub(super) fn element_thickness(plan: &MeshPlan) -> Vec<f64> {
    let Medium { grid, velocity, density, shear, .. } = plan.medium;
    let (vs, width, row) =
        (&shear.as_ref().expect("the medium is elastic").velocity, element_width(plan), grid.counts[0]);
    let time = ORDER as f64 / (plan.band[1] * refinement(plan.purpose) * plan.discretization.points_per_wavelength);
    let (slowing, thinnest) = match plan.purpose {
        Purpose::Simulation => (1.0, (THINNEST * width).max(2.0 * grid.spacing).min(width)),
        Purpose::Inversion { .. } => (SLOWING, width),
    };
    let thickness = |cell: usize| {
        let speed = if vs[cell] == 0.0 { velocity[cell] } else { (slowing * vs[cell]).max(plan.space.slowest()) };
        let below = Some(cell + row).filter(|&below| below < grid.cells() && (vs[below] == 0.0) == (vs[cell] == 0.0));
        let ratios =
            [velocity, vs].into_iter().chain(density).map(|values| values[below.unwrap_or(cell)] / values[cell]);
        let [least, most] = range(&ratios.collect::<Vec<_>>());
        (time * speed).min(thinnest.max(grid.spacing * CHANGE / most.max(least.recip()).ln()))
    };
    let mut thicknesses: Vec<f64> = (0..grid.cells()).map(thickness).collect();
    for point in plan.survey.sources.iter().chain(&plan.survey.receivers) {
        let [x, z] =
            [0, 2].map(|a| (((point[a] - grid.origin[a]) / grid.spacing).round() as usize).min(grid.counts[a] - 1));
        thicknesses[z * row + x] = thicknesses[z * row + x].min(width);
    }
    thicknesses
}
