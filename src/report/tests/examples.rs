//! Made-up outcomes with the sizes and the look of real ones.

use std::f64::consts::TAU;

use crate::grid::{Point, distance};
use crate::model::model_error;
use crate::outcome::{Fit, Snapshot, StageOutcome};
use crate::{C64, Grid, Iteration, Outcome, Summary, Survey};

/// A 10 km line over folded layers. `success` is the share of the missing structure that the run finds.
pub(crate) fn marine(success: f64) -> Outcome {
    let survey = Survey::fixed_spread(2, line([120.0, 0.0, 40.0], 160.0, 62), line([40.0, 0.0, 60.0], 80.0, 125));
    layered(Grid::plane(500, 174, 20.0), survey, success)
}

/// A boat that tows its receivers, so that no two shots share one.
pub(crate) fn streamer() -> Outcome {
    let sources = line([3100.0, 0.0, 10.0], 101.0, 60);
    let receivers = sources.iter().flat_map(|s| line([s[0] - 100.0, 0.0, 10.0], -25.0, 120)).collect();
    let survey =
        Survey::new(2, sources, receivers, (0..60).map(|shot| (120 * shot..120 * (shot + 1)).collect()).collect());
    without_truth(layered(Grid::plane(400, 50, 25.0), survey, 0.3))
}

/// One shot in a well, heard in another.
pub(crate) fn crosswell() -> Outcome {
    let receivers = (0..40).map(|i| [190.0, 0.0, 20.0 * f64::from(i)]).collect();
    let survey = Survey::fixed_spread(2, vec![[10.0, 0.0, 400.0]], receivers);
    layered(Grid::plane(41, 161, 5.0), survey, 0.8)
}

pub(crate) fn volume() -> Outcome {
    let patch = |n: usize, step: f64| {
        (0..n).flat_map(|i| line([100.0, 100.0 + 0.75 * step * i as f64, 50.0], step, n)).collect()
    };
    layered(Grid::volume(60, 46, 30, 50.0), Survey::fixed_spread(3, patch(5, 680.0), patch(14, 210.0)), 0.8)
}

/// Microwaves through two small cylinders inside a ring.
pub(crate) fn laboratory() -> Outcome {
    let on_ring = |radius: f64, turn: f64| [radius * (TAU * turn).cos(), 0.0, radius * (TAU * turn).sin()];
    let ring = |radius: f64, count: u32| (0..count).map(|i| on_ring(radius, f64::from(i) / f64::from(count))).collect();
    let spreads = (0..36).map(|shot| (0..72).filter(|r| (12..=60).contains(&((r + 72 - 2 * shot) % 72))).collect());
    let survey = Survey::new(2, ring(0.72, 36), ring(0.76, 72), spreads.collect());
    let grid = Grid::plane(321, 321, 0.005).with_origin([-0.8, 0.0, -0.8]);
    let bump = |p: Point, centre: Point| (-(distance(p, centre) / 0.016).powi(4)).exp();
    let truth = |p| 3e8 - 1.3e8 * (bump(p, [0.0, 0.0, 0.045]) + bump(p, [-0.012, 0.0, -0.043]));
    without_truth(outcome(grid, survey, &|_| 3e8, &truth, &[2e9, 3e9, 4e9], 0.97))
}

pub(crate) fn layered(grid: Grid, survey: Survey, success: f64) -> Outcome {
    let [width, _, depth] = grid.end().map(|side| side.max(grid.spacing));
    let start = |p: Point| 1500.0 + 2800.0 * (p[2] / depth - 0.12).max(0.0);
    let layers = |p: Point| (40.0 * p[2] / depth + 4.0 * (9.0 * (p[0] + 0.4 * p[1]) / width).sin()).sin();
    let truth = |p: Point| start(p) + if p[2] > 0.12 * depth { 350.0 * (4.0 * layers(p)).tanh() } else { 0.0 };
    outcome(grid, survey, &start, &truth, &[3.0, 3.5, 4.0, 3.0, 4.0, 5.0, 3.0, 4.0, 5.0, 6.5, 8.0, 10.0], success)
}

fn line(first: Point, step: f64, count: usize) -> Vec<Point> {
    (0..count).map(|i| [first[0] + step * i as f64, first[1], first[2]]).collect()
}

fn without_truth(mut outcome: Outcome) -> Outcome {
    (outcome.summary.model_error, outcome.summary.model_error_start) = (None, None);
    (outcome.unknowns[0].truth, outcome.unknowns[0].errors) = (None, None);
    outcome.stages.iter_mut().for_each(|stage| stage.models[0].1 = None);
    outcome.history.iter_mut().for_each(|row| row.model_error = None);
    outcome.snapshots.iter_mut().for_each(|snapshot| snapshot.scattering_source = None);
    outcome
}

type Field<'a> = &'a dyn Fn(Point) -> f64;

