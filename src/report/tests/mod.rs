//! Whole reports. To look at them, name a folder in `DUALWAVE_TEST_REPORTS` and they are written there.

pub(super) mod examples;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::*;
use crate::{C64, Error};

/// The files of a report.
#[derive(PartialEq)]
struct Written {
    html: String,
    pictures: BTreeMap<String, Vec<u8>>,
}

impl Written {
    /// Checks that the page holds every picture and no other, and that none is cut off at an edge.
    fn by(name: &str, write: &dyn Fn(&Path) -> Result<()>) -> Self {
        let temporary = tempfile::tempdir().unwrap();
        let folder =
            std::env::var_os("DUALWAVE_TEST_REPORTS").map_or(temporary.path().into(), PathBuf::from).join(name);
        std::fs::create_dir_all(&folder).unwrap();
        write(&folder).unwrap();
        let html = std::fs::read_to_string(folder.join("report.html")).unwrap();
        let mut pictures = BTreeMap::new();
        for image in html.split("<img alt=\"").skip(1) {
            let parts: Vec<&str> = image.splitn(8, '"').collect();
            let png = std::fs::read(folder.join(format!("{}.png", parts[0]))).unwrap();
            assert!(parts[6] == format!("data:image/png;base64,{}", BASE64_STANDARD.encode(&png)));
            assert!(has_white_edges(&png), "{name}: {} is cut off", parts[0]);
            let [_, svg, table] = files_of(parts[0]).map(|file| std::fs::read(folder.join(file)).unwrap());
            assert!(svg.ends_with(b"</svg>\n") && !String::from_utf8(svg).unwrap().contains("<script"));
            assert!(csv::Reader::from_reader(&table[..]).records().all(|row| row.is_ok()));
            assert!(pictures.insert(parts[0].to_owned(), png).is_none());
        }
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 3 * pictures.len() + 1);
        Self { html, pictures }
    }

    fn run(name: &str, outcome: &Outcome) -> Self {
        Self::by(name, &|folder| write_run(folder, name, outcome))
    }

    fn comparison(name: &str, runs: Vec<(String, Result<Outcome>)>, gaps: &[(&str, &str, f64)]) -> Self {
        let orientation_gaps = gaps.iter().map(|&(a, b, gap)| (a.into(), b.into(), gap)).collect();
        let comparison = Comparison { runs, orientation_gaps, design: Default::default() };
        Self::by(name, &|folder| write_comparison(folder, name, &comparison))
    }

    fn names(&self) -> String {
        self.pictures.keys().cloned().collect::<Vec<_>>().join(" ")
    }

    fn assert_says(&self, texts: &[&str]) {
        texts.iter().for_each(|text| assert!(self.html.contains(text), "the page lacks {text}"));
    }
}

fn has_white_edges(png: &[u8]) -> bool {
    let mut reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().line_size;
    let white = |part: &[u8]| part.iter().all(|&byte| byte == 255);
    white(&bytes[..width])
        && white(&bytes[bytes.len() - width..])
        && bytes.chunks(width).all(|row| white(&row[..3]) && white(&row[width - 3..]))
}

fn small(nx: usize, nz: usize) -> Outcome {
    let survey = Survey::fixed_spread(2, vec![[0.0; 3]], vec![[0.0, 0.0, 100.0 * (nz - 1) as f64]]);
    examples::layered(Grid::plane(nx, nz, 100.0), survey, 1.0)
}

const EVERY_FIGURE: &str = "convergence data models phase-residual profiles shot snapshot-1 sources survey";

#[test]
fn a_run_is_reported_in_full_and_alike_on_any_number_of_threads() {
    let outcome = examples::marine(1.0);
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let [one, three] = [1, 3].map(|threads| on(threads).install(|| Written::run("marine", &outcome)));
    assert!(one == three);
    assert_eq!(one.names(), EVERY_FIGURE);
    one.assert_says(&[
        "Converged: the",
        "from 83.0 %",
        "162,000 solves",
        "412 MB",
        "6.5 Hz",
        "far fewer receivers",
        "[[inversion",
    ]);
}

#[test]
fn a_failure_comes_first_with_its_advice() {
    let written = Written::run("streamer", &examples::streamer());
    let place = |text: &str| written.html.find(text).unwrap();
    assert!(place("Not converged") < place("Start from a lower frequency") && place("Start from a") < place("<dl>"));
    assert!(!written.html.contains("odel error"));
}

#[test]
fn a_small_target_gets_a_close_up_and_its_own_units() {
    let written = Written::run("laboratory", &examples::laboratory());
    assert!(written.pictures.contains_key("models-close-up"));
    written.assert_says(&["5 mm apart", "3 GHz"]);
}

#[test]
fn every_shape_of_model_gets_every_figure() {
    let shapes = [("volume", examples::volume()), ("crosswell", examples::crosswell()), ("square", small(40, 40))];
    for (name, outcome) in shapes.into_iter().chain([("column", small(1, 300)), ("strip", small(3000, 2))]) {
        assert_eq!(Written::run(name, &outcome).names(), EVERY_FIGURE, "{name}");
    }
}

