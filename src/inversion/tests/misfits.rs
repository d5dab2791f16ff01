//! What robust misfits, gains and a balanced step do for spoilt data.

use super::*;

/// The share of the anomaly that is left.
fn left(example: &Example, settings: Settings) -> f64 {
    example.gap(&example.truth, &example.invert(&Settings { iterations: 15, ..settings }))
}

fn spoilt(factor: impl Fn(usize, usize) -> f64) -> Example {
    let mut example = Example::ring(0.6, 12);
    let traces = example.observations[0].values.iter_mut().zip(example.survey.pairs());
    traces.for_each(|(value, (shot, receiver))| *value *= factor(shot, receiver));
    example
}

#[test]
fn students_t_withstands_a_reversed_receiver_in_every_method() {
    let example = spoilt(|_, receiver| if receiver == 7 { -1.0 } else { 1.0 });
    for method in METHODS {
        let [plain, robust] = [Misfit::LeastSquares, Misfit::Student]
            .map(|misfit| left(&example, Settings { method, misfit, ..Settings::DEFAULT }));
        assert!(robust < 0.7 && plain > 1.0, "{method:?}: {plain} and {robust}");
    }
}

#[test]
fn the_phase_misfit_withstands_wrong_amplitudes() {
    let example = spoilt(|shot, receiver| 1.0 + 0.4 * ((shot + 2 * receiver) as f64 / 5.0).sin());
    for method in [Method::Fwi, Method::Al] {
        let [plain, robust] = [Misfit::LeastSquares, Misfit::Phase]
            .map(|misfit| left(&example, Settings { method, misfit, ..Settings::DEFAULT }));
        assert!(robust < 0.7 && plain > 1.0, "{method:?}: {plain} and {robust}");
    }
}

#[test]
fn gains_are_found_beside_the_sources() {
    let gain = |receiver: usize| 1.0 + 0.3 * ((receiver * receiver) as f64).sin();
    let with = |gain: &dyn Fn(usize) -> f64| {
        let mut example = spoilt(|shot, receiver| gain(receiver) * (1.0 + shot as f64));
        example.sourcing = Sourcing::EstimateEach;
        example
    };
    let (even, ignored, mut example) = (with(&|_| 1.0), with(&gain), with(&gain));
    example.gain_groups = example.survey.pairs().map(|(_, receiver)| receiver).collect();
    for method in [Method::Fwi, Method::Al] {
        let settings = Settings { method, iterations: 20, ..Settings::DEFAULT };
        let found =
            Stage::new(&example.setup(), &settings, 0).unwrap().score(&example.invert(&settings)).unwrap().gains;
        let scatter = |gain: &dyn Fn(usize) -> f64| {
            let levels: Vec<f64> = (0..32).map(|receiver| gain(receiver).ln()).collect();
            separation(&levels, &[levels.iter().sum::<f64>() / 32.0; 32])
        };
        assert!(scatter(&|receiver| found[receiver] / gain(receiver)) < 0.25 * scatter(&gain), "{method:?}: {found:?}");
        // Estimating the gains wins back over half of what ignoring them loses.
        let [even, ignored, estimated] = [&even, &ignored, &example].map(|example| left(example, settings.clone()));
        assert!(estimated < 0.5 * (even + ignored), "{method:?}: {even}, {ignored} and {estimated}");
    }
}

#[test]
fn a_balanced_step_is_as_large_at_the_sources_as_at_the_receivers() {
    let (grid, line) =
        (Grid::plane(31, 31, 1.0 / 6.0), |x: f64| (0..16).map(|k| [x, 0.0, 0.25 + 0.3 * f64::from(k)]).collect());
    let survey = Survey::fixed_spread(2, line(0.5), line(4.5));
    let mut example = Example::new(uniform(grid), Default::default(), survey, &[1.0]);
    example.truth.fill(0.97);
    example.damp(1.0);
    let one_sidedness = |balance| {
        let model = example.invert(&Settings { method: Method::Fwi, iterations: 1, balance, ..Settings::DEFAULT });
        let near = |x: f64| {
            (0..grid.cells())
                .filter(|&cell| (grid.position(cell)[0] - x).abs() < 0.6)
                .map(|cell| (model[cell] - 1.0).abs())
                .sum::<f64>()
        };
        near(4.0) / near(1.0)
    };
    assert!(one_sidedness(false) > 20.0 && (0.5..2.0).contains(&one_sidedness(true)), "{}", one_sidedness(true));
}
