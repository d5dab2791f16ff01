//! The pseudo-Hessian where the parameters of a cell are coupled, as vp, vs and density are: a small matrix in each cell.
//!
//! It is stored as the grids of its diagonal, and then those of the pairs a < b, by rising b and then a.

use crate::grid::{Grid, smooth};
use crate::model::{ModelSpace, Parameter};

/// The most parameters of a model.
const MOST: usize = Parameter::ALL.len();

pub(super) fn x(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// The two parameters of each grid.
pub(super) fn pairs(parameters: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..parameters).map(|a| (a, a)).chain((0..parameters).flat_map(|b| (0..b).map(move |a| (a, b))))
}

/// Makes the sums in `weight`, which are those of `model`, fit to divide by. `wavelength` is the shortest.
pub(super) fn stabilize(weight: &mut [f64], model: &[f64], space: &ModelSpace, grid: &Grid, wavelength: f64) {
    let (cells, parameters): (usize, Vec<Parameter>) = (grid.cells(), space.parameters().collect());
    let size = |(a, b): (usize, usize), cell: usize| model[a * cells + cell] * model[b * cells + cell];
    let sigma = [x("X_HX", 0.3), 0.0, x("X_HZ", 0.05)].map(|width| width * wavelength / grid.spacing);
    // By the logarithms of the parameters.
    let of_pair = |(pair, sums): ((usize, usize), &[f64])| {
        smooth(grid, &(0..cells).map(|cell| sums[cell] * size(pair, cell)).collect::<Vec<_>>(), sigma)
    };
    let relative: Vec<Vec<f64>> = pairs(parameters.len()).zip(weight.chunks(cells)).map(of_pair).collect();
    let energy = &relative[space.index(Parameter::Vs).unwrap_or(0)];
    let floor = x("X_FLOOR", 1e-2) * energy.iter().sum::<f64>() / cells as f64;
    let (tie, damp, keep, proto, power) =
        (x("X_TIE", 1.0), x("X_DAMP", 0.1), x("X_KEEP", 1.0), x("X_PROTO", 0.0), x("X_POW", 1.0));
    let mean = energy.iter().sum::<f64>() / cells as f64;
    for (((a, b), weight), relative) in pairs(parameters.len()).zip(weight.chunks_mut(cells)).zip(&relative) {
        let prior = match (parameters[a], parameters[b]) {
            (Parameter::Velocity, Parameter::Velocity) => tie,
            (Parameter::Velocity, Parameter::Vs) => -tie,
            (Parameter::Vs, Parameter::Vs) => 1.0 + tie,
            _ => f64::from(a == b),
        };
        for (cell, weight) in weight.iter_mut().enumerate() {
            *weight = (keep * relative[cell] + prior * (damp * energy[cell] + floor));
            *weight *= ((energy[cell] + floor) / mean).powf(power - 1.0);
            if proto > 0.0 {
                *weight = mean * prior / (1.0 + grid.position(cell)[2] / (0.3 * wavelength)).powf(proto);
            }
        }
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
