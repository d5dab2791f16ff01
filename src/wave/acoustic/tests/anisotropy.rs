//! VTI media against their dispersion relation, and the far field that follows from it.

use super::*;
use crate::model::{Anisotropy, Topography};

const EPSILON: f64 = 0.2;
const DELTA: f64 = 0.08;

fn shale(grid: Grid, delta: f64) -> Medium {
    let [epsilon, delta] = [EPSILON, delta].map(|value| vec![value; grid.cells()]);
    Medium { anisotropy: Some(Anisotropy { epsilon, delta }), ..uniform(grid) }
}

/// The horizontal and vertical wavenumber at an angle from the vertical, by Tsvankin's phase velocity with no shear.
fn wavenumbers(angle: f64) -> [f64; 2] {
    let (sin, cos) = angle.sin_cos();
    let root =
        ((1.0 + 2.0 * EPSILON * sin * sin).powi(2) - 2.0 * (EPSILON - DELTA) * (2.0 * angle).sin().powi(2)).sqrt();
    [sin, cos].map(|part| 2.0 * PI * part / (0.5 + EPSILON * sin * sin + 0.5 * root).sqrt())
}

/// The root of a rising function.
fn root(mut low: f64, mut high: f64, f: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..50 {
        *if f(0.5 * (low + high)) < 0.0 { &mut low } else { &mut high } = 0.5 * (low + high);
    }
    low
}

/// The true wave alone, by stationary phase, at `scale` times the frequency.
fn far_field(dimension: usize, source: Point, at: Point, scale: C64) -> C64 {
    let (across, down) = ((at[0] - source[0]).hypot(at[1] - source[1]), (at[2] - source[2]).abs());
    let gradient = |angle: f64| {
        let ([kx, kz], c) = (wavenumbers(angle), 2.0 * (EPSILON - DELTA) / (2.0 * PI).powi(2));
        C64::new(2.0 * kz * (1.0 - c * kx * kx), 2.0 * kx * (1.0 + 2.0 * EPSILON - c * kz * kz))
    };
    let angle = root(1e-6, 0.5 * PI, |angle| gradient(angle).arg() - across.atan2(down));
    let ([kx, kz], [next_x, next_z]) = (wavenumbers(angle), wavenumbers(angle + 1e-5));
    let curvature = (gradient(angle + 1e-5) / gradient(angle)).arg() / (next_x - kx).hypot(next_z - kz);
    let (phase, range) = (scale * (kx * across + kz * down), across.hypot(down));
    let wave = (C64::I * phase).exp() / (gradient(angle).norm() * (2.0 * PI * range * curvature).sqrt());
    match dimension {
        2 => wave * C64::cis(PI / 4.0) * (1.0 - C64::I / (8.0 * phase)) / scale.sqrt(),
        _ => wave / (2.0 * PI * range * gradient(angle).arg().sin() / kx).sqrt(),
    }
}

fn factorized(medium: &Medium, velocities: [f64; 2], sources: &[Point]) -> Operator {
    let (mesh, model) = (Arc::new(Mesh::new(medium.grid, Default::default(), 1.0)), squared_slowness(&medium.velocity));
    let tuning = Tuning { sources, ..Tuning::new(1.0, velocities, &model) };
    let mut operator = Operator::new(mesh, medium, tuning, SolverKind::Multifrontal.into());
    operator.factorize(&model).unwrap();
    operator
}

#[test]
fn the_phase_velocity_is_right_in_every_direction() {
    for (grid, fastest) in
        [Grid::plane(5, 5, 0.2), Grid::volume(5, 5, 5, 0.2)].into_iter().flat_map(|g| [(g, 1.0), (g, 3.0)])
    {
        let operator = factorized(&shale(grid, DELTA), [1.0, fastest], &[]);
        let (mesh, centre) = (&operator.mesh, operator.mesh.padding.counts.map(|count| count / 2));
        let row = operator.solver.matrix().outer_view(mesh.node_at(centre)).unwrap();
        let error = |k: u32| {
            let azimuth = if grid.dimension == 3 { 2.4 * f64::from(k) } else { 0.0 };
            let [across, down] = wavenumbers(f64::from(k) * PI / 720.0).map(|part| part * grid.spacing);
            let exact = [across * azimuth.cos(), across * azimuth.sin(), down];
            let phase =
                |node| (0..3).map(|a| exact[a] * (mesh.index_of(node)[a] as f64 - centre[a] as f64)).sum::<f64>();
            let symbol = |factor: f64| row.iter().map(|(node, value)| value.re * (factor * phase(node)).cos()).sum();
            (root(0.9, 1.1, symbol) - 1.0).abs()
        };
        let worst = (0..=360).map(error).fold(0.0, f64::max);
        println!("{}D, bounds of 1 to {fastest}: {:.4} %", grid.dimension, 100.0 * worst);
        assert!(worst < 1e-3);
    }
}

