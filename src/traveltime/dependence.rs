//! How much of a tomogram is its initial model: the picks are inverted again from another, and the results compared.
//!
//! The other is slower. Picks push back on ground that is too fast, since waves would arrive early through it, but
//! say nothing of slow ground that their rays can leave.

use super::tomography::{Tomogram, Tomography};
use crate::Result;
use crate::display::{Unit, percent, to_figures};

/// The factor on the initial velocity at the surface, and the least one at depth, where its gradient is halved too.
const FACTORS: [f64; 2] = [0.85, 0.6];
/// Two results fit alike if their RMS residuals are within this factor.
const ALIKE: f64 = 1.25;
/// A cell follows its initial model if it keeps this fraction of the change to it.
const KEPT: f64 = 0.5;
/// So does a result in which this fraction of the illuminated cells do.
const MOSTLY: f64 = 1.0 / 3.0;

impl Tomography<'_> {
    /// A warning, if `found` is mostly its initial model even in the cells that are `illuminated`.
    pub fn dependence(
        &self,
        found: &Tomogram,
        illuminated: impl Fn(usize) -> bool,
        watch: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Option<String>> {
        let (grid, is_layered) = (&self.medium.grid, self.is_from_surface());
        let (mut initial, columns) = (found.initial.clone(), grid.counts[0] * grid.counts[1]);
        self.medium.topography.iter().for_each(|ground| ground.fill_air(grid, &mut initial));
        let slower = |cell: usize| {
            let flattening = if is_layered { (initial[cell % columns] / initial[cell]).sqrt().min(1.0) } else { 1.0 };
            let factor = if self.free[cell] { (FACTORS[0] * flattening).max(FACTORS[1]) } else { 1.0 };
            (factor * initial[cell]).max(self.bounds[0])
        };
        let other = self.run_from((0..grid.cells()).map(slower).collect(), watch)?;
        if other.history.last().zip(found.history.last()).is_none_or(|(other, own)| *other > ALIKE * own) {
            return Ok(None);
        }
        let change = |cell: usize| (other.initial[cell] / initial[cell]).ln();
        let tested: Vec<usize> = (0..grid.cells()).filter(|&cell| illuminated(cell) && change(cell) < 0.0).collect();
        let gap = |cell: usize| (other.velocity[cell] / found.velocity[cell]).ln();
        let mut following: Vec<usize> = tested.iter().copied().filter(|&c| gap(c) < KEPT * change(c)).collect();
        let fraction = following.len() as f64 / tested.len().max(1) as f64;
        if fraction < MOSTLY {
            return Ok(None);
        }
        let middle = following.len() / 2;
        let typical = *following.select_nth_unstable_by(middle, |&a, &b| gap(a).total_cmp(&gap(b))).1;
        let [own, slow] = [found, &other].map(|result| to_figures(result.velocity[typical], 3));
        let unit = Unit::velocity(own);
        Ok(Some(format!(
            "the result is mostly its initial model in {} of the cells that rays cross: a slower one fits the picks as \
             well, and gives {} in place of {} at {}; longer offsets or more shots would settle it",
            percent(fraction),
            unit.show(slow),
            unit.show(own),
            grid.show(grid.position(typical))
        )))
    }
}
