mod anisotropy;
mod near_field;
mod topography;

use std::f64::consts::PI;
use std::sync::Arc;

use faer::Conj;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::C64;
use crate::data::Survey;
use crate::grid::{Grid, Point, distance, range};
use crate::model::{Attenuation, Medium, squared_slowness};
use crate::solver::{Panel, Rhs, SolverKind, add_product};
use crate::wave::{simulate, simulate_damped};

/// At 1 Hz and 1 m/s, lengths are in wavelengths.
fn uniform(grid: Grid) -> Medium {
    Medium::new(grid, vec![1.0; grid.cells()])
}

fn plane(width: f64, depth: f64, sampling: f64) -> Grid {
    Grid::plane((width * sampling) as usize + 1, (depth * sampling) as usize + 1, 1.0 / sampling)
}

/// `(i/4) H₀⁽¹⁾(z)`, as `(1/2π) ∫ exp(iz − t²) / √(t² − 2iz) dt` over all t, by the trapezoid rule.
fn line_source(z: C64) -> C64 {
    let term = |t: f64| (-t * t).exp() / (t * t - 2.0 * C64::I * z).sqrt();
    (C64::I * z).exp() * (-24..=24).map(|k| term(0.25 * f64::from(k))).sum::<C64>() * 0.25 / (2.0 * PI)
}

fn green(a: Point, b: Point) -> C64 {
    line_source((2.0 * PI * distance(a, b)).into())
}

/// The exact trace of a uniform medium, which may lie under a free `surface`, given as a point on it and its normal.
fn exact_trace(dimension: usize, kinds: Discretization, surface: Option<[Point; 2]>, ends: [Point; 2]) -> C64 {
    let free = |a: Point, b: Point| match dimension {
        2 => green(a, b),
        _ => C64::cis(2.0 * PI * distance(a, b)) / (4.0 * PI * distance(a, b)),
    };
    let image = |source: Point, [on, normal]: [Point; 2]| {
        let depth: f64 = (0..3).map(|axis| (source[axis] - on[axis]) * normal[axis]).sum();
        [0, 1, 2].map(|axis| source[axis] - 2.0 * depth * normal[axis])
    };
    let poles = |component: Component, [x, y, z]: Point| match component {
        Component::Pressure => vec![([x, y, z], 1.0)],
        _ => vec![([x, y, z + 1e-3], 500.0), ([x, y, z - 1e-3], -500.0)],
    };
    let mut sum = C64::ZERO;
    for (source, strength) in poles(kinds.source, ends[0]) {
        for (receiver, gain) in poles(kinds.receiver, ends[1]) {
            let ghost = surface.map_or(C64::ZERO, |surface| free(image(source, surface), receiver));
            sum += strength * gain * (free(source, receiver) - ghost);
        }
    }
    sum
}

/// The computed and the exact value of each trace of `survey` that a run would use.
fn traces_in_use(
    medium: &Medium,
    kinds: Discretization,
    surface: Option<[Point; 2]>,
    survey: &Survey,
) -> Vec<[C64; 2]> {
    let radius = near_field_radius(medium, kinds, medium.grid.spacing, 1.0).max(0.5);
    let values = simulate(medium, kinds, survey, 1.0, SolverKind::Multifrontal).unwrap();
    let ends = survey.pairs().map(|(shot, receiver)| [survey.sources[shot], survey.receivers[receiver]]);
    let used = ends.zip(values).filter(|([source, receiver], _)| distance(*source, *receiver) > radius);
    used.map(|(ends, value)| [value, exact_trace(survey.dimension, kinds, surface, ends)]).collect()
}

/// The error of the worst of some traces, and that of them all.
fn errors(traces: &[[C64; 2]]) -> [f64; 2] {
    assert!(traces.len() > 50);
    let worst = traces.iter().map(|[value, exact]| (value / exact - 1.0).norm()).fold(0.0, f64::max);
    let energy = |of: fn(&[C64; 2]) -> C64| traces.iter().map(|trace| of(trace).norm_sqr()).sum::<f64>();
    [worst, (energy(|[value, exact]| value - exact) / energy(|[_, exact]| *exact)).sqrt()]
}

fn of_kind(component: Component, free_surface: bool) -> Discretization {
    Discretization { free_surface, source: component, receiver: component, ..Default::default() }
}

