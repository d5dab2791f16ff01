//! Users' slips get one line that names the cause and exit 2, before anything is written.

use dualwave::{C64, Data};

use crate::*;

/// An assignment or flag for `invert` on the small case, and what the message must say.
const SETTINGS: &[(&str, &[&str])] = &[
    ("inversion.penalti=1", &["inversion.penalti", "`penalty`"]),
    ("inversion.method=lbfgs", &["inversion.method", "lbfgs", "fwi"]),
    ("inversion.penalty=-1", &["inversion.penalty", "-1"]),
    ("inversion.pass.0.iterations=2.5", &["iterations", "whole number"]),
    ("inversion.band=[7, 4]", &["inversion.band", "reversed"]),
    ("inversion.pass.0.frequencies=[60]", &["60 Hz is too high for a grid of 25 m"]),
    ("inversion.pass.0.frequencies=[0]", &["frequencies", "0"]),
    ("inversion.pass.0.frequencies=[[4, 4]]", &["4 Hz is listed twice"]),
    ("inversion.penalty=discrepancy", &["noise_level"]),
    ("inversion.method", &["expected key=value"]),
    ("grid.nx=100000000000", &["grid.nx"]),
    ("grid={nx=900000, nz=900000, spacing=25}", &["grid", "limit"]),
    ("grid.dx=25", &["grid.dx", "spacing"]),
    ("grid.spacing=0", &["grid.spacing"]),
    ("grid.spacing=0.025", &["outside the grid"]),
    ("grid.ny=10", &["survey.sources", "3D"]),
    ("model.bounds=[2500, 1800]", &["model.bounds", "reversed"]),
    ("model.bounds=[2100, 2500]", &["model.velocity", "outside the bounds"]),
    ("model.velocity=0", &["model.velocity", "positive"]),
    ("model.velocity=nan", &["model.velocity"]),
    ("model.velocity={depth=[0, 800], value=[2000]}", &["2 depths have 1 values"]),
    ("model.velocity={preset='slat'}", &["salt"]),
    ("model.free={z=[900, 1000]}", &["no node is free"]),
    ("model.q=0", &["model.q", "1 or more"]),
    ("model.velocity=absent.bin", &["absent.bin", "no such file"]),
    ("model.velocity=folder", &["folder, not a file"]),
    ("model.velocity=empty.bin", &["empty.bin", "empty"]),
    ("model.velocity=short.bin", &["short.bin", "1000 floats", "1617 cells"]),
    ("model.velocity=holed.bin", &["holed.bin", "NaN", "iz = 2, ix = 2"]),
    ("model.velocity=kilometres.bin", &["kilometres.bin", "units = \"km/s\""]),
    ("model.velocity=swapped.bin", &["swapped.bin", "byte_order = \"big\""]),
    ("model.velocity=transposed.bin", &["transposed.bin", "fastest = \"z\""]),
    ("model.velocity=ragged.txt", &["ragged.txt", "line 2 has 2 values"]),
    ("model.velocity=pointer.bin", &["pointer.bin", "git lfs pull"]),
    ("survey.sources=[[60, 900]]", &["survey.sources", "outside the grid"]),
    ("survey.receivers=[[60, -20]]", &["survey.receivers", "outside the grid"]),
    ("survey.sources=[[60, 1100]]", &["as if the model were transposed"]),
    ("model.velocity=list.txt", &["list.txt", "a list of positions"]),
    ("survey.receivers=typo.csv", &["typo.csv", "line 3, column 2", "2O"]),
    ("data.file=absent.sgy", &["absent.sgy", "no such file"]),
    ("data.file=empty.sgy", &["empty.sgy", "empty"]),
    ("data.file=cut.sgy", &["cut.sgy", "truncated"]),
    ("data.file=cut.h5", &["cut.h5", "truncated"]),
    ("data.file=coarse.sgy", &["coarse.sgy", "7 Hz is above the Nyquist frequency"]),
    ("data.file=zero.csv", &["zero.csv", "all zero"]),
    ("data.file=other.csv", &["other.csv", "nothing at 5 Hz", "nearest frequency held is 4 Hz"]),
    ("data.file=twice.csv", &["twice.csv", "line 2 and line 3"]),
    ("data.file=short.bin", &["short.bin", "data must be"]),
    ("data.offsets=[5000, 6000]", &["no trace is left", "data.offsets"]),
    ("data.wavelet={ricker=0.01}", &["data.wavelet", "no energy"]),
    ("output.fields=[10]", &["output.fields", "no shot 10"]),
    ("--memory=1MB", &["the limit is 1 MB", "--memory"]),
];

