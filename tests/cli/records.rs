//! From field records to a config, picks and a tomogram, with nothing given but the records.

use std::f64::consts::TAU;

use dualwave::{Config, ShotRecords};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::*;

const SHOTS: [f64; 6] = [-12.0, -3.0, 15.0, 31.0, 49.0, 58.0];
const ARRAY: &str = "data.array={ axes = ['time', 'receiver'], interval = 0.001 }";
const GEOPHONES: &str = "data.receivers={ from = [0, 0], to = [46, 0], count = 24 }";

/// Through 3 m of 400 m/s over 1500 m/s.
fn first_arrival(offset: f64) -> f64 {
    (offset / 400.0).min(0.0145 + offset / 1500.0)
}

/// What a geophone records `time` after the shot. Ground roll is ten to thirty times as strong as the first arrival.
fn signal(offset: f64, time: f64) -> f64 {
    let wavelet = |onset: f64, frequency: f64| {
        let cycles = frequency * (time - onset).max(0.0);
        cycles * (TAU * cycles).sin() * (-2.0 * cycles).exp()
    };
    wavelet(first_arrival(offset), 70.0) / offset + 4.0 * wavelet(0.005 + offset / 170.0, 28.0) / offset.sqrt()
}

/// Writes a text file for each shot into 24 geophones 2 m apart. `sample` takes the index of the shot, the offset and
/// the time. Returns the assignments that read them.
fn record(desk: &Desk, shots: &[f64], noise: f64, sample: impl Fn(usize, f64, f64) -> f64) -> Vec<String> {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for (shot, place) in shots.iter().enumerate() {
        let mut row = |step: i32| {
            let offsets = (0..24).map(|channel| (2.0 * f64::from(channel) - place).abs());
            let values =
                offsets.map(|x| sample(shot, x, 1e-3 * f64::from(step)) + noise * random.random_range(-1.0..1.0));
            values.map(|value| format!("{value:.5e}\t")).collect::<String>() + "\n"
        };
        let text = "Location: a field\n".to_owned() + &(-30..480).map(&mut row).collect::<String>();
        std::fs::write(desk.path(&format!("shot{}.txt", shot + 8)), text).unwrap();
    }
    let sources = format!("data.sources={:?}", shots.iter().map(|&x| [x, 0.0]).collect::<Vec<_>>());
    ["data.file='shot*.txt'", ARRAY, GEOPHONES, "data.start_time=-0.03", &sources].map(String::from).to_vec()
}

fn config(desk: &Desk, keys: &[String]) -> Config {
    Config::parse(&keys.join("\n"), desk.path("")).unwrap()
}

/// `arguments`, and a `--set` for each of `keys` but the first, which names the files.
fn with_keys<'a>(arguments: &[&'a str], keys: &'a [String]) -> Vec<&'a str> {
    arguments.iter().copied().chain(keys[1..].iter().flat_map(|key| ["--set", key])).collect()
}

/// The line as one SEG-Y file with its positions.
fn line() -> Desk {
    let desk = Desk::new();
    let keys = record(&desk, &SHOTS, 2e-4, |_, offset, time| signal(offset, time));
    desk.run(&with_keys(&["convert", "shot*.txt", "line.sgy"], &keys));
    std::fs::write(desk.path("line.toml"), "data.file = 'line.sgy'").unwrap();
    desk
}

fn traces(desk: &Desk, keys: &[String]) -> ShotRecords {
    dualwave::read_traces(&config(desk, keys)).unwrap()
}

fn written(desk: &Desk) -> toml::Table {
    desk.text("site/config.toml").parse().unwrap()
}

fn number(value: &toml::Value) -> f64 {
    value.as_float().or(value.as_integer().map(|whole| whole as f64)).unwrap()
}