fn outcome(grid: Grid, survey: Survey, start: Field, truth: Field, frequencies: &[f64], success: f64) -> Outcome {
    let [start, truth] =
        [start, truth].map(|field| (0..grid.cells()).map(|c| field(grid.position(c))).collect::<Vec<_>>());
    let model = |progress: f64| {
        start.iter().zip(&truth).map(|(s, t)| s + 0.8 * success * progress * (t - s)).collect::<Vec<_>>()
    };
    let (error, shots) = (model_error(&start, &truth), survey.sources.len());
    let history = history(frequencies, error, success);
    let source = |f: f64, shot: usize| {
        C64::from_polar(1e-3 * f * (1.0 + 0.1 * (shot as f64).sin()), 1.5 * f + 0.1 * (shot as f64).cos())
    };
    let stage = |(index, &frequency): (usize, &f64)| StageOutcome {
        frequencies: vec![frequency],
        method: "al".into(),
        iterations: 15,
        spacing: start[0] / frequency / 5.0,
        misfit: [history[15 * index].data_misfit, history[15 * index + 14].data_misfit],
        models: vec![(model((index + 1) as f64 / frequencies.len() as f64), Some(error))],
        sources: vec![(0..shots).map(|shot| source(frequency, shot)).collect()],
    };
    let chosen = [0, (frequencies.len() - 1) / 2, frequencies.len() - 1].map(|index| frequencies[index]);
    Outcome {
        topography: None,
        picks: None,
        dispersion: None,
        section: None,
        tomogram: None,
        gains: Vec::new(),
        dropped: Vec::new(),
        gathers: None,
        q: None,
        q_start: None,
        knowns: Vec::new(),
        illumination: vec![1.0; grid.cells()],
        early_warnings: 0,
        has_region: false,
        summary: summary(&history, error, success),
        plan: "[inversion]\nmethod = \"al\"\n\n[[inversion.pass]]\nfrequencies = [3, 3.5, 4]\niterations = 15\n".into(),
        stages: frequencies.iter().enumerate().map(stage).collect(),
        fits: chosen.iter().map(|f| fit(&survey, *f, TAU * f / start[0], success)).collect(),
        snapshots: vec![snapshot(grid, survey.sources[shots / 2], chosen[0], &start, &truth)],
        velocity: model(1.0),
        unknowns: vec![crate::outcome::Unknown {
            property: crate::model::Property::Velocity,
            start: start.clone(),
            result: model(1.0),
            truth: Some(truth.clone()),
            errors: Some([error, model_error(&model(1.0), &truth)]),
        }],
        start: start.clone(),
        history,
        grid,
        survey,
    }
}

fn history(frequencies: &[f64], error: f64, success: f64) -> Vec<Iteration> {
    let count = 15 * frequencies.len();
    let row = |i: usize| {
        let decay = (-0.2 * success * (i % 15) as f64).exp();
        Iteration {
            penalty: None,
            iteration: i + 1,
            stage: i / 15 + 1,
            frequency: frequencies[i / 15],
            data_misfit: (0.03 + 0.5 * decay) * (1.0 - 0.6 * success * i as f64 / count as f64),
            violation: 1e-4 + 0.02 * decay * decay,
            model_error: Some(error * (1.0 - 0.8 * success * ((i + 1) as f64 / count as f64).sqrt())),
            factorizations: i + 1,
            solves: (900.0 * success) as usize * (i + 1),
            seconds: 2e-4 * (2.0 - success) * ((i + 1) * (i + 50)) as f64,
        }
    };
    (0..count).map(row).collect()
}

fn summary(history: &[Iteration], error: f64, success: f64) -> Summary {
    let (last, converged) = (&history[history.len() - 1], success > 0.5);
    let phases = [("factorisation", 0.25), ("solves", 0.55), ("model step", 0.12)];
    let warning = "The misfit at 10 Hz is still 31 %, which suggests cycle skipping. Start from a lower frequency.";
    Summary {
        method: "al".into(),
        orientation: Some("multiplier".into()),
        iterations: last.iteration,
        factorizations: last.factorizations,
        scoring_factorizations: 14,
        solves: last.solves,
        seconds: last.seconds,
        phases: phases.map(|(name, share)| (name.to_owned(), share * last.seconds)).into(),
        memory_estimate: 412_000_000,
        memory_peak: Some(398_000_000),
        data_misfit: last.data_misfit,
        data_misfit_start: 0.83,
        converged,
        warnings: if converged { Vec::new() } else { vec![warning.into()] },
        decisions: vec!["The multiplier orientation, because there are far fewer receivers than nodes.".into()],
        model_error_start: Some(error),
        model_error: last.model_error,
        ..Summary::default()
    }
}

/// A cylindrical wave after `phase` radians of travel.
fn wave(phase: f64) -> C64 {
    C64::from_polar(0.2 / (1.0 + phase).sqrt(), phase)
}

fn fit(survey: &Survey, frequency: f64, wavenumber: f64, success: f64) -> Fit {
    let paths: Vec<f64> =
        survey.pairs().map(|(s, r)| wavenumber * distance(survey.sources[s], survey.receivers[r])).collect();
    let data = |lag: f64| -> Vec<C64> {
        survey
            .pairs()
            .zip(&paths)
            .map(|((s, _), path)| wave(path * (0.6 + lag * (1.0 + 0.3 * (0.2 * s as f64).sin()))))
            .collect()
    };
    let used = paths.iter().map(|&path| path > 1.0).collect();
    Fit { frequency, used, observed: data(0.0), start: data(0.04), modelled: data(0.002 + 0.04 * (1.0 - success)) }
}

fn snapshot(grid: Grid, source: Point, frequency: f64, start: &[f64], truth: &[f64]) -> Snapshot {
    let omega = TAU * frequency;
    let wavefield: Vec<C64> =
        (0..grid.cells()).map(|c| wave(omega / start[0] * distance(grid.position(c), source))).collect();
    let scattering = |damping: f64| -> Vec<C64> {
        (0..grid.cells())
            .map(|c| damping * omega * omega * (truth[c].powi(-2) - start[c].powi(-2)) * wavefield[c])
            .collect()
    };
    let (multiplier, error, scattering_source) = (scattering(0.03), Some(scattering(0.01)), Some(scattering(1.0)));
    Snapshot { stage: 1, shot: 0, frequency, grid, wavefield, multiplier, error, scattering_source }
}
