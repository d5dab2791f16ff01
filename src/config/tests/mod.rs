use std::path::Path;

mod elastic;

use super::*;
use crate::data::{Spectrum, Survey};
use crate::grid::{Grid, range};
use crate::inversion::{Method, Orientation, Penalty, PenaltyRule, Settings};
use crate::model::model_error;
use crate::{C64, Data, Error, Result, formats};

const BASE: &str = r#"[grid]
nx = 41
nz = 21.0
spacing = 10

[model]
velocity = { depth = [0, 200], value = [2000, 3000] }
bounds = [1500, 4000]

[truth]
velocity = 2500

[survey]
sources = { from = [0, 10], to = [400, 10], count = 5 }
receivers = { center = [200, 100], radius = 80, count = 4 }

[[inversion.pass]]
frequencies = [10, [12, 14.5]]
"#;

fn edited(text: &str, assignments: &[&str]) -> Result<Config> {
    let mut config = Config::parse(text, "no-such-folder")?;
    assignments.iter().try_for_each(|assignment| config.set(assignment))?;
    Ok(config)
}

fn case(assignments: &[&str]) -> Case {
    edited(BASE, assignments).unwrap().case().unwrap()
}

fn passes(config: &Config) -> Vec<Pass> {
    match config.case().unwrap().schedule {
        Some(Schedule::Passes(passes)) => passes,
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &str) {
    match result.map(drop) {
        Err(Error::Input(message)) => assert!(message.contains(words) && !message.contains('\n'), "{message}"),
        other => panic!("expected an error with {words:?}, got {other:?}"),
    }
}

#[test]
fn a_slip_in_a_value_names_its_cause() {
    for (assignment, words) in [
        ("inversion.metod=al", "the nearest is `method`"),
        ("grid.velocity=2000", "belongs in [model]"),
        ("inversion.method=gaus-newton", "the nearest is \"gauss-newton\""),
        ("inversion.penalty=whitenes", "the nearest is \"whiteness\""),
        ("inversion.penalty=0", "must be from 1e-16"),
        ("inversion.penalty=discrepancy", "needs `noise_level`"),
        ("inversion.retention=1.5", "from 0 to 1, not 1.5"),
        ("inversion.retention=nan", "finite"),
        ("inversion.iterations=2.5", "a whole number"),
        ("inversion.iterations=-1", "not -1"),
        ("inversion.band=[8, 3]", "reversed"),
        ("inversion.band=[3, 500]", "too high for a grid of 10 m"),
        ("inversion.band=[3", "cannot set"),
        ("inversion.pass.2.iterations=1", "no index of a list of 1"),
        ("inversion.pass.0.frequencies=[]", "empty"),
        ("inversion.pass.0.frequencies=[[3, 3]]", "listed twice"),
        ("inversion.pass=[{ iterations = 3 }]", "inversion.pass.0.frequencies: this key is missing"),
        ("inversion={ method = 'wri', orientation = 'multiplier' }", "is wavefield-oriented"),
        ("grid={ nx = 1000000, nz = 1000000, spacing = 1 }", "over the limit"),
        ("grid={ nx = 10, nz = 10 }", "grid.spacing: this key is missing"),
        ("grid.ny=5", "a point of a 3D grid is [x, y, z]"),
        ("model.velocity=0", "must be positive"),
        ("model.velocity=1000", "outside the bounds [1500, 4000]"),
        ("model.velocity=absent.npy", "absent.npy"),
        ("model.velocity={ fil = 'a.bin' }", "the nearest is `file`"),
        ("model.velocity={ file = 'a.bin', units = 'kms' }", "the nearest is \"km/s\""),
        ("model.velocity={ preset = 'lense' }", "the nearest is \"lens\""),
        ("model.velocity={ depth = [0, 1], value = [2000] }", "2 depths have 1 values"),
        ("model.velocity={ depth = [1, 0], value = [2000, 2000] }", "must rise"),
        ("model.velocity={ memory = '0' }", "give it again"),
        ("truth.velocity={ preset = 'lens-3d' }", "the model is 3D"),
        ("model.bounds=[4000, 1500]", "reversed"),
        ("model.q=0.01", "1 or more"),
        ("model.free={ z = [500, inf] }", "no node is free"),
        ("model.free=0.5", "0 or 1"),
        ("survey.sources=[[0, 0], [500, 10]]", "point 2 of 2, at [500, 10], is outside the grid"),
        ("survey.sources={ from = [0, 0], to = [9, 0], cont = 3 }", "the nearest is `count`"),
        ("survey.sources={ from = [0, 0], to = [9, 9], count = [9999, 9999] }", "over the limit"),
        ("data.wavelet=estimat", "the nearest is \"estimate\""),
        ("data.window={ strat = 1 }", "the nearest is `start`"),
        ("output.fields=[6]", "no shot 6"),
        ("inversion.method", "expected key=value"),
    ] {
        assert_refused(edited(BASE, &[assignment]).and_then(|config| config.case()), words);
    }
}

#[test]
fn a_slip_in_the_text_names_its_line() {
    for (right, wrong, words) in [
        ("radius", "raduis", "config:15: survey.receivers.raduis: unknown key; the nearest is `radius`"),
        ("[1500, 4000]", "[4000, 1500]", "config:8: model.bounds"),
        ("14.5", "-14.5", "config:18: inversion.pass.0.frequencies.1.1"),
        ("2500", "\"C:\\data\\vp.bin\"", "config:11: "),
        ("[[inversion.pass]]", "[inversion]\nband = [3, 5]\n[[inversion.pass]]", "not both"),
    ] {
        assert_refused(edited(&BASE.replace(right, wrong), &[]).and_then(|config| config.case()), words);
    }
}

#[test]
fn unstable_anisotropy_and_contradictory_loss_are_refused_with_their_place() {
    let q = "inversion.unknowns=['q']";
    for (assignments, words) in [
        (
            &["model.epsilon=0.1", "model.delta={ depth = [50, 50], value = [0, 0.2] }"][..],
            "δ is 0.2 and ε is 0.1 at [0, 50]",
        ),
        (&["model.epsilon=0.1", "truth.delta=0.2"], "truth.delta"),
        (&["model.epsilon=-0.1"], "where δ exceeds ε"),
        (&["model.delta={ depth = [0, 50], value = [0, -0.5] }"], "at depth number 2"),
        (&["model.epsilon=20"], "no percentage"),
        (&["model.q=50", "model.attenuation=0.5"], "keep one of them"),
        (&["model.q=50", "model.attenuation_power=1.5"], "it needs model.attenuation"),
        (&["model.attenuation=500"], "a Q under 1"),
        (&[q, "model.q=50", "model.q_bounds=[60, inf]"], "a Q of 50 at [0, 0]"),
        (&[q, "model.q_bounds=[10, 100]"], "a Q of inf"),
        (&["inversion.unknowns=['porosity']"], "velocity"),
        (&["inversion.unknowns=[]"], "inversion.unknowns"),
    ] {
        assert_refused(edited(BASE, assignments).and_then(|config| config.case()), words);
    }
    assert!(case(&[q, "inversion.misfit=phase"]).warnings.iter().any(|warning| warning.contains("amplitudes")));
    assert!(
        case(&["model.epsilon=-0.2", "model.delta=-0.2"]).warnings.iter().any(|warning| warning.contains("as fast"))
    );
}

#[test]
fn anelliptic_rock_is_named_where_its_waves_lose_accuracy() {
    let ground = ["grid.free_surface=true", "grid.topography=[[0, 0], [100, 4]]"];
    let says = |settings: &[&str], words: &str| case(settings).warnings.iter().any(|warning| warning.contains(words));
    assert!(!says(&["model.epsilon=0.3"], "model.delta") && says(&["model.epsilon=0.5"], "reaches 0.5"));
    assert!(says(&[&ground[..], &["model.epsilon=0.2"]].concat(), "under sloping ground"));
    assert!(!says(&[&ground[..], &["model.epsilon=0.2", "model.delta=0.2"]].concat(), "model.delta"));
    assert!(says(&["truth.epsilon=0.2", "survey.frequencies=[0.01]"], "truth.delta: the grid has"));
}

#[test]
fn the_truth_inherits_anisotropy_and_loss_in_decibels() {
    let case = case(&["model.epsilon=0.2", "truth.delta=0.1", "model.attenuation=0.5", "model.attenuation_power=1.4"]);
    let (rock, loss) = case.truth.map(|truth| (truth.anisotropy.unwrap(), truth.attenuation.unwrap())).unwrap();
    assert_eq!([rock.epsilon[0], rock.delta[0], case.medium.anisotropy.unwrap().delta[0]], [0.2, 0.1, 0.0]);
    let amplitude = (-0.01 * std::f64::consts::TAU * 3e6 / 2500.0 * loss.inverse_q[0] * loss.law(3e6).im).exp();
    assert!((-20.0 * amplitude.log10() - 0.5 * 3f64.powf(1.4)).abs() < 1e-12, "over 1 cm at 3 MHz");
    // Causality's dispersion tends to that of a constant Q.
    let law = |power| crate::model::Attenuation { power, reference_frequency: Some(1e6), ..loss.clone() }.law(3e6);
    assert!((law(1.001) - law(1.0)).norm() < 1e-3);
}

#[test]
fn fields_and_points_take_the_values_written() {
    let case = case(&["model.free.z=[100, inf]", "model.q={ depth = [50, 50], value = [inf, 40] }", "truth.q=inf"]);
    assert_eq!([0, 5, 20].map(|row| case.medium.velocity[41 * row + 7]), [2000.0, 2250.0, 3000.0]);
    assert_eq!(case.free.iter().position(|&free| free), Some(41 * 10));
    let loss = case.medium.attenuation.unwrap().inverse_q;
    assert_eq!([loss[41 * 4], loss[41 * 5]], [0.0, 0.025]);
    assert_eq!(case.truth.unwrap().attenuation, None);
    let survey = case.acquisition.unwrap().survey;
    assert_eq!(survey.sources()[3], [300.0, 0.0, 10.0]);
    assert!(crate::grid::distance(survey.receivers()[1], [200.0, 0.0, 180.0]) < 1e-12);
}

#[test]
fn a_patch_spans_the_axes_along_which_its_corners_differ() {
    let patch = "survey.sources=[{ from = [0, 5, 0], to = [20, 5, 30], count = [3, 2] }, [1, 2, 3]]";
    let survey = case(&["grid.ny=5", patch, "survey.receivers=[[0, 0, 0]]"]).acquisition.unwrap().survey;
    assert_eq!(survey.sources()[4..], [[10.0, 5.0, 30.0], [20.0, 5.0, 30.0], [1.0, 2.0, 3.0]]);
}

#[test]
fn a_pass_overrides_the_section_and_aliases_are_written_out() {
    let own = "inversion.pass=[{ frequencies = [5] }, { frequencies = [5], method = 'al', iterations = 2 }]";
    let config =
        edited(BASE, &["inversion.method=WRI", "inversion.iterations=7", own, "grid.stencil=7-point"]).unwrap();
    let summary = |config: &Config| -> Vec<_> {
        passes(config).iter().map(|p| (p.settings.method, p.settings.orientation, p.settings.iterations)).collect()
    };
    let wavefield = Some(Orientation::Wavefield);
    assert_eq!(summary(&config), [(Method::Penalty, wavefield, 7), (Method::Al, None, 2)]);
    assert_eq!(summary(&config.with_method("fwi").unwrap()), [(Method::Fwi, None, 7), (Method::Fwi, None, 2)]);
    assert_eq!(
        summary(&config.with_method("al:wavefield").unwrap()),
        [(Method::Al, wavefield, 7), (Method::Al, wavefield, 2)]
    );
    assert_refused(config.with_method("fwi:wavefield"), "only penalty and al");
    assert_refused(config.with_method("al:wavefeld"), "the nearest is \"wavefield\"");
}

#[test]
fn a_band_replaces_the_passes_and_keeps_what_was_given() {
    let case = case(&["inversion.band=[3, 9]", "inversion.penalty=discrepancy", "survey.snr_db=20"]);
    let penalty = Some(Penalty::Rule(PenaltyRule::Discrepancy));
    let given = Overrides { penalty, noise_level: Some(0.1), ..Overrides::default() };
    assert_eq!(case.schedule, Some(Schedule::Band { band: [3.0, 9.0], given }));
}

#[test]
fn a_saved_plan_gives_back_the_very_same_passes() {
    let config = edited(BASE, &["inversion.band=[3, 9]", "inversion.orientation=wavefield", "data.file=d.h5"]).unwrap();
    let first = Settings { penalty: Penalty::Relative(0.1 + 0.2), cg_tolerance: Some(1e-300), ..Settings::default() };
    let second = Settings { method: Method::Fwi, smoothing: 1.0 / 3.0, cg_tolerance: None, ..first.clone() };
    let plan = [
        Pass { frequencies: vec![vec![std::f64::consts::PI], vec![4.0, 5.0]], settings: first },
        Pass { frequencies: vec![vec![6.0]], settings: second },
    ];
    let saved = Config::parse(&config.with_passes(&plan).to_toml().unwrap(), "elsewhere").unwrap();
    assert_eq!(passes(&saved), plan);
    let DataSource::Files(paths) = saved.case().unwrap().data.source else { panic!() };
    assert_eq!(paths, [std::path::absolute("no-such-folder/d.h5").unwrap()]);
}

#[test]
fn every_setting_is_a_key_with_the_same_name() {
    let [vs_smoothing, vs_total_variation, density_smoothing, density_total_variation] = [Some(1.0); 4];
    let newer = Settings { statics: true, reset_distance: Some(1.0), ..Settings::DEFAULT };
    let all = Settings { vs_smoothing, vs_total_variation, density_smoothing, density_total_variation, ..newer };
    let settings = serde_json::to_value(all).unwrap();
    let overrides = serde_json::to_value(Overrides::default()).unwrap();
    assert!(settings.as_object().unwrap().keys().eq(overrides.as_object().unwrap().keys()));
}

#[test]
fn a_file_gives_the_grid_or_is_resampled_on_to_it() {
    let folder = tempfile::tempdir().unwrap();
    let value = |[x, _, z]: [f64; 3]| 2000.0 + x + 2.0 * z;
    let grid = Grid::plane(9, 5, 20.0).with_origin([100.0, 0.0, 0.0]);
    let model = formats::Model::on(&grid, (0..grid.cells()).map(|cell| value(grid.position(cell))).collect());
    save(&model, &folder.path().join("v.h5"));
    std::fs::write(
        folder.path().join("v.bin"),
        model.values.iter().flat_map(|v| (*v as f32).to_le_bytes()).collect::<Vec<_>>(),
    )
    .unwrap();
    let load = |text: &str| Config::parse(text, folder.path()).unwrap().case();
    assert_eq!(load("model.velocity = 'v.h5'").unwrap().medium.grid, grid);
    let raw = "model.velocity = { file = 'v.bin', fastest = 'x', shape = [5, 9], spacing = 20, origin = [100, 0] }";
    for text in ["model.velocity = 'v.h5'", raw] {
        let fine = load(&format!("grid.spacing = 8\n{text}")).unwrap().medium;
        assert_eq!(fine.grid.shape(), [11, 21]);
        assert!(fine.velocity.iter().enumerate().all(|(cell, v)| (v - value(fine.grid.position(cell))).abs() < 1e-9));
    }
    assert_refused(load("grid = { nx = 12, nz = 5 }\nmodel.velocity = 'v.h5'"), "does not cover the grid");
    assert_refused(load("grid = { nx = 12, nz = 5, spacing = 20 }\nmodel.velocity = 'v.bin'"), "45 floats");
    let restated = load("grid = { nx = 9, nz = 5, spacing = 10 }\nmodel.velocity = 'v.h5'").unwrap();
    assert!(restated.medium.velocity == model.values && restated.warnings[0].contains("node for node"));
}

fn save(model: &formats::Model, path: &Path) {
    formats::model_file(model, formats::Quantity::Velocity).save(path).unwrap();
}

#[test]
fn the_truth_shapes_the_grid_only_if_nothing_else_does() {
    let (folder, grid) = (tempfile::tempdir().unwrap(), Grid::plane(9, 5, 20.0).with_origin([-40.0, 0.0, 0.0]));
    save(&formats::Model::on(&grid, vec![2100.0; 45]), &folder.path().join("true.h5"));
    let grid_of = |text: &str, start: Option<[usize; 2]>| {
        let mut config =
            Config::parse(&format!("truth.velocity = 'true.h5'\nmodel.velocity = 2000\n{text}"), folder.path())?;
        start
            .iter()
            .try_for_each(|shape| config.set_array("model.velocity", shape, vec![2000.0; shape[0] * shape[1]]))?;
        config.case().map(|case| case.medium.grid)
    };
    assert_eq!([grid_of("", None), grid_of("", Some([5, 9]))], [Ok(grid), Ok(grid)]);
    assert_eq!(grid_of("grid.spacing = 20", Some([5, 7])), Ok(Grid::plane(7, 5, 20.0)));
    assert_eq!(grid_of("grid = { nx = 7, nz = 5, spacing = 20 }", None), Ok(Grid::plane(7, 5, 20.0)));
    assert_refused(grid_of("", Some([3, 5])), "grid.spacing: this key is missing");
}

#[test]
fn keys_on_reading_apply_to_data_in_memory_and_are_never_ignored_silently() {
    let survey = Survey::fixed_spread(2, vec![[0.0; 3]], vec![[20.0, 0.0, 0.0]]);
    let data = Data {
        survey,
        spectra: vec![Spectrum { frequency: 4.0, damping: 0.0, values: vec![C64::I], live: vec![true] }],
    };
    let load = |assignment: &str| {
        let mut config = edited(BASE, &[assignment])?;
        config.set_data(data.clone());
        config.case()?.load_data(&[])
    };
    assert_eq!(load("data.convention=exp(+iwt)").unwrap().unwrap().spectra[0].values, [-C64::I]);
    assert_refused(load("data.window.end=1"), "shot records only");
    assert!(case(&["data.window.end=1"]).warnings[0].contains("synthetic data"));
    let options = |assignment| edited("", &[assignment])?.data_options();
    assert_eq!(options("data.source_depth=5").unwrap().source_depth, Some(5.0));
    ["data.mute=false", "grid.nx=3"].into_iter().for_each(|other| assert_refused(options(other), "only the keys"));
}

#[test]
fn arrays_and_data_come_from_memory() {
    let mut config = Config::parse("grid.spacing = 10", ".").unwrap();
    config.set_array("model.velocity", &[2, 3], vec![1500.0, 1600.0, 1700.0, 1800.0, 1900.0, 2000.0]).unwrap();
    config.set_array("model.free", &[2, 3], vec![0.0, 0.0, 0.0, 1.0, 1.0, 0.0]).unwrap();
    config.set_array("survey.sources", &[2, 2], vec![0.0, 0.0, 20.0, 10.0]).unwrap();
    config.set("survey.receivers=[[5, 5]]").unwrap();
    let case = config.case().unwrap();
    assert_eq!((case.medium.grid, case.medium.velocity[4]), (Grid::plane(3, 2, 10.0), 1900.0));
    assert_eq!((&case.free[2..], case.free_box), (&[false, true, true, false][..], None));
    assert_eq!(case.load_data(&[]), Ok(None));

    let data = |x| Data {
        survey: Survey::fixed_spread(2, vec![[0.0; 3]], vec![[x, 0.0, 0.0]]),
        spectra: vec![Spectrum { frequency: 4.0, damping: 0.0, values: vec![C64::I], live: vec![true] }],
    };
    config.set_data(data(20.0));
    let (case, saved) = (config.case().unwrap(), config.to_toml().unwrap());
    assert_eq!((case.load_data(&[4.0]), &case.data.wavelet), (Ok(Some(data(20.0))), &Wavelet::Estimate));
    assert_refused(case.load_data(&[5.0]), "the nearest frequency held is 4 Hz");
    config.set_data(data(25.0));
    assert_ne!(config.to_toml().unwrap(), saved);
    assert_refused(config.case().unwrap().load_data(&[]), "receiver 1 of 1, at [25, 0], is outside");
    config.set_array("model.velocity", &[2, 3], vec![1500.0, 1600.0, 1700.0, f64::NAN, 1900.0, 2000.0]).unwrap();
    assert_refused(config.case(), "NaN at the index [1, 0]");
}

#[test]
fn no_damaged_config_panics_or_gives_more_than_a_line() {
    use rand::{RngExt, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let pieces = ["", "-", "0", "inf", "nan", "1e300", "[", "]", "[]", "{}", "\"", "\n", ",", ".", "é", "'x'", "true"];
    for _ in 0..1500 {
        let (start, mut text) = (random.random_range(0..BASE.len() - 4), BASE.to_owned());
        text.replace_range(start..start + random.random_range(0..5), pieces[random.random_range(0..pieces.len())]);
        if let Err(error) = edited(&text, &[]).and_then(|config| config.case()) {
            assert_refused::<()>(Err(error.clone()), "config");
            assert!(!error.to_string().contains("variant"), "{error}");
        }
    }
}

#[test]
fn each_built_in_model_has_a_config_that_leaves_something_to_find() {
    for name in ["lens", "basin", "salt", "channels", "thrust", "lens-3d"] {
        let case = Config::load(in_project(format!("configs/{name}.toml"))).unwrap().case().unwrap();
        let truth = case.truth.unwrap().velocity;
        let [low, high] = range(&truth);
        assert!(case.space.velocity[0] <= low && high <= case.space.velocity[1], "{name} runs from {low} to {high}");
        assert!(model_error(&case.medium.velocity, &truth) > 0.03 && case.warnings.is_empty(), "{name}");
        assert!((0..truth.len()).all(|cell| case.free[cell] || case.medium.velocity[cell] == truth[cell]), "{name}");
    }
}

#[test]
fn the_elastic_example_takes_its_true_vs_from_a_built_in_model() {
    let case = Config::load(in_project("configs/soil.toml".into())).unwrap().case().unwrap();
    assert_eq!((case.medium.grid.shape(), case.warnings), (vec![41, 145], vec![]));
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_cases_and_the_benchmark_configs_load() {
    let start_error = |config: Config| {
        let case = config.case().unwrap();
        assert_eq!(case.warnings, [""; 0]);
        case.load_data(&[]).unwrap();
        case.truth.map(|truth| (1e3 * model_error(&case.medium.velocity, &truth.velocity)).round() / 10.0)
    };
    for (name, percent) in [
        ("fresnel", None),
        ("marmousi2", Some(19.6)),
        ("untuned-marmousi2", Some(19.6)),
        ("untuned-overthrust-linear", Some(10.5)),
        ("untuned-overthrust-smooth", Some(7.9)),
        ("untuned-salt", Some(19.6)),
    ] {
        assert_eq!(start_error(Config::load(in_project(format!("../shared/cases/{name}.toml"))).unwrap()), percent);
    }
    for (name, file, percent) in [
        ("marmousi2", "marmousi_II_marine.vp", 19.6),
        ("overthrust", "overthrust_true.vp", 10.5),
        ("bp-salt", "bp_tooth_long.dat", 19.6),
    ] {
        let mut config = Config::load(in_project(format!("configs/{name}.toml"))).unwrap();
        config.set(&format!("truth.velocity.file=../../shared/data/models/{file}")).unwrap();
        assert_eq!(start_error(config), Some(percent));
    }
}

fn in_project(path: String) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[test]
fn the_error_is_measured_within_the_region_and_a_disc_may_be_free() {
    let text = "grid = { nx = 5, nz = 3, spacing = 10 }\nmodel.velocity = 2000\nmodel.free = { center = [20, 10], radius = 10 }\n\
                truth.velocity = { depth = [0, 20], value = [2000, 3000] }";
    let mut config = Config::parse(text, ".").unwrap();
    config.set("truth.region = { z = [5, 15] }").unwrap();
    let case = config.case().unwrap();
    assert_eq!((0..15).filter(|&cell| case.free[cell]).collect::<Vec<_>>(), [2, 6, 7, 8, 12]);
    assert!((case.model_error(&case.medium.velocity).unwrap() - 0.2).abs() < 1e-15);
    config.set("truth.region = { center = [90, 0], radius = 5 }").unwrap();
    assert_refused(config.case(), "truth.region: no node is inside");
}

#[test]
fn excluded_shots_and_channels_must_exist() {
    let text = "grid = { nx = 5, nz = 3, spacing = 10 }\nmodel.velocity = 2000\n\
                survey = { sources = [[0, 0], [10, 0]], receivers = [[20, 0], [30, 0], [40, 0]] }\n";
    let case = |exclude: &str| Config::parse(&format!("{text}data.exclude = {{ {exclude} }}"), ".")?.case();
    let Case { data, acquisition, .. } = case("shots = [1], channels = [3]").unwrap();
    let survey = acquisition.unwrap().survey;
    assert_eq!((0..6).filter(|&trace| !data.exclude.covers(&survey, trace / 3, trace)).collect::<Vec<_>>(), [3, 4]);
    assert_refused(case("channels = [4]"), "data.exclude: there is no channel 4; the channels run from 1 to 3");
    assert_refused(case("shots = [0]"), "must be from 1");
    assert_refused(case("shots = [2, 1]"), "no trace is left");
}

#[test]
fn quantities_with_units_are_the_same_as_numbers_in_si() {
    let toml = |text: &str| Config::parse(text, ".").and_then(|config| config.to_toml());
    for (key, given, si) in [
        ("grid.spacing", "'0.3 mm'", "0.0003"),
        ("grid.origin", "['-12cm', '1e3 µm']", "[-0.12, 0.001]"),
        ("inversion.band", "['350 kHz', '1.2 MHz']", "[350e3, 1.2e6]"),
        ("model.velocity", "{ depth = ['0.8 km'], value = ['1.48 mm/us'] }", "{ depth = [800.0], value = [1480.0] }"),
        ("model.density", "'2.1 g/cm³'", "2100.0"),
        ("data.start_time", "'-200 ms'", "-0.2"),
    ] {
        assert_eq!(toml(&format!("{key} = {given}")).unwrap(), toml(&format!("{key} = {si}")).unwrap());
    }
    assert!(toml("model.velocity = '5m.npy'").unwrap().contains("5m.npy"));
    assert_refused(toml("grid.spacing = '3 kHz'"), "grid.spacing: \"3 kHz\" cannot be turned into m");
    assert_refused(toml("grid.spacing = '-3 mm'"), "must be from");
    assert_refused(toml("inversion.band = ['1 mhz', 2]"), "expected a number");
}

#[test]
fn numbers_in_other_units_and_coarse_grids_get_a_warning() {
    let text = "grid = { nx = 101, nz = 41, spacing = 20 }\nmodel.velocity = 2000\ntruth.velocity = 2100\ninversion.band = [4, 10]\n\
                survey = { sources = [[60, 20], [1900, 20]], receivers = [[40, 20], [1980, 20]] }";
    let warnings = |assignment: &str| {
        let mut config = Config::parse(text, ".").unwrap();
        config.set(assignment).unwrap();
        config.case().unwrap().warnings.join("\n")
    };
    assert_eq!(warnings("model.velocity = { depth = [0, 10], value = [1500, 2000] }"), "");
    for (assignment, cause) in [
        ("model.velocity = { depth = [0, 0.8], value = [1800, 2500] }", "write \"0.8 km\""),
        ("truth.velocity = 2.1", "look like km/s"),
        ("survey.sources = [[0.06, 0.02], [1.9, 0.02]]", "the sources all lie between [0.06, 0.02] and [1.9, 0.02]"),
        ("survey = { sources = [[3, 1]], receivers = [[99, 1]] }", "look like cells"),
        ("truth.velocity = 400", "truth.velocity: 10 Hz is too high for a grid of 20 m, with 2.00 points"),
        ("model.bounds = [300, 3000]", "model.bounds: 10 Hz is too high for a grid of 20 m, with 1.50 points"),
    ] {
        assert!(warnings(assignment).contains(cause), "{}", warnings(assignment));
    }
}