/// The worst ripple of the field over the true wave, along rays of nodes from 2 to 5 wavelengths, and the worst error.
/// The source lies `shift` cells from a node along both axes.
fn ripple_and_error(sampling: f64, shift: f64, is_faded: bool) -> [f64; 2] {
    let (medium, source) =
        (shale(plane(6.0, 6.0, sampling), DELTA), [1.0 + shift / sampling, 0.0, 1.0 + shift / sampling]);
    let operator = factorized(&medium, [1.0; 2], &[source][..usize::from(is_faded)]);
    let (taps, mut u) = (operator.taps(&[source], Role::Source, &medium.velocity), Panel::default());
    operator.solver.solve_whole(&Rhs::points(&taps, &Panel::diagonal(&[C64::ONE])), faer::Conj::No, &mut u).unwrap();
    let (mut ripple, mut error) = (0f64, 0f64);
    for [x, z] in [[1, 0], [3, 1], [2, 1], [1, 1], [1, 2], [1, 3], [0, 1]].map(|step| step.map(f64::from)) {
        let ray = (0..200).map(|k| [1.0 + x * f64::from(k) / sampling, 0.0, 1.0 + z * f64::from(k) / sampling]);
        let ray: Vec<Point> = ray.filter(|&at| (2.0..=5.0).contains(&distance(at, source))).collect();
        let values = operator.taps(&ray, Role::Receiver, &medium.velocity).read(&u);
        let ratios: Vec<C64> =
            values.values().iter().zip(&ray).map(|(u, &at)| u / far_field(2, source, at, C64::ONE)).collect();
        let mean = ratios.iter().sum::<C64>() / ratios.len() as f64;
        for ratio in ratios {
            (ripple, error) = (ripple.max((ratio / mean - 1.0).norm()), error.max((ratio - 1.0).norm()));
        }
    }
    println!(
        "{sampling} points, shift {shift}, faded {is_faded}: ripple {:.2} %, error {:.2} %",
        100.0 * ripple,
        100.0 * error
    );
    [ripple, error]
}

#[test]
fn a_source_in_anisotropic_rock_sends_out_no_false_wave() {
    for (sampling, shift) in [5.0, 10.0, 20.0].into_iter().flat_map(|sampling| [(sampling, 0.0), (sampling, 0.5)]) {
        let [ripple, error] = ripple_and_error(sampling, shift, true);
        assert!(ripple < 0.02 && error < 0.08);
    }
    assert!(ripple_and_error(10.0, 0.0, false)[0] > 0.5, "without the fade, this measure must show the false wave");
}

/// Points from 2.5 wavelengths under and beside a source near the origin.
fn far_points(breadth: f64) -> Vec<Point> {
    let point = |k: f64| {
        [
            1.0 + (2.5 + (0.618 * k).fract()) * (k / 25.0).sin(),
            breadth * (0.38 * k).fract(),
            1.0 + 2.5 * (k / 25.0).cos(),
        ]
    };
    (0..40).map(|k| point(k.into())).collect()
}

