//! Sources and receivers anywhere between the nodes, by Kaiser-windowed sincs (Hicks 2002).

use std::f64::consts::PI;

use super::operator::Operator;
use crate::grid::Point;
use crate::solver::Taps;

/// The half-width of the window in cells, and the Kaiser parameter that suits it at four points per wavelength.
const RADIUS: f64 = 4.0;
const KAISER: f64 = 6.31;

/// What a point does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Emits `δ(x − xs) / ρ(xs)`.
    Source,
    /// Reads the pressure.
    Receiver,
}

impl Operator {
    /// The taps of `points`. They carry the factor `sqrt(dκ/d(kh)²)` of `model`, which corrects the amplitude.
    pub fn taps(&self, points: &[Point], role: Role, model: &[f64]) -> Taps {
        let rows: Vec<_> = points.iter().map(|&point| self.point_taps(point, role, model)).collect();
        Taps::new(self.mesh.nodes(), &rows)
    }

    fn point_taps(&self, point: Point, role: Role, model: &[f64]) -> Vec<(usize, f64)> {
        let (grid, padding) = (&self.mesh.grid, &self.mesh.padding);
        let position =
            [0, 1, 2].map(|axis| (point[axis] - grid.origin[axis]) / grid.spacing + padding.offsets[axis] as f64);
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| match axis {
            1 if grid.dimension == 2 => vec![(0, 1.0)],
            _ => sinc_taps(position[axis], padding.counts[axis], axis == 2 && padding.free_surface),
        });
        // The matrix is h² A and δ is h^(−dimension).
        let strength = match role {
            Role::Source => grid.spacing.powi(2 - grid.dimension as i32) / self.density_at(position),
            Role::Receiver => 1.0,
        };
        let mut taps = Vec::new();
        for &(z, weight_z) in &along_z {
            for &(y, weight_y) in &along_y {
                for &(x, weight_x) in &along_x {
                    let node = self.mesh.node_at([x, y, z]);
                    let slope =
                        self.dispersion.kappa((self.frequency_squared * model[self.mesh.cell_of(node)]).into()).1;
                    taps.push((node, strength * weight_x * weight_y * weight_z * slope.re.max(0.0).sqrt()));
                }
            }
        }
        taps
    }

    fn density_at(&self, position: [f64; 3]) -> f64 {
        self.density
            .as_ref()
            .map_or(1.0, |density| density[self.mesh.nearest_cell(position.map(|index| index.round() as isize))])
    }
}

/// Taps on the indices `0..count`. Under a free surface, which lies at index −1, those above it are mirrored and negated.
fn sinc_taps(position: f64, count: usize, mirrored: bool) -> Vec<(usize, f64)> {
    let nearest = position.round();
    let on_node = (position - nearest).abs() < 1e-9;
    let span = if on_node { nearest..nearest } else { (position - RADIUS).ceil()..(position + RADIUS).floor() };
    let tap = |index: isize| {
        let gap = index as f64 - position;
        let window = bessel_i0(KAISER * (1.0 - (gap / RADIUS).powi(2)).max(0.0).sqrt()) / bessel_i0(KAISER);
        let weight = if on_node { 1.0 } else { window * (PI * gap).sin() / (PI * gap) };
        let (index, weight) = if mirrored && index < -1 { (-2 - index, -weight) } else { (index, weight) };
        Some((usize::try_from(index).ok().filter(|&index| index < count)?, weight))
    };
    (span.start as isize..=span.end as isize).filter_map(tap).collect()
}

fn bessel_i0(x: f64) -> f64 {
    (1..=24).rev().fold(1.0, |sum, k| 1.0 + sum * (x / (2.0 * k as f64)).powi(2))
}
