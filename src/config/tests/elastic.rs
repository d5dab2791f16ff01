use super::*;
use crate::inversion::Unknowns;
use crate::model::Parameter;

/// Water in the top five rows, down to z = 40 m.
const SEA: &str = "model.vs={ depth = [50, 50], value = [0, 1000] }";
const CROSSLINE: [&str; 2] = ["data.source_type=crossline", "data.receiver_type=crossline"];

fn unknowns(config: &Config) -> Vec<Parameter> {
    passes(config)[0].settings.unknowns.into()
}

fn floor(medium: &crate::model::Medium) -> &[f64] {
    medium.shear.as_ref().unwrap().sea_floor.as_ref().unwrap().depths()
}

#[test]
fn what_an_elastic_run_does_not_offer_is_refused() {
    let hill = "grid.topography=[[0, 10], [200, 0], [400, 10]]";
    for (assignments, words) in [
        (&["grid.ny=5", "survey={ sources = [[0, 0, 0]], receivers = [[9, 9, 9]] }"][..], "in 2D only"),
        (&["model.epsilon=0.1"], "isotropic"),
        (&["inversion.method=gauss-newton"], "inversion.method: \"gauss-newton\" is for acoustic waves only"),
        (&["inversion.pass.0.method=ir-wri"], "inversion.pass.0.method: \"ir-wri\" is for acoustic"),
        (&["inversion.orientation=wavefield"], "use \"multiplier\""),
        (&["inversion.unknowns=['vs', 'q']"], "Q is inverted for with acoustic waves only"),
        (&["model.vs=0", "inversion.unknowns=['vs']"], "needs an elastic medium"),
        (&["model.vs=2000"], "vs is 2000 m/s and vp is 2000 at [0, 0]"),
        (&["truth.vs=2600"], "truth.vs: vs is 2600"),
        (&["model.vs=1.2"], "look like km/s"),
        (&["model.vp=2.5"], "in model.velocity, values up to 2.5"),
        (&["model.vs=-1"], "0 in water"),
        (&["model.vs={ depth = [50, 50, 70, 70], value = [900, 0, 0, 900] }"], "is 0 at [0, 50] m, beneath a solid"),
        (&["model.sea_floor=[[0, 50], [400, 200]]"], "the bottom row must be solid"),
        (&["model.vs_bounds=[1100, 1500]"], "model.vs runs from 1000 to 1000 m/s, outside the bounds"),
        (&["inversion.unknowns=['density']", "model.density_bounds=[2100, 3000]"], "model.density runs from 2000"),
        (&[SEA, "model.free={ z = [0, 30] }"], "in the water"),
        (&[hill], "set grid.free_surface = true"),
        (&["grid.free_surface=true", "grid.topography=[[0, 30]]"], "is in the air"),
        (&[CROSSLINE[0]], "crossline sources and pressure receivers"),
        (&[CROSSLINE[0], "data.receiver_type=['crossline', 'vertical']"], "crossline sources and vertical receivers"),
        (&[SEA, CROSSLINE[0], CROSSLINE[1]], "the crossline source at [0, 10] is in the water, 35 m above"),
        (&[CROSSLINE[0], CROSSLINE[1], "inversion.unknowns=['vp']"], "do not depend on vp"),
        (&["truth.vs=0", "data.receiver_type=inline"], "acoustic waves are modelled with one component"),
    ] {
        let config = edited(BASE, &[&["model.vs=1000"], assignments].concat());
        assert_refused(config.and_then(|config| config.case()), words);
    }
    let mut config = edited("grid.spacing = 10\nmodel.vp = 2000", &[]).unwrap();
    config.set_array("model.vs", &[2, 2], vec![0.0, 0.0, 900.0, 0.0]).unwrap();
    assert_refused(config.case(), "down to the bottom row at [10, 10]");
    let unused = case(&["model.vs=1000", "grid.pml_cells=9", "grid.stencil=5-point"]).warnings.join("\n");
    assert!(unused.contains("grid.pml_cells is not used") && unused.contains("grid.stencil is not used"), "{unused}");
}

#[test]
fn vp_is_another_name_for_the_velocity() {
    let renamed = BASE.replace("velocity =", "vp =");
    let toml = |text: &str, assignments: &[&str]| edited(text, assignments).unwrap().to_toml().unwrap();
    assert_eq!(toml(&renamed, &[]), toml(BASE, &[]));
    assert_eq!(toml(BASE, &["truth.vp='2.6 km/s'"]), toml(&renamed, &["truth.velocity=2600.0"]));
    assert_eq!(case(&["model.vp.value=[2100, 2200]"]).medium.velocity[0], 2100.0);
    assert_refused(edited("model = { vp = 1, velocity = 2 }", &[]), "model.vp: it is another name for model.velocity");
    let mut config = edited("grid.spacing = 1", &[]).unwrap();
    config.set_array("model.vp", &[1, 2], vec![1500.0, 1600.0]).unwrap();
    assert_eq!(config.case().unwrap().medium.velocity, [1500.0, 1600.0]);
}