#[test]
fn anisotropy_holds_with_loss_damping_density_and_a_free_surface() {
    let (rock, source, receivers) = (shale(plane(5.0, 4.5, 10.0), DELTA), [1.03, 0.0, 0.97], far_points(0.0));
    let (grid, survey) = (rock.grid, Survey::fixed_spread(2, vec![source], receivers.clone()));
    let check = |name: &str, medium: &Medium, free_surface: bool, damping: f64, scale: C64, image: [f64; 2]| {
        let kinds = of_kind(Component::Pressure, free_surface);
        let values =
            simulate_damped(medium, kinds, &survey, [1.0, damping], SolverKind::Multifrontal.into()).unwrap().0;
        let mirrored = [source[0], 0.0, 2.0 * image[0] - source[2]];
        let exact = |at| far_field(2, source, at, scale) + image[1] * far_field(2, mirrored, at, scale);
        let error = relative_error(&values, &receivers, exact);
        println!("{name}: {:.2} %", 100.0 * error);
        // The ghost of a topography crosses the fade twice, which costs it up to 0.15 radians.
        assert!(error < if medium.topography.is_some() { 0.1 } else { 0.05 }, "{name}");
    };
    let attenuation = Some(Attenuation { inverse_q: vec![0.05; grid.cells()], reference_frequency: None, power: 1.0 });
    check("loss", &Medium { attenuation, ..rock.clone() }, false, 0.0, C64::new(1.0, 0.025), [0.0; 2]);
    check("damping", &rock, false, 0.4 * PI, C64::new(1.0, 0.2), [0.0; 2]);
    check("free surface", &rock, true, 0.0, C64::ONE, [0.0, -1.0]);
    let density = Some((0..grid.cells()).map(|cell| if grid.position(cell)[2] < 3.85 { 1.0 } else { 2.0 }).collect());
    check("density", &Medium { density, ..rock.clone() }, false, 0.0, C64::ONE, [3.85, 1.0 / 3.0]);
    let topography = Some(Arc::new(Topography::through(&[[0.0, 0.0, 0.13]], &grid)));
    check("level ground", &Medium { topography, ..rock.clone() }, true, 0.0, C64::ONE, [0.13, -1.0]);
}

#[test]
fn an_elliptic_medium_under_a_slope_is_a_stretched_isotropic_one() {
    let (grid, source, receivers) = (plane(5.0, 4.5, 10.0), [1.03, 0.0, 0.97], far_points(0.0));
    let (ends, stretch) = ([[0.0, 0.0, 0.83], [5.0, 0.0, 0.03]], (1.0 + 2.0 * EPSILON).sqrt());
    let medium = Medium { topography: Some(Arc::new(Topography::through(&ends, &grid))), ..shale(grid, EPSILON) };
    let (kinds, squeeze) = (of_kind(Component::Pressure, true), |[x, y, z]: Point| [x / stretch, y, z]);
    let (sin, cos) = (0.16 * stretch).atan().sin_cos();
    let exact = |at| exact_trace(2, kinds, Some([ends[0], [sin, 0.0, cos]]), [source, at].map(squeeze)) / stretch;
    let error = relative_error(&shoot(&medium, kinds, source, &receivers), &receivers, exact);
    println!("elliptic under a slope: {:.2} %", 100.0 * error);
    assert!(error < 0.02);
}

#[test]
fn a_point_source_in_3d_has_the_far_field_of_its_slowness_surface() {
    let (medium, source, receivers) = (shale(Grid::volume(24, 8, 20, 0.2), DELTA), [1.03, 0.5, 0.97], far_points(1.4));
    let values = shoot(&medium, Default::default(), source, &receivers);
    let error = relative_error(&values, &receivers, |at| far_field(3, source, at, C64::ONE));
    println!("3D: {:.2} %", 100.0 * error);
    assert!(error < 0.08);
}

#[test]
fn the_matrix_of_rough_anisotropic_rock_is_symmetric() {
    for grid in [plane(3.0, 2.0, 8.0), Grid::volume(6, 5, 4, 0.2)] {
        let mut random = ChaCha8Rng::seed_from_u64(3);
        let epsilon: Vec<f64> = (0..grid.cells()).map(|_| random.random_range(0.0..0.3)).collect();
        let delta = epsilon.iter().map(|epsilon| epsilon - random.random_range(0.0..0.2)).collect();
        let medium = Medium { anisotropy: Some(Anisotropy { epsilon, delta }), ..rough(grid, &mut random) };
        let operator = factorized(&medium, [1.0, 2.5], &[[0.3, 0.0, 0.2]]);
        let matrix = operator.solver.matrix();
        assert!(matrix.iter().all(|(value, (i, j))| (value - matrix.get(j, i).unwrap()).norm() < 1e-12));
    }
}
