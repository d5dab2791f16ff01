//! The grid: the keys of `[grid]`, and for those left out, what the models say.

use crate::Result;
use crate::config::Config;
use crate::config::sections::raw::GridSection;
use crate::display::brief;
use crate::grid::{Grid, Point, axes, range};

/// The most nodes in a grid.
const MAX_CELLS: f64 = 2e8;

/// What a model knows of its own grid.
pub(in crate::config) struct Hint {
    pub dimension: usize,
    pub counts: [usize; 3],
    pub spacing: Option<[f64; 3]>,
    pub origin: Option<Point>,
}

impl Config {
    /// The truth must not steer a run, so it is asked only if the grid is unknown without it.
    pub(in crate::config) fn grid(
        &self,
        section: &GridSection,
        mut hints: Vec<Hint>,
        mut of_truth: Vec<Hint>,
    ) -> Result<Grid> {
        self.grid_from(section, &hints).or_else(|_| {
            // Its spacing says nothing of an array of another shape.
            of_truth.retain(|truth| hints.iter().all(|hint| hint.counts == truth.counts));
            hints.append(&mut of_truth);
            self.grid_from(section, &hints)
        })
    }

    fn grid_from(&self, section: &GridSection, hints: &[Hint]) -> Result<Grid> {
        let missing =
            |name: &str| self.origin.fault(&format!("grid.{name}"), "this key is missing, and no model file gives it");
        // An array of unknown spacing cannot be resampled, so the grid has to take its shape.
        let shaper = hints.iter().find(|hint| hint.spacing.is_none()).or(hints.first());
        let dimension = match (section.nx, section.ny, section.nz) {
            (_, Some(_), _) => 3,
            (Some(_), None, Some(_)) => 2,
            _ => shaper.map_or(2, |hint| hint.dimension),
        };
        let finest = |steps: [f64; 3]| range(&axes(dimension).iter().map(|&axis| steps[axis]).collect::<Vec<_>>())[0];
        let spacing =
            section.spacing.map(|length| length.0).or_else(|| hints.iter().find_map(|hint| hint.spacing).map(finest));
        let spacing = spacing.ok_or_else(|| missing("spacing"))?;
        let origin = match &section.origin {
            Some(origin) => origin.in_dimension(dimension).map_err(|error| self.origin.locate("grid.origin", error))?,
            None => hints.iter().find_map(|hint| hint.origin).unwrap_or_default(),
        };
        let mut counts = [1.0; 3];
        for &axis in axes(dimension) {
            let (name, given) = [("nx", section.nx), ("ny", section.ny), ("nz", section.nz)][axis];
            let spanning = || shaper.map(|hint| hint.nodes_along(axis, origin, spacing));
            counts[axis] = given.map(|count| count.0 as f64).or_else(spanning).ok_or_else(|| missing(name))?;
        }
        self.check_size(&axes(dimension).iter().map(|&axis| counts[axis]).collect::<Vec<_>>())?;
        Ok(Grid { counts: counts.map(|count| count as usize), spacing, origin, dimension })
    }

    pub(in crate::config) fn check_size(&self, counts: &[f64]) -> Result<()> {
        if counts.iter().product::<f64>() > MAX_CELLS {
            let size = counts.iter().map(|&count| brief(count)).collect::<Vec<_>>().join(" × ");
            return Err(self
                .origin
                .fault("grid", format!("{size} nodes are over the limit of {} million", MAX_CELLS / 1e6)));
        }
        Ok(())
    }
}

impl Hint {
    /// The nodes of a grid that runs from `origin` to the end of this model.
    fn nodes_along(&self, axis: usize, origin: Point, spacing: f64) -> f64 {
        let Some(steps) = self.spacing else { return self.counts[axis] as f64 };
        let length = self.origin.unwrap_or(origin)[axis] - origin[axis] + (self.counts[axis] - 1) as f64 * steps[axis];
        // A spacing in a header may be in single precision.
        (length / spacing * (1.0 + 1e-6)).floor().max(0.0) + 1.0
    }
}
