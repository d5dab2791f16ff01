//! Anisotropy, and Q and vs as unknowns, from the config to the result.

use dualwave::{Config, Grid, Outcome};

/// A crosswell survey of a fast layer, with these assignments.
fn invert_small(assignments: &[&str]) -> Outcome {
    let mut config = Config::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/small.toml")).unwrap();
    assignments.iter().for_each(|assignment| config.set(assignment).unwrap());
    dualwave::invert(&config, &Default::default()).unwrap()
}

#[test]
fn a_planned_run_puts_a_fast_body_and_a_lossy_one_each_in_its_own_field() {
    let ring = "grid = { nx = 61, nz = 61, spacing = '1 mm' }
        model = { velocity = 1500, q = 200, bounds = [1400, 1650] }
        survey.sources = { center = [0.03, 0.03], radius = 0.027, count = 24 }
        survey.receivers = { center = [0.03, 0.03], radius = 0.027, count = 64 }
        survey.snr_db = 30
        inversion = { unknowns = ['velocity', 'q'], band = ['120 kHz', '280 kHz'] }";
    let (mut config, grid) = (Config::parse(ring, ".").unwrap(), Grid::plane(61, 61, 1e-3));
    let away = |cell: usize, [x, z]: [f64; 2]| (grid.position(cell)[0] - x).hypot(grid.position(cell)[2] - z);
    let (fast, lossy) = ([0.019, 0.027], [0.041, 0.034]);
    for (key, centre, [inside, outside]) in
        [("truth.velocity", fast, [1540.0, 1500.0]), ("truth.q", lossy, [25.0, 200.0])]
    {
        let values = (0..grid.cells()).map(|cell| if away(cell, centre) < 0.008 { inside } else { outside });
        config.set_array(key, &grid.shape(), values.collect()).unwrap();
    }
    let outcome = dualwave::invert(&config, &Default::default()).unwrap();
    let loss: Vec<f64> = outcome.q.unwrap().iter().map(|q| q.recip()).collect();
    for (centre, truth) in [(fast, [1540.0, 0.005]), (lossy, [1500.0, 0.04])] {
        let cells: Vec<usize> = (0..grid.cells()).filter(|&cell| away(cell, centre) < 0.006).collect();
        let found = [&outcome.velocity, &loss]
            .map(|field| cells.iter().map(|&cell| field[cell]).sum::<f64>() / cells.len() as f64);
        println!("{found:?} for {truth:?}");
        assert!((found[0] - truth[0]).abs() < 5.0 && (found[1] / truth[1] - 1.0).abs() < 0.2);
    }
    assert!(outcome.summary.converged && outcome.plan.contains("\"q\""));
}

#[test]
fn a_body_in_vp_and_one_in_vs_each_come_back_in_their_own_field() {
    let ring = "grid = { nx = 41, nz = 41, spacing = 10 }
        model = { vp = 2000, vs = 1100, bounds = [1800, 2400], vs_bounds = [1000, 1300] }
        survey.sources = { center = [200, 200], radius = 180, count = 16 }
        survey.receivers = { center = [200, 200], radius = 175, count = 32 }
        data = { source_type = 'vertical', receiver_type = ['inline', 'vertical'] }
        inversion = { smoothing = 0.1, iterations = 10, pass = [{ frequencies = [10, 16, 24] }] }";
    let (grid, centres, contrast) = (Grid::plane(41, 41, 10.0), [[130.0, 170.0], [270.0, 230.0]], 0.06);
    let away = |cell: usize, [x, z]: [f64; 2]| (grid.position(cell)[0] - x).hypot(grid.position(cell)[2] - z);
    for method in ["fwi", "al"] {
        let mut config = Config::parse(ring, ".").unwrap();
        config.set(&format!("inversion.method={method}")).unwrap();
        for (key, centre, outside) in [("truth.vp", centres[0], 2000.0), ("truth.vs", centres[1], 1100.0)] {
            let values =
                (0..grid.cells()).map(|cell| outside * (1.0 + contrast * f64::from(away(cell, centre) < 55.0)));
            config.set_array(key, &grid.shape(), values.collect()).unwrap();
        }
        let outcome = dualwave::invert(&config, &Default::default()).unwrap();
        // The part of the true contrast that a field has in the core of a body.
        let found = |field: &[f64], outside: f64, centre| {
            let core: Vec<f64> =
                (0..grid.cells()).filter(|&cell| away(cell, centre) < 40.0).map(|cell| field[cell]).collect();
            (core.iter().sum::<f64>() / core.len() as f64 / outside - 1.0) / contrast
        };
        let [own_p, leaked_to_p] = centres.map(|centre| found(&outcome.velocity, 2000.0, centre));
        let [leaked_to_s, own_s] = centres.map(|centre| found(outcome.properties()["vs"], 1100.0, centre));
        println!(
            "{method}: vp {own_p:.2}, vs {own_s:.2}; cross-talk into vp {leaked_to_p:.2}, into vs {leaked_to_s:.2}"
        );
        assert!([own_p, own_s].iter().all(|own| (own - 1.0).abs() < 0.25));
        assert!([leaked_to_p, leaked_to_s].iter().all(|leaked| leaked.abs() < 0.2));
    }
}

#[test]
fn known_anisotropy_is_honoured_with_sources_and_receivers_in_the_rock() {
    for method in ["inversion.method=al", "inversion.method=fwi"] {
        let known = invert_small(&[method, "model.epsilon=0.2", "model.delta=0.08"]).summary;
        let ignored = invert_small(&[method, "truth.epsilon=0.2", "truth.delta=0.08"]).summary;
        println!(
            "{method}: {:?} to {:?}, ignored {:?}",
            known.model_error_start, known.model_error, ignored.model_error
        );
        assert!(known.model_error.unwrap() < 0.5 * known.model_error_start.unwrap());
        assert!(ignored.model_error > ignored.model_error_start);
    }
}

#[test]
fn a_plan_for_q_alone_leaves_the_velocity() {
    let layer = "truth.q={ depth = [200, 400, 600], value = [200, 20, 200] }";
    let Outcome { velocity, summary, .. } =
        invert_small(&[layer, "truth.velocity=2000", "inversion.unknowns=['q']", "inversion.band=[4, 7]"]);
    assert!(velocity.iter().all(|&velocity| velocity == 2000.0));
    assert!(summary.q_error.unwrap() < 0.5 * summary.q_error_start.unwrap(), "{summary:?}");
}
