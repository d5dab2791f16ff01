//! The terms `−m H G + (n + q H) G²` of [anelliptic rock](super::anisotropy), which reach two nodes up and down.
//!
//! Each is the sum over midpoints of `w (q (G v)² − m v G v)`, where v is a horizontal difference of the field, or the
//! field itself. Beside `a v²` that is positive midpoint by midpoint, so no contrast or topography can bring the false
//! wave back. G follows the difference, since the other order would differentiate a step in δ.

use rayon::prelude::*;

use super::anisotropy::Factors;
use super::ground::Ground;
use super::mesh::Mesh;
use super::midpoints::{Midpoints, corner};
use super::stiffness::{Material, Row, Stretch, slot};
use crate::C64;
use crate::solver::CHUNK;

/// The part of one horizontal difference.
pub(super) struct AnellipticTerm {
    midpoints: Midpoints,
    columns: Vec<Column>,
}

/// What a midpoint makes of the values above it, at it and below it.
#[derive(Clone, Copy, Default)]
struct Column {
    /// The weights of G.
    difference: [C64; 3],
    /// `−w m / 2`
    linear: C64,
    /// `w q`, or `w n`
    quadratic: C64,
}

impl AnellipticTerm {
    /// `axes` are those of the horizontal difference, as bits; none is the field itself.
    pub fn new(mesh: &Mesh, stretch: &Stretch, axes: usize, material: Material, ground: Option<&Ground>) -> Self {
        let (midpoints, links) = (Midpoints::new(mesh, axes), Midpoints::new(mesh, axes | 4));
        let factors = material.anisotropy.expect("only anisotropic rock has these terms");
        let column = |midpoint: usize| {
            let index = midpoints.index_of(midpoint);
            if ground.is_some_and(|ground| midpoints.ends(index).any(|end| ground.is_air(end))) {
                return Column::default();
            }
            let (s, density) =
                (stretch.at(index, midpoints.staggered), midpoints.density(mesh, material.density, index));
            let [above, below] = [index[2], index[2] + 1].map(|z| {
                let link = [index[0], index[1], z];
                density / (s[2] * stretch.at(link, links.staggered)[2] * links.density(mesh, material.density, link))
            });
            let mean = |part: fn(&Factors) -> C64| midpoints.mean(mesh, index, |node| part(&factors[node]));
            let (weight, quadratic) = match axes.count_ones() {
                0 => (s.iter().product(), mean(|node| node.vertical_stiffening)),
                order => (midpoints.metric(s) * material.weights[order as usize - 1], mean(|node| node.stiffening)),
            };
            let linear = if axes == 0 { C64::ZERO } else { -0.5 * mean(|node| node.anelliptic) };
            Column {
                difference: [-above, above + below - mean(|node| node.vertical_wave), -below],
                linear: linear * weight / density,
                quadratic: quadratic * weight / density,
            }
        };
        let columns = (0..midpoints.count()).into_par_iter().with_min_len(CHUNK).map(column).collect();
        Self { midpoints, columns }
    }

    /// Adds the row of a node: for each midpoint whose column holds it, each node of that column.
    pub fn add_row(&self, index: [usize; 3], ground: Option<&Ground>, row: &mut Row) {
        for (ahead, level) in self.midpoints.corners().flat_map(|ahead| [0, 1, 2].map(|level| (ahead, level))) {
            let [x, y, _] = [0, 1, 2].map(|axis| index[axis] + corner(ahead)[axis]);
            // The node is above the midpoint at level 0, and below it at level 2.
            let Some(z) = (index[2] + 1).checked_sub(level).filter(|&z| z < self.midpoints.counts[2]) else { continue };
            let column = &self.columns[self.midpoints.number([x, y, z])];
            if column.quadratic == C64::ZERO {
                continue;
            }
            let difference = |behind: usize| {
                let end = [0, 1, 2].map(|axis| [x, y, z][axis] as isize - corner(behind)[axis] as isize);
                let [above, centre, below] = column.difference;
                match ground.and_then(|ground| ground.value_above(end)) {
                    Some(factor) => [C64::ZERO, centre + factor * above, below],
                    None => [above, centre, below],
                }
            };
            let own = difference(ahead)[level];
            let on_difference = column.quadratic * own + if level == 1 { column.linear } else { C64::ZERO };
            for behind in self.midpoints.corners() {
                let sign = if (ahead ^ behind).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
                let [dx, dy, _] = [0, 1, 2].map(|axis| corner(ahead)[axis] as isize - corner(behind)[axis] as isize);
                for (other, weight) in difference(behind).into_iter().enumerate() {
                    let value = on_difference * weight + if other == 1 { column.linear * own } else { C64::ZERO };
                    row[slot([dx, dy, other as isize - level as isize])] += sign * value;
                }
            }
        }
    }
}