/// A whole command line, and what the message must say.
const COMMANDS: &[(&str, &[&str])] = &[
    ("invert absent.toml --out out", &["absent.toml", "no such file"]),
    ("invert empty.toml --out out", &["empty.toml", "model"]),
    ("invert unquoted.toml --out out", &["unquoted.toml:2"]),
    ("invert shots.sgy --out out", &["shots.sgy", "not a text file"]),
    ("invert case.toml --out short.bin/out", &["short.bin/out", "cannot write"]),
    ("compare case.toml --out out --methods fwi,all", &["\"all\""]),
    ("compare case.toml --out out --methods al,al", &["twice"]),
    ("compare case.toml --out out --methods fwi:wavefield", &["only penalty and al"]),
    ("simulate case.toml --out out.sgy", &["survey.record"]),
    ("simulate case.toml --out absent/data.h5", &["absent/data.h5", "cannot write"]),
    ("convert short.bin out.npy", &["short.bin", "no stated shape"]),
    ("convert shots.sgy out.h5 --frequencies 100", &["shots.sgy", "Nyquist"]),
    ("convert ragged.txt out.npy", &["ragged.txt", "line 2"]),
    ("convert data.h5 data.h5", &["the file to read"]),
    ("convert data.h5 field.sgy", &["field.sgy", "another program"]),
    ("simulate case.toml --out field.sgy", &["field.sgy", "another program"]),
    ("check case.toml --out survey.pdf", &["survey.pdf", ".png"]),
    ("check folder/case.toml --set truth.velocity=data.h5", &["folder/data.h5", "relative to the config"]),
    ("check case.toml --set grid.free_surface=true --set survey.sources=[[60,0]]", &["every source lies on the free"]),
    ("check case.toml --set data.file=shots.sgy --set data.window.taper=100", &["window.taper is in seconds"]),
    ("info empty.bin", &["empty.bin", "empty"]),
];

const COLUMNS: &str = "frequency,source_x,source_z,receiver_x,receiver_z,real,imag";

/// A desk with the small case as `case.toml`, and the files that the tables name.
fn littered_desk() -> Desk {
    let desk = Desk::new();
    let write = |name: &str, bytes: &[u8]| std::fs::write(desk.path(name), bytes).unwrap();
    let raw =
        |name, value: fn(usize) -> f32| write(name, bytemuck::cast_slice(&Vec::from_iter((0..49 * 33).map(value))));
    write("case.toml", &std::fs::read(SMALL).unwrap());
    ["empty.bin", "empty.sgy", "empty.toml"].into_iter().for_each(|name| write(name, b""));
    std::fs::create_dir(desk.path("folder")).unwrap();
    write("folder/case.toml", &std::fs::read(SMALL).unwrap());
    write("list.txt", "0 25 2000\n".repeat(30).as_bytes());
    write("unquoted.toml", b"[data]\nfile = shots.sgy\n");
    write("short.bin", bytemuck::cast_slice(&[2000f32; 1000]));
    raw("holed.bin", |cell| if cell == 100 { f32::NAN } else { 2000.0 });
    raw("kilometres.bin", |_| 2.0);
    raw("swapped.bin", |_| f32::from_bits(2000f32.to_bits().swap_bytes()));
    raw("transposed.bin", |cell| 1900.0 + 10.0 * (cell % 33) as f32);
    write("ragged.txt", b"2000 2000 2000\n2000 2000\n2000 2000 2000\n");
    write("pointer.bin", b"version https://git-lfs.github.com/spec/v1\n");
    write("typo.csv", b"x,z\n100,20\n200,2O\n300,20\n");
    write("zero.csv", format!("{COLUMNS}\n4,60,45,1140,30,0,0\n").as_bytes());
    write("other.csv", format!("{COLUMNS}\n4,60,45,1140,30,1,0\n").as_bytes());
    write("twice.csv", format!("{COLUMNS}\n4,60,45,1140,30,1,0\n4,60,45,1140,30,2,0\n").as_bytes());

    let gathers = ["--set", "survey.record={samples=16, interval=0.1}", "--set", "data.wavelet={ricker=1.5}"];
    desk.run(&[&["simulate", SMALL, "--out", "coarse.sgy"], &gathers[..]].concat());
    std::fs::copy(desk.path("coarse.sgy"), desk.path("shots.sgy")).unwrap();
    write("field.sgy", &[&[b' '; 80], &std::fs::read(desk.path("shots.sgy")).unwrap()[80..]].concat());
    desk.run(&["simulate", SMALL, "--out", "data.h5"]);
    for (whole, cut) in [("shots.sgy", "cut.sgy"), ("data.h5", "cut.h5")] {
        let bytes = std::fs::read(desk.path(whole)).unwrap();
        write(cut, &bytes[..bytes.len() - 50]);
    }
    desk
}

