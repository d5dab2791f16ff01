//! VTI anisotropy, as the factors of the stencil `a H + Z − c H Z − m H G + (n + q H) G² = κ`.
//!
//! H is the horizontal part of the isotropic stencil, Z the vertical one, and `G = Z − z₀` is zero for a vertical wave.
//! κ is that of the vertical velocity, so the mass stays pointwise. a and c are all that elliptic rock (δ = ε) needs.
//!
//! With m alone this is the acoustic VTI equation of Alkhalifah, whose factor on H changes sign at short vertical
//! wavelengths and so carries a false slow wave. q keeps that factor positive, and n makes what is left of the false
//! wave die out within a wavelength. a and m are matched after them, so the true wave keeps its speed.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::ground::Ground;
use super::mesh::Mesh;
use super::stiffness::Stretch;
use crate::C64;
use crate::grid::range;
use crate::model::{Anisotropy, Medium};
use crate::solver::{CHUNK, Factoring};

/// Beyond this kh the stencil carries no wave worth matching.
const MOST_KH: f64 = 2.5;
/// The squared sine of the angle at which the anelliptic terms are matched. It evens out the errors on either side.
const OBLIQUE: f64 = 0.45;
/// On a finer grid the anellipticity is reduced, since its terms grow as (kh)⁻⁶ beside κ and would drown it in rounding.
pub(crate) const MOST_ANELLIPTIC_SAMPLING: f64 = 300.0;
/// Under sloping ground the rock is elliptic, and comes back to its own δ over this many wavelengths. Or else the
/// remains of the false wave would cling to the surface, just where geophones are.
const FADE: f64 = 0.5;
/// The steepest slope of a ground under which half of that fade is applied.
const GENTLE_SLOPE: f64 = 0.05;
/// Factors that are not exact serve while the anelliptic terms are at most this many times κ.
const MOST_STIFFNESS: f64 = 1e3;

/// The factors at one node.
#[derive(Clone, Copy, Default)]
pub(super) struct Factors {
    /// a
    pub horizontal: C64,
    /// c
    pub elliptic: C64,
    /// m
    pub anelliptic: C64,
    /// q
    pub stiffening: C64,
    /// n
    pub vertical_stiffening: C64,
    /// z₀
    pub vertical_wave: C64,
}

/// How many nodes apart along each axis the matrix of `medium` couples.
pub(crate) fn reach(medium: &Medium) -> [usize; 3] {
    [1, 1, if medium.anisotropy.as_ref().is_some_and(Anisotropy::is_anelliptic) { 2 } else { 1 }]
}

/// The factors that were `asked` for, or exact ones if rounding would spoil the waves of `medium` on this `spacing`.
pub(crate) fn sufficient_factoring(medium: &Medium, spacing: f64, frequency: f64, asked: Factoring) -> Factoring {
    let Some(rock) = &medium.anisotropy else { return asked };
    let stiffness = |cell: usize| {
        let kh = TAU * frequency * spacing / medium.velocity[cell];
        // The centre of H G² is 12.
        12.0 * stiffening(rock.epsilon[cell], rock.delta[cell])[0] / kh.powi(6)
    };
    let stiffest = range(&(0..medium.grid.cells()).map(stiffness).collect::<Vec<_>>())[1];
    // Compression drops what is small beside the stiff entries, so it counts as coarser rounding.
    let rounding = 1.0 + asked.compression / f64::from(f32::EPSILON);
    if stiffest * rounding > MOST_STIFFNESS { asked.exact() } else { asked }
}

