use std::f64::consts::TAU;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::delays::Delays;
use super::forward::Forward;
use super::*;
use crate::data::{Series, Survey};
use crate::grid::{Grid, Point, distance, quantile};
use crate::model::{Anisotropy, Medium, Topography, model_error};

fn medium(grid: Grid, velocity: impl Fn(Point) -> f64) -> Medium {
    Medium::new(grid, (0..grid.cells()).map(|cell| velocity(grid.position(cell))).collect())
}

fn line(from: Point, to: Point, count: usize) -> Vec<Point> {
    (0..count).map(|k| [0, 1, 2].map(|a| from[a] + (to[a] - from[a]) * k as f64 / (count - 1) as f64)).collect()
}

fn ends(survey: &Survey) -> Vec<[Point; 2]> {
    survey.pairs().map(|(shot, receiver)| [survey.sources[shot], survey.receivers[receiver]]).collect()
}

fn sloping(point: Point) -> f64 {
    500.0 + 60.0 * point[2]
}

/// Rays in a steady gradient are arcs of circles.
fn time_in_gradient([a, b]: [Point; 2]) -> f64 {
    (1.0 + (60.0 * distance(a, b)).powi(2) / (2.0 * sloping(a) * sloping(b))).acosh() / 60.0
}

fn worst_error(times: &[f64], ends: &[[Point; 2]], exact: impl Fn([Point; 2]) -> f64) -> f64 {
    times.iter().zip(ends).map(|(time, &ends)| (time / exact(ends) - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn times_in_a_gradient_are_exact_to_half_a_percent() {
    for (grid, y) in [(Grid::plane(121, 61, 0.5), 0.0), (Grid::volume(61, 21, 31, 1.0), 1.0)] {
        let receivers =
            [line([0.3, 0.0, 0.0], [59.0, 19.0 * y, 0.0], 40), line([50.2, 7.0 * y, 1.0], [9.0, 0.0, 20.0], 20)];
        let sources = vec![[5.0, 3.0 * y, 0.0], [22.13, 9.4 * y, 7.71]];
        let (ends, medium) =
            (ends(&Survey::fixed_spread(grid.dimension, sources, receivers.concat())), medium(grid, sloping));
        let error = worst_error(&first_arrivals(&medium, &medium.velocity, &ends), &ends, time_in_gradient);
        println!("{}D eikonal: {:.3} %", grid.dimension, 100.0 * error);
        assert!(error < 0.005);
    }
}

#[test]
fn a_wave_goes_round_a_valley_and_not_through_the_air() {
    let (mut medium, floor) = (medium(Grid::plane(161, 81, 0.25), |_| 1000.0), [20.0, 0.0, 12.0]);
    let rims = [[2.0, 0.0, 1.1], [38.0, 0.0, 2.3]];
    medium.topography = Some(Arc::new(Topography::through(&[rims[0], floor, rims[1]], &medium.grid)));
    let exact = |[a, b]: [Point; 2]| (distance(a, floor) + distance(floor, b)) / 1000.0;
    assert!(worst_error(&first_arrivals(&medium, &medium.velocity, &[rims]), &[rims], exact) < 0.015);
}

fn with_anisotropy(medium: Medium, thomsen: impl Fn(Point) -> [f64; 2]) -> Medium {
    let (epsilon, delta) = (0..medium.grid.cells()).map(|cell| thomsen(medium.grid.position(cell)).into()).unzip();
    Medium { anisotropy: Some(Anisotropy { epsilon, delta }), ..medium }
}

/// The vertical slowness of a plane wave whose horizontal one is `p`.
fn vertical_slowness(p: f64, velocity: f64, [epsilon, delta]: [f64; 2]) -> f64 {
    let squared = (p * velocity).powi(2);
    ((1.0 - (1.0 + 2.0 * epsilon) * squared) / (1.0 - 2.0 * (epsilon - delta) * squared)).sqrt() / velocity
}

/// In flat layers, the time of a ray that does not turn is the greatest of `p x + ∫ pz dz`.
fn time_in_layers([a, b]: [Point; 2], layers: impl Fn(f64) -> (f64, [f64; 2])) -> f64 {
    let layers: Vec<_> = (0..50).map(|k| layers(a[2] + (b[2] - a[2]) * (f64::from(k) + 0.5) / 50.0)).collect();
    let fastest =
        layers.iter().map(|(velocity, [epsilon, _])| velocity * (1.0 + 2.0 * epsilon).sqrt()).fold(0.0, f64::max);
    let time = |step: u32| {
        let p = (f64::from(step) / 400.0 * TAU / 4.0).sin() / fastest;
        let down: f64 = layers.iter().map(|&(velocity, thomsen)| vertical_slowness(p, velocity, thomsen)).sum();
        p * (b[0] - a[0]).hypot(b[1] - a[1]) + down * (b[2] - a[2]).abs() / 50.0
    };
    (0..400).map(time).fold(0.0, f64::max)
}

#[test]
fn times_under_anisotropy_are_those_of_plane_waves() {
    for (grid, y) in [(Grid::plane(61, 61, 1.0), 0.0), (Grid::volume(61, 15, 61, 1.0), 1.0)] {
        let (source, bottom) = ([5.3, 2.2 * y, 4.6], line([0.0, 0.0, 58.0], [45.0, 13.0 * y, 58.0], 12));
        let side = line([58.0, 9.0 * y, 0.0], [58.0, 0.0, 58.0], 12);
        let check = |receivers: Vec<Point>, layers: &dyn Fn(f64) -> (f64, [f64; 2]), limit: f64| {
            let medium = with_anisotropy(medium(grid, |point| layers(point[2]).0), |point| layers(point[2]).1);
            let ends: Vec<[Point; 2]> = receivers.iter().map(|&receiver| [source, receiver]).collect();
            let times = first_arrivals(&medium, &medium.velocity, &ends);
            let error = worst_error(&times, &ends, |ends| time_in_layers(ends, layers));
            println!("{}D VTI eikonal: {:.3} %", grid.dimension, 100.0 * error);
            assert!(error < limit);
        };
        check([&bottom[..], &side].concat(), &|_| (2000.0, [0.2, 0.08]), 1e-3);
        check([&bottom[..], &side].concat(), &|_| (2000.0, [0.4, -0.1]), 1e-3);
        check(bottom, &|z| (2000.0 + 5.0 * z, [0.005 * z, 0.001 * z]), 5e-3);
    }
}

#[test]
fn tomography_under_anisotropy_finds_the_vertical_velocity() {
    let (truth, survey) = crosshole();
    let [start, truth] = [medium(truth.grid, |_| 8e7), truth].map(|medium| with_anisotropy(medium, |_| [0.2, 0.08]));
    assert!(invert(&start, &truth, picks_of(&truth, &survey, 2e-10, |_| 0.0), |_| true).1 < 0.5);
}

#[test]
fn rays_give_the_derivative_of_the_times() {
    let isotropic = medium(Grid::plane(121, 61, 0.5), sloping);
    check_rays(with_anisotropy(isotropic.clone(), |_| [0.25, 0.05]));
    check_rays(isotropic);
}

fn check_rays(medium: Medium) {
    let ends = ends(&Survey::fixed_spread(2, vec![[3.2, 0.0, 0.0]], line([25.0, 0.0, 0.0], [58.0, 0.0, 4.0], 9)));
    let bump = |cell: usize| (-(distance(medium.grid.position(cell), [25.0, 0.0, 9.0]) / 8.0).powi(2)).exp();
    let solve = |size: f64| {
        let slowness: Vec<f64> = medium.velocity.iter().enumerate().map(|(c, v)| (size * bump(c)).exp() / v).collect();
        Forward::new(&medium, &ends, 0.0).solve(&slowness, true)
    };
    let ((times, rays), (later, _)) = (solve(0.0), solve(1e-3));
    let (mut error, mut size) = (0.0, 0.0);
    for (trace, ray) in rays.iter().enumerate() {
        let slope: f64 = ray.iter().map(|&(cell, spent)| f64::from(spent) * bump(cell as usize)).sum();
        let change = later[trace] - times[trace];
        (error, size) = (error + (1e-3 * slope - change).powi(2), size + change * change);
    }
    assert!((error / size).sqrt() < 0.02, "{}", (error / size).sqrt());
}

/// Noisy picks of the `truth`, each later by what `delay` gives for the number of its shot.
fn picks_of(truth: &Medium, survey: &Survey, error: f64, delay: impl Fn(usize) -> f64) -> Vec<Pick> {
    let (mut random, times) = (ChaCha8Rng::seed_from_u64(1), first_arrivals(truth, &truth.velocity, &ends(survey)));
    let pick = |((shot, receiver), time): ((usize, usize), f64)| Pick {
        shot: shot + 1,
        channel: receiver + 1,
        source: survey.sources[shot],
        receiver: survey.receivers[receiver],
        time: time + delay(shot + 1) + error * random.sample::<f64, _>(StandardNormal),
        error: Some(error),
    };
    survey.pairs().zip(times).map(pick).collect()
}

/// The tomogram, and the share of the start's error that it leaves in the cells that `count`.
fn invert(start: &Medium, truth: &Medium, picks: Vec<Pick>, count: impl Fn(Point) -> bool) -> (Tomogram, f64) {
    invert_as(false, start, truth, picks, count)
}

fn invert_as(
    are_automatic: bool,
    start: &Medium,
    truth: &Medium,
    picks: Vec<Pick>,
    count: impl Fn(Point) -> bool,
) -> (Tomogram, f64) {
    let (picks, [slowest, fastest]) = (Picks::new(picks).unwrap(), crate::grid::range(&truth.velocity));
    let free = vec![true; start.grid.cells()];
    let tomography = Tomography {
        medium: start,
        bounds: [0.5 * slowest, 2.0 * fastest],
        free: &free,
        picks: &picks,
        is_correction: false,
        are_automatic,
        smoothing: [0.0; 2],
        spacing: 0.0,
    };
    let found = tomography.run(&mut || Ok(())).unwrap();
    let counted = |values: &[f64]| -> Vec<f64> {
        (0..values.len()).filter(|&cell| count(start.grid.position(cell))).map(|cell| values[cell]).collect()
    };
    let [before, after] =
        [&start.velocity, &found.velocity].map(|v| model_error(&counted(v), &counted(&truth.velocity)));
    println!("from {before:.4} to {after:.4}; {:?}; {:?}", found.delays, found.history);
    (found, after / before)
}

fn blob(point: Point, centre: Point, radius: f64) -> f64 {
    (-(distance(point, centre) / radius).powi(2)).exp()
}

#[test]
fn a_surface_line_is_fitted_to_its_errors_from_a_uniform_start() {
    let grid = Grid::plane(61, 26, 1.0);
    let truth = medium(grid, |point| sloping(point) * (1.0 - 0.25 * blob(point, [35.0, 0.0, 4.0], 5.0)));
    let survey = Survey::fixed_spread(
        2,
        line([0.5, 0.0, 0.0], [59.5, 0.0, 0.0], 13),
        line([1.0, 0.0, 0.0], [59.0, 0.0, 0.0], 30),
    );
    let picks = picks_of(&truth, &survey, 2e-4, |_| 0.0);
    let (found, left) =
        invert(&medium(grid, |_| 900.0), &truth, picks, |[x, _, z]| z < 10.0 && (10.0..50.0).contains(&x));
    assert!(found.restarted && left < 0.15 && found.delays == Delays::default());
    assert!((1.6e-4..2.2e-4).contains(found.history.last().unwrap()));
    assert!(found.coverage[30] > 1.0 && found.coverage[grid.cells() - 1] == 0.0);
}

fn crosshole() -> (Medium, Survey) {
    let radar =
        |point| 8e7 * (1.0 + 0.12 * blob(point, [3.0, 0.0, 4.0], 1.5) - 0.12 * blob(point, [3.5, 0.0, 8.0], 1.5));
    let hole = |x: f64, count: usize| line([x, 0.0, 0.5], [x, 0.0, 11.5], count);
    (medium(Grid::plane(36, 61, 0.2), radar), Survey::fixed_spread(2, hole(0.5, 16), hole(6.5, 30)))
}

#[test]
fn a_time_zero_late_shots_and_outliers_do_not_spoil_a_crosshole_model() {
    let (truth, survey) = crosshole();
    let mut picks = picks_of(&truth, &survey, 2e-10, |shot| {
        2e-8 + [(4, 3e-8), (5, -6e-9)].iter().find(|late| late.0 == shot).map_or(0.0, |late| late.1)
    });
    picks.iter_mut().step_by(23).for_each(|pick| pick.time += 1.5e-8);
    let (found, left) = invert(&medium(truth.grid, |_| 8e7), &truth, picks, |_| true);
    let [(4, late), (5, early)] = found.delays.shots[..] else { panic!("{:?}", found.delays) };
    assert!((late - 3e-8).abs() < 1e-9 && (early + 6e-9).abs() < 1e-9 && (found.delays.time_zero - 2e-8).abs() < 2e-9);
    assert!(left < 0.5);
}

#[test]
fn the_onset_of_a_wavelet_is_not_taken_for_slowness_between_boreholes() {
    let (truth, survey) = crosshole();
    let good = medium(truth.grid, |_| 8e7);
    // The errors are those of a picker, and let a velocity a fifth too slow fit nearly as well.
    for are_automatic in [true, false] {
        let picks = picks_of(&truth, &survey, 1e-9, |_| 2e-8);
        let (found, left) = invert_as(are_automatic, &good, &truth, picks, |_| true);
        assert!((found.delays.time_zero - 2e-8).abs() < 4e-9 && left < 1.0);
    }
}

#[test]
fn boreholes_in_3d_find_a_body_between_them() {
    let grid = Grid::volume(15, 15, 15, 1.0);
    let truth = medium(grid, |point| 2000.0 + 300.0 * blob(point, [7.0; 3], 3.5));
    let holes = |places: [[f64; 2]; 4], count| places.map(|[x, y]| line([x, y, 1.0], [x, y, 13.0], count)).concat();
    let sources = holes([[1.0, 1.0], [13.0, 1.0], [1.0, 13.0], [1.0, 7.0]], 4);
    let survey = Survey::fixed_spread(3, sources, holes([[13.0, 13.0], [7.0, 13.0], [13.0, 7.0], [7.0, 1.0]], 7));
    let (_, left) = invert(&medium(grid, |_| 2000.0), &truth, picks_of(&truth, &survey, 1e-5, |_| 0.0), |_| true);
    assert!(left < 0.4);
}

#[test]
fn lossy_crosshole_traces_are_picked_and_inverted() {
    let ((truth, survey), mut random) = (crosshole(), ChaCha8Rng::seed_from_u64(2));
    let (period, ends) = (1e-8, ends(&survey));
    let times = first_arrivals(&truth, &truth.velocity, &ends);
    let mut record = |(trace, (shot, receiver)): (usize, (usize, usize))| {
        // 5 dB are lost in each metre, so that the longest paths are under the noise. Receiver 8 is wired backwards.
        let size = 10f64.powf(-0.25 * (distance(ends[trace][0], ends[trace][1]) - 6.0))
            * if receiver == 7 { -1.0 } else { 1.0 };
        let arrival = times[trace] + if shot == 9 { 4e-8 } else { 0.0 };
        let sample = |step: u32| {
            let age = (4e-10 * f64::from(step) - arrival).max(0.0) / period;
            size * 4.0 * age * (-1.5 * age).exp() * (TAU * age).sin() + 0.02 * random.sample::<f64, _>(StandardNormal)
        };
        (receiver != 20).then(|| Series { start: 0.0, interval: 4e-10, samples: (0..700).map(sample).collect() })
    };
    let traces: Vec<_> = survey.pairs().enumerate().map(&mut record).collect();
    let picking = pick_first_breaks(&survey, &traces).unwrap();
    assert!(
        matches!(picking.mistriggered[..], [(10, late)] if (late - 4e-8).abs() < 2e-9),
        "{:?}",
        picking.mistriggered
    );
    let picked = |receiver: usize| picking.picks.iter().filter(|pick| pick.channel == receiver + 1).count();
    let is_clear = |&trace: &usize| traces[trace].is_some() && distance(ends[trace][0], ends[trace][1]) < 9.0;
    assert!((0..traces.len()).filter(is_clear).all(|trace| picking.times[trace].is_some()));
    assert!(picked(7) >= 12 && picked(20) == 0);
    let timely = survey.pairs().zip(picking.times.iter().zip(&times)).filter(|(pair, _)| pair.0 != 9);
    let gap = quantile(0.95, timely.filter_map(|(_, (picked, exact))| Some(((*picked)? - exact).abs()))).unwrap();
    assert!(gap < 0.15 * period, "{gap}");
    let (_, left) = invert_as(true, &medium(truth.grid, |_| 7e7), &truth, picking.picks.to_vec(), |_| true);
    assert!(left < 0.25);
}

#[test]
fn traces_with_no_pick_take_the_times_of_those_round_them() {
    let (truth, survey) = crosshole();
    let all = picks_of(&truth, &survey, 1e-12, |_| 0.0);
    let odd = Picks::new(
        all.iter().filter(|pick| pick.shot % 2 == 1).map(|&pick| Pick { shot: pick.shot + 40, ..pick }).collect(),
    );
    let times = first_breaks_of(&survey, &odd.unwrap()).unwrap();
    assert!(times[..30].iter().zip(&all).all(|(&time, pick)| time == pick.time));
    assert!(times.iter().zip(&all).all(|(time, pick)| (time / pick.time - 1.0).abs() < 0.04));
}

#[test]
fn noise_alone_gives_few_picks_and_silence_none() {
    let ((_, survey), mut random) = (crosshole(), ChaCha8Rng::seed_from_u64(3));
    let mut traces = |size: f64| -> Vec<_> {
        let mut samples = || {
            let white: Vec<f64> = (0..400).map(|_| size * random.sample::<f64, _>(StandardNormal)).collect();
            white.windows(6).map(|window| window.iter().sum()).collect()
        };
        (0..survey.trace_count()).map(|_| Some(Series { start: 0.0, interval: 1e-3, samples: samples() })).collect()
    };
    assert!(pick_first_breaks(&survey, &traces(0.0)).is_none());
    assert!(pick_first_breaks(&survey, &traces(1.0)).map_or(0, |found| found.picks.len()) < survey.trace_count() / 5);
}