#[test]
fn first_breaks_under_ground_roll_are_picked_with_honest_errors() {
    // The trigger's pulse may leak into every channel.
    for crosstalk in [0.0, 5e-3, 3e-2] {
        let desk = Desk::new();
        let pulse = |time: f64| crosstalk * (-(time / 1.5e-3).powi(2)).exp();
        let keys = record(&desk, &SHOTS, 3e-4, |_, offset, time| signal(offset, time) + pulse(time));
        let found = dualwave::pick(&config(&desk, &keys), &Default::default()).unwrap();
        assert!(found.picks.len() > 125 && found.shot_delays.is_empty(), "{} {:?}", found.picks.len(), found.warnings);
        // The wavelet takes a millisecond to reach a fifth of its height.
        let late = |pick: &dualwave::Pick| (pick.time - first_arrival(pick.offset()) - 1e-3).abs();
        assert!(found.picks.iter().all(|pick| late(pick) < 3e-3), "{crosstalk}");
        assert!(
            10 * found.picks.iter().filter(|pick| late(pick) > 2.5 * pick.error.unwrap()).count() < found.picks.len()
        );
    }
}

#[test]
fn breaks_before_time_zero_are_picked() {
    let desk = Desk::new();
    let mut keys = record(&desk, &SHOTS, 3e-4, |_, offset, time| signal(offset, time));
    keys[3] = "data.start_time=-0.055".into();
    let found = dualwave::pick(&config(&desk, &keys), &Default::default()).unwrap();
    let is_right = |pick: &dualwave::Pick| (pick.time + 0.025 - first_arrival(pick.offset())).abs() < 3e-3;
    assert!(found.picks.len() > 125 && found.picks.iter().all(is_right), "{}", found.picks.len());
}

#[test]
fn ground_roll_alone_gives_no_picks() {
    let desk = Desk::new();
    let keys =
        record(&desk, &SHOTS, 1e-3, |_, offset, time| signal(1e-9, time - offset / 170.0) * 1e-9 / offset.sqrt());
    let refusal = dualwave::pick(&config(&desk, &keys), &Default::default()).unwrap_err();
    assert!(refusal.to_string().contains("faster than ground roll"), "{refusal}");
}

#[test]
fn a_trigger_is_blamed_only_if_the_nearest_traces_are_late() {
    let desk = Desk::new();
    let shots: Vec<f64> = (0..9).map(|shot| 5.0 * f64::from(shot) + 2.9).collect();
    // Under the sixth shot the slow layer is thicker, which delays all but its direct wave.
    let sample = |shot: usize, offset: f64, time: f64| match shot {
        2 => signal(offset, time - 0.03),
        5 => signal(offset, time - (offset / 400.0 - first_arrival(offset)).min(0.016)),
        _ => signal(offset, time),
    };
    let found = dualwave::pick(&config(&desk, &record(&desk, &shots, 1e-4, sample)), &Default::default()).unwrap();
    assert!(matches!(Vec::from_iter(found.shot_delays)[..], [(3, late)] if (late - 0.03).abs() < 1e-3));
}

#[test]
fn records_alone_are_picked_drawn_and_inverted() {
    let desk = line();
    desk.run(&["pick", "line.toml", "--out", "picks.csv", "--shots", "2,4-5", "--wiggles"]);
    let absent = desk.command(&["pick", "line.toml", "--out", "other.csv", "--shots", "7"]).output().unwrap();
    assert!(errors(&absent).contains("there is no shot 7") && !desk.path("other.csv").exists());
    std::fs::write(desk.path("picks.toml"), "data.picks = 'picks.csv'").unwrap();
    for name in ["line.toml", "picks.toml"] {
        let found = dualwave::tomography(&Config::load(desk.path(name)).unwrap(), &Default::default()).unwrap();
        let at = |depth: f64| {
            let is_there =
                |&cell: &usize| found.grid.position(cell)[0] >= 23.0 && found.grid.position(cell)[2] >= depth;
            found.velocity[(0..found.grid.cells()).find(is_there).unwrap()]
        };
        assert!(at(0.0) < 500.0 && (1200.0..1900.0).contains(&at(8.0)), "{name}: {} over {}", at(0.0), at(8.0));
        assert!(found.summary.pick_rms < 1.2e-3 && found.summary.decisions[0].contains("grid.spacing"));
    }
}

