//! Simulated data against exact solutions, with default settings and in absolute amplitude.

mod exact;

use std::sync::Arc;

use exact::{Rock, Stack};

use crate::C64;
use crate::data::Component::{self, Crossline, Inline, Pressure, Vertical};
use crate::data::Survey;
use crate::grid::{Grid, Point};
use crate::model::{Attenuation, Medium, Shear, Topography};
use crate::solver::SolverKind;
use crate::wave::{Discretization, simulate};

const TOLERANCE: f64 = 0.015;
const Q: f64 = 50.0;
/// With this, a shear wave in the soil is 10 m long.
const FREQUENCY: f64 = 20.0;
const SOIL: Rock = Rock { vp: 340.0, vs: 200.0, density: 1800.0, thickness: f64::INFINITY };
const BEDROCK: Rock = Rock { vp: 1100.0, vs: 450.0, density: 2100.0, thickness: f64::INFINITY };

/// `rocks` from the top down. Their faces lie midway between the rows of the grid.
fn layered(grid: Grid, rocks: &[Rock]) -> Medium {
    let rock_at = |cell: usize| {
        let mut depth = grid.position(cell)[2];
        let holds = |rock: &&Rock| {
            depth -= rock.thickness;
            depth < 0.0
        };
        rocks.iter().find(holds).unwrap()
    };
    let field = |of: fn(&Rock) -> f64| (0..grid.cells()).map(|cell| of(rock_at(cell))).collect::<Vec<_>>();
    let floor = [0.0, grid.end()[0]].map(|x| [x, 0.0, rocks[0].thickness]);
    let sea_floor = (rocks[0].vs == 0.0).then(|| Arc::new(Topography::through(&floor, &grid)));
    Medium {
        density: Some(field(|rock| rock.density)),
        attenuation: Some(Attenuation { inverse_q: field(|_| 1.0 / Q), reference_frequency: None, power: 1.0 }),
        shear: Some(Shear { velocity: field(|rock| rock.vs), inverse_q: None, sea_floor }),
        ..Medium::new(grid, field(|rock| rock.vp))
    }
}

/// The layers that a grid of this `spacing` makes of `rocks`: between two of its rows the logarithms are linear.
fn as_sampled(rocks: &[Rock], spacing: f64) -> Vec<Rock> {
    let &[top, bottom] = rocks else { return rocks.to_vec() };
    let between = |step: u8| {
        let mean = |of: fn(&Rock) -> f64| of(&top) * (of(&bottom) / of(&top)).powf((f64::from(step) + 0.5) / 4.0);
        Rock {
            vp: mean(|rock| rock.vp),
            vs: mean(|rock| rock.vs),
            density: mean(|rock| rock.density),
            thickness: spacing / 4.0,
        }
    };
    [Rock { thickness: top.thickness - spacing / 2.0, ..top }]
        .into_iter()
        .chain((0..4).map(between))
        .chain([bottom])
        .collect()
}

fn with_ground(mut medium: Medium, depth: impl Fn(f64) -> f64) -> Medium {
    let points: Vec<Point> =
        (0..medium.grid.counts[0]).map(|cell| medium.grid.position(cell)[0]).map(|x| [x, 0.0, depth(x)]).collect();
    medium.topography = Some(Arc::new(Topography::through(&points, &medium.grid)));
    medium
}

fn on_land() -> Discretization {
    Discretization { free_surface: true, ..Default::default() }
}

/// The first of `points` is the source.
fn shoot(
    medium: &Medium,
    settings: Discretization,
    points: &[Point],
    source: Component,
    receivers: &[Component],
) -> Vec<C64> {
    let survey = Survey::fixed_spread(2, points[..1].to_vec(), points[1..].to_vec()).with_components(source, receivers);
    simulate(medium, settings, &survey, FREQUENCY, SolverKind::Multifrontal).unwrap()
}

/// From one to ten wavelengths.
fn offsets(wavelength: f64) -> Vec<f64> {
    (0..=40).map(|step| wavelength * (1.0 + 0.225 * f64::from(step))).collect()
}

fn line(offsets: &[f64], depth: impl Fn(f64) -> f64) -> Vec<Point> {
    [0.0].iter().chain(offsets).map(|offset| [7.3 + offset, 0.0, depth(7.3 + offset)]).collect()
}

