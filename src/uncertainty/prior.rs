//! The prior, and its root L: products of the eigenvectors of its covariance along each axis.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};

use crate::grid::{Grid, extent, resample_sharply, unflatten};
use crate::{Error, Result};

/// A mode is kept if it has this fraction of the variance of the first.
const LEAST_VARIANCE: f64 = 1e-4;
/// The covariance along an axis is sampled at so many points in a correlation length.
const SAMPLING: f64 = 2.0;
/// A prior that follows from a run is made smooth enough to have about this many modes at most.
const USUAL_MODES: f64 = 3000.0;
/// Its least deviation.
const LEAST_DEVIATION: f64 = 0.01;
/// A model is projected as if it were known to this fraction of the prior's deviation.
const PROJECTION_ERROR: f64 = 0.03;

/// ln v is Gaussian, with the covariance `deviation² exp(−Σ (Δᵢ/lengthᵢ)²/2)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Prior {
    pub deviation: f64,
    /// Along x, y and z, in metres.
    pub lengths: [f64; 3],
}

impl Prior {
    /// The prior of which `change` is typical in the cells that are `seen`, for so many `parameters` in those that are `free`.
    pub fn like(grid: &Grid, change: &[f64], [seen, free]: [&[bool]; 2], parameters: usize) -> Self {
        let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len().max(1) as f64;
        let cells = || (0..grid.cells()).filter(|&cell| seen[cell]);
        let variance = mean(cells().map(|cell| change[cell].powi(2)).collect());
        let spans = bounding_box(grid, free).map(|[low, high]| high - low);
        // The slope of such a field has the variance (deviation / length)².
        let length = |axis: usize| {
            let stride: usize = grid.counts[..axis].iter().product();
            let pairs = cells().filter(|&cell| unflatten(grid.counts, cell)[axis] > 0 && seen[cell - stride]);
            let steps = mean(pairs.map(|cell| (change[cell] - change[cell - stride]).powi(2)).collect());
            (grid.spacing * (variance / steps).sqrt()).min(0.5 * spans[axis]).max(grid.spacing)
        };
        let mut prior = Self { deviation: variance.sqrt().max(LEAST_DEVIATION), lengths: [0, 1, 2].map(length) };
        while prior.mode_count(grid, free) * parameters as f64 > USUAL_MODES {
            prior.lengths = prior.lengths.map(|length| 1.05 * length);
        }
        prior
    }

    /// About how many modes one parameter has in the `free` cells.
    pub fn mode_count(&self, grid: &Grid, free: &[bool]) -> f64 {
        let (spans, greatest_wavenumber) = (bounding_box(grid, free), (-2.0 * LEAST_VARIANCE.ln()).sqrt());
        let along = |&axis: &usize| {
            2.5 + (spans[axis][1] - spans[axis][0]) / self.lengths[axis] * greatest_wavenumber / std::f64::consts::PI
        };
        // They fill an ellipse, or an ellipsoid.
        grid.axes().iter().map(along).product::<f64>() * if grid.dimension == 3 { 0.53 } else { 0.79 }
    }
}

fn bounding_box(grid: &Grid, free: &[bool]) -> [[f64; 2]; 3] {
    extent(&(0..grid.cells()).filter(|&cell| free[cell]).map(|cell| grid.position(cell)).collect::<Vec<_>>())
}

/// L on a grid, for each of some independent parameters.
#[derive(Clone)]
pub(crate) struct Modes {
    grid: Grid,
    /// For each axis, a column for each of its modes.
    axes: [Mat<f64>; 3],
    /// The place of each mode that is kept, among all the products of those.
    kept: Vec<usize>,
    parameters: usize,
    deviation: f64,
    /// The variance of ln v that the other modes would add.
    pub(super) remainder: f64,
}

impl Modes {
    /// They are right in the box that holds the `free` cells.
    pub fn new(prior: &Prior, grid: &Grid, free: &[bool], parameters: usize) -> Result<Self> {
        let spans = bounding_box(grid, free);
        let [x, y, z] = [0, 1, 2].map(|axis| modes_along(grid, axis, spans[axis], prior.lengths[axis]));
        let (axes, shares): (Vec<_>, Vec<_>) = [x?, y?, z?].into_iter().unzip();
        let counts = [0, 1, 2].map(|axis| shares[axis].len());
        let share = |mode: usize| (0..3).map(|axis| shares[axis][unflatten(counts, mode)[axis]]).product::<f64>();
        let kept: Vec<usize> =
            (0..counts.iter().product()).filter(|&mode| share(mode) >= LEAST_VARIANCE * share(0)).collect();
        let remainder = prior.deviation.powi(2) * (1.0 - kept.iter().map(|&mode| share(mode)).sum::<f64>()).max(0.0);
        let axes = axes.try_into().expect("there are three axes");
        Ok(Self { grid: *grid, axes, kept, parameters, deviation: prior.deviation, remainder })
    }

    /// The length of ξ.
    pub fn count(&self) -> usize {
        self.parameters * self.kept.len()
    }

