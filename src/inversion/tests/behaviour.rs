//! What the methods achieve, cost and remember.

use super::*;
use crate::display::name_of;

/// The fraction of the anomaly that 20 iterations at each of two frequencies remove.
fn recovery(settings: &Settings) -> f64 {
    let settings = Settings { iterations: 20, ..settings.clone() };
    let (low, mut high) = (Example::ring(0.6, 12), Example::ring(1.0, 12));
    high.start = low.invert(&settings);
    let removed = 1.0 - low.gap(&low.truth, &high.invert(&settings));
    println!("{} removes {:.1} %", name_of(settings.method), 100.0 * removed);
    removed
}

#[test]
fn every_method_recovers_a_smooth_anomaly() {
    for method in METHODS {
        assert!(recovery(&Settings { method, ..Default::default() }) >= 0.4);
    }
}

#[test]
fn there_is_one_factorisation_per_frequency_and_iteration() {
    for (shots, orientation, refactor_every, expected) in [
        (2, Orientation::Multiplier, 1, 12),
        (70, Orientation::Multiplier, 1, 12),
        (70, Orientation::Wavefield, 1, 12),
        (2, Orientation::Multiplier, 3, 4),
    ] {
        let mut example = Example::ring(0.6, shots);
        example.observations.push(Example::ring(1.0, shots).observations.remove(0));
        example.invert(&Settings { iterations: 6, refactor_every, ..settings(Method::Al, orientation, 1e-2) });
        assert_eq!(example.timers.tally().factorizations, expected);
    }
}

#[test]
fn unknown_sources_are_found() {
    for sourcing in [Sourcing::EstimateEach, Sourcing::EstimateShared] {
        let mut example = Example::ring(0.6, 12);
        let strength =
            |shot: usize| C64::from_polar(2.0, if sourcing == Sourcing::EstimateEach { shot as f64 } else { 1.0 });
        example.observations[0]
            .values
            .iter_mut()
            .zip(example.survey.pairs())
            .for_each(|(value, (shot, _))| *value *= strength(shot));
        example.sourcing = sourcing;
        let settings = Settings { iterations: 20, ..Default::default() };
        let model = example.invert(&settings);
        let found = Stage::new(&example.setup(), &settings, 0).unwrap().score(&model).unwrap().sources.remove(0);
        assert!(
            found.iter().enumerate().all(|(shot, found)| (found / strength(shot) - 1.0).norm() < 0.05),
            "{found:?}"
        );
    }
}

#[test]
fn the_discrepancy_rule_leaves_the_noise_level() {
    let example = Example::ring(1.0, 4);
    let setup = example.setup();
    let settings = Settings {
        penalty: Penalty::Rule(PenaltyRule::Discrepancy),
        noise_level: Some(0.02),
        method: Method::Penalty,
        ..Default::default()
    };
    let mut stage = Stage::new(&setup, &settings, 0).unwrap();
    stage.iterate().unwrap();
    let block = &stage.backend.problem.blocks[0];
    let mut residual = block.receivers.read(&stage.backend.work.wavefield);
    residual.add(-1.0, &block.data);
    assert!(((block.energy(&residual) / block.energy(&block.data)).sqrt() / 0.02 - 1.0).abs() < 0.02);
}

#[test]
fn a_stage_goes_on_from_its_exported_state_to_the_same_bits() {
    let example = Example::random(9, 2);
    let setup = example.setup();
    let variants = METHODS
        .map(|method| Settings { method, ..Default::default() })
        .into_iter()
        .chain([Settings { refactor_every: 4, ..Default::default() }])
        .chain([Method::Al, Method::Fwi].map(|method| Settings {
            method,
            misfit: Misfit::Student,
            balance: true,
            ..Default::default()
        }));
    for settings in variants.map(|settings| Settings { iterations: 6, total_variation: 1e-3, ..settings }) {
        // The halves also keep fewer wavefields than the unbroken run.
        let [mut first, mut second] = [0, 1].map(|kept| Stage::new(&setup, &settings, kept).unwrap());
        (0..3).for_each(|_| assert!(first.iterate().unwrap().is_some()));
        let mut stream = std::collections::VecDeque::new();
        let mut keep = |values: &[f64]| {
            stream.push_back(values.to_vec());
            Ok(())
        };
        first.save(&mut keep).unwrap();
        second.restore(&mut || Ok(stream.pop_front().unwrap())).unwrap();
        (0..3).for_each(|_| assert!(second.iterate().unwrap().is_some()));
        assert!(stream.is_empty() && second.model() == example.invert(&settings), "{settings:?}");
    }
}

#[test]
fn a_value_that_is_not_finite_stops_the_stage_and_spares_the_model() {
    let mut example = Example::ring(1.0, 2);
    example.observations[0].values[10] = C64::new(f64::NAN, 0.0);
    let setup = example.setup();
    for settings in METHODS.map(|method| Settings { method, ..Default::default() }) {
        let mut stage = Stage::new(&setup, &settings, 1).unwrap();
        assert!(matches!(stage.iterate(), Err(crate::Error::Numerical(cause)) if cause.contains("not finite")));
        assert_eq!(stage.estimate.model, example.start);
    }
}