fn shoot(medium: &Medium, discretization: Discretization, source: Point, receivers: &[Point]) -> Vec<C64> {
    let survey = Survey::fixed_spread(medium.grid.dimension, vec![source], receivers.to_vec());
    simulate(medium, discretization, &survey, 1.0, SolverKind::Multifrontal).unwrap()
}

fn worst_error(values: &[C64], receivers: &[Point], exact: impl Fn(Point) -> C64) -> f64 {
    values.iter().zip(receivers).map(|(value, &at)| (value / exact(at) - 1.0).norm()).fold(0.0, f64::max)
}

fn relative_error(values: &[C64], receivers: &[Point], exact: impl Fn(Point) -> C64) -> f64 {
    let error: f64 = values.iter().zip(receivers).map(|(value, &at)| (value - exact(at)).norm_sqr()).sum();
    (error / receivers.iter().map(|&at| exact(at).norm_sqr()).sum::<f64>()).sqrt()
}

/// Sixty points from 1 to `reach` wavelengths away, all over the quadrant of greater x and z.
fn fan(source: Point, reach: f64) -> Vec<Point> {
    let point = |k: f64| {
        let (radius, angle) = (1.0 + (reach - 1.0) * k / 59.0, (0.618 * k).fract() * PI / 2.0);
        [source[0] + radius * angle.cos(), 0.0, source[2] + radius * angle.sin()]
    };
    (0..60).map(f64::from).map(point).collect()
}

#[test]
fn matches_the_hankel_function() {
    for sampling in [4.0, 5.0, 7.3, 10.0, 20.0] {
        for source in [[5.0 / sampling, 0.0, 4.0 / sampling], [1.13, 0.0, 1.07]] {
            let (medium, mut receivers) = (uniform(plane(12.0, 12.0, sampling)), fan(source, 10.0));
            let radius = near_field_radius(&medium, Default::default(), medium.grid.spacing, 1.0);
            receivers.retain(|&at| distance(source, at) > radius);
            let values = shoot(&medium, Default::default(), source, &receivers);
            let error = worst_error(&values, &receivers, |at| green(source, at));
            println!("{sampling} points per wavelength: {:.3} %", 100.0 * error);
            assert!(error < 0.01);
        }
    }
}

#[test]
fn grazing_waves_are_absorbed() {
    for sampling in [4.0, 5.0, 7.3, 10.0, 14.0, 20.0] {
        let source = [0.53, 0.0, 0.3];
        let receivers: Vec<Point> = (0..=95).map(|k| [1.53 + 0.2 * f64::from(k), 0.0, 0.3]).collect();
        let values = shoot(&uniform(plane(21.0, 3.0, sampling)), Default::default(), source, &receivers);
        let error = worst_error(&values, &receivers, |at| green(source, at));
        println!("{sampling} points per wavelength, grazing: {:.3} %", 100.0 * error);
        assert!(error < 0.02);
    }
}

#[test]
fn matches_the_spherical_wave() {
    let source = [0.5, 0.5, 0.75];
    let point = |k: f64| {
        let (height, azimuth) = ((0.618 * k).fract(), (0.755 * k).fract() * PI / 2.0);
        let direction =
            [(1.0 - height * height).sqrt() * azimuth.cos(), (1.0 - height * height).sqrt() * azimuth.sin(), height];
        [0, 1, 2].map(|axis| source[axis] + (1.0 + 7.0 * k / 199.0) * direction[axis])
    };
    let receivers: Vec<Point> = (0..200).map(f64::from).map(point).collect();
    let values = shoot(&uniform(Grid::volume(37, 37, 37, 0.25)), Default::default(), source, &receivers);
    let error = worst_error(&values, &receivers, |at| {
        C64::cis(2.0 * PI * distance(source, at)) / (4.0 * PI * distance(source, at))
    });
    println!("3D: {:.3} %", 100.0 * error);
    assert!(error < 0.02);
}

#[test]
fn a_free_surface_is_an_image_source() {
    let source = [1.13, 0.0, 0.17];
    let receivers = fan(source, 6.0);
    let surface = Discretization { free_surface: true, ..Default::default() };
    let values = shoot(&uniform(plane(8.0, 7.0, 10.0)), surface, source, &receivers);
    let error = worst_error(&values, &receivers, |at| green(source, at) - green([1.13, 0.0, -0.17], at));
    println!("free surface: {:.3} %", 100.0 * error);
    assert!(error < 0.03);
}

