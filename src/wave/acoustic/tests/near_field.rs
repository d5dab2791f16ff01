//! Every trace that a run uses is accurate: off the nodes, near the source, and just under a free surface.

use std::ops::Range;

use super::*;

/// Sources near a corner and receivers out to `reach` cells, most of them nearly along x, where the taps overlap most.
fn scattered(grid: &Grid, depths: Range<f64>, reach: f64) -> Survey {
    let (mut random, across) = (ChaCha8Rng::seed_from_u64(4), f64::from(grid.dimension == 3));
    let mut point = |x: f64, y: f64| {
        let way = [x, y * across].map(|most| most * random.random::<f64>().powi(2));
        [3.0 + way[0], 3.0 * across + way[1], random.random_range(depths.clone())].map(|cells| cells * grid.spacing)
    };
    let sources = (0..12).map(|_| point(2.0, 1.0)).collect();
    Survey::fixed_spread(grid.dimension, sources, (0..300).map(|_| point(reach, 6.0)).collect())
}

/// The errors at depths given in cells.
fn measure(grid: Grid, kinds: Discretization, depths: Range<f64>) -> [f64; 2] {
    let survey = scattered(&grid, depths.clone(), grid.counts[0] as f64 - 5.0);
    let surface = kinds.free_surface.then_some([[0.0; 3], [0.0, 0.0, 1.0]]);
    let errors = errors(&traces_in_use(&uniform(grid), kinds, surface, &survey));
    let (dimension, sampling, [worst, all]) = (grid.dimension, 1.0 / grid.spacing, errors.map(|error| 100.0 * error));
    let (kind, top) = (kinds.source, if kinds.free_surface { "free surface" } else { "absorbing" });
    println!(
        "{dimension}D, {sampling} points, {kind:?}, {top}, {depths:?} cells deep: worst {worst:.2} %, all {all:.2} %"
    );
    errors
}

/// The worst error of pressure, and of a dipole on the surface. Other dipoles have a null, so they count as a whole.
fn worst_of_all(grid: Grid) -> f64 {
    let (pressure, vertical) = (Component::Pressure, Component::Vertical);
    let errors = [
        measure(grid, of_kind(pressure, false), 2.0..7.0)[0],
        measure(grid, of_kind(pressure, true), 0.1..0.5)[0],
        measure(grid, of_kind(pressure, true), 0.1..2.0)[0],
        measure(grid, of_kind(vertical, true), 0.0..1e-9)[0],
        measure(grid, of_kind(vertical, false), 2.0..7.0)[1],
        measure(grid, Discretization { source: pressure, ..of_kind(vertical, true) }, 0.1..1.0)[1],
    ];
    range(&errors)[1]
}

#[test]
fn no_trace_in_use_errs_by_over_two_percent_in_2d() {
    let errors = [5.0, 7.0, 12.0].map(|sampling| worst_of_all(Grid::plane(60, 12, 1.0 / sampling)));
    assert!(range(&errors)[1] < 0.02);
}

#[test]
fn no_trace_in_use_errs_by_over_two_percent_in_3d() {
    assert!(worst_of_all(Grid::volume(24, 12, 10, 0.2)) < 0.02);
}
