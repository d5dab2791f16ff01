//! VTI anisotropy, as the factors a and c of the stencil `a H + Z − c H Z = κ`, where H is the horizontal part.
//!
//! κ is that of the vertical velocity, so the mass stays pointwise. c is the sum of an elliptic part, which is all that
//! δ = ε needs, and an anelliptic part. That one brings a false slow wave with it, so it fades out wherever such a wave
//! would be born or reflected: at the sources, along a topography and in the absorbing layer.

use rayon::prelude::*;

use super::ground::Ground;
use super::mesh::Mesh;
use crate::C64;
use crate::grid::{Point, distance, unflatten};
use crate::model::Anisotropy;
use crate::solver::CHUNK;

/// Beyond this kh the stencil carries no wave worth matching.
const MOST_KH: f64 = 2.5;
/// The anelliptic part is absent within this many cells of a source, whose nearest taps are as sharp as the grid allows.
const SOURCE_CELLS: f64 = 1.0;
/// Beyond them, and under the ground, it comes back over this many wavelengths. A longer fade costs phase.
const SOURCE_FADE: f64 = 0.55;
/// Outside the grid it fades over this many, or over half of the layer if that is thinner.
const EDGE_FADE: f64 = 1.0;
/// There the false wave meets this much loss, or it would be trapped.
const EDGE_LOSS: f64 = 0.3;

/// The factors at each node.
pub(super) struct Factors {
    /// a
    pub horizontal: Vec<C64>,
    /// The two parts of c.
    pub elliptic: Vec<C64>,
    pub anelliptic: Vec<C64>,
}

impl Factors {
    /// `kh` is that of a vertical wave in each cell, and `alpha` is the c of the isotropic stencil.
    pub fn new(
        mesh: &Mesh,
        rock: &Anisotropy,
        kh: &[C64],
        alpha: f64,
        sources: &[Point],
        ground: Option<&Ground>,
    ) -> Self {
        let of_cell = |cell: usize| matched(kh[cell], alpha, rock.epsilon[cell], rock.delta[cell]);
        let cells: Vec<[C64; 3]> = (0..kh.len()).into_par_iter().with_min_len(CHUNK).map(of_cell).collect();
        let wavelength = |cell: usize| std::f64::consts::TAU / kh[cell].norm();
        let clearances = clearances(mesh, sources, wavelength);
        let faded = |node: usize| {
            let (cell, index) = (mesh.cell_of(node), mesh.index_of(node));
            let burial = ground.map_or(f64::INFINITY, |ground| ground.depth(index.map(|i| i as isize)));
            let clearance = clearances[node].min(burial / wavelength(cell));
            let width = (EDGE_FADE * wavelength(cell)).min(0.5 * mesh.padding.margin() as f64);
            let inside: f64 = (0..3).map(|axis| 1.0 - ramp(mesh.outside(axis, index[axis]) / width)).product();
            cells[cell][2] * ramp(clearance / SOURCE_FADE) * C64::new(inside, 4.0 * EDGE_LOSS * inside * (1.0 - inside))
        };
        let part = |part: usize| (0..mesh.nodes()).map(|node| cells[mesh.cell_of(node)][part]).collect();
        let anelliptic = (0..mesh.nodes()).into_par_iter().with_min_len(CHUNK).map(faded).collect();
        Self { horizontal: part(0), elliptic: part(1), anelliptic }
    }
}

/// a and the two parts of c. With them, the true waves at 90° and 45° give the symbol that isotropic waves give there.
fn matched(kh: C64, alpha: f64, epsilon: f64, delta: f64) -> [C64; 3] {
    if epsilon == 0.0 && delta == 0.0 {
        return [C64::ONE, alpha.into(), C64::ZERO];
    }
    let kh = kh * (MOST_KH / kh.norm()).min(1.0);
    // The second difference of a wave whose squared wavenumber along the axis is this share of k².
    let difference = |share: f64| 4.0 * (0.5 * share.sqrt() * kh).sin().powi(2);
    let a = difference(1.0) / difference(1.0 / (1.0 + 2.0 * epsilon));
    let isotropic = difference(0.5) * (2.0 - alpha * difference(0.5));
    let [elliptic, whole] = [epsilon, delta].map(|delta| {
        let x = difference(0.5 * Anisotropy::diagonal_slowness(epsilon, delta));
        ((a + 1.0) * x - isotropic) / (x * x)
    });
    [a, elliptic, whole - elliptic]
}

/// How far each node is from the taps of a source, in that source's wavelengths; infinite beyond the fade.
fn clearances(mesh: &Mesh, sources: &[Point], wavelength: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut clearances = vec![f64::INFINITY; mesh.nodes()];
    for position in sources.iter().map(|&source| mesh.position_of(source)) {
        let wavelength = wavelength(mesh.nearest_cell(position.map(|index| index.round() as isize)));
        let reach = SOURCE_CELLS + SOURCE_FADE * wavelength;
        let first = position.map(|index| (index - reach).ceil() as usize);
        let counts = [0, 1, 2].map(|axis| {
            let end = (position[axis] + reach + 1.0) as usize;
            end.min(mesh.padding.counts[axis]).saturating_sub(first[axis])
        });
        for shift in (0..counts.iter().product()).map(|slot| unflatten(counts, slot)) {
            let index = [0, 1, 2].map(|axis| first[axis] + shift[axis]);
            let clearance = &mut clearances[mesh.node_at(index)];
            *clearance = clearance.min((distance(index.map(|i| i as f64), position) - SOURCE_CELLS) / wavelength);
        }
    }
    clearances
}

/// From 0 at 0 to 1 at 1, smoothly.
fn ramp(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}
