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

fn shared(path: &str) -> String {
    project(&format!("../shared/{path}"))
}

/// The greatest relative gap from 10 to 46 Hz between a column of `curve.csv` and the published curve of Øysand.
fn gap_at_oysand(curve: &str, column: usize) -> f64 {
    let (curve, published) = (rows(curve), std::fs::read_to_string(shared("data/measured/oysand/published_curve.txt")));
    let gap = |row: &Vec<f64>| {
        let frequency = Some(row[1] / row[0]).filter(|frequency| (10.0..=46.0).contains(frequency))?;
        let nearest = curve.iter().min_by(|a, b| (a[0] - frequency).abs().total_cmp(&(b[0] - frequency).abs()))?;
        Some((nearest[column] / row[1] - 1.0).abs())
    };
    rows(&published.unwrap()).iter().filter_map(gap).reduce(f64::max).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn the_picked_and_the_modelled_curve_of_oysand_are_the_published_one() {
    let desk = Desk::new();
    desk.run(&["dispersion", &shared("cases/oysand.toml"), "--out", "out"]);
    let gaps = [1, 3].map(|column| gap_at_oysand(&desk.text("out/curve.csv"), column));
    assert!(gaps.iter().all(|&gap| gap < 0.03), "{gaps:?}");
    assert!(rows(&desk.text("out/profile.csv")).windows(2).all(|pair| pair[0][0] < pair[1][0]));
}

#[test]
#[ignore = "needs ../shared"]
fn soil_from_a_time_domain_code_is_inverted_with_no_model() {
    let summary = Desk::new().invert(&shared("cases/soil.toml"), "out", &["output.gathers=false"]);
    assert!(summary.converged && summary.vs_error.unwrap() < 0.08, "{summary:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn an_acoustic_run_on_ground_roll_says_what_would_use_it() {
    let acoustic = ["check", &shared("cases/soil.toml"), "--set", "model={velocity=600, tomography=false}"];
    assert!(Desk::new().run(&acoustic).contains("model.vs = \"auto\" would use it"));
}