#[test]
fn water_is_held_and_has_a_floor_and_a_density() {
    let sea =
        case(&[SEA, "model.qs=20", "model.free={ x = [0, 100] }", "truth.vs={ depth = [70, 70], value = [0, 900] }"]);
    let truth = sea.truth.as_ref().unwrap();
    assert_eq!([floor(&sea.medium), floor(truth)], [[45.0; 41], [65.0; 41]]);
    assert_eq!((sea.free.iter().position(|&free| free), sea.free_box), (Some(5 * 41), None));
    assert_eq!([4, 5].map(|row| sea.medium.density.as_ref().unwrap()[41 * row]), [1000.0, 2000.0]);
    assert_eq!((sea.space.vs, sea.space.density), (Some([800.0, 1500.0]), None));
    assert!(sea.has_typical_density && truth.attenuation.is_some());
    assert_eq!(truth.shear.as_ref().unwrap().inverse_q.as_ref().unwrap()[0], 0.05);
    assert_eq!(case(&["model.vs=0"]).medium, case(&[]).medium);
    let acoustic = case(&["truth.vs=1200"]);
    assert!(acoustic.medium == case(&[]).medium && acoustic.truth.unwrap().density.is_some());
}

#[test]
fn a_given_floor_decides_which_nodes_are_water() {
    let slope = "model.sea_floor=[[0, 22], [400, 62]]";
    let dry_rows = |case: &Case, column: usize| {
        case.medium.shear.as_ref().unwrap().velocity[column..].iter().step_by(41).filter(|&&vs| vs > 0.0).count()
    };
    let (moved, carved) = (case(&[SEA, slope]), case(&["model.vs=1000", slope]));
    for case in [&moved, &carved] {
        assert_eq!([0, 20, 40].map(|column| dry_rows(case, column)), [18, 16, 14]);
        assert_eq!([floor(&case.medium)[10], floor(case.truth.as_ref().unwrap())[10]], [32.0; 2]);
    }
    // Rows 5 and 4 were the nearest solid and the nearest water.
    assert_eq!([moved.medium.velocity[3 * 41], moved.medium.velocity[6 * 41 + 40]], [2250.0, 2200.0]);
    assert!(moved.warnings[0].contains("wrong side") && carved.warnings.is_empty());
}

#[test]
fn zeros_in_the_air_are_not_water() {
    let ground = ["grid.free_surface=true", "grid.topography=[[0, 50]]", "survey.sources=[[0, 50]]"];
    let land = case(&[&ground[..], &[SEA, "survey.receivers=[[90, 50]]"]].concat());
    let shear = land.medium.shear.unwrap();
    assert_eq!((shear.sea_floor, range(&shear.velocity)), (None, [1000.0; 2]));
}

#[test]
fn resampling_leaves_no_mud_between_water_and_rock() {
    let folder = tempfile::tempdir().unwrap();
    let grid = Grid::plane(3, 5, 20.0);
    let vs = formats::Model::on(&grid, (0..15).map(|cell| if cell < 6 { 0.0 } else { 900.0 }).collect());
    formats::model_file(&vs, formats::Quantity::ShearVelocity).save(&folder.path().join("vs.h5")).unwrap();
    let config = Config::parse("grid.spacing = 4\nmodel = { vp = 2000, vs = 'vs.h5' }", folder.path());
    let medium = config.unwrap().case().unwrap().medium;
    assert_eq!(floor(&medium), [30.0; 11]);
    assert!(medium.shear.unwrap().velocity.iter().all(|vs| [0.0, 900.0].contains(vs)));
}

#[test]
fn the_default_unknowns_follow_the_waves_and_a_plan_keeps_its_own() {
    use Parameter::*;
    let elastic = |more: &[&str]| edited(BASE, &[&["model.vs=1000"], more].concat()).unwrap();
    assert_eq!(unknowns(&elastic(&[])), [Velocity, Vs]);
    assert_eq!(unknowns(&elastic(&CROSSLINE)), [Vs]);
    assert!(elastic(&["inversion.band=[3, 9]"]).case().unwrap().schedule.unwrap().inverts(Vs));
    let settings = Settings { unknowns: Unknowns::VELOCITY, vs_smoothing: Some(0.3), ..Settings::DEFAULT };
    let plan = [Pass { frequencies: vec![vec![5.0]], settings }];
    assert_eq!(passes(&elastic(&[]).with_passes(&plan)), plan);
    let acoustic = case(&["inversion.unknowns=['vp', 'density']"]);
    assert_eq!((acoustic.space.density, acoustic.medium.density.unwrap()[0]), (Some([800.0, 1500.0]), 1000.0));
}

#[test]
fn a_grid_with_few_points_to_a_shear_wavelength_is_no_error() {
    assert_eq!(case(&["model.vs=400"]).warnings, [""; 0]);
    assert!(case(&["model.vs=150"]).warnings[0].contains("shear waves of 14.5 Hz at 150 m/s resolve"));
}
