//! Error bars: how often true models from the prior lie within them, and the command.

use std::f64::consts::TAU;
use std::fmt::Write;

use dualwave::{Config, Options, Uncertainty, UncertaintySummary};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Desk, SMALL};

const DEVIATION: f64 = 0.04;
const LENGTH: f64 = 120.0;
const NODES: [usize; 2] = [25, 41];
const SPACING: f64 = 30.0;

/// ln v about its initial value: plane waves whose Gaussian wavenumbers give it the prior's covariance.
struct Truth(Vec<[f64; 3]>);

impl Truth {
    fn new(random: &mut ChaCha8Rng) -> Self {
        let mut wave =
            |_| [random.sample(StandardNormal), random.sample(StandardNormal), random.random_range(0.0..TAU)];
        Self((0..200).map(&mut wave).collect())
    }

    fn at(&self, x: f64, z: f64) -> f64 {
        let sum: f64 = self.0.iter().map(|[kx, kz, phase]| ((kx * x + kz * z) / LENGTH + phase).cos()).sum();
        DEVIATION * sum * (2.0 / self.0.len() as f64).sqrt()
    }

    /// On a grid twice as fine as the inversion's.
    fn set(&self, config: &mut Config, key: &str, initial: f64) {
        let [nz, nx] = NODES.map(|count| 2 * count - 1);
        let value = |cell: usize| self.at((cell % nx) as f64 * SPACING / 2.0, (cell / nx) as f64 * SPACING / 2.0);
        config.set_array(key, &[nz, nx], (0..nz * nx).map(|cell| initial * value(cell).exp()).collect()).unwrap();
    }
}

fn config(desk: &Desk, keys: &str) -> Config {
    let [nz, nx] = NODES;
    let text = format!(
        "grid = {{ nx = {nx}, nz = {nz}, spacing = {SPACING} }}
         model.prior = {{ deviation = {DEVIATION}, length = {LENGTH} }}
         {keys}"
    );
    Config::parse(&text, desk.path("")).unwrap()
}

fn into_run(desk: &Desk) -> Options<'static> {
    let mut options = Options::default();
    (options.folder, options.force) = (Some(desk.path("run")), true);
    options
}

/// The errors of the first unknown over its deviations, in the cells that the data see and in the others.
#[derive(Default)]
struct Scores([Vec<f64>; 2]);

impl Scores {
    fn add(&mut self, found: &Uncertainty, truth: &Truth) {
        let bars = &found.unknowns[0];
        for (cell, &deviation) in bars.deviation.iter().enumerate() {
            let [x, _, z] = found.grid.position(cell);
            let error = (bars.most_probable[cell] / bars.start[cell]).ln() - truth.at(x, z);
            self.0[usize::from(deviation > 0.5 * DEVIATION)].push(error.abs() / deviation);
        }
    }

    /// So few truths leave the shares uncertain by about 0.04 and 0.02.
    fn assert_calibrated(&self) {
        for scores in &self.0 {
            let within =
                |limit: f64| scores.iter().filter(|&&score| score <= limit).count() as f64 / scores.len() as f64;
            assert!(scores.len() > 500, "only {} cells", scores.len());
            assert!((0.56..0.85).contains(&within(1.0)) && within(2.0) > 0.88, "{} and {}", within(1.0), within(2.0));
        }
    }
}

/// `initial` has each unknown, the slowest first.
fn calibrate_waves(initial: &[(&str, f64)], frequencies: &str, truths: usize) {
    let (desk, mut random, mut scores) = (Desk::new(), ChaCha8Rng::seed_from_u64(1), Scores::default());
    let model: String = initial.iter().map(|(name, value)| format!("model.{name} = {value}\n")).collect();
    let kind = if initial.len() > 1 { "vertical" } else { "pressure" };
    let types = format!("data.source_type = '{kind}'\ndata.receiver_type = '{kind}'");
    for seed in 0..truths {
        let mut fine = Config::parse(
            &format!(
                "grid.spacing = {}
                 {types}
                 data.wavelet = {{ ricker = 8, delay = 0.1 }}
                 [survey]
                 sources = {{ from = [60, 60], to = [60, 660], count = 6 }}
                 receivers = [
                     {{ from = [700, 660], to = [700, 45], count = 12 }},
                     {{ from = [650, 30], to = [150, 30], count = 10 }},
                 ]
                 frequencies = {frequencies}
                 snr_db = 20
                 seed = {seed}",
                SPACING / 2.0
            ),
            ".",
        )
        .unwrap();
        let drawn: Vec<Truth> = initial.iter().map(|_| Truth::new(&mut random)).collect();
        drawn
            .iter()
            .zip(initial)
            .for_each(|(truth, (name, value))| truth.set(&mut fine, &format!("model.{name}"), *value));
        let passes = format!("inversion.pass = [{{ method = 'fwi', frequencies = {frequencies}, iterations = 3 }}]");
        let mut config = config(&desk, &format!("{model}{types}\ndata.wavelet = 'estimate-shared'\n{passes}"));
        config.set_data(dualwave::simulate(&fine, &Options::default()).unwrap());
        dualwave::invert(&config, &into_run(&desk)).unwrap();
        scores.add(&dualwave::uncertainty(&config, desk.path("run"), &Options::default()).unwrap(), &drawn[0]);
    }
    scores.assert_calibrated();
}

