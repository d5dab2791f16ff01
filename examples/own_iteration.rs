//! The augmented Lagrangian iteration, written on dualwave's operator and solver. Change it to try one of your own.

use dualwave::{Fields, Grid, Helmholtz, Point, Result};

fn main() -> Result<()> {
    // A 6 % anomaly between two boreholes, at 8 Hz.
    let (grid, frequency) = (Grid::plane(51, 51, 25.0), 8.0);
    let bump = |[x, _, z]: Point| (-((x - 625.0).hypot(z - 625.0) / 200.0).powi(2)).exp();
    let truth: Vec<f64> = (0..grid.cells()).map(|cell| (2000.0 + 120.0 * bump(grid.position(cell))).powi(-2)).collect();
    let borehole = |x: f64| -> Vec<Point> { (0..25).map(|k| [x, 0.0, 25.0 + 50.0 * f64::from(k)]).collect() };

    let mut operator = Helmholtz::new(grid, &vec![2000.0; grid.cells()], frequency)?;
    let (b, receivers) = (operator.sources(&borehole(50.0))?, operator.receivers(&borehole(1200.0))?);
    let penalty = 1e-2 * operator.hessian(&receivers)?.1;
    operator.factorize(&truth)?;
    let data = receivers.read(&operator.solve(&b)?)?;

    let mut model = vec![2000f64.powi(-2); grid.cells()];
    let distance = |model: &[f64]| model.iter().zip(&truth).map(|(m, t)| (m - t).powi(2)).sum::<f64>().sqrt();
    let (start, mut error) = (distance(&model), Fields::zeros(operator.nodes(), 25));
    for iteration in 1..=20 {
        operator.factorize(&model)?;
        let source = b.clone() - &error;
        // λ = S⁺(δd + Sε)
        let residual = data.clone() - &receivers.read(&operator.solve(&source)?)?;
        let multiplier = operator.least_squares(&receivers, penalty, &residual)?;
        // u = A⁻¹(b + λ − ε)
        let u = operator.solve(&(source + &multiplier))?;
        // m += step
        model.iter_mut().zip(operator.step(&u, &multiplier)?).for_each(|(m, step)| *m += step);
        // ε = β (λ − φ)
        error = (multiplier - &operator.scattering_source(&u, &model)?) * 0.9;
        println!("iteration {iteration:2}: {:.1} % of the anomaly is left", 100.0 * distance(&model) / start);
    }
    assert!(distance(&model) < 0.7 * start);
    Ok(())
}
