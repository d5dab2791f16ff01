//! What automatic picks that nobody asked for may do to a good start.

use dualwave::Verdict;

use crate::*;

const LAYER: &str = "{ depth = [0, 500, 750, 1000, 1500], value = [2200, 2200, 2290, 2200, 2200] }";
const CHANNELS: usize = 24;
const SAMPLES: usize = 128;

/// Two boreholes through a faint layer, and their records of a wavelet that breaks about 0.1 s after the trigger.
fn boreholes() -> Desk {
    let desk = Desk::new();
    let config = format!(
        "grid = {{ nx = 41, nz = 61, spacing = 25 }}
        model = {{ velocity = 2200, bounds = [1500, 3500] }}
        truth.velocity = {LAYER}
        survey.sources = {{ from = [50, 50], to = [50, 1450], count = 8 }}
        survey.receivers = {{ from = [950, 25], to = [950, 1475], count = {CHANNELS} }}
        survey.record = {{ samples = {SAMPLES}, interval = 0.012 }}
        inversion.band = [4, 8]"
    );
    std::fs::write(desk.path("holes.toml"), config).unwrap();
    let (truth, wavelet) = (format!("model.velocity={LAYER}"), "data.wavelet={ricker=6, delay=0.2}");
    desk.run(&["simulate", "holes.toml", "--out", "shots.sgy", "--set", &truth, "--set", wavelet]);
    desk
}

#[test]
fn a_late_wavelet_between_boreholes_does_not_slow_the_model() {
    let summary = boreholes().invert("holes.toml", "out", &["data.file=shots.sgy"]);
    assert!(summary.model_error.unwrap() < 0.5 * summary.model_error_start.unwrap(), "{summary:?}");
    assert_eq!(summary.verdict, Some(Verdict::ExplainsData));
}

#[test]
fn a_tomogram_of_false_picks_is_set_aside() {
    let desk = boreholes();
    // A weak copy of each trace comes first, and the more so with depth.
    let mut bytes = std::fs::read(desk.path("shots.sgy")).unwrap();
    for (index, trace) in bytes[3600..].chunks_mut(240 + 4 * SAMPLES).enumerate() {
        let (stored, lead) =
            (trace[240..].as_chunks_mut::<4>().0, 14 + (index % CHANNELS + 3 * (index / CHANNELS)) / 4);
        for sample in 0..SAMPLES - lead {
            let [own, later] = [sample, sample + lead].map(|at| f32::from_be_bytes(stored[at]));
            stored[sample] = (own + 0.25 * later).to_be_bytes();
        }
    }
    std::fs::write(desk.path("shots.sgy"), bytes).unwrap();
    let settings = ["data.file=shots.sgy", "inversion.iterations=2", "model.tomography=false"];
    let unasked = desk.invert("holes.toml", "unasked", &settings[..2]);
    assert!(unasked.decisions[0].contains("set aside") && unasked.pick_rms.is_none(), "{unasked:?}");
    desk.invert("holes.toml", "without", &settings);
    assert_eq!(desk.velocity("unasked"), desk.velocity("without"));
}
