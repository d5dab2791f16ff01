//! Shot records with the faults of the field: what is found in them, and what the planner makes of them.

use dualwave::{Fault, Verdict};
use rand::{RngExt, SeedableRng};

use crate::*;

const LINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/line.toml");
const SHOTS: usize = 12;
const CHANNELS: usize = 40;
const SAMPLES: usize = 200;
const RICKER: &str = "data.wavelet={ricker=6, delay=0.25}";

/// The records of the line's true model, as SEG-Y.
struct Records(Vec<u8>);

impl Records {
    fn new(desk: &Desk) -> Self {
        let truth = "model.velocity={depth=[0, 150, 300, 600], value=[1800, 2080, 2000, 2340]}";
        desk.run(&["simulate", LINE, "--out", "clean.sgy", "--set", truth, "--set", RICKER]);
        Self(std::fs::read(desk.path("clean.sgy")).unwrap())
    }

    /// The setting for the records after `spoil`, which is given the numbers of each trace's shot and channel.
    fn spoilt(&self, desk: &Desk, mut spoil: impl FnMut([usize; 2], &mut [f32])) -> String {
        let mut bytes = self.0.clone();
        for (index, trace) in bytes[3600..].chunks_mut(240 + 4 * SAMPLES).enumerate() {
            let stored = trace[240..].as_chunks_mut::<4>().0;
            let mut samples: Vec<f32> = stored.iter().map(|&bytes| f32::from_be_bytes(bytes)).collect();
            spoil([index / CHANNELS + 1, index % CHANNELS + 1], &mut samples);
            stored.iter_mut().zip(samples).for_each(|(bytes, sample)| *bytes = sample.to_be_bytes());
        }
        std::fs::write(desk.path("spoilt.sgy"), bytes).unwrap();
        format!("data.file='{}'", desk.path("spoilt.sgy").display())
    }
}