#[test]
fn each_slip_is_named() {
    let desk = littered_desk();
    let files = || std::fs::read_dir(desk.path("")).unwrap().count();
    let before = files();
    let settings = SETTINGS.iter().map(|&(setting, causes)| (inversion("case.toml", "out", &[setting]), causes));
    let commands = COMMANDS.iter().map(|&(line, causes)| (line.split(' ').collect(), causes));
    let mut misses = Vec::new();
    for (arguments, causes) in settings.chain(commands) {
        let output = desk.command(&arguments).output().unwrap();
        let (status, message) = (output.status.code(), errors(&output));
        print!("{message}");
        let is_named = message.lines().count() == 1 && causes.iter().all(|cause| message.contains(cause));
        if status != Some(2) || !is_named || files() != before {
            misses.push(format!("{arguments:?} gave {status:?} and {message}"));
        }
    }
    assert!(misses.is_empty(), "{}", misses.concat());
}

#[test]
fn a_shot_with_no_live_receiver_is_only_a_warning() {
    let desk = Desk::new();
    desk.run(&["simulate", SMALL, "--out", "data.csv", "--set", "model.velocity=2050"]);
    // The first shot keeps one value, at a frequency that is not inverted.
    let table = desk.text("data.csv");
    let mut rows: Vec<&str> = table.lines().filter(|row| !row.contains(",60.0,45.0,")).collect();
    rows.push("9,60,45,1140,30,1,0");
    std::fs::write(desk.path("data.csv"), rows.join("\n")).unwrap();
    let file = format!("data.file='{}'", desk.path("data.csv").display());
    for method in ["inversion.method=al", "inversion.method=ir-wri", "inversion.method=fwi"] {
        let summary = desk.invert(SMALL, "out", &[&file, method, "--force"]);
        assert!(summary.warnings.iter().any(|warning| warning.contains("shot 1 of 9 has no live receiver")));
        assert!(summary.data_misfit < 0.5 * summary.data_misfit_start, "{summary:?}");
    }
}

/// The setting for the small case's data after `spoil`, which is given the index of each value.
fn spoilt(desk: &Desk, spoil: fn(usize, C64) -> C64) -> String {
    let path = desk.path("data.h5");
    desk.run(&["simulate", SMALL, "--out", "data.h5", "--set", "model.velocity=2050"]);
    let data = dualwave::read_data(&path, &[]).unwrap();
    let ((values, mask), survey) = (data.to_dense().unwrap(), data.survey());
    let values: Vec<C64> = values.into_iter().enumerate().map(|(index, value)| spoil(index, value)).collect();
    let data = Data::from_dense(2, &data.frequencies(), survey.sources(), survey.receivers(), &values, &mask);
    dualwave::write_data(&path, &data.unwrap()).unwrap();
    format!("data.file='{}'", path.display())
}

#[test]
fn check_warns_of_what_would_spoil_a_run() {
    let desk = Desk::new();
    let account = |setting: &str| desk.run(&["check", SMALL, "--set", setting]);
    assert!(!account(&spoilt(&desk, |_, value| value)).contains("warning"));
    assert!(
        account(&spoilt(&desk, |index, value| if index == 5 { 1e3 * value } else { value }))
            .contains("noisy (1 trace): shot 1")
    );
    assert!(
        account(&spoilt(&desk, |index, value| if index < 9 * 21 { 0.01 * value } else { value }))
            .contains("start higher")
    );
    assert!(account("inversion.band=[2, 7]").contains("only 4 Hz to 7 Hz is used"));
    let unused = desk.run(&["check", SMALL, "--set", "inversion.method=fwi", "--set", "inversion.retention=0.5"]);
    assert!(
        unused.contains("inversion.retention changes nothing")
            && !account("inversion.retention=0.5").contains("warning")
    );
    assert!(account("inversion.iterations=1").contains("every pass has its own"));
}

#[test]
fn a_failed_run_names_the_causes_that_show() {
    let desk = Desk::new();
    let conjugated = desk.invert(SMALL, "conjugated", &[&spoilt(&desk, |_, value| value.conj())]).warnings.concat();
    let tight = desk.invert(SMALL, "tight", &["model.bounds=[1800, 2010]"]).warnings.concat();
    assert!(conjugated.contains("data.convention") && !tight.contains("data.convention"), "{conjugated}");
    assert!(tight.contains("upper bound"), "{tight}");
}
