//! A smooth model that explains picks to within their errors.

use super::delays::{Delays, TimeZero, Timing, has_time_zero};
use super::fit::{PickFit, show_time};
use super::forward::{Forward, Ray};
use super::gauss_newton::Problem;
use super::picks::{Pick, Picks, median, spread};
use super::prior::Prior;
use super::reference::Gradient;
use crate::Result;
use crate::display::percent;
use crate::grid::{Grid, Point, distance, extent, flatten, quantile, resample};
use crate::model::Medium;

/// A top layer is slow if the far arrivals travel this many times as fast as its own.
const SLOW_TOP: f64 = 2.5;
/// One account of the picks is far better than another if it leaves this share of their scatter.
const FAR_BETTER: f64 = 0.6;
/// A grid is too shallow if over this fraction of the rays reach its floor.
const ON_FLOOR: f64 = 0.02;
/// The coarsest cells that picks allow take a wave this many of their errors to cross, and are this many times as wide as
/// the receivers are apart. The velocity takes the first of these many cells to double, and the grid has the second.
const CELL_ERRORS: f64 = 30.0;
const CELL_RECEIVERS: f64 = 1.25;
const LEAST_CELLS: [f64; 2] = [10.0, 25.0];

pub(crate) struct Tomography<'a> {
    /// The start, and the topography.
    pub medium: &'a Medium,
    pub bounds: [f64; 2],
    pub free: &'a [bool],
    pub picks: &'a Picks,
    /// Whether the start is a result that is to be kept, and the picks have no delays left.
    pub is_correction: bool,
    /// Whether the picks are the picker's, and so late by the onset of the wavelet.
    pub are_automatic: bool,
    /// The least horizontal and vertical size of a change, in metres. Zero leaves it to the picks' errors.
    pub smoothing: [f64; 2],
    /// A spacing that is fine enough for the rays. Zero leaves it to the size of the grid.
    pub spacing: f64,
}

/// What tomography found, on the grid of the start.
#[derive(Clone, Debug)]
pub(crate) struct Tomogram {
    /// The velocity that it began from, and its result.
    pub initial: Vec<f64>,
    pub velocity: Vec<f64>,
    /// The length of the rays in each cell, in cells.
    pub coverage: Vec<f64>,
    pub delays: Delays,
    /// The RMS residual after each iteration.
    pub history: Vec<f64>,
    /// Whether the start was given up for a steady gradient.
    pub restarted: bool,
    /// The fraction of the rays that dive to the floor of the grid.
    pub on_floor: f64,
}

impl Tomogram {
    /// A warning, if the grid is too shallow for the rays.
    pub fn floor_warning(&self) -> Option<String> {
        (self.on_floor > ON_FLOOR).then(|| {
            format!(
                "{} of the rays run along the floor of the grid, which makes the velocities there too high; deepen the grid",
                percent(self.on_floor)
            )
        })
    }

    /// What was chosen in making it of `picks`, and why.
    pub fn decisions(&self, picks: &Picks) -> Vec<String> {
        let guessed = picks.iter().position(|pick| pick.error.is_none()).map(|first| {
            format!("Picks with no error were given one of {}, from their scatter.", show_time(picks.errors()[first]))
        });
        let restarted = "Tomography began from a steady gradient, which fits the picks far better than model.velocity.";
        guessed.into_iter().chain(self.restarted.then(|| restarted.to_owned())).collect()
    }
}

