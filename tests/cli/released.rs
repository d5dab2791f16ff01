//! Files that released versions wrote must open for ever. `tests/formats/run-v1` holds a run of format version 1.

use std::sync::atomic::{AtomicBool, Ordering};

use dualwave::{Config, Error, Event, Options};

use crate::*;

/// How far an update may be from the released one, whose traces erred by up to 2 %. Here that is half a metre per second.
const AS_RELEASED: f64 = 0.05;

/// It also copies today's files to the folder that `DUALWAVE_WRITE_SAMPLES` names, as the sample of a new version.
#[test]
fn the_sample_is_a_run_stopped_two_iterations_into_its_second_stage() {
    let (desk, folder) = (Desk::new(), PathBuf::from(project("tests/formats/run-v1")));
    let keep = |name: &str| {
        if let Some(samples) = std::env::var_os("DUALWAVE_WRITE_SAMPLES") {
            std::fs::create_dir_all(&samples).unwrap();
            std::fs::copy(desk.path("out").join(name), Path::new(&samples).join(name)).unwrap();
        }
    };
    let (config, stop) = (folder.join("config.toml"), AtomicBool::new(false));
    let observer = |event: Event| {
        stop.store(matches!(event, Event::Iterated { iteration, .. } if iteration.iteration == 6), Ordering::Relaxed)
    };
    let mut options = Options::default();
    options.observer = Some(&observer);
    (options.folder, options.stop) = (Some(desk.path("out")), Some(&stop));
    assert_eq!(dualwave::invert(&Config::load(&config).unwrap(), &options).err(), Some(Error::Interrupted));
    keep("checkpoint.bin");
    desk.invert(config.to_str().unwrap(), "out", &["--resume"]);
    ["result.h5", "summary.json", "history.csv"].into_iter().for_each(keep);
    assert!(gap(&velocity(&folder), &desk.velocity("out")) < AS_RELEASED);
}

#[test]
fn a_result_of_version_1_opens() {
    let folder = PathBuf::from(project("tests/formats/run-v1"));
    let summary: Summary = serde_json::from_slice(&std::fs::read(folder.join("summary.json")).unwrap()).unwrap();
    let velocity = velocity(&folder);
    let error = (velocity.iter().map(|v| (v / 2060.0 - 1.0).powi(2)).sum::<f64>() / velocity.len() as f64).sqrt();
    assert!(summary.format_version == 1 && (error / summary.model_error.unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn a_checkpoint_of_version_1_resumes() {
    let (desk, folder) = (Desk::new(), PathBuf::from(project("tests/formats/run-v1")));
    std::fs::create_dir(desk.path("out")).unwrap();
    std::fs::copy(folder.join("checkpoint.bin"), desk.path("out/checkpoint.bin")).unwrap();
    let config = project("tests/formats/run-v1/config.toml");
    let output = desk.command(&inversion(&config, "out", &["--resume"])).output().unwrap();
    let log = errors(&output);
    assert!(log.contains("resuming after 1 stage and 2 iterations") && !log.contains("stage 1 of"), "{log}");
    assert!(gap(&velocity(&folder), &desk.velocity("out")) < AS_RELEASED);
    let columns = |text: &str| text.lines().next().unwrap().to_owned();
    assert!(
        columns(&desk.text("out/history.csv")).starts_with(&columns(include_str!("../formats/run-v1/history.csv")))
    );
}

#[test]
fn checkpoints_inside_al_and_inside_a_plan_resume_to_as_good_a_result() {
    for (sample, resumed) in
        [("al-v1", "resuming after 1 stage and 3 iterations"), ("planned-v1", "resuming after 10 stages")]
    {
        let (desk, folder) = (Desk::new(), PathBuf::from(project(&format!("tests/formats/{sample}"))));
        std::fs::create_dir(desk.path("out")).unwrap();
        std::fs::copy(folder.join("checkpoint.bin"), desk.path("out/checkpoint.bin")).unwrap();
        let config = folder.join("config.toml");
        let log = errors(&desk.command(&inversion(config.to_str().unwrap(), "out", &["--resume"])).output().unwrap());
        assert!(log.contains(resumed) && !log.contains("afresh"), "{log}");
        let released: Summary = serde_json::from_slice(&std::fs::read(folder.join("summary.json")).unwrap()).unwrap();
        let summary = desk.summary("out");
        assert!(
            summary.converged && summary.model_error.unwrap() < 1.05 * released.model_error.unwrap(),
            "{summary:?}"
        );
    }
}
