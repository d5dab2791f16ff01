//! `Objective` and its Jacobian, against differences, dot products and `simulate`.

use dualwave::{C64, Config, Objective};

const ACOUSTIC: &str = "grid = { nx = 25, nz = 17, spacing = 50 }
    model = { velocity = 2000, bounds = [1800, 2400] }
    truth.velocity = { depth = [0, 800], value = [2050, 2200] }
    survey.sources = { from = [100, 100], to = [1100, 100], count = 4 }
    survey.receivers = { from = [125, 100], to = [1100, 700], count = 9 }
    survey.frequencies = [4, 6]
    inversion.pass = [{ frequencies = [4] }]";
/// Water over rock, with hydrophones and geophones.
const ELASTIC: &str = "grid = { nx = 25, nz = 17, spacing = 50 }
    model.velocity = { depth = [0, 160, 190, 800], value = [1500, 1500, 2400, 2800] }
    model.vs = { depth = [0, 160, 190, 800], value = [0, 0, 1200, 1400] }
    truth.velocity = { depth = [0, 160, 190, 800], value = [1500, 1500, 2500, 2700] }
    truth.vs = { depth = [0, 160, 190, 800], value = [0, 0, 1250, 1500] }
    survey.sources = { from = [100, 50], to = [1100, 50], count = 3 }
    survey.receivers = { from = [125, 175], to = [1100, 175], count = 7 }
    survey.frequencies = [4, 6]
    data = { source_type = 'pressure', receiver_type = ['pressure', 'vertical'] }
    inversion.pass = [{ frequencies = [4] }]";

fn config(text: &str, settings: &str) -> Config {
    let mut config = Config::parse(text, ".").unwrap();
    settings.split_whitespace().for_each(|setting| config.set(setting).unwrap());
    config
}

/// A model near the start, and a change of it.
fn model_and_change(objective: &Objective) -> [Vec<f64>; 2] {
    let (start, cells, rows) = (objective.start(), objective.grid().cells(), 4 * 25);
    let wave = |at: usize, rate: f64| f64::from(at % cells >= rows) * start[at] * (rate * at as f64).sin();
    [
        (0..start.len()).map(|at| start[at] + 0.02 * wave(at, 0.11)).collect(),
        (0..start.len()).map(|at| wave(at, 0.27)).collect(),
    ]
}

fn moved(model: &[f64], step: f64, change: &[f64]) -> Vec<f64> {
    model.iter().zip(change).map(|(value, change)| value + step * change).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn gap(a: &[C64], b: &[C64], weights: &[f64]) -> f64 {
    let size = |value: &dyn Fn(usize) -> C64| (0..a.len()).map(|at| (weights[at] * value(at)).norm_sqr()).sum::<f64>();
    (size(&|at| a[at] - b[at]) / size(&|at| b[at])).sqrt()
}

#[test]
fn the_gradient_is_the_slope_of_every_objective_and_each_is_another() {
    let all = "inversion.unknowns=['velocity','vs','density']";
    for (text, shared) in [(ACOUSTIC, "data.wavelet=estimate"), (ACOUSTIC, "data.offset_weight=0.5"), (ELASTIC, all)] {
        let mut values: Vec<f64> = Vec::new();
        for own in ["method=fwi", "method=penalty", "total_variation=0.1", "misfit=student", "gains=receivers"] {
            let objective = Objective::new(&config(text, &format!("{shared} inversion.{own}")), &[4.0, 6.0]).unwrap();
            let [model, change] = model_and_change(&objective);
            let (value, gradient) = objective.evaluate(&model).unwrap();
            let [up, down] = [1e-4, -1e-4].map(|step| objective.evaluate(&moved(&model, step, &change)).unwrap().0);
            assert!(((up - down) / 2e-4 / dot(&gradient, &change) - 1.0).abs() < 1e-4, "{shared} {own}");
            assert!(values.iter().all(|other| (value / other - 1.0).abs() > 1e-3), "{shared} {own}");
            values.push(value);
        }
    }
}

#[test]
fn a_stiff_penalty_gives_the_objective_of_fwi() {
    let value = |settings: &str| {
        let objective = Objective::new(&config(ACOUSTIC, settings), &[4.0]).unwrap();
        objective.evaluate(&objective.start()).unwrap().0
    };
    assert!((value("inversion.method=wri inversion.penalty=1e3") / value("") - 1.0).abs() < 1e-3);
}

#[test]
fn what_no_objective_stands_for_is_refused() {
    for (settings, key) in [
        ("inversion.method=al", "inversion.method"),
        ("inversion.smoothing=0.2", "inversion.smoothing"),
        ("inversion.method=penalty inversion.misfit=phase", "inversion.misfit"),
    ] {
        assert!(Objective::new(&config(ACOUSTIC, settings), &[4.0]).err().unwrap().to_string().starts_with(key));
    }
}

#[test]
fn the_jacobian_is_the_derivative_of_the_data_and_has_its_adjoint() {
    for (text, settings) in [
        (ACOUSTIC, "data.wavelet={ricker=5,delay=0.2} data.reciprocity=true inversion.damping=1"),
        (ACOUSTIC, "data.wavelet=estimate data.offset_weight=0.5"),
        (ACOUSTIC, "data.wavelet=estimate-shared"),
        (ELASTIC, "data.wavelet=estimate inversion.unknowns=['vs','density']"),
    ] {
        let objective = Objective::new(&config(text, settings), &[4.0, 6.0]).unwrap();
        let ([model, mut change], weights) = (model_and_change(&objective), objective.weights());
        let jacobian = objective.jacobian(&model).unwrap();
        let image = jacobian.apply(&change).unwrap();
        if text == ELASTIC {
            change[..objective.grid().cells()].fill(0.0);
        }
        let [up, down] =
            [1e-4, -1e-4].map(|step| objective.jacobian(&moved(&model, step, &change)).unwrap().modelled());
        let slope: Vec<C64> = up.iter().zip(down).map(|(up, down)| (up - down) / 2e-4).collect();
        assert!(gap(&image, &slope, &weights) < 1e-4, "{settings}");

        let y: Vec<C64> = (0..image.len()).map(|at| C64::from_polar(weights[at], (at * at) as f64)).collect();
        let there: f64 = y.iter().zip(&image).map(|(y, image)| (y.conj() * image).re).sum();
        assert!((dot(&jacobian.adjoint(&y).unwrap(), &change) / there - 1.0).abs() < 1e-8, "{settings}");

        let misfit = 0.5 * gap(&jacobian.modelled(), &objective.observed(), &weights).powi(2);
        assert!((objective.evaluate(&model).unwrap().0 / misfit - 1.0).abs() < 1e-9, "{settings}");
    }
}

#[test]
fn the_modelled_data_are_those_of_simulate() {
    for (text, settings) in [(ACOUSTIC, "data.reciprocity=true"), (ELASTIC, "")] {
        let config = config(text, &format!("{settings} data.wavelet={{ricker=5,delay=0.2}}"));
        let objective = Objective::new(&config, &[4.0, 6.0]).unwrap();
        let simulated = dualwave::simulate(&config, &Default::default()).unwrap().to_dense().unwrap().0;
        let modelled = objective.jacobian(&objective.start()).unwrap().modelled();
        assert!(gap(&modelled, &simulated, &objective.weights()) < 0.05, "{settings}");
    }
}