#[test]
fn a_run_that_did_nothing_to_a_uniform_model_is_reported() {
    let uniform = vec![2000.0; 600];
    let (history, stages, fits, snapshots) = Default::default();
    let mut outcome = Outcome { summary: Default::default(), history, stages, fits, snapshots, ..small(30, 20) };
    let unknown = &mut outcome.unknowns[0];
    (unknown.start, unknown.result, unknown.truth, unknown.errors) = (uniform.clone(), uniform, None, None);
    assert_eq!(Written::run("idle", &outcome).names(), "models profiles survey");
}

#[test]
fn values_that_cannot_be_drawn_are_left_out() {
    for (index, bad) in [0.0, f64::NAN, f64::INFINITY, f64::MAX].into_iter().enumerate() {
        let mut outcome = small(30, 20);
        outcome.unknowns[0].result[310] = bad;
        (outcome.summary.data_misfit, outcome.summary.seconds) = (bad, bad);
        for row in outcome.history.iter_mut().step_by(2) {
            (row.data_misfit, row.violation, row.model_error) = (bad, bad, Some(bad));
        }
        outcome.fits.iter_mut().for_each(|fit| fit.modelled.fill(C64::from(bad)));
        outcome.fits[0].observed.fill(C64::from(bad));
        outcome.stages.iter_mut().for_each(|stage| stage.sources[0].fill(C64::from(bad)));
        outcome.snapshots[0].multiplier.fill(C64::from(bad));
        assert!(Written::run(&format!("broken-{index}"), &outcome).names().ends_with("sources survey"));
    }
}

#[test]
fn the_text_of_users_stays_text() {
    let text = "<script>\"&#?</pre>";
    let mut outcome = small(6, 4);
    (outcome.plan, outcome.summary.method, outcome.stages[0].method) = (text.into(), text.into(), text.into());
    (outcome.summary.warnings, outcome.summary.decisions) = (vec![text.into()], vec![text.into()]);
    outcome.summary.phases.insert(text.into(), 1.0);
    let run = Written::by("text", &|folder| write_run(folder, text, &outcome));
    let runs = vec![(text.into(), Ok(outcome)), (text.into(), Err(Error::input(text)))];
    let comparison = Written::comparison("text-compared", runs, &[(text, text, 0.0)]);
    comparison.assert_says(&["href=\"./%3Cscript%3E%22%26%23%3F%3C%2Fpre%3E/report.html\""]);
    for (written, places) in [(run, 8), (comparison, 9)] {
        assert!(!written.html.contains("<script"));
        assert_eq!(written.html.matches("&lt;script&gt;&quot;&amp;#?&lt;/pre&gt;").count(), places);
    }
}

#[test]
fn a_comparison_keeps_the_runs_that_ended() {
    let ended = [("fwi", 0.3), ("penalty", 0.6), ("al-multiplier", 1.0), ("al-wavefield", 1.0)];
    let mut runs: Vec<_> = ended.map(|(name, success)| (name.to_owned(), Ok(examples::marine(success)))).into();
    runs.push(("gauss-newton".into(), Err(Error::Numerical("stage 2: the model is not finite".into()))));
    let written = Written::comparison("methods", runs, &[("al-multiplier", "al-wavefield", 3.2e-11)]);
    assert_eq!(written.names(), "convergence models");
    written.assert_says(&["3 of 5 runs converged; 1 failed.", "by al-multiplier, al-wavefield.", "./fwi/report.html"]);
    written.assert_says(&["stage 2: the model is not finite", "3.2×10⁻¹¹"]);
    assert!(!written.html.contains("./gauss-newton"));
}

#[test]
fn a_comparison_of_failures_gives_their_causes() {
    let runs = ["fwi", "al"].map(|name| (name.to_owned(), Err(Error::Numerical(format!("{name} broke down")))));
    let written = Written::comparison("failures", runs.into(), &[]);
    assert_eq!(written.names(), "");
    written.assert_says(&["0 of 2 runs converged; 2 failed.", "fwi broke down", "al broke down"]);
}

#[test]
fn sweeps_of_any_size_and_over_the_grid_are_compared() {
    let sweep = |name: &str, count: u32, run: &dyn Fn(u32) -> Outcome| {
        let runs = (1..=count).map(|i| (format!("al-multiplier-penalty=1e-{i}"), Ok(run(i)))).collect();
        Written::comparison(name, runs, &[]).names()
    };
    assert_eq!(sweep("sweep", 12, &|i| examples::marine(f64::from(i) / 12.0)), "convergence models");
    assert_eq!(sweep("sweep-grids", 12, &|i| small(42 - i as usize, 40)), "convergence models");
    assert_eq!(sweep("sweep-volumes", 2, &|_| examples::volume()), "convergence models");
    assert_eq!(sweep("sweep-laboratory", 3, &|_| examples::laboratory()), "convergence models models-close-up");
}

#[test]
fn a_survey_is_drawn_alone() {
    let (folder, outcome) = (tempfile::tempdir().unwrap(), examples::volume());
    let draw = |path: &Path| {
        draw_survey(path, &outcome.grid, &outcome.start, outcome.leading().truth.as_deref(), &outcome.survey)
    };
    let path = folder.path().join("survey.png");
    draw(&path).unwrap();
    assert!(has_white_edges(&std::fs::read(&path).unwrap()));
    assert!(matches!(draw(&path.join("under-a-file.png")), Err(Error::System(_))));
}