#[test]
fn a_filter_that_rings_ahead_of_a_noiseless_arrival_is_not_picked() {
    let desk = Desk::new();
    let ringing = |age: f64| 4e-4 * (TAU * 90.0 * age).sin() * (-(age / 0.04).powi(2)).exp();
    let sample = |_, offset: f64, time: f64| signal(offset, time) + ringing(time - first_arrival(offset)) / offset;
    let found = dualwave::pick(&config(&desk, &record(&desk, &SHOTS, 0.0, sample)), &Default::default()).unwrap();
    assert!(
        found.picks.len() > 130
            && found.picks.iter().all(|pick| (pick.time - first_arrival(pick.offset())).abs() < 3e-3)
    );
}

#[test]
fn init_writes_an_elastic_config_for_land_records() {
    let desk = line();
    desk.run(&["init", "site", "--from", "line.sgy"]);
    let keys = written(&desk);
    assert_eq!((keys["model"]["vs"].as_str(), keys["data"]["file"].as_str()), (Some("auto"), Some("../line.sgy")));
    assert_eq!(keys["data"]["receiver_type"].as_str(), Some("vertical"));
    let [low, high] = [0, 1].map(|end| number(&keys["inversion"]["band"][end]));
    assert!(low < 15.0 && high > 28.0 && high < 70.0, "{low} to {high}");
    assert!(desk.refusal(&["init", "site", "--from", "line.sgy"]).contains("exists already"));
    desk.run(&["tomography", "site/config.toml", "--out", "out"]);
}

#[test]
fn init_finds_the_line_on_a_map_and_follows_its_ground() {
    let desk = Desk::new();
    let mut keys = record(&desk, &SHOTS, 2e-4, |_, offset, time| signal(offset, time));
    let on_map = |x: f64| [4e5 + 0.6 * x, 5e6 + 0.8 * x, -210.0 - 0.05 * x];
    keys[2] = format!("data.receivers={:?}", (0..24).map(|k| on_map(2.0 * f64::from(k))).collect::<Vec<_>>());
    keys[4] = format!("data.sources={:?}", SHOTS.map(on_map));
    desk.run(&with_keys(&["convert", "shot*.txt", "line.sgy"], &keys));
    desk.run(&["init", "site", "--from", "line.sgy"]);
    let keys = written(&desk);
    assert!(keys["data"].get("line").is_some() && keys["grid"].get("ny").is_none());
    assert_eq!(keys["grid"]["topography"].as_str(), Some("survey"));
    desk.run(&["tomography", "site/config.toml", "--out", "out"]);
}

#[test]
fn init_finds_the_speed_and_the_convention_of_a_ring() {
    let desk = Desk::new();
    let element =
        |k: i32| [(TAU * f64::from(k) / 48.0).cos(), (TAU * f64::from(k) / 48.0).sin()].map(|part| 0.05 * part);
    let row = |(shot, receiver): (i32, i32)| {
        let ([sx, sz], [x, z]) = (element(shot), element(receiver));
        let (sine, cosine) = (-TAU * 2e5 / 1520.0 * (x - sx).hypot(z - sz)).sin_cos();
        format!("2e5,{sx},{sz},{x},{z},{cosine},{sine}\n")
    };
    let rows: String =
        (0..48).step_by(4).flat_map(|shot| (1..48).map(move |k| (shot, (shot + k) % 48))).map(row).collect();
    std::fs::write(desk.path("ring.csv"), format!("frequency,sx,sz,rx,rz,real,imag\n{rows}")).unwrap();
    desk.run(&["init", "site", "--from", "ring.csv"]);
    let keys = written(&desk);
    assert!((number(&keys["model"]["velocity"]) - 1520.0).abs() < 15.0, "{keys}");
    assert_eq!(keys["data"]["convention"].as_str(), Some("exp(+iwt)"));
    desk.run(&["check", "site/config.toml"]);
}

