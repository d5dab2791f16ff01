//! Guards on a run's folder, on a resume and on what the report quotes.

use crate::*;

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
