//! Dispersion, `model.vs = "auto"` and the section.

use crate::*;

/// Love waves in soil that follows a slope.
const SLOPE: &str = "
[grid]
nx = 81
nz = 37
spacing = 0.5
free_surface = true
topography = [[0, 4], [40, 0]]

[model]
velocity = 900
vs = 'auto'

[truth]
velocity = 900
vs = { depth = [0, 3, 5, 14], value = [160, 190, 330, 400], below_ground = true }
q = 20
region = { x = [4, 36], z = [0, 8] }

[survey]
sources = { from = [1, 3.9], to = [39, 0.1], count = 3 }
receivers = { from = [2, 3.8], to = [38, 0.2], count = 19 }

[data]
source_type = 'crossline'
receiver_type = 'crossline'

[inversion]
pass = [{ frequencies = [[15, 20, 27, 36]], iterations = 1 }]
";

fn slope() -> Desk {
    let desk = Desk::new();
    std::fs::write(desk.path("slope.toml"), SLOPE).unwrap();
    desk
}

/// The rows of a table of numbers under a header.
fn rows(text: &str) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split([',', ' ', '\t']).filter_map(|cell| cell.parse().ok()).collect();
    text.lines().skip(1).map(numbers).collect()
}

#[test]
fn love_waves_on_a_slope_give_their_own_initial_model_and_a_section_which_the_plan_repeats() {
    let desk = slope();
    let summary = desk.invert("slope.toml", "out", &[]);
    assert!(summary.vs_error_start.unwrap() < 0.08 && summary.vs30.is_none(), "{summary:?}");
    let (plan, section) = (desk.text("out/plan.toml"), desk.text("out/section.xyz"));
    let q = plan.parse::<toml::Table>().unwrap()["model"]["q"].as_float().unwrap();
    assert!((16.0..25.0).contains(&q) && !plan.contains("auto"), "{plan}");
    let is_in_the_ground = |row: &Vec<f64>| row[1] <= 0.1 * row[0] - 4.0 + 1e-6 && (100.0..500.0).contains(&row[2]);
    assert!(rows(&section).len() > 300 && rows(&section).iter().all(is_in_the_ground));

    desk.invert("out/plan.toml", "again", &[]);
    assert_eq!(desk.text("again/section.xyz"), section);
    let picture = || std::fs::read(desk.path("again/section.png")).unwrap();
    let before = picture();
    desk.invert("out/plan.toml", "again", &["--resume", "output.section={exaggeration=2, limits=[100, 400]}"]);
    assert!(picture() != before);
}

#[test]
fn a_model_is_not_sought_where_no_surface_waves_can_give_it() {
    let desk = slope();
    let refusal = |settings: &[&str]| desk.refusal(&inversion("slope.toml", "out", settings));
    assert!(refusal(&["truth={velocity=900}"]).contains("\"auto\" needs records"));
    assert!(refusal(&["output.section.limits=[400, 100]"]).contains("reversed"));
    let simulation = ["simulate", "slope.toml", "--out", "data.h5", "--set", "survey.frequencies=[20]"];
    assert!(desk.refusal(&simulation).contains("to simulate, give a model"));
}