#[test]
fn traces_keep_their_samples_times_and_places_through_convert() {
    let desk = Desk::new();
    let keys = record(&desk, &SHOTS[1..3], 0.0, |_, offset, time| signal(offset, time));
    for name in ["out.sgy", "out.su"] {
        desk.run(&with_keys(&["convert", "shot*.txt", name], &keys));
        let found = traces(&desk, &[format!("data.file='{name}'")]);
        assert_eq!((found.start_time, found.interval, found.samples.len()), (-0.03, 0.001, 48 * 510));
        for ([shot, receiver], samples) in found.traces.iter().zip(found.samples.chunks(510)) {
            let offset = (found.survey.sources()[*shot][0] - found.survey.receivers()[*receiver][0]).abs();
            assert!(
                (-30..).zip(samples).all(|(k, sample)| (sample - signal(offset, 1e-3 * f64::from(k))).abs() < 1e-4)
            );
        }
    }
    desk.run(&with_keys(&["convert", "shot*.txt", "out.npy"], &keys));
    assert!(desk.run(&["info", "out.npy"]).contains("510 x 48"));
}

#[test]
fn info_takes_several_records_as_one_survey_and_other_files_in_turn() {
    let desk = Desk::new();
    let keys = record(&desk, &SHOTS, 1e-4, |_, offset, time| signal(offset, time));
    let whole: Value = serde_json::from_str(&desk.run(&with_keys(&["info", "shot*.txt", "--json"], &keys))).unwrap();
    assert_eq!((&whole["traces"], &whole["sources"]["count"]), (&144.into(), &6.into()));
    assert_eq!(whole["files"][2]["file"], "shot10.txt");
    let formats = project("tests/formats");
    let text = desk.run(&["info", &format!("{formats}/model-v1.h5"), &format!("{formats}/data-v[12].h5")]);
    assert_eq!(text.lines().filter(|line| line.starts_with("file ")).count(), 3);
}

