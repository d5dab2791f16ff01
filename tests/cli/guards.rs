//! Guards on outputs, on a resume, on memory and on what the report quotes.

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

/// A desk with the small case as `case.toml`, whose model is `start.txt`.
fn desk_with_files() -> Desk {
    let desk = Desk::new();
    std::fs::write(
        desk.path("case.toml"),
        std::fs::read_to_string(SMALL).unwrap().replace("velocity = 2000", "velocity = 'start.txt'"),
    )
    .unwrap();
    std::fs::write(desk.path("start.txt"), ("2000 ".repeat(49) + "\n").repeat(33)).unwrap();
    desk
}

#[test]
fn no_input_is_replaced_under_any_of_its_names() {
    let desk = desk_with_files();
    desk.run(&["convert", "start.txt", "start.h5"]);
    std::fs::create_dir(desk.path("folder")).unwrap();
    std::fs::hard_link(desk.path("start.h5"), desk.path("twin.h5")).unwrap();
    for name in ["start.h5", "folder/../start.h5", "twin.h5"] {
        let simulation = ["simulate", "case.toml", "--set", "model.velocity=start.h5", "--out", name];
        assert!(desk.refusal(&simulation).contains("the file to read"));
        assert!(desk.refusal(&["convert", "start.h5", name]).contains("the file to read"));
    }
    assert!(desk.refusal(&["simulate", "case.toml", "--out", "case.toml"]).contains("the file to read"));
}

#[test]
fn a_command_replaces_its_own_output_and_nothing_else_unforced() {
    let desk = desk_with_files();
    let formats = ["m.bin", "m.su", "m.csv", "m.npy", "m.rsf", "m.sgy", "m.h5"];
    let conversions = formats.map(|name| vec!["convert", "start.txt", "--spacing", "25", name]);
    let others = [("simulate", "d.h5"), ("simulate", "d.csv"), ("check", "s.png")]
        .map(|(verb, name)| vec![verb, "case.toml", "--out", name]);
    for command in conversions.into_iter().chain(others) {
        let name = command[command.len() - 1];
        std::fs::write(desk.path(name), "mine").unwrap();
        assert!(desk.refusal(&command).contains("--force") && desk.text(name) == "mine", "{name}");
        desk.run(&[&command[..], &["--force"]].concat());
        desk.run(&command);
        // A copy has no seal, and nor has the output of an earlier release.
        std::fs::write(desk.path(name), std::fs::read(desk.path(name)).unwrap()).unwrap();
        let has_signature = !formats[..3].contains(&name);
        assert_eq!(desk.command(&command).output().unwrap().status.success(), has_signature, "{name}");
    }
    std::fs::copy(project("tests/formats/run-v1/result.h5"), desk.path("result.h5")).unwrap();
    desk.refusal(&["convert", "start.txt", "result.h5"]);
    desk.refusal(&["simulate", "case.toml", "--out", "m.h5"]);
}

#[test]
fn data_that_the_config_names_are_made_again_unless_they_were_edited() {
    let desk = desk_with_files();
    let command = ["simulate", "case.toml", "--set", "data.file=data.csv", "--out", "data.csv"];
    desk.run(&command);
    desk.run(&command);
    std::fs::write(desk.path("data.csv"), desk.text("data.csv") + "# checked\n").unwrap();
    desk.refusal(&command);
}

#[test]
fn a_run_spares_pictures_and_the_results_of_another_kind_of_run() {
    let desk = Desk::new();
    std::fs::write(desk.path("models.png"), "mine").unwrap();
    assert!(desk.refusal(&inversion(SMALL, ".", &[])).contains("models.png") && desk.text("models.png") == "mine");
    desk.invert(SMALL, "out", &["inversion.pass.0.iterations=1"]);
    assert!(desk.refusal(&["compare", SMALL, "--out", "out", "--resume"]).contains("holds results"));
}

#[test]
fn a_resume_sees_a_change_in_any_file() {
    let desk = desk_with_files();
    let write = |name: &str, text: &str| std::fs::write(desk.path(name), text).unwrap();
    write("ground.csv", "x,z\n0,2\n1200,2\n");
    write("region.rsf", "in=region.dat n1=33 n2=49 data_format=ascii_float\n");
    write("region.dat", &"1 ".repeat(33 * 49));
    let resume = |ground| {
        inversion("case.toml", "out", &[ground, "truth.region=region.rsf", "inversion.pass.0.iterations=1", "--resume"])
    };
    desk.run(&resume("grid.topography=ground.csv"));
    std::fs::rename(desk.path("ground.csv"), desk.path("moved.csv")).unwrap();
    let resume = resume("grid.topography=moved.csv");
    desk.run(&resume);
    write("moved.csv", "x,z\n0,3\n1200,3\n");
    write("region.dat", &("1 ".repeat(33 * 49 - 1) + "0"));
    let refusal = desk.refusal(&resume);
    assert!(refusal.contains("a file of grid.topography changed; a file of truth.region changed"), "{refusal}");
}

#[test]
fn what_cannot_fit_is_refused_before_it_is_made() {
    let desk = Desk::new();
    let line = |key: &str, count: usize| format!("survey.{key}={{ from = [50, 50], to = [900, 50], count = {count} }}");
    let cases = [
        (["grid.nx=15000".into(), "grid.nz=10000".into()], "150000000 nodes"),
        ([line("sources", 10_000), line("receivers", 10_000)], "10000 sources"),
        ([line("sources", 2000), line("receivers", 2000)], "4000000 traces"),
    ];
    for ([first, second], cause) in &cases {
        for (verb, out) in [("simulate", "data.h5"), ("invert", "out"), ("check", "survey.png")] {
            let refusal = desk.refusal(&[verb, SMALL, "--out", out, "--memory=300MB", "--set", first, "--set", second]);
            assert!(refusal.contains(cause) && refusal.contains("the limit is 300 MB"), "{refusal}");
        }
    }
}
