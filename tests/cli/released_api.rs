//! The library as version 0.1.0 offers it. Most of this is checked by being compiled.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use dualwave::{
    C64, Comparison, Config, Cost, Data, Error, Event, Fields, Grid, Helmholtz, Iteration, Model, ModelHints,
    Objective, Options, Outcome, Point, Receivers, Result, Summary, Survey, Sweep,
};

use crate::{Desk, SMALL};

#[test]
#[expect(clippy::type_complexity, reason = "the signatures are what is tested")]
fn the_released_functions_keep_their_signatures_and_still_work_together() {
    let _: fn(Vec<OsString>) -> u8 = dualwave::command_line;
    let _: fn(&Config, &[&str], &[Sweep], &Options) -> Result<Comparison> = dualwave::compare;
    let _: fn(&str, PathBuf) -> Result<Config> = Config::parse;
    let _: fn(&mut Config, &str, &[usize], Vec<f64>) -> Result<()> = Config::set_array;
    let _: (fn(usize, usize, f64) -> Grid, fn(usize, usize, usize, f64) -> Grid) = (Grid::plane, Grid::volume);
    let _: (fn(Grid, Point) -> Grid, fn(&Grid, usize) -> Point) = (Grid::with_origin, Grid::position);
    let _: (fn(&Grid) -> f64, fn(&Grid) -> Point, fn(&Grid) -> usize) = (Grid::spacing, Grid::origin, Grid::cells);
    let _: fn(&Config, &[f64]) -> Result<Objective> = Objective::new;
    let _: (fn(&Objective) -> Grid, fn(&Objective) -> Vec<f64>) = (Objective::grid, Objective::start);
    let _: fn(&Objective, &[f64]) -> Result<(f64, Vec<f64>)> = Objective::evaluate;
    let _: fn(Grid, &[f64], f64) -> Result<Helmholtz> = Helmholtz::new;
    let _: fn(&Config, f64) -> Result<Helmholtz> = Helmholtz::from_config;
    let _: fn(&mut Helmholtz, &[f64]) -> Result<()> = Helmholtz::factorize;
    let _: (fn(&Helmholtz) -> Grid, fn(&Helmholtz) -> usize) = (Helmholtz::grid, Helmholtz::nodes);
    let _: (fn(&Helmholtz) -> Cost, fn(Grid, f64) -> Cost) = (Helmholtz::cost, Helmholtz::estimate);
    let _: fn(&Helmholtz) -> (&[usize], &[usize], &[C64]) = Helmholtz::matrix;
    let _: fn(&Helmholtz, &[Point]) -> Result<Fields> = Helmholtz::sources;
    let _: fn(&Helmholtz, &[Point]) -> Result<Receivers> = Helmholtz::receivers;
    let _: [fn(&Helmholtz, &Fields) -> Result<Fields>; 3] =
        [Helmholtz::solve, Helmholtz::solve_adjoint, Helmholtz::crop];
    let _: fn(&Helmholtz, &Fields, &mut Fields) -> Result<()> = Helmholtz::solve_into;
    let _: fn(&Helmholtz, &Receivers) -> Result<(Fields, f64)> = Helmholtz::hessian;
    let _: fn(&Helmholtz, &Receivers, f64, &Fields) -> Result<Fields> = Helmholtz::least_squares;
    let _: (fn(&Helmholtz, &[f64]) -> Result<Vec<C64>>, fn(&Helmholtz) -> &[C64]) =
        (Helmholtz::mass, Helmholtz::mass_slope);
    let _: fn(&Helmholtz, &Fields, &[f64]) -> Result<Fields> = Helmholtz::scattering_source;
    let _: fn(&Helmholtz, &Fields, &Fields) -> Result<Vec<f64>> = Helmholtz::step;
    let _: fn(&Helmholtz, &[f64]) -> Result<Vec<f64>> = Helmholtz::fold;
    let _: [fn(&Receivers, &Fields) -> Result<Fields>; 2] = [Receivers::read, Receivers::inject];
    let _: (fn(&Fields) -> &[C64], fn(&mut Fields) -> &mut [C64]) = (Fields::values, Fields::values_mut);
    let _: fn(Cost) -> [f64; 5] = |cost| [cost.nodes, cost.entries, cost.flops, cost.solve_flops, cost.hessian_flops];
    let _: fn(Comparison) -> (Vec<(String, Result<Outcome>)>, Vec<(String, String, f64)>) =
        |all| (all.runs, all.orientation_gaps);
    let _: Sweep = "inversion.penalty=1,2".parse().unwrap();
    let one = Fields::new(1, 1, &[C64::ONE]).unwrap();
    let sum = (Fields::zeros(1, 1) + &one) * 3.0 - &one;
    assert_eq!((sum.shape(), sum.norm()), ([1, 1], 2.0));

    let (desk, mut config) = (Desk::new(), Config::load(SMALL).unwrap());
    config.set("survey.frequencies=[4]").unwrap();
    let data: Data = dualwave::simulate(&config, &Options::default()).unwrap();
    let (survey, (values, mask)): (&Survey, _) = (data.survey(), data.to_dense().unwrap());
    let copy =
        Data::from_dense(survey.dimension(), &data.frequencies(), survey.sources(), survey.receivers(), &values, &mask);
    dualwave::write_data(desk.path("data.h5"), &copy.unwrap()).unwrap();
    assert_eq!(dualwave::read_data(desk.path("data.h5"), &[4.0]).as_ref(), Ok(&data));
    config.set_data(data);
}