#[test]
fn attenuation_is_a_complex_wavenumber() {
    for (reference_frequency, slowing) in [(None, 1.0), (Some(5.0), 1.0 + 5f64.ln() / (20.0 * PI))] {
        let (mut medium, source) = (uniform(plane(8.0, 8.0, 10.0)), [1.13, 0.0, 1.07]);
        medium.attenuation =
            Some(Attenuation { inverse_q: vec![1.0 / 20.0; medium.grid.cells()], reference_frequency, power: 1.0 });
        let (receivers, wavenumber) = (fan(source, 6.0), 2.0 * PI * C64::new(slowing, 1.0 / 40.0));
        let values = shoot(&medium, Default::default(), source, &receivers);
        let error = worst_error(&values, &receivers, |at| line_source(wavenumber * distance(source, at)));
        println!("attenuation: {:.3} %", 100.0 * error);
        assert!(error < 0.01);
    }
}

#[test]
fn time_damping_is_a_complex_frequency() {
    for share in [0.03, 0.2, 0.5, 1.0] {
        // That of a stage with default settings.
        let sampling = 5.0 * (1.0 + share);
        let (medium, source, damping) = (uniform(plane(8.0, 8.0, sampling)), [1.13, 0.0, 1.07], 2.0 * PI * share);
        let survey = Survey::fixed_spread(2, vec![source], fan(source, 4.0));
        let values =
            simulate_damped(&medium, Default::default(), &survey, [1.0, damping], SolverKind::Multifrontal.into())
                .unwrap()
                .0;
        let error = worst_error(&values, &survey.receivers, |at| {
            line_source(C64::new(2.0 * PI, damping) * distance(source, at))
        });
        println!("{sampling} points per wavelength, damped by {share} ω: {:.3} %", 100.0 * error);
        assert!(error < 0.02);
    }
}

#[test]
fn a_density_step_is_an_image_source_times_the_contrast() {
    let (mut medium, interface, source) = (uniform(plane(8.0, 7.0, 10.0)), 3.05, [1.13, 0.0, 1.57]);
    let density = |cell| if medium.grid.position(cell)[2] < interface { 2500.0 } else { 1000.0 };
    medium.density = Some((0..medium.grid.cells()).map(density).collect());
    let contrast = (1000.0 - 2500.0) / 3500.0;
    let receivers: Vec<Point> = fan(source, 5.0).into_iter().filter(|at| (at[2] - interface).abs() > 0.4).collect();
    let exact = |at: Point| match at[2] < interface {
        true => green(source, at) + contrast * green([1.13, 0.0, 2.0 * interface - 1.57], at),
        false => (1.0 + contrast) * green(source, at),
    };
    let values = shoot(&medium, Default::default(), source, &receivers);
    println!("density step: {:.3} %", 100.0 * worst_error(&values, &receivers, exact));
    assert!(relative_error(&values, &receivers, exact) < 0.02 && worst_error(&values, &receivers, exact) < 0.03);
}

#[test]
fn the_plain_stencil_converges_at_second_order() {
    let [coarse, fine] = [16.0, 32.0].map(|sampling| {
        let (source, plain) = ([0.5, 0.0, 0.5], Discretization { stencil: Stencil::Plain, ..Default::default() });
        let receivers = fan(source, 2.0);
        relative_error(&shoot(&uniform(plane(3.0, 3.0, sampling)), plain, source, &receivers), &receivers, |at| {
            green(source, at)
        })
    });
    assert!((coarse / fine - 4.0).abs() < 0.3, "{coarse} and {fine}");
}

fn rough(grid: Grid, random: &mut ChaCha8Rng) -> Medium {
    let mut field = |low: f64, high: f64| (0..grid.cells()).map(|_| random.random_range(low..high)).collect::<Vec<_>>();
    let attenuation = Some(Attenuation { inverse_q: field(0.0, 0.02), reference_frequency: Some(2.0), power: 1.0 });
    Medium { velocity: field(1.0, 2.5), density: Some(field(1000.0, 2500.0)), attenuation, ..uniform(grid) }
}