/// The relative error of the worst stretch of a line, which is about two wavelengths of one component.
fn assert_close(name: &str, values: &[C64], exact: &[C64]) {
    assert_eq!(values.len(), exact.len());
    let error = |(values, exact): (&[C64], &[C64])| {
        let gap: f64 = values.iter().zip(exact).map(|(value, exact)| (value - exact).norm_sqr()).sum();
        (gap / exact.iter().map(C64::norm_sqr).sum::<f64>()).sqrt()
    };
    let stretches =
        values.chunks(41).zip(exact.chunks(41)).flat_map(|(values, exact)| values.windows(9).zip(exact.windows(9)));
    let worst = stretches.map(error).fold(0.0, f64::max);
    println!("{name}: {:.2} %", 100.0 * worst);
    assert!(worst > 0.0 && worst < TOLERANCE, "{name}: {worst}");
}

#[test]
fn lambs_problem_is_right_in_dry_and_saturated_soil_and_on_a_slope() {
    for (ratio, degrees) in [(1.7, 0.0), (8.0, 0.0), (1.7, 20.0), (8.0, 20.0)] {
        let (rocks, (sin, cos)) = ([Rock { vp: ratio * SOIL.vs, ..SOIL }], f64::to_radians(degrees).sin_cos());
        let (depth, along) = (|x: f64| x * sin / cos, offsets(10.0));
        let medium = layered(Grid::plane(116, 21 + depth(115.0) as usize, 1.0), &rocks);
        let medium = if degrees > 0.0 { with_ground(medium, depth) } else { medium };
        let points = line(&along.iter().map(|offset| offset * cos).collect::<Vec<_>>(), depth);
        // x and z, along the slope and into it.
        let (stack, [x, z]) = (Stack { rocks: &rocks, frequency: FREQUENCY, q: Q }, [[cos, -sin], [sin, cos]]);
        for (source, force) in [(Vertical, z), (Inline, x)] {
            let exact = [x, z].map(|geophone| stack.in_plane(&along, geophone, force)).concat();
            let values = shoot(&medium, on_land(), &points, source, &[Inline, Vertical]);
            assert_close(&format!("vp/vs {ratio}, {degrees}°, {source} force"), &values, &exact);
        }
    }
}

#[test]
fn love_and_rayleigh_waves_are_right_in_layers() {
    let top = Rock { thickness: 6.125, ..SOIL };
    for rocks in [&[SOIL][..], &[top, BEDROCK], &[Rock { vp: 1500.0, ..top }, Rock { vp: 1800.0, ..BEDROCK }]] {
        let (medium, along) = (layered(Grid::plane(461, 81, 0.25), rocks), offsets(10.0));
        let sampled = as_sampled(rocks, medium.grid.spacing);
        let (stack, points) = (Stack { rocks: &sampled, frequency: FREQUENCY, q: Q }, line(&along, |_| 0.0));
        let name = format!("{} layers, vp {}", rocks.len(), rocks[0].vp);
        assert_close(
            &format!("SH, {name}"),
            &shoot(&medium, on_land(), &points, Crossline, &[Crossline]),
            &stack.crossline(&along),
        );
        let exact = stack.in_plane(&along, [0.0, 1.0], [0.0, 1.0]);
        assert_close(&format!("P-SV, {name}"), &shoot(&medium, on_land(), &points, Vertical, &[Vertical]), &exact);
    }
}

#[test]
fn hard_and_soft_sea_floors_are_right() {
    let water = Rock { vp: 1500.0, vs: 0.0, density: 1000.0, thickness: 102.5 };
    for [vp, vs, density] in [[4000.0, 2200.0, 2500.0], [1800.0, 500.0, 1800.0]] {
        let (rocks, along) = ([water, Rock { vp, vs, density, ..SOIL }], offsets(75.0));
        let (medium, mut points) = (layered(Grid::plane(161, 41, 5.0), &rocks), line(&along, |_| 94.0));
        points[0][2] = 61.0;
        let exact =
            Stack { rocks: &rocks[1..], frequency: FREQUENCY, q: Q }.pressure(&along, [1500.0, 1000.0], [41.5, 8.5]);
        assert_close(
            &format!("floor of vs {vs}"),
            &shoot(&medium, Default::default(), &points, Pressure, &[Pressure]),
            &exact,
        );
    }
}

#[test]
fn curved_ground_gives_the_data_of_a_finer_mesh() {
    let depth = |x: f64| 3.0 + 2.0 * (x / 7.0).sin() + 0.5 * (x / 2.3).cos();
    let (medium, points) =
        (with_ground(layered(Grid::plane(231, 51, 0.5), &[SOIL]), depth), line(&offsets(10.0), depth));
    let [values, fine] = [on_land(), Discretization { points_per_wavelength: 12.0, ..on_land() }]
        .map(|settings| shoot(&medium, settings, &points, Vertical, &[Inline, Vertical]));
    assert_close("hills", &values, &fine);
}
