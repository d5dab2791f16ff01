//! Mistakes get one line and exit 2, before anything is written.

use crate::*;

#[test]
fn mistakes_are_named() {
    let desk = Desk::new();
    let raw = |name: &str, values: Vec<f32>| {
        std::fs::write(desk.path(name), bytemuck::cast_slice(&values)).unwrap();
        format!("model.velocity='{}'", desk.path(name).display())
    };
    let holed = (0..49 * 33).map(|cell| if cell == 100 { f32::NAN } else { 2000.0 }).collect();
    for (setting, cause) in [
        ("inversion.penalti=1", "`penalty`"),
        ("data.file=absent.sgy", "absent.sgy"),
        (&raw("short.bin", vec![2000.0; 1000]), "short.bin"),
        (&raw("holed.bin", holed), "NaN"),
        ("survey.sources=[[60, 900]]", "outside"),
        ("inversion.pass.0.frequencies=[60]", "too high"),
        ("data.offsets=[5000, 6000]", "no trace is left"),
        ("grid.nx=100000000000", "grid.nx"),
        ("--memory=1MB", "the limit is 1 MB"),
    ] {
        let message = desk.refusal(&inversion(SMALL, "out", &[setting]));
        assert!(message.contains(cause) && !desk.path("out").exists(), "{setting}: {message}");
    }
    assert!(desk.refusal(&["invert", "absent.toml", "--out", "out"]).contains("absent.toml"));
    assert!(desk.refusal(&["compare", SMALL, "--out", "out", "--methods", "fwi,all"]).contains("all"));
    assert!(desk.refusal(&["compare", SMALL, "--out", "out", "--methods", "al,al"]).contains("twice"));
    assert!(desk.refusal(&["simulate", SMALL, "--out", "shots.sgy"]).contains("survey.record"));
    assert!(desk.refusal(&["simulate", SMALL, "--out", "absent/data.h5"]).contains("cannot write"));
    assert!(desk.refusal(&inversion(SMALL, "short.bin/out", &[])).contains("cannot write"));
    assert!(!desk.path("out").exists());
}

#[test]
fn results_are_replaced_only_by_force() {
    let desk = Desk::new();
    desk.invert(SMALL, "out", &[]);
    let before = desk.velocity("out");
    std::fs::write(desk.path("out/notes.txt"), "mine").unwrap();
    assert!(desk.refusal(&inversion(SMALL, "out", &["inversion.method=fwi"])).contains("--force"));
    assert!(desk.refusal(&["compare", SMALL, "--out", "out"]).contains("--force"));
    assert_eq!(desk.velocity("out"), before);
    assert_eq!(desk.invert(SMALL, "out", &["inversion.method=fwi", "--force"]).method, "fwi");
    assert_eq!(desk.text("out/notes.txt"), "mine");
}

#[test]
fn a_resume_says_what_has_changed() {
    let desk = Desk::new();
    let simulate = |velocity: &str| desk.run(&["simulate", SMALL, "--out", "data.h5", "--set", velocity]);
    let file = format!("data.file='{}'", desk.path("data.h5").display());
    simulate("model.velocity=2050");
    desk.invert(SMALL, "out", &[&file, "--resume"]);
    let changed = desk.refusal(&inversion(SMALL, "out", &[&file, "inversion.pass.0.smoothing=0.2", "--resume"]));
    assert!(changed.contains("inversion.pass.0.smoothing was 0.1 and is now 0.2"), "{changed}");
    simulate("model.velocity=2060");
    assert!(desk.refusal(&inversion(SMALL, "out", &[&file, "--resume"])).contains("the data changed"));
}

#[test]
fn names_stay_text_in_the_report() {
    let desk = Desk::new();
    desk.run(&["simulate", SMALL, "--out", "=<b>bold&.h5", "--set", "model.velocity=2050"]);
    desk.invert(SMALL, "out", &[&format!("data.file='{}'", desk.path("=<b>bold&.h5").display())]);
    let page = desk.text("out/report.html");
    assert!(
        page.contains("&lt;b&gt;bold&amp;")
            && !page.contains("<b>bold")
            && !desk.text("out/history.csv").contains("bold")
    );
}