#[test]
fn the_released_records_keep_their_fields() {
    let (desk, mut config, stop) = (Desk::new(), Config::load(SMALL).unwrap(), AtomicBool::new(false));
    config.set("inversion.pass=[{ frequencies = [4], iterations = 2 }]").unwrap();
    let observer = |event: Event| match event {
        Event::Started { label, done, .. } => assert!(!label.is_empty() && done <= 1.0),
        Event::Iterated { iteration, .. } => assert!(iteration.iteration <= 2),
        Event::Note(note) => assert!(!note.is_empty()),
        _ => {}
    };
    let mut options = Options::default();
    (options.folder, options.resume, options.force) = (Some(desk.path("out")), false, true);
    (options.threads, options.memory, options.stop) = (Some(1usize), Some(1u64 << 32), Some(&stop));
    options.observer = Some(&observer);
    let Outcome { grid, velocity, start, summary, history, plan, .. } = dualwave::invert(&config, &options).unwrap();

    let (s, row): (Summary, &Iteration) = (summary, &history[0]);
    let _: (u32, String, Option<String>, bool, Option<String>) =
        (s.format_version, s.method, s.orientation, s.converged, s.failure);
    let _: [usize; 4] = [s.iterations, s.factorizations, s.scoring_factorizations, s.solves];
    let _: (BTreeMap<String, f64>, u64, Option<u64>) = (s.phases, s.memory_estimate, s.memory_peak);
    let _: ([f64; 3], [Vec<String>; 2]) = ([s.seconds, s.data_misfit, s.data_misfit_start], [s.warnings, s.decisions]);
    let _: [Option<f64>; 3] = [s.model_error_start, s.model_error, row.model_error];
    let _: [usize; 4] = [row.iteration, row.stage, row.factorizations, row.solves];
    let _: [f64; 4] = [row.frequency, row.data_misfit, row.violation, row.seconds];
    let _: (Vec<f64>, String) = (start, plan);

    let mut hints = ModelHints::default();
    (hints.shape, hints.fastest, hints.units) = (Some(grid.shape()), Some("x".into()), Some("m/s".into()));
    (hints.byte_order, hints.dataset) = (None, Some("velocity".into()));
    let Model { shape, values, spacing, origin, .. } =
        dualwave::read_model(desk.path("out/result.h5"), &hints).unwrap();
    assert_eq!(
        (shape, values, spacing, origin),
        (grid.shape(), velocity, Some([grid.spacing(); 3]), Some(grid.origin()))
    );
}

#[test]
fn failures_keep_their_variants() {
    let desk = Desk::new();
    let _: [Error; 2] = [Error::Numerical(String::new()), Error::Interrupted];
    assert!(
        matches!(Config::load(desk.path("absent.toml")), Err(Error::Input(cause)) if cause.ends_with("no such file"))
    );
    assert!(matches!(dualwave::read_data(desk.path("absent.h5"), &[]), Err(Error::Input(_))));
    let data = Data::from_dense(2, &[1.0], &[[0.0; 3]], &[[1.0, 0.0, 0.0]], &[C64::ONE], &[true]).unwrap();
    assert!(matches!(dualwave::write_data(desk.path("absent/data.h5"), &data), Err(Error::System(_))));
}

#[test]
fn only_the_thread_that_asks_gets_the_kind_of_a_failure() {
    let (desk, mut config) = (Desk::new(), Config::load(SMALL).unwrap());
    config.set("data.file=absent.h5").unwrap();
    let failures =
        || [Config::load(desk.path("absent.toml")).err(), dualwave::invert(&config, &Options::default()).err()];
    let asking = || {
        Error::distinguish_io();
        failures()
    };
    for failure in std::thread::scope(|scope| scope.spawn(asking).join().unwrap()) {
        assert!(matches!(failure, Some(Error::Io { kind: std::io::ErrorKind::NotFound, .. })), "{failure:?}");
    }
    assert!(failures().iter().all(|failure| matches!(failure, Some(Error::Input(_)))));
}
