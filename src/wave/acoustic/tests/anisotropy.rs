//! VTI media against their dispersion relation, and the far field that follows from it.

use super::*;
use crate::model::{Anisotropy, Topography};
use crate::solver::{Factoring, Precision};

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

fn factorized(medium: &Medium, velocities: [f64; 2]) -> Operator {
    let (mesh, model) = (Arc::new(Mesh::new(medium, Default::default(), 1.0)), squared_slowness(&medium.velocity));
    let mut operator =
        Operator::new(mesh, medium, Tuning::new(1.0, velocities, &model), SolverKind::Multifrontal.into());
    operator.factorize(&model).unwrap();
    operator
}

#[test]
fn the_phase_velocity_is_right_in_every_direction() {
    for (grid, fastest) in
        [Grid::plane(5, 5, 0.2), Grid::volume(5, 5, 5, 0.2)].into_iter().flat_map(|g| [(g, 1.0), (g, 3.0)])
    {
        let operator = factorized(&shale(grid, DELTA), [1.0, fastest]);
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
fn ripple_and_error(sampling: f64, shift: f64) -> [f64; 2] {
    let (medium, source) =
        (shale(plane(6.0, 6.0, sampling), DELTA), [1.0 + shift / sampling, 0.0, 1.0 + shift / sampling]);
    let operator = factorized(&medium, [1.0; 2]);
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
    println!("{sampling} points, shift {shift}: ripple {:.2} %, error {:.2} %", 100.0 * ripple, 100.0 * error);
    [ripple, error]
}

#[test]
fn a_source_in_anisotropic_rock_sends_out_no_false_wave() {
    for (sampling, shift) in [5.0, 10.0, 20.0].into_iter().flat_map(|sampling| [(sampling, 0.0), (sampling, 0.5)]) {
        let [ripple, error] = ripple_and_error(sampling, shift);
        assert!(ripple < 0.02 && error < 0.05);
    }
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
        assert!(error < 0.05, "{name}");
    };
    let attenuation = Some(Attenuation { inverse_q: vec![0.05; grid.cells()], reference_frequency: None, power: 1.0 });
    check("loss", &Medium { attenuation, ..rock.clone() }, false, 0.0, C64::new(1.0, 0.025), [0.0; 2]);
    check("damping", &rock, false, 0.4 * PI, C64::new(1.0, 0.2), [0.0; 2]);
    check("strong damping", &rock, false, 2.0 * PI, C64::new(1.0, 1.0), [0.0; 2]);
    check("free surface", &rock, true, 0.0, C64::ONE, [0.0, -1.0]);
    let density = Some((0..grid.cells()).map(|cell| if grid.position(cell)[2] < 3.85 { 1.0 } else { 2.0 }).collect());
    check("density", &Medium { density, ..rock.clone() }, false, 0.0, C64::ONE, [3.85, 1.0 / 3.0]);
    let topography = Some(Arc::new(Topography::through(&[[0.0, 0.0, 0.13]], &grid)));
    check("level ground", &Medium { topography, ..rock.clone() }, true, 0.0, C64::ONE, [0.13, -1.0]);
}

#[test]
fn a_surface_force_sends_the_true_wave_to_geophones_on_any_grid() {
    let (source, receivers) = ([1.03, 0.0, 0.0], far_points(0.0));
    for (sampling, damping) in [(8.0, 0.0), (8.0, 0.3), (30.0, 0.0), (30.0, 0.3)] {
        let (medium, kinds) = (shale(plane(4.6, 3.6, sampling), DELTA), of_kind(Component::Vertical, true));
        let survey = Survey::fixed_spread(2, vec![source], receivers.clone());
        let at = [1.0, 2.0 * PI * damping];
        let values = simulate_damped(&medium, kinds, &survey, at, SolverKind::Multifrontal.into()).unwrap().0;
        // The force and its ghost are alike, and moving it down is moving the receiver up.
        let exact = |[x, y, z]: Point| {
            let [above, level, below] =
                [-0.01, 0.0, 0.01].map(|step| far_field(2, source, [x, y, z + step], C64::new(1.0, damping)));
            2.0 * (2.0 * level - above - below) / 1e-4
        };
        let error = relative_error(&values, &receivers, exact);
        println!("a force, {sampling} points, damped by {damping} ω: {:.2} %", 100.0 * error);
        assert!(error < 0.05);
    }
}

#[test]
fn geophones_on_flat_and_sloping_ground_agree_on_coarse_and_fine_grids() {
    for slope in [0.0, 0.15, 0.5] {
        let on_ground = |x: f64| [x, 0.0, slope * x];
        let receivers: Vec<Point> = (0..10).map(|k| on_ground(1.6 + 0.1 * f64::from(k))).collect();
        let [coarse, fine] = [10.0, 40.0].map(|sampling| {
            let grid = plane(2.6, 0.7 + 2.6 * slope, sampling);
            let ground = (slope > 0.0).then(|| Arc::new(Topography::through(&[0.0, 2.6].map(on_ground), &grid)));
            let medium = Medium { topography: ground, ..shale(grid, DELTA) };
            shoot(&medium, of_kind(Component::Vertical, true), on_ground(0.43), &receivers)
        });
        let gap = relative_error(&coarse, &receivers, |at| fine[receivers.iter().position(|&to| to == at).unwrap()]);
        println!("a slope of {slope}, 10 against 40 points: {:.2} %", 100.0 * gap);
        assert!(gap < 0.05);
    }
}

/// With no shear, the vertical stress and velocity are continuous, which gives the reflection of each plane wave.
#[test]
fn shale_under_water_reflects_more_like_shale_than_elliptic_rock_does() {
    let (speed, density, floor, k) = (1.4, 2.0, 0.825, 2.0 * PI * C64::new(1.0, 0.05));
    let (source, grid) = ([0.33, 0.0, 0.31], plane(4.0, 1.5, 20.0));
    let receivers: Vec<Point> = (0..25).map(|k| [0.8 + 0.125 * f64::from(k), 0.0, 0.31]).collect();
    let reflection = |delta: f64, at: Point| {
        let plane_wave = |kx: f64| {
            let (x, decaying) = ((kx * speed / k).powi(2), |squared: C64| C64::I * (-squared).sqrt());
            let rock = (k / speed).powi(2) * (1.0 - (1.0 + 2.0 * EPSILON) * x) / (1.0 - 2.0 * (EPSILON - delta) * x);
            let [water, rock] = [decaying(k * k - kx * kx), decaying(rock) / density];
            let path = (2.0 * C64::I * water * (floor - source[2])).exp() * (kx * (at[0] - source[0])).cos();
            C64::I / water * path * (water - rock) / (water + rock)
        };
        (0..1500).map(|step| plane_wave(0.01 * (f64::from(step) + 0.5))).sum::<C64>() * 0.01 / (2.0 * PI)
    };
    let layered = |water: f64, rock: f64| -> Vec<f64> {
        (0..grid.cells()).map(|cell| if grid.position(cell)[2] < floor { water } else { rock }).collect()
    };
    let anisotropy = Some(Anisotropy { epsilon: layered(0.0, EPSILON), delta: layered(0.0, DELTA) });
    let medium = Medium { density: Some(layered(1.0, density)), anisotropy, ..Medium::new(grid, layered(1.0, speed)) };
    let survey = Survey::fixed_spread(2, vec![source], receivers.clone());
    let (values, _) =
        simulate_damped(&medium, Default::default(), &survey, [1.0, k.im], SolverKind::Multifrontal.into()).unwrap();
    let reflected: Vec<C64> =
        values.iter().zip(&receivers).map(|(value, &at)| value - line_source(k * distance(source, at))).collect();
    let error = relative_error(&reflected, &receivers, |at| reflection(DELTA, at));
    let as_elliptic: Vec<C64> = receivers.iter().map(|&at| reflection(EPSILON, at)).collect();
    let if_ignored = relative_error(&as_elliptic, &receivers, |at| reflection(DELTA, at));
    println!("the sea floor: {:.2} %, and {:.2} % if the rock were elliptic", 100.0 * error, 100.0 * if_ignored);
    // The terms that stop the false wave blur a step in δ, so only a part of its effect on the reflection is modelled.
    assert!(error < if_ignored);
}

#[test]
fn a_grid_far_finer_than_the_waves_needs_no_other_factors() {
    for sampling in [40.0, 130.0, 300.0, 3000.0] {
        let (medium, at) =
            (shale(Grid::plane(40, 20, 1.0 / sampling), DELTA), |x: f64| [x / sampling, 0.0, 8.0 / sampling]);
        let survey = Survey::fixed_spread(2, vec![at(4.5)], vec![at(35.0)]);
        let [double, single] = [Precision::Double, Precision::Single].map(|precision| {
            let factoring = Factoring { precision, ..SolverKind::Multifrontal.into() };
            let (values, has_fallback) =
                simulate_damped(&medium, Default::default(), &survey, [1.0, 0.0], factoring).unwrap();
            assert!(!has_fallback, "{sampling} points");
            values[0]
        });
        assert!((single / double - 1.0).norm() < 1e-3, "{sampling} points");
    }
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
        let operator = factorized(&medium, [1.0, 2.5]);
        let matrix = operator.solver.matrix();
        assert!(matrix.iter().all(|(value, (i, j))| (value - matrix.get(j, i).unwrap()).norm() < 1e-12));
    }
}