fn left(summary: &Summary) -> f64 {
    summary.model_error.unwrap() / summary.model_error_start.unwrap()
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

/// One of each fault, a little noise, and channels that differ in gain by 15 %.
fn with_every_fault() -> impl FnMut([usize; 2], &mut [f32]) {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    move |[shot, channel], samples| {
        let (gain, size) = (1.0 + 0.2 * ((channel * channel) as f32).sin(), peak(samples));
        let noise = if channel == 31 { 3.0 * size } else { 0.002 };
        samples.iter_mut().for_each(|sample| *sample = gain * *sample + noise * random.random_range(-1.0..1.0));
        match (shot, channel) {
            (_, 9) => samples.fill(0.0),
            (_, 23) => samples.iter_mut().for_each(|sample| *sample = -*sample),
            (3, 35) => samples[150] = 40.0 * size,
            (10, 15) => samples.iter_mut().for_each(|sample| *sample = sample.clamp(-0.3 * size, 0.3 * size)),
            _ => {}
        }
    }
}

#[test]
fn each_fault_is_listed_by_number_and_the_plan_still_finds_the_model() {
    let desk = Desk::new();
    let file = Records::new(&desk).spoilt(&desk, with_every_fault());
    let output = desk.command(&inversion(LINE, "out", &[&file])).output().unwrap();
    let summary = desk.summary("out");
    let found: Vec<_> = summary.bad_traces.iter().map(|bad| (bad.fault, bad.place.shot, bad.place.channel)).collect();
    let expected = [
        (Fault::Dead, None, Some(9)),
        (Fault::Clipped, Some(10), Some(15)),
        (Fault::Spiky, Some(3), Some(35)),
        (Fault::Reversed, None, Some(23)),
        (Fault::Noisy, None, Some(31)),
    ];
    assert_eq!(found, expected);
    assert_eq!(errors(&output).matches("channel 23 at [900, 20]").count(), 1, "{}", errors(&output));
    assert!(left(&summary) < 0.75 && summary.verdict == Some(Verdict::ExplainsData), "{summary:?}");
    assert!(
        summary.decisions.concat().contains("uneven in amplitude")
            && desk.text("out/report.html").contains("Bad traces")
    );
    desk.invert("out/plan.toml", "again", &[]);
    assert_eq!(desk.velocity("out"), desk.velocity("again"));
}

#[test]
fn a_pass_drops_bad_traces_only_if_it_is_told_to() {
    let desk = Desk::new();
    let records = Records::new(&desk);
    let pass = "inversion.pass=[{frequencies=[4, 7], method='fwi'}]";
    let clean = desk.invert(LINE, "clean", &[&records.spoilt(&desk, |_, _| {}), pass]);
    assert!(clean.bad_traces.is_empty() && clean.warnings.is_empty(), "{:?}", clean.warnings);

    let file = records.spoilt(&desk, |[_, channel], samples| {
        samples.iter_mut().for_each(|sample| *sample *= if channel == 23 { -1.0 } else { 1.0 })
    });
    assert!(desk.run(&["check", LINE, "--set", &file, "--set", pass]).contains("They are used as they are"));
    let plain = desk.invert(LINE, "plain", &[&file, pass]);
    let edited = desk.invert(LINE, "edited", &[&file, pass, "inversion.edit_traces=true"]);
    desk.invert(LINE, "by-hand", &[&file, pass, "data.exclude={channels=[23]}"]);
    assert!(left(&plain) > 1.0 && !plain.converged && left(&edited) < 1.1 * left(&clean));
    assert_eq!(desk.velocity("edited"), desk.velocity("by-hand"));
}

#[test]
fn damped_records_are_fitted_by_their_true_model_with_a_known_wavelet() {
    let desk = Desk::new();
    let file = Records::new(&desk).spoilt(&desk, |_, _| {});
    let truth = "model.velocity={depth=[0, 150, 300, 600], value=[1800, 2080, 2000, 2340]}";
    let pass = "inversion.pass=[{frequencies=[[5, 7]], iterations=0, damping=3, first_break_mute=true}]";
    assert!(desk.invert(LINE, "records", &[&file, truth, RICKER, pass]).data_misfit < 0.02);

    desk.run(&["convert", "spoilt.sgy", "damped.h5", "--frequencies", "5,7", "--damping", "3"]);
    let stored = format!("data.file='{}'", desk.path("damped.h5").display());
    assert!(desk.invert(LINE, "stored", &[&stored, truth, RICKER, pass]).data_misfit < 0.02);
    let undamped = inversion(LINE, "refused", &[&stored, "inversion.pass=[{frequencies=[5]}]"]);
    assert!(desk.refusal(&undamped).contains("stored with 3 /s"));
}

#[test]
fn a_wavelet_of_the_wrong_sign_or_scale_is_named_and_a_plan_mends_it() {
    let desk = Desk::new();
    let records = Records::new(&desk);
    for (factor, word) in [(-1.0, "wrong sign"), (1e4, "wrong scale")] {
        let file = records.spoilt(&desk, |_, samples| samples.iter_mut().for_each(|sample| *sample *= factor));
        let told =
            desk.invert(LINE, "out", &[&file, RICKER, "inversion.pass=[{frequencies=[5], iterations=1}]", "--force"]);
        let planned = desk.invert(LINE, "out", &[&file, RICKER, "--force"]);
        assert!([&told, &planned].iter().all(|summary| summary.warnings.concat().contains(word)), "{told:?}");
        assert!(left(&planned) < 0.75 && planned.converged);
    }
}

#[test]
fn records_of_noise_leave_the_model_alone() {
    let (desk, mut random) = (Desk::new(), rand_chacha::ChaCha8Rng::seed_from_u64(2));
    let file = Records::new(&desk).spoilt(&desk, |_, samples| samples.fill_with(|| random.random_range(-1.0..1.0)));
    let summary = desk.invert(LINE, "out", &[&file]);
    assert!(!summary.converged && left(&summary) == 1.0 && summary.warnings.concat().contains("noise"), "{summary:?}");
}

#[test]
fn records_that_end_too_soon_lose_their_far_traces() {
    let desk = Desk::new();
    let whole = Records::new(&desk).0;
    let mut cut = whole[..3600].to_vec();
    cut[3220..3222].copy_from_slice(&100u16.to_be_bytes());
    for trace in whole[3600..].chunks(240 + 4 * SAMPLES).take(SHOTS * CHANNELS) {
        cut.extend([&trace[..114], &100u16.to_be_bytes(), &trace[116..240 + 4 * 100]].concat());
    }
    std::fs::write(desk.path("cut.sgy"), cut).unwrap();
    let summary = desk.invert(LINE, "out", &[&format!("data.file='{}'", desk.path("cut.sgy").display())]);
    assert!(summary.bad_traces.iter().any(|bad| bad.fault == Fault::CutShort) && left(&summary) < 1.0, "{summary:?}");
}

#[test]
fn a_missing_free_surface_is_named() {
    let desk = Desk::new();
    desk.run(&[
        "simulate",
        LINE,
        "--out",
        "d.h5",
        "--set",
        "grid.free_surface=true",
        "--set",
        "survey.frequencies=[4, 5, 6]",
    ]);
    let summary =
        desk.invert(LINE, "out", &[&format!("data.file='{}'", desk.path("d.h5").display()), "inversion.band=[4, 6]"]);
    assert!(!summary.converged && summary.warnings.concat().contains("grid.free_surface = true"), "{summary:?}");
}

#[test]
fn a_gain_in_time_is_found_and_removed() {
    let desk = Desk::new();
    let file = Records::new(&desk).spoilt(&desk, |_, samples| {
        samples.iter_mut().enumerate().for_each(|(index, sample)| *sample *= (0.008 * index as f32).powi(2))
    });
    let summary = desk.invert(LINE, "out", &[&file]);
    assert!(summary.warnings.concat().contains("data.time_gain = 2") && left(&summary) < 0.75, "{summary:?}");
    desk.invert("out/plan.toml", "again", &[]);
    assert_eq!(desk.velocity("out"), desk.velocity("again"));
}

#[test]
fn receiver_statics_are_estimated_and_a_pass_that_ignores_them_is_not_called_good() {
    let desk = Desk::new();
    // Whole samples of 8 ms, from −2 to 2.
    let shift = |channel: usize| (2.0 * (0.9 * channel as f64).sin()).round();
    let file = Records::new(&desk).spoilt(&desk, |[_, channel], samples| {
        samples.rotate_right((SAMPLES as f64 + shift(channel)) as usize % SAMPLES)
    });
    let summary = desk.invert(LINE, "out", &[&file]);
    let rms = 0.008 * ((1..=CHANNELS).map(|channel| shift(channel).powi(2)).sum::<f64>() / CHANNELS as f64).sqrt();
    assert!((summary.evidence["statics"] / rms - 1.0).abs() < 0.15 && left(&summary) < 0.9, "{summary:?}");
    let ignored = desk.invert(LINE, "ignored", &[&file, "inversion.pass=[{frequencies=[4, 6, 8], method='fwi'}]"]);
    assert!(ignored.verdict == Some(Verdict::NoImprovement) && ignored.warnings.concat().contains("inversion.statics"));
}

#[test]
fn a_uniform_attenuation_is_estimated() {
    let desk = Desk::new();
    // Structure that casts a shadow would add to the decay, so this truth has none.
    let truth = "model.velocity={depth=[0, 600], value=[1830, 2380]}";
    desk.run(&["simulate", LINE, "--out", "lossy.sgy", "--set", truth, "--set", RICKER, "--set", "model.q=10"]);
    let summary = desk.invert(LINE, "out", &[&format!("data.file='{}'", desk.path("lossy.sgy").display())]);
    let plan: toml::Table = desk.text("out/plan.toml").parse().unwrap();
    let q = plan["model"]["q"].clone().try_into::<f64>().unwrap();
    assert!((q / 10.0 - 1.0).abs() < 0.3 && summary.converged, "{q}: {summary:?}");
}

#[test]
fn rock_that_no_wave_reaches_stays_as_it_was() {
    let desk = Desk::new();
    let summary = desk.invert(LINE, "out", &["grid.nz=81", "survey.snr_db=25"]);
    assert!(
        summary.converged && desk.velocity("out")[70 * 81..].iter().all(|&velocity| velocity == 2340.0),
        "{summary:?}"
    );
}

#[test]
fn one_frequency_cannot_tell() {
    let summary = Desk::new().invert(LINE, "out", &["inversion.pass=[{frequencies=[5]}]"]);
    assert_eq!(summary.verdict, Some(Verdict::CannotTell));
}

#[test]
fn a_survey_that_is_all_near_field_keeps_its_farther_traces() {
    let desk = Desk::new();
    // At 10 Hz the stage's cells are 36 m. The mute would be over four of them, and falls back to two and a half.
    let config = "grid = { nx = 31, nz = 31, spacing = 10 }
        model = { velocity = 2000, bounds = [1800, 2400] }
        truth.velocity = 2100
        survey.sources = [[90, 140], [90, 160]]
        inversion.pass = [{ frequencies = [10], iterations = 5 }]";
    std::fs::write(desk.path("near.toml"), config).unwrap();
    let summary = desk.invert("near.toml", "out", &["survey.receivers=[[210, 130], [215, 150], [210, 170]]"]);
    assert!(summary.data_misfit < 0.5 * summary.data_misfit_start, "{summary:?}");
    let refusal = desk.refusal(&inversion("near.toml", "nearer", &["survey.receivers=[[160, 150]]"]));
    assert!(refusal.contains("data.mute"), "{refusal}");
}
