//! Files that released versions wrote must open for ever. `tests/formats/run-v1` holds a run of format version 1.

use crate::*;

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
    assert!(errors(&output).contains("resuming after 1 stage and 2 iterations"), "{}", errors(&output));
    assert!(gap(&velocity(&folder), &desk.velocity("out")) < 1e-8);
    let columns = |text: &str| text.lines().next().unwrap().to_owned();
    assert!(
        columns(&desk.text("out/history.csv")).starts_with(&columns(include_str!("../formats/run-v1/history.csv")))
    );
}