    /// The same modes on another grid, without what is too fine for it.
    pub fn on(&self, grid: &Grid) -> Self {
        let carry = |axis: usize| {
            let line = |grid: &Grid| {
                Grid::plane(grid.counts[axis], 1, grid.spacing).with_origin([grid.origin[axis], 0.0, 0.0])
            };
            let mode = |mode| resample_sharply(&line(&self.grid), self.axes[axis].col_as_slice(mode), &line(grid));
            let modes: Vec<Vec<f64>> = (0..self.axes[axis].ncols()).map(mode).collect();
            Mat::from_fn(grid.counts[axis], modes.len(), |node, mode| modes[mode][node])
        };
        Self { grid: *grid, axes: [0, 1, 2].map(carry), ..self.clone() }
    }

    /// `L ξ`
    pub fn expand(&self, coefficients: &[f64]) -> Vec<f64> {
        let of_parameter = |coefficients: &[f64]| {
            let mut all = vec![0.0; self.axes.iter().map(Mat::ncols).product()];
            self.kept.iter().zip(coefficients).for_each(|(&mode, value)| all[mode] = self.deviation * value);
            self.axes.iter().fold(all, |values, modes| along_first_axis(&values, modes.transpose()))
        };
        coefficients.chunks(self.kept.len()).map(of_parameter).collect::<Vec<_>>().concat()
    }

    /// `Lᵀ values`
    pub fn reduce(&self, values: &[f64]) -> Vec<f64> {
        let of_parameter = |values: &[f64]| {
            let first = along_first_axis(values, self.axes[0].as_ref());
            let all = self.axes[1..].iter().fold(first, |values, modes| along_first_axis(&values, modes.as_ref()));
            self.kept.iter().map(move |&mode| self.deviation * all[mode])
        };
        values.chunks(self.grid.cells()).flat_map(of_parameter).collect()
    }

    /// A probable ξ whose `L ξ` is near to `change`.
    pub fn project(&self, change: &[f64]) -> Vec<f64> {
        let (right, first) = (self.reduce(change), self.axes.iter().map(|modes| modes.col(0).squared_norm_l2()));
        let damping = (PROJECTION_ERROR * self.deviation).powi(2) * first.product::<f64>();
        let multiply = |coefficients: &Vec<f64>| {
            let image = self.reduce(&self.expand(coefficients)).into_iter().zip(coefficients);
            Ok::<_, std::convert::Infallible>(image.map(|(image, value)| image + damping * value).collect())
        };
        let method = crate::solver::ConjugateGradients { steps: 100, tolerance: 1e-4 };
        let Ok(solved) = method.solve(right, multiply, Vec::clone);
        solved.solution
    }
}

/// Multiplies the fastest axis of an array by `matrix`, and makes it the slowest. Three turns restore the order.
fn along_first_axis(values: &[f64], matrix: MatRef<f64>) -> Vec<f64> {
    let lines = values.len() / matrix.nrows();
    if matrix.shape() == (1, 1) {
        return values.iter().map(|value| value * matrix[(0, 0)]).collect();
    }
    let mut result = vec![0.0; lines * matrix.ncols()];
    let out = MatMut::from_column_major_slice_mut(&mut result, lines, matrix.ncols());
    matmul(out, Accum::Replace, MatRef::from_row_major_slice(values, lines, matrix.nrows()), matrix, 1.0, Par::Seq);
    result
}

/// The modes of a correlation along one axis, from the broadest, and each one's share of the variance from `low` to `high`.
fn modes_along(grid: &Grid, axis: usize, [low, high]: [f64; 2], length: f64) -> Result<(Mat<f64>, Vec<f64>)> {
    let intervals = if high > low { (SAMPLING * (high - low) / length).ceil().max(8.0) } else { 0.0 };
    let (count, sample) = (intervals as usize + 1, |at: usize| low + (high - low) * at as f64 / intervals.max(1.0));
    let correlation = |a: f64, b: f64| (-0.5 * ((a - b) / length).powi(2).min(200.0)).exp();
    let eigen = Mat::from_fn(count, count, |a, b| correlation(sample(a), sample(b)))
        .self_adjoint_eigen(Side::Lower)
        .map_err(|_| Error::Numerical("the modes of the prior were not found".into()))?;
    let (values, vectors) = (eigen.S(), eigen.U());
    let kept: Vec<usize> = (0..count).rev().filter(|&at| values[at] >= LEAST_VARIANCE * values[count - 1]).collect();
    // Nyström's extension of the eigenvectors to the nodes.
    let node = |at: usize| grid.origin[axis] + at as f64 * grid.spacing;
    let between = Mat::from_fn(grid.counts[axis], count, |a, b| correlation(node(a), sample(b)));
    let scaled = Mat::from_fn(count, kept.len(), |at, mode| vectors[(at, kept[mode])] / values[kept[mode]].sqrt());
    Ok((between * scaled, kept.iter().map(|&at| values[at] / count as f64).collect()))
}