impl Factors {
    /// Those of every node. `kh` is that of a vertical wave in each cell, and `alpha` is the c of the isotropic stencil.
    pub fn of_nodes(
        mesh: &Mesh,
        rock: &Anisotropy,
        kh: &[C64],
        alpha: f64,
        stretch: &Stretch,
        ground: Option<&Ground>,
    ) -> Vec<Self> {
        let fade = ground.map(Ground::steepest_slope).map_or(0.0, |slope| (slope / slope.hypot(GENTLE_SLOPE)).powi(2));
        let of_node = |node: usize| {
            let (cell, index) = (mesh.cell_of(node), mesh.index_of(node));
            let (epsilon, wavelength) = (rock.epsilon[cell], TAU / kh[cell].norm());
            let burial = ground.map_or(f64::INFINITY, |ground| ground.depth(index.map(|i| i as isize)));
            let kept = (1.0 - fade * (1.0 - ramp(burial / (FADE * wavelength))))
                * (MOST_ANELLIPTIC_SAMPLING / wavelength).powi(3).min(1.0);
            let delta = epsilon - kept * (epsilon - rock.delta[cell]);
            Self::matched(kh[cell], alpha, [epsilon, delta], stretch.at(index, [false; 3])[2])
        };
        (0..mesh.nodes()).into_par_iter().with_min_len(CHUNK).map(of_node).collect()
    }

    /// With these, the true waves at 90° and near 45° give the symbol that isotropic waves give there.
    fn matched(kh: C64, alpha: f64, [epsilon, delta]: [f64; 2], vertical_stretch: C64) -> Self {
        let kh = kh * (MOST_KH / kh.norm()).min(1.0);
        // The second difference of a wave whose squared wavenumber along the axis is this share of k².
        let difference = |share: f64| 4.0 * (0.5 * share.sqrt() * kh).sin().powi(2);
        let z0 = difference(1.0);
        let isotropic = Self { horizontal: C64::ONE, elliptic: alpha.into(), vertical_wave: z0, ..Self::default() };
        if epsilon == 0.0 && delta == 0.0 {
            return isotropic;
        }
        let [level, diagonal] = [1.0 / (1.0 + 2.0 * epsilon), 0.5].map(difference);
        let diagonal_symbol = diagonal * (2.0 - alpha * diagonal);
        let on_ellipse = difference(0.5 * Anisotropy::diagonal_slowness(epsilon, epsilon));
        let c = ((z0 / level + 1.0) * on_ellipse - diagonal_symbol) / on_ellipse.powi(2);
        if delta == epsilon {
            return Self { horizontal: z0 / level, elliptic: c, ..isotropic };
        }
        // q G² and n G² must stay positive for short waves, or damping and the absorbing layer would turn the false
        // wave back into a travelling one. So they take no phase from κ, and undo that of the stretch.
        let ([q, n], size) = (stiffening(epsilon, delta), z0.norm());
        let turn = (vertical_stretch / vertical_stretch.norm()).powi(4);
        let [x, z] =
            [OBLIQUE, 1.0 - OBLIQUE].map(|part| difference(part * Anisotropy::slowness(epsilon, delta, OBLIQUE)));
        let (q, n, g) = (turn * q / (size * size), turn * n / size, z - z0);
        // `a − m G` of the two waves.
        let at_level = (z0 - n * z0 * z0) / level - q * z0 * z0;
        let at_oblique = (diagonal_symbol - z + c * x * z - n * g * g) / x - q * g * g;
        let m = (at_level - at_oblique) / z;
        Self {
            horizontal: at_level - m * z0,
            elliptic: c,
            anelliptic: m,
            stiffening: q,
            vertical_stiffening: n,
            vertical_wave: z0,
        }
    }
}

/// `q z₀²` and `n z₀`. `a − m G + q G²` has no root while q exceeds `m²/4a`, and this is a fifth more for any rock.
/// More of either costs the true wave accuracy: q in its phase, and n in its amplitude.
fn stiffening(epsilon: f64, delta: f64) -> [f64; 2] {
    let squared = (2.0 * (epsilon - delta) / (1.0 + 2.0 * epsilon)).powi(2);
    [0.3 * squared * (1.0 + 2.0 * epsilon), squared / (1.0 + 8.0 * squared)]
}

/// From 0 at 0 to 1 at 1, smoothly.
fn ramp(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}
