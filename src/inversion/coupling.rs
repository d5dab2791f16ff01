//! The pseudo-Hessian where the parameters of a cell are coupled, as vp, vs and density are: a small matrix in each cell.
//!
//! It is stored as the grids of its diagonal, and then those of the pairs a < b, by rising b and then a.

use crate::grid::{Grid, smooth};
use crate::model::{ModelSpace, Parameter};

/// The most parameters of a model.
const MOST: usize = Parameter::ALL.len();
/// The sums are smoothed at least this far along x and z, in shortest wavelengths, which evens out their standing waves.
const SMOOTHING: [f64; 3] = [0.3, 0.0, 0.05];
/// Each cell's system is damped by these fractions of the energy of its shear waves, and of the mean energy. The second
/// keeps the rock under the reach of surface waves from swinging.
const DAMPING: f64 = 0.1;
const FLOOR: f64 = 0.3;

/// The two parameters of each grid.
pub(super) fn pairs(parameters: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..parameters).map(|a| (a, a)).chain((0..parameters).flat_map(|b| (0..b).map(move |a| (a, b))))
}

/// Turns the sums in `weight` into those by the logarithms of `model`, fit to divide by. `wavelength` is the shortest,
/// and `step_smoothing` is in cells.
pub(super) fn stabilize(
    weight: &mut [f64],
    model: &[f64],
    space: &ModelSpace,
    grid: &Grid,
    wavelength: f64,
    step_smoothing: [f64; 3],
) {
    let (cells, parameters): (usize, Vec<Parameter>) = (grid.cells(), space.parameters().collect());
    let sigma = [0, 1, 2].map(|axis| step_smoothing[axis].max(SMOOTHING[axis] * wavelength / grid.spacing));
    for ((a, b), sums) in pairs(parameters.len()).zip(weight.chunks_mut(cells)) {
        let relative = (0..cells).map(|cell| sums[cell] * model[a * cells + cell] * model[b * cells + cell]);
        let smoothed = smooth(grid, &relative.collect::<Vec<_>>(), sigma);
        sums.copy_from_slice(&smoothed);
    }
    let energy = &weight[space.index(Parameter::Vs).unwrap_or(0) * cells..][..cells];
    let floor = FLOOR * energy.iter().sum::<f64>() / cells as f64;
    let damping: Vec<f64> = energy.iter().map(|energy| DAMPING * energy + floor).collect();
    for ((a, b), weight) in pairs(parameters.len()).zip(weight.chunks_mut(cells)) {
        // What is damped is ln vs and ln(vp/vs), so that vp follows vs where the data say nothing of it.
        let norm = match (parameters[a], parameters[b]) {
            (Parameter::Velocity, Parameter::Vs) => -1.0,
            (Parameter::Vs, Parameter::Vs) => 2.0,
            _ => f64::from(a == b),
        };
        weight.iter_mut().zip(&damping).for_each(|(weight, damping)| *weight += norm * damping);
    }
}

/// `L⁻¹ values` or `L⁻ᵀ values` in each cell, where `L Lᵀ` is its matrix among the parameters that are free there.
pub(super) fn divide_by_root(
    weight: &[f64],
    values: &[f64],
    cells: usize,
    is_free: impl Fn(usize) -> bool,
    transposed: bool,
) -> Vec<f64> {
    let (count, mut divided) = (values.len() / cells, vec![0.0; values.len()]);
    for cell in 0..cells {
        let entry = |a: usize, b: usize| weight[if a == b { a } else { count + b * (b - 1) / 2 + a } * cells + cell];
        // The diagonal holds reciprocals, and zero for a parameter that is held.
        let mut root = [[0.0; MOST]; MOST];
        for b in (0..count).filter(|b| is_free(b * cells + cell)) {
            for a in 0..=b {
                let left = entry(a, b) - (0..a).map(|k| root[a][k] * root[b][k]).sum::<f64>();
                root[b][a] = if a < b { left * root[a][a] } else { left.sqrt().recip() };
            }
        }
        let mut found = [0.0; MOST];
        for step in 0..count {
            let b = if transposed { count - 1 - step } else { step };
            let known: f64 = (0..count).map(|a| found[a] * if transposed { root[a][b] } else { root[b][a] }).sum();
            found[b] = (values[b * cells + cell] - known) * root[b][b];
            divided[b * cells + cell] = found[b];
        }
    }
    divided
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_halves_solve_the_system_of_the_free_parameters() {
        // [4 1 2; 1 3 −1; 2 −1 5] times [1, 2, 3], and the same without the middle row and column.
        let weight = [4.0, 3.0, 5.0, 1.0, 2.0, -1.0];
        for (values, held, solution) in
            [([12.0, 4.0, 15.0], 3, [1.0, 2.0, 3.0]), ([10.0, 7.0, 17.0], 1, [1.0, 0.0, 3.0])]
        {
            let half = divide_by_root(&weight, &values, 1, |at| at != held, false);
            let found = divide_by_root(&weight, &half, 1, |at| at != held, true);
            assert!(found.iter().zip(solution).all(|(found, exact)| (found - exact).abs() < 1e-14), "{found:?}");
        }
    }
}