#[test]
fn sources_and_receivers_are_reciprocal() {
    let mut medium = rough(plane(5.0, 4.0, 6.0), &mut ChaCha8Rng::seed_from_u64(1));
    medium.density = Some(
        (0..medium.grid.cells())
            .map(|cell| if medium.grid.position(cell)[2] < 2.0 { 1000.0 } else { 2000.0 })
            .collect(),
    );
    let (a, b, surface) =
        ([0.71, 0.0, 0.23], [4.4, 0.0, 3.3], Discretization { free_surface: true, ..Default::default() });
    let (there, back) = (shoot(&medium, surface, a, &[b])[0], shoot(&medium, surface, b, &[a])[0]);
    assert!((there * 1000.0 / (back * 2000.0) - 1.0).norm() < 1e-10);
    // With more sources than receivers, the receivers are solved for.
    let swapped =
        simulate(&medium, surface, &Survey::fixed_spread(2, vec![b, a], vec![b]), 1.0, SolverKind::FaerLu).unwrap();
    assert!((swapped[1] / there - 1.0).norm() < 1e-10);
}

/// The worst relative residual of a point source and a random field.
fn residual(medium: &Medium, discretization: Discretization, random: &mut ChaCha8Rng) -> f64 {
    let (mesh, model) = (Arc::new(Mesh::new(medium, discretization, 1.0)), squared_slowness(&medium.velocity));
    let mut operator = Operator::new(
        mesh.clone(),
        medium,
        Tuning::new(1.0, range(&medium.velocity), &model),
        SolverKind::Multifrontal.into(),
    );
    operator.factorize(&model).unwrap();
    let noise: Vec<C64> = (0..mesh.nodes()).map(|_| C64::cis(random.random_range(0.0..7.0))).collect();
    let spike = mesh.node_at(mesh.padding.counts.map(|n| n / 3));
    let b =
        Panel::from_fn(
            mesh.nodes(),
            2,
            |node, j| if j == 0 { noise[node] } else { (300.0 * f64::from(node == spike)).into() },
        );
    let (mut x, mut left) = (Panel::default(), b.clone());
    operator.solver.solve_whole(&Rhs::field(&b), faer::Conj::No, &mut x).unwrap();
    assert!(operator.solver.stand_ins().next().is_none());
    add_product(&mut left, -1.0, operator.solver.matrix(), Conj::No, &x);
    let norm = |panel: &Panel, j| panel.column(j).iter().map(C64::norm_sqr).sum::<f64>().sqrt();
    (norm(&left, 0) / norm(&b, 0)).max(norm(&left, 1) / norm(&b, 1))
}

#[test]
fn residuals_are_small_over_grids_frequencies_and_media() {
    let (mut random, mut worst) = (ChaCha8Rng::seed_from_u64(2), 0.0f64);
    for case in 0..60 {
        let spacing: f64 = 1.0 / [4.0, 5.0, 6.0, 8.0, 10.0, 20.0, random.random_range(3.0..30.0)][case % 7];
        let mut side = |thin: bool| if thin { 1 } else { random.random_range(2..130) };
        let grid = match case % 10 {
            9 => Grid::volume(side(false) / 12 + 1, side(false) / 12 + 1, side(case == 9) / 12 + 1, spacing.max(0.15)),
            kind => Grid::plane(side(kind == 0), side(kind == 1 || case == 0), spacing),
        };
        let medium = if case % 3 == 0 { rough(grid, &mut random) } else { uniform(grid) };
        let stencil = if case % 4 == 1 { Stencil::Plain } else { Stencil::Corrected };
        worst = worst.max(residual(
            &medium,
            Discretization { stencil, free_surface: case % 5 == 2, ..Default::default() },
            &mut random,
        ));
    }
    println!("worst residual: {worst:e}");
    assert!(worst <= 1e-10);
}

#[test]
fn a_resonant_uniform_medium_is_solved() {
    // Round numbers: 520 nodes a side at exactly 20 points per wavelength.
    for stencil in [Stencil::Corrected, Stencil::Plain] {
        let discretization = Discretization { stencil, pml_cells: Some(17), ..Default::default() };
        let residual =
            residual(&uniform(Grid::plane(480, 480, 0.05)), discretization, &mut ChaCha8Rng::seed_from_u64(3));
        println!("resonant residual: {residual:e}");
        assert!(residual <= 1e-10);
    }
}
