//! The cases in `../shared`, with data from other codes and from a laboratory.

use dualwave::Fault;

use crate::*;

fn case(name: &str) -> String {
    project(&format!("../shared/cases/{name}.toml"))
}

#[test]
#[ignore = "needs ../shared"]
fn marmousi2_is_recovered_from_a_gradient() {
    let summary = Desk::new().invert(&case("marmousi2"), "out", &[]);
    // The SciPy reference ends at 13.69 %.
    assert!(summary.converged && (summary.model_error.unwrap() - 0.1369).abs() < 0.003, "{summary:?}");
    assert_eq!(summary.factorizations, 192);
    let peak = summary.memory_peak.unwrap() as f64;
    assert!(peak < 1e9 && (summary.memory_estimate as f64 / peak - 1.0).abs() < 0.25);
}

#[test]
#[ignore = "needs ../shared"]
fn anisotropic_shots_from_a_time_domain_code_are_inverted() {
    let summary = Desk::new().invert(&case("streamer-vti"), "out", &[]);
    assert!(summary.converged && summary.model_error.unwrap() <= 0.07, "{summary:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_bad_channels_of_the_streamer_are_found() {
    let summary = Desk::new().invert(
        &case("streamer-noisy"),
        "out",
        &["inversion={pass=[{frequencies=[3.5, 9], iterations=0}]}"],
    );
    let channels: Vec<_> = summary.bad_traces.iter().filter(|bad| bad.traces > 1).map(|bad| bad.fault).collect();
    let count = |fault| channels.iter().filter(|&&found| found == fault).count();
    assert_eq!([channels.len(), count(Fault::Dead), count(Fault::Reversed), count(Fault::Noisy)], [6, 2, 1, 3]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_operator_reproduces_shots_from_a_time_domain_code() {
    let truth = "model.velocity={ file = '../data/models/marmousi_II_marine.vp', fastest = 'z' }";
    let scoring = [
        truth,
        "grid.points_per_wavelength=20",
        // The direct wave grazes the top layer for 34 wavelengths.
        "grid.pml_cells=60",
        "data.offsets=[250, inf]",
        "inversion.pass=[{frequencies=[5], iterations=0}]",
    ];
    assert!(Desk::new().invert(&case("marmousi2"), "out", &scoring).data_misfit < 0.004);
}

#[test]
#[ignore = "needs ../shared"]
fn the_measured_cylinders_have_their_permittivity() {
    let desk = Desk::new();
    desk.invert(&case("fresnel"), "out", &[]);
    let (velocity, centres) = (desk.velocity("out"), [[-2.5, 45.7], [-12.3, -43.0]]);
    let mean = |chosen: &dyn Fn([f64; 2]) -> bool| {
        let millimetres = |cell: usize| [cell % 321, cell / 321].map(|index| 5.0 * index as f64 - 800.0);
        let values: Vec<f64> = (0..velocity.len())
            .filter(|&cell| chosen(millimetres(cell)))
            .map(|cell| (299_792_458.0 / velocity[cell]).powi(2))
            .collect();
        values.iter().sum::<f64>() / values.len() as f64
    };
    let from = |centre: [f64; 2], at: [f64; 2]| (at[0] - centre[0]).hypot(at[1] - centre[1]);
    let cylinders = centres.map(|centre| mean(&|at| from(centre, at) <= 10.0));
    let background =
        mean(&|at| at.iter().all(|x| x.abs() <= 100.0) && centres.iter().all(|&centre| from(centre, at) > 25.0));
    println!("permittivity {cylinders:.2?} in a background of {background:.3}");
    assert!(cylinders.iter().all(|value| (2.7..=3.8).contains(value)) && background < 1.05);
}