#[test]
fn acoustic_truths_lie_within_the_bars_as_often_as_they_should() {
    calibrate_waves(&[("velocity", 2000.0)], "[5, 10]", 6);
}

#[test]
fn so_do_elastic_ones() {
    calibrate_waves(&[("vs", 1500.0), ("velocity", 3000.0)], "[7]", 6);
}

#[test]
fn so_do_those_of_tomography_with_a_late_trigger() {
    let (desk, mut random, mut scores) = (Desk::new(), ChaCha8Rng::seed_from_u64(2), Scores::default());
    for _ in 0..6 {
        let (truth, mut table) =
            (Truth::new(&mut random), "source_x,source_z,receiver_x,receiver_z,time,error\n".to_owned());
        // From a borehole to another and to the surface, along straight lines.
        let receivers = (0..12)
            .map(|k| [700.0, 660.0 - 55.0 * f64::from(k)])
            .chain((1..12).map(|k| [700.0 - 55.0 * f64::from(k), 0.0]));
        for (shot, [x, z]) in (0..10).flat_map(|shot| receivers.clone().map(move |receiver| (shot, receiver))) {
            let depth = 40.0 + 65.0 * f64::from(shot);
            let slowness = |k: i32| {
                (-truth.at(x * (f64::from(k) + 0.5) / 30.0, depth + (z - depth) * (f64::from(k) + 0.5) / 30.0)).exp()
            };
            let time = x.hypot(z - depth) * (0..30).map(slowness).sum::<f64>() / 30.0 / 2000.0;
            let time = time + 2e-3 * random.sample::<f64, _>(StandardNormal) + if shot == 1 { 0.04 } else { 0.0 };
            writeln!(table, "0,{depth},{x},{z},{time},0.002").unwrap();
        }
        std::fs::write(desk.path("picks.csv"), table).unwrap();
        let config = config(&desk, "model.velocity = 2000\ndata.picks = 'picks.csv'");
        dualwave::tomography(&config, &into_run(&desk)).unwrap();
        let plan = Config::load(desk.path("run/plan.toml")).unwrap();
        scores.add(&dualwave::uncertainty(&plan, desk.path("run"), &Options::default()).unwrap(), &truth);
    }
    scores.assert_calibrated();
}

#[test]
fn the_command_states_its_prior_and_gives_the_same_bits_on_any_number_of_threads() {
    let desk = Desk::new();
    desk.invert(SMALL, "run", &["model.free={z=[100,inf]}"]);
    assert!(desk.run(&["uncertainty", "run", "--out", "bars", "--threads", "1"]).contains("correlation lengths of"));
    desk.run(&["uncertainty", "run", "--out", "again", "--threads", "3"]);
    assert!(
        std::fs::read(desk.path("bars/result.h5")).unwrap() == std::fs::read(desk.path("again/result.h5")).unwrap()
    );
    let summary: UncertaintySummary = serde_json::from_str(&desk.text("bars/summary.json")).unwrap();
    assert!(summary.decisions.len() == 2 && summary.seen_share > 0.2 && summary.coverage["velocity"].seen.is_some());
    let page = desk.text("bars/report.html");
    assert!(
        ["What the bars assume", "deviation.png", "profiles.png", "samples.png"].iter().all(|text| page.contains(text))
    );
    assert!(desk.text("bars/profiles.table.csv").contains("2 σ, upper"));

    let refusal = |more: &[&str]| desk.refusal(&[&["uncertainty", "run", "--out"], more].concat());
    assert!(refusal(&["bars"]).contains("--force") && refusal(&["run", "--force"]).contains("a folder of their own"));
    assert!(refusal(&["new", "--set", "model.prior.length=[1,2,3]"]).contains("each of the 2 axes"));
    assert!(refusal(&["new", "--set", "model.prior.length=0.2"]).contains("in metres"));
    assert!(refusal(&["new", "--set", "model.prior.length=26", "--memory", "70M"]).contains("model.prior.length"));
    assert!(
        desk.refusal(&["uncertainty", "bars", "--out", "new"]).contains("no plan.toml") && !desk.path("new").exists()
    );
}

#[test]
fn the_bars_of_a_run_that_failed_are_called_meaningless() {
    let desk = Desk::new();
    assert!(!desk.invert(SMALL, "run", &["inversion.pass.0.iterations=0"]).converged);
    let output = desk.command(&["uncertainty", "run", "--out", "bars"]).output().unwrap();
    assert!(
        super::errors(&output).contains("meaningless") && desk.text("bars/report.html").contains("cannot be trusted")
    );
}