#[test]
fn repeated_blows_are_aligned_and_stacked_and_give_their_noise() {
    let desk = Desk::new();
    // The second blow triggers late, the third is from the other side of a beam, and the fifth missed.
    let blow = |shot: usize, offset: f64, time: f64| match shot {
        1 => signal(offset, time + 0.004),
        2 => -signal(offset, time),
        4 => 0.0,
        _ => signal(offset, time),
    };
    let keys = record(&desk, &[-3.0, -3.0, -3.0, -3.0, -3.0, 49.0], 0.01, blow);
    let stacked = traces(&desk, &keys);
    let first = stacked.samples.chunks(510).take(24).zip(0..).flat_map(|(samples, channel)| {
        (-30..)
            .zip(samples)
            .map(move |(k, &sample)| [sample, signal(3.0 + 2.0 * f64::from(channel), 1e-3 * f64::from(k))])
    });
    let noise = (first.map(|[sample, exact]| (sample - exact).powi(2)).sum::<f64>() / (24.0 * 510.0)).sqrt();
    let of_one_blow = 0.01 / 3f64.sqrt();
    assert!(stacked.survey.sources().len() == 2 && (noise / of_one_blow - 0.5).abs() < 0.05, "{noise}");
    let size = ((-30..480).map(|k| signal(27.0, 1e-3 * f64::from(k)).powi(2)).sum::<f64>() / 510.0).sqrt();
    let stated: f64 =
        stacked.warnings[0].split("noise of ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!((0.01 * stated * size / noise - 1.0).abs() < 0.15, "{:?}", stacked.warnings);
    assert!(stacked.warnings[1].contains("left out: 5"), "{:?}", stacked.warnings);

    let with = |key: &str| traces(&desk, &[&keys[..], &[key.into()]].concat());
    assert_eq!(with("data.stack=false").survey.sources().len(), 6);
    assert!(with("data.exclude.shots=[5]").warnings.iter().all(|warning| !warning.contains("left out")));
}

#[test]
fn a_roll_along_line_has_a_row_for_each_shot_which_may_go_by_its_record_number() {
    let desk = line();
    // The six shots get the field record numbers 101, 103, …
    let mut bytes = std::fs::read(desk.path("line.sgy")).unwrap();
    for (trace, header) in (0..).zip(bytes[3600..].chunks_mut(240 + 4 * 510)) {
        header[8..12].copy_from_slice(&i32::to_be_bytes(101 + trace / 24 * 2));
    }
    std::fs::write(desk.path("line.sgy"), bytes).unwrap();
    let keys = [
        "data.file='line.sgy'",
        "data.geometry='shots.csv'",
        "data.receivers={ from = [0, 0], to = [66, 0], count = 34 }",
    ];
    let mut keys = keys.map(String::from).to_vec();
    for (first, step) in [(1, 1), (101, 2)] {
        let row =
            |shot: usize| format!("{},{},0,{}\n", first + step * shot, SHOTS[shot] + 4.0 * shot as f64, 1 + 2 * shot);
        std::fs::write(
            desk.path("shots.csv"),
            format!("shot,x,z,first_station\n{}", (0..6).map(row).collect::<String>()),
        )
        .unwrap();
        let picks = dualwave::pick(&config(&desk, &keys), &Default::default()).unwrap().picks;
        let last = picks.iter().find(|pick| (pick.shot, pick.channel) == (first + 5 * step, 24)).unwrap();
        assert_eq!((last.source[0], last.receiver[0]), (78.0, 66.0));
    }
    keys[2] = GEOPHONES.into();
    let refusal = dualwave::read_traces(&config(&desk, &keys)).unwrap_err().to_string();
    assert!(refusal.contains("channel 23 of shot 103 is at station 25, but data.receivers has 24"), "{refusal}");
}

#[test]
#[ignore = "needs ../shared"]
fn measured_lines_are_picked_as_their_authors_did() {
    let (measured, desk) = (project("../shared/data/measured"), Desk::new());
    let pick = |keys: &str| dualwave::pick(&Config::parse(keys, &measured).unwrap(), &Default::default()).unwrap();
    let refraction = "data = { file = 'refraction/*.seg2', start_time = -0.2, sources = 'refraction/shots.csv', receivers = 'refraction/receivers.csv' }";
    for (keys, table) in
        [("data.file = 'soda/line.sgy'", "soda/published_picks.csv"), (refraction, "refraction/picks.csv")]
    {
        let (found, text) = (pick(keys), std::fs::read_to_string(format!("{measured}/{table}")).unwrap());
        let gap = |line: &str| {
            let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
            Some(found.picks.iter().find(|pick| [pick.shot as f64, pick.channel as f64] == row[..2])?.time - row[2])
        };
        let mut gaps: Vec<f64> = text.lines().skip(1).filter_map(gap).collect();
        gaps.sort_by(f64::total_cmp);
        let (usual, made) = (gaps[gaps.len() / 2], gaps.len() as f64 / (text.lines().count() - 1) as f64);
        let wrong = gaps.iter().filter(|gap| (*gap - usual).abs() > 5e-3).count() as f64 / gaps.len() as f64;
        println!("{table}: {made:.3} made, {:.2} ms later, {wrong:.4} over 5 ms off that", 1e3 * usual);
        assert!(made > 0.9 && wrong < 0.02 && found.shot_delays.is_empty());
    }
    let danube = pick("data = { file = 'danube/*.sg2', geometry = 'danube/geometry.csv' }");
    let traces = std::fs::read_to_string(format!("{measured}/danube/geometry.csv")).unwrap();
    let rows =
        traces.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>());
    let near = rows.filter(|row| (row[2] - row[4]).abs() <= 30.0).count();
    let picked = danube.picks.iter().filter(|pick| pick.offset() <= 30.0).count();
    println!("danube: {picked} of {near} within 30 m");
    assert!(5 * picked >= 4 * near && danube.shot_delays.is_empty());

    for (records, has_ghost) in [("streamer_noisy", true), ("marmousi2_shots", false)] {
        desk.run(&["init", records, "--from", &project(&format!("../shared/data/surveys/{records}.sgy"))]);
        let keys: toml::Table = desk.text(&format!("{records}/config.toml")).parse().unwrap();
        assert_eq!((keys["grid"]["free_surface"].as_bool(), keys["model"].get("vs")), (Some(has_ghost), None));
    }
}
