//! Each setting does what it says.

use super::*;
use crate::timers::Incident;

#[test]
fn every_option_changes_the_result_and_still_recovers_the_anomaly() {
    let [al, penalty, fwi] =
        [Method::Al, Method::Penalty, Method::Fwi].map(|method| Settings { method, ..Settings::DEFAULT });
    let wavefield = Settings { orientation: Some(Orientation::Wavefield), ..al.clone() };
    type Change = fn(&mut Settings);
    let changes: [(&Settings, Change); 16] = [
        (&al, |settings| settings.refactor_every = 0),
        (&wavefield, |settings| settings.refactor_every = 3),
        (&penalty, |settings| settings.refactor_every = 0),
        (&penalty, |settings| settings.penalty = Penalty::Relative(1e-3)),
        (&penalty, |settings| settings.penalty_growth = 1.2),
        (&penalty, |settings| settings.step_length = 1.5),
        (&al, |settings| settings.penalty = Penalty::Rule(PenaltyRule::Whiteness)),
        (&al, |settings| settings.retention = 0.5),
        (&al, |settings| settings.total_variation = 1e-3),
        (&al, |settings| settings.misfit = Misfit::Phase),
        (&al, |settings| settings.balance = true),
        (&fwi, |settings| settings.optimizer = Optimizer::Descent),
        (&fwi, |settings| settings.smoothing = 0.2),
        (&fwi, |settings| settings.total_variation = 1e-3),
        (&fwi, |settings| settings.step_cap = 0.003),
        (&fwi, |settings| settings.misfit = Misfit::Student),
    ];
    let example = Example::ring(0.6, 12);
    for (base, change) in changes {
        let mut changed = base.clone();
        change(&mut changed);
        let [plain, model] = [base, &changed].map(|settings| example.invert(settings));
        assert!(example.gap(&plain, &model) > 1e-3, "{changed:?}");
        assert!(example.gap(&example.truth, &model) <= 0.6, "{changed:?}");
    }
}

#[test]
fn a_parameter_scales_the_step_of_fast_cells_and_leaves_that_of_slow_ones() {
    let mut example = Example::ring(0.6, 12);
    let (slowest, fastest) = (15 * 31 + 10, 15 * 31 + 20);
    (example.start[slowest], example.start[fastest]) = (1.3, 0.8);
    let step = |parameter, cell: usize| {
        example.invert(&Settings { parameter, iterations: 1, ..Settings::DEFAULT })[cell] - example.start[cell]
    };
    for (parameter, power) in
        [(Parameterization::Slowness, 1), (Parameterization::LogVelocity, 2), (Parameterization::Velocity, 3)]
    {
        let ratio = |cell| step(parameter, cell) / step(Parameterization::SquaredSlowness, cell);
        assert!((ratio(fastest) - 0.8f64.powi(power)).abs() < 1e-9 && (ratio(slowest) - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_stage_says_why_it_stopped() {
    let mut example = Example::ring(0.6, 12);
    let run = |example: &Example, settings: Settings| {
        let (setup, mut misfits) = (example.setup(), Vec::new());
        (Stage::new(&setup, &settings, 0).unwrap().run(&mut misfits).unwrap(), misfits)
    };
    let slow = Settings { method: Method::Penalty, iterations: 40, ..Settings::DEFAULT };
    let (stop, whole) = run(&example, slow.clone());
    assert_eq!((stop, whole.len()), (Stop::Finished, 40));
    let min_progress = 1.0 - whole[19] / whole[14];
    let (stop, early) = run(&example, Settings { min_progress: 1.0001 * min_progress, ..slow });
    assert_eq!((stop, &early[..]), (Stop::Stalled, &whole[..21]));

    example.observations[0].values[10] = C64::new(f64::NAN, 0.0);
    assert!(matches!(run(&example, Settings::DEFAULT).0, Stop::Breakdown(_)));
}

#[test]
fn watched_fields_outlast_a_line_search_that_gives_up() {
    let mut example = Example::ring(0.6, 4);
    example.free.fill(false);
    let (setup, settings) = (example.setup(), Settings { method: Method::Fwi, ..Settings::DEFAULT });
    let mut stage = Stage::new(&setup, &settings, 0).unwrap();
    stage.watch(vec![2]);
    assert_eq!(stage.run(&mut Vec::new()).unwrap(), Stop::NoDescent);
    assert!(stage.snapshots(None).unwrap()[0].1[..2].iter().all(Option::is_some));
}

#[test]
fn kept_factors_still_give_the_misfit_of_the_current_model() {
    let (example, settings) = (Example::ring(0.6, 12), Settings { refactor_every: 0, ..Settings::DEFAULT });
    let (setup, mut misfits) = (example.setup(), Vec::new());
    Stage::new(&setup, &settings, 0).unwrap().run(&mut misfits).unwrap();
    let model = example.invert(&Settings { iterations: 9, ..settings.clone() });
    let exact = Stage::new(&setup, &settings, 0).unwrap().score(&model).unwrap().misfit;
    assert!((misfits[9] / exact - 1.0).abs() < 1e-9);
}

#[test]
fn conjugate_gradients_that_stop_short_are_counted() {
    for (steps, expected) in [(2, Some(&4)), (500, None)] {
        let example = Example::ring(0.6, 4);
        example.invert(&Settings {
            data_solver: Some(DataSolver::Cg),
            cg_iterations: Some(steps),
            iterations: 1,
            ..Settings::DEFAULT
        });
        assert_eq!(example.timers.tally().incidents.get(&Incident::UnfinishedCg), expected);
    }
}