impl Tomography<'_> {
    /// The same problem on the coarsest grid that its picks allow, for a model that the waveforms will refine.
    pub fn coarsened(self) -> Self {
        let (picks, grid) = (self.picks, &self.medium.grid);
        let pairs = picks.windows(2).filter(|pair| pair[0].shot == pair[1].shot);
        let apart = median(pairs.map(|pair| distance(pair[0].receiver, pair[1].receiver)));
        let doubling = Gradient::fit(picks, self.bounds).map_or(0.0, |fitted| fitted.surface / fitted.gradient);
        let narrowest = grid.axes().iter().map(|&axis| grid.counts[axis]).min().unwrap_or(0) as f64 * grid.spacing;
        let limits = [
            CELL_ERRORS * median(picks.errors()) * self.bounds[0],
            CELL_RECEIVERS * apart,
            doubling / LEAST_CELLS[0],
            narrowest / LEAST_CELLS[1],
        ];
        Self { spacing: limits.into_iter().fold(f64::MAX, f64::min), ..self }
    }

    /// How the start and what was `found` explain the picks.
    pub fn fit(&self, found: &Tomogram) -> PickFit {
        let delayed = |(pick, time): (&Pick, f64)| time + found.delays.of_shot(pick.shot);
        let [start, result] = [&self.medium.velocity, &found.velocity]
            .map(|velocity| self.picks.iter().zip(self.times(velocity)).map(delayed).collect());
        PickFit { picks: self.picks.clone(), delays: found.delays.clone(), start, result }
    }

    /// `watch` is called after each iteration, and may stop the run with an error.
    pub fn run(&self, watch: &mut dyn FnMut() -> Result<()>) -> Result<Tomogram> {
        let gradient = if self.is_correction { None } else { self.better_start() };
        let restarted = gradient.is_some();
        Ok(Tomogram { restarted, ..self.run_from(gradient.unwrap_or_else(|| self.medium.velocity.clone()), watch)? })
    }

    /// About the most memory that [`Self::run`] and a report of its result need, in bytes.
    pub fn memory(&self) -> f64 {
        let (ends, threads) = (self.picks.ends(), rayon::current_num_threads() as f64);
        let (fine, coarse) = (&self.medium.grid, Forward::grid_for(self.medium, &ends, self.spacing));
        // A ray is taken to be half as long again as its offset, and has cells on each side. Two sets are held.
        let steps: f64 = self.picks.iter().map(|pick| 2.0 + 1.5 * pick.offset() / coarse.spacing).sum();
        let rays = 2.0 * 8.0 * steps * 2f64.powi(fine.dimension as i32 - 1) + 500.0 * ends.len() as f64;
        8.0 * (22.0 * fine.cells() as f64 + (45.0 + 4.0 * threads) * coarse.cells() as f64) + rays
    }

    pub(super) fn run_from(&self, start: Vec<f64>, watch: &mut dyn FnMut() -> Result<()>) -> Result<Tomogram> {
        let (fine, mut problem) = (&self.medium.grid, self.problem(&start));
        let (found, history) = problem.solve(watch)?;
        let (grid, cells) = (problem.forward.grid, problem.start.len());
        let (mut change, mut coverage) = (found.change[..cells].to_vec(), vec![0.0; cells]);
        let slowness = problem.slowness(&change);
        for &(cell, spent) in found.rays.iter().flatten() {
            coverage[cell as usize] += f64::from(spent) / (slowness[cell as usize] * grid.spacing);
        }
        self.medium.topography.iter().for_each(|ground| ground.fill_air(&grid, &mut change));
        let update = |((change, &start), &free): ((f64, &f64), &bool)| {
            if free { (start * (-change).exp()).clamp(self.bounds[0], self.bounds[1]) } else { start }
        };
        let per_cell = (fine.spacing / grid.spacing).powi(fine.dimension as i32 - 1);
        let dives_to_floor = |(pick, ray): &(&Pick, &Ray)| {
            pick.source[2].max(pick.receiver[2]) < grid.end()[2] - 3.0 * grid.spacing
                && ray.iter().any(|&(cell, _)| cell as usize >= cells - grid.counts[0] * grid.counts[1])
        };
        Ok(Tomogram {
            velocity: resample(&grid, &change, fine).into_iter().zip(&start).zip(self.free).map(update).collect(),
            coverage: (0..fine.cells()).map(|cell| per_cell * coverage[nearest(&grid, fine.position(cell))]).collect(),
            delays: problem.timing.named(&found.change[cells..]),
            history,
            restarted: false,
            on_floor: self.picks.iter().zip(&found.rays).filter(dives_to_floor).count() as f64
                / self.picks.len() as f64,
            initial: start,
        })
    }

    /// How far the start misses each pick. A time zero that is beyond doubt is taken from the nearest picks.
    pub fn start_residuals(&self) -> Vec<f64> {
        let Self { medium, bounds, picks, .. } = *self;
        let times = self.times(&medium.velocity);
        let residual = |index: usize| picks[index].time - times[index];
        let shift = if has_time_zero(picks, bounds) { median(picks.nearest().map(residual)) } else { 0.0 };
        (0..picks.len()).map(|index| residual(index) - shift).collect()
    }

    pub fn is_from_surface(&self) -> bool {
        self.picks.is_from_surface(|point| self.ground(point))
    }

    /// The velocity of the nearest picks, if the survey is from the surface and the farthest travel far faster.
    pub fn slow_top(&self) -> Option<f64> {
        let picks = self.picks;
        let apart: Vec<Pick> = picks.iter().filter(|pick| pick.offset() > 0.0 && pick.time > 0.0).copied().collect();
        // A time zero would pass for a slow layer.
        let apart = Picks::new(apart).filter(|_| self.is_from_surface() && !has_time_zero(picks, self.bounds))?;
        let speed = |pick: &Pick| pick.offset() / pick.time;
        let top = median(apart.nearest().map(|index| speed(&apart[index])));
        (quantile(0.9, apart.iter().map(speed))? > SLOW_TOP * top).then_some(top)
    }

    /// Between boreholes a time zero looks much like a uniform slowness, and from the surface like a thin top layer.
    fn time_zero(&self) -> TimeZero {
        if self.are_automatic && self.slow_top().is_none() {
            TimeZero::Unknown
        } else if has_time_zero(self.picks, self.bounds) {
            TimeZero::Likely
        } else if self.is_from_surface() {
            TimeZero::Absent
        } else if self.is_start_shifted() {
            TimeZero::Likely
        } else {
            TimeZero::Doubtful
        }
    }

    /// Whether a shift of the start's times explains the picks far better than a factor on them.
    fn is_start_shifted(&self) -> bool {
        let times = self.times(&self.medium.velocity);
        let pairs =
            || self.picks.iter().zip(&times).filter(|pair| *pair.1 > 0.0).map(|(pick, &time)| (pick.time, time));
        let shift = median(pairs().map(|(picked, time)| picked - time));
        let factor = median(pairs().map(|(picked, time)| picked / time));
        spread(pairs().map(|(picked, time)| picked - time - shift))
            < FAR_BETTER * spread(pairs().map(|(picked, time)| picked - factor * time))
    }

    fn times(&self, velocity: &[f64]) -> Vec<f64> {
        Forward::new(self.medium, &self.picks.ends(), self.spacing).times(self.medium, velocity)
    }

    fn ground(&self, point: Point) -> f64 {
        self.medium.topography.as_ref().map_or(self.medium.grid.origin[2], |ground| ground.depth_at(point))
    }

    /// How far the receivers typically lie under the ground.
    fn burial(&self) -> f64 {
        median(self.picks.iter().map(|pick| pick.receiver[2] - self.ground(pick.receiver)))
    }

    /// How far `point` lies under receivers of this `burial`.
    fn depth(&self, point: Point, burial: f64) -> f64 {
        (point[2] - self.ground(point) - burial).max(0.0)
    }

    /// A steady gradient in the free cells, if the survey is from the surface and that fits far better than the start.
    fn better_start(&self) -> Option<Vec<f64>> {
        let Self { medium, bounds, picks, .. } = *self;
        let fitted = self.is_from_surface().then(|| Gradient::fit(picks, bounds))??;
        let burial = self.burial();
        let velocity = |cell: usize| {
            let rising = fitted.surface + fitted.gradient * self.depth(medium.grid.position(cell), burial);
            if self.free[cell] { rising.min(bounds[1]) } else { medium.velocity[cell] }
        };
        let velocity: Vec<f64> = (0..medium.grid.cells()).map(velocity).collect();
        // About the median, since the time zero is not yet known.
        let misfit = |velocity: &[f64]| {
            let times = self.times(velocity);
            let residuals = || picks.iter().zip(&times).map(|(pick, time)| pick.time - time);
            let shift = median(residuals());
            spread(residuals().map(|residual| residual - shift))
        };
        (misfit(&velocity) < FAR_BETTER * misfit(&medium.velocity)).then_some(velocity)
    }

    fn problem(&self, velocity: &[f64]) -> Problem<'_> {
        let Self { medium, bounds, picks, .. } = *self;
        let (fine, ends, errors) = (medium.grid, picks.ends(), picks.errors());
        let forward = Forward::new(medium, &ends, self.spacing);
        let (grid, mut free) = (forward.grid, self.free.iter().map(|&free| f64::from(free)).collect::<Vec<_>>());
        medium.topography.iter().for_each(|ground| ground.fill_air(&fine, &mut free));
        let free: Vec<bool> = (0..grid.cells()).map(|cell| free[nearest(&fine, grid.position(cell))] > 0.0).collect();
        let size = extent(ends.as_flattened()).iter().map(|[low, high]| high - low).fold(grid.spacing, f64::max);
        let (is_layered, burial) = (self.is_from_surface(), self.burial());
        let depths = is_layered.then(|| {
            (0..grid.cells()).map(|cell| self.depth(grid.position(cell), burial) / grid.spacing).collect::<Vec<_>>()
        });
        let finest = 5.0 * Forward::grid_for(medium, &ends, 0.0).spacing;
        let lengths = [finest.max(size / 100.0) / grid.spacing, size / 2.0 / grid.spacing];
        Problem {
            picks,
            start: forward.log_slowness(medium, velocity),
            forward,
            prior: Prior::new(
                grid.counts,
                &free,
                lengths,
                self.smoothing.map(|size| size / grid.spacing),
                depths.as_deref(),
            ),
            timing: if self.is_correction { Timing::fixed(picks) } else { Timing::new(picks, self.time_zero()) },
            errors,
            limits: [-bounds[1].ln(), -bounds[0].ln()],
        }
    }
}

fn nearest(grid: &Grid, point: Point) -> usize {
    let index = |axis: usize| ((point[axis] - grid.origin[axis]) / grid.spacing).round() as usize;
    flatten(grid.counts, [0, 1, 2].map(|axis| index(axis).min(grid.counts[axis] - 1)))
}
