//! A tilted free surface against its image solution.

use super::*;
use crate::model::Topography;

/// The errors of a line of sources and receivers at these depths, in wavelengths, under a plane tilted by `degrees`.
fn tilted(dimension: usize, sampling: f64, degrees: f64, component: Component, depths: [f64; 2]) -> [f64; 2] {
    let (width, breadth) = if dimension == 2 { (9.0, 0.0) } else { (4.5, 1.6) };
    let (sin, cos) = degrees.to_radians().sin_cos();
    let normal = if dimension == 2 { [-sin, 0.0, cos] } else { [-0.8 * sin, -0.6 * sin, cos] };
    let on = |x: f64, y: f64| [x, y, 0.43 - (normal[0] * (x + 1.0) + normal[1] * y) / cos];
    let count = |length: f64| (length * sampling) as usize + 1;
    let counts = [count(width), count(breadth), count(on(width, breadth)[2] + 1.2)];
    let grid = Grid { counts, dimension, ..Grid::plane(1, 1, 1.0 / sampling) };
    let corners = [on(0.0, 0.0), on(width, 0.0), on(0.0, breadth), on(width, breadth)];
    let medium = Medium { topography: Some(Arc::new(Topography::through(&corners, &grid))), ..uniform(grid) };
    let line = |first: f64, step: f64, count: u32, depth: f64| -> Vec<Point> {
        let point = |k: f64| on(first + step * k, breadth * (0.4 + 0.2 * (0.618 * k).fract()));
        (0..count).map(|k| [0, 1, 2].map(|axis| point(k.into())[axis] + depth * normal[axis])).collect()
    };
    let survey =
        Survey::fixed_spread(dimension, line(0.8, 0.13, 4, depths[0]), line(1.5, (width - 2.0) / 40.0, 40, depths[1]));
    let errors = errors(&traces_in_use(&medium, of_kind(component, true), Some([corners[0], normal]), &survey));
    let [worst, all] = errors.map(|error| 100.0 * error);
    println!(
        "{dimension}D, {sampling} points, {degrees}°, {component:?} at {depths:?}: worst {worst:.2} %, all {all:.2} %"
    );
    errors
}

#[test]
fn a_tilted_surface_is_an_image_source() {
    for (sampling, limit) in [(10.0, 0.02), (5.0, 0.05)] {
        let cases = [0.0, 7.0, 20.0, 35.0].map(|degrees| [[0.6, 0.6], [0.1, 0.6]].map(|depths| (degrees, depths)));
        for &(degrees, depths) in cases.as_flattened() {
            // At five points, single traces of a source just under the surface err by up to 5.6 %.
            let is_every_trace = sampling > 5.0 || depths[0] > 0.5;
            assert!(tilted(2, sampling, degrees, Component::Pressure, depths)[usize::from(!is_every_trace)] < limit);
        }
    }
}

#[test]
fn forces_and_geophones_may_lie_on_a_tilted_surface() {
    for (sampling, limit) in [(10.0, 0.02), (5.0, 0.05)] {
        let errors =
            [0.0, 7.0, 20.0, 35.0].map(|degrees| tilted(2, sampling, degrees, Component::Vertical, [0.0; 2])[1]);
        assert!(range(&errors)[1] < limit);
    }
}

#[test]
fn a_surface_tilted_along_both_axes_is_an_image_source_in_3d() {
    let errors = [
        tilted(3, 5.0, 15.0, Component::Pressure, [0.1, 0.6])[1],
        tilted(3, 5.0, 15.0, Component::Vertical, [0.0; 2])[1],
    ];
    assert!(range(&errors)[1] < 0.05);
}

#[test]
fn rough_ground_keeps_the_matrix_symmetric_and_the_air_silent() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let mut medium = rough(plane(5.0, 4.0, 6.0), &mut random);
    let hills: Vec<Point> = (0..12).map(|k| [0.45 * f64::from(k), 0.0, random.random_range(0.0..1.5)]).collect();
    medium.topography = Some(Arc::new(Topography::through(&hills, &medium.grid)));
    let kinds = of_kind(Component::Vertical, true);
    assert!(residual(&medium, kinds, &mut random) < 1e-10);

    let (mesh, model) = (Arc::new(Mesh::new(&medium, kinds, 1.0)), squared_slowness(&medium.velocity));
    let mut operator = Operator::new(
        mesh.clone(),
        &medium,
        Tuning::new(1.0, range(&medium.velocity), &model),
        SolverKind::Multifrontal.into(),
    );
    operator.factorize(&model).unwrap();
    let matrix = operator.solver.matrix();
    assert!(matrix.iter().all(|(value, (i, j))| (value - matrix.get(j, i).unwrap()).norm() < 1e-12));
    let (force, mut field) = (operator.taps(&hills[4..5], Role::Source, &model), Panel::default());
    operator
        .solver
        .solve_whole(&Rhs::points(&force, &Panel::diagonal(&[C64::ONE])), faer::Conj::No, &mut field)
        .unwrap();
    let field = mesh.crop(&field.column(0));
    assert!(field.iter().zip(medium.air()).all(|(value, is_air)| (*value == C64::ZERO) == is_air));
}
