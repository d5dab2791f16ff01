//! The first arrivals of a survey in a model, and their rays.

use std::collections::{BTreeMap, HashSet};

use rayon::prelude::*;

use super::eikonal::TimeField;
use super::vti::Vti;
use crate::grid::{Grid, Point, flatten, range, resample, unflatten};
use crate::model::{Anisotropy, Medium};

/// The air is this many times as slow as the slowest ground, so that no ray takes a short cut through it.
const AIR: f64 = 2.0;
/// A grid is made coarser if it has more cells than this, and its time fields more than `MOST_WORK` together.
const MOST_CELLS: f64 = 2e4;
const MOST_WORK: f64 = 1e6;

/// The time that a ray spends at each cell, which is also the derivative of its time by the logarithm of the slowness.
pub(crate) type Ray = Vec<(u32, f32)>;

/// The time from the source to the receiver of each of `ends`, for a `velocity` on the grid of `medium`.
pub(crate) fn first_arrivals(medium: &Medium, velocity: &[f64], ends: &[[Point; 2]]) -> Vec<f64> {
    Forward::new(medium, ends, 0.0).times(medium, velocity)
}

pub(crate) struct Forward {
    pub grid: Grid,
    /// The cell whose slowness each cell takes. Air next to the ground takes the ground's, so that a wave can follow a
    /// surface that lies between the nodes. The rest of the air has none.
    owners: Vec<Option<u32>>,
    anisotropy: Option<Vec<Vti>>,
    /// Where each time field starts, and the index and the other end of each trace that it serves; in cells.
    fans: Vec<(Point, Vec<(usize, Point)>)>,
    traces: usize,
}

impl Forward {
    /// The grid of `medium`; or a coarser one if that is large, or if a `spacing` is enough.
    pub fn grid_for(medium: &Medium, ends: &[[Point; 2]], spacing: f64) -> Grid {
        let places = |end: usize| ends.iter().map(|ends| ends[end].map(f64::to_bits)).collect::<HashSet<_>>().len();
        let (grid, cells) = (medium.grid, MOST_CELLS.max(MOST_WORK / places(0).min(places(1)) as f64));
        let coarsening = (grid.cells() as f64 / cells).powf(1.0 / grid.dimension as f64).max(spacing / grid.spacing);
        if coarsening > 1.2 { grid.with_spacing(coarsening * grid.spacing) } else { grid }
    }

    pub fn new(medium: &Medium, ends: &[[Point; 2]], spacing: f64) -> Self {
        let grid = Self::grid_for(medium, ends, spacing);
        let in_cells = |mut point: Point| {
            point[2] = point[2].max(medium.topography.as_ref().map_or(point[2], |ground| ground.depth_at(point)));
            [0, 1, 2].map(|a| ((point[a] - grid.origin[a]) / grid.spacing).clamp(0.0, (grid.counts[a] - 1) as f64))
        };
        // Times are reciprocal, so the fields start from whichever end has fewer places.
        let [shots, stations] = [0, 1].map(|from| {
            let mut fans: BTreeMap<[u64; 3], Vec<(usize, Point)>> = BTreeMap::new();
            for (trace, ends) in ends.iter().enumerate() {
                fans.entry(in_cells(ends[from]).map(f64::to_bits)).or_default().push((trace, in_cells(ends[1 - from])));
            }
            fans
        });
        let fans = if stations.len() < shots.len() { stations } else { shots };
        let air = medium.topography.as_ref().map_or_else(|| vec![false; grid.cells()], |ground| ground.air(&grid));
        // The spline overshoots at a step.
        let carry = |values: &[f64]| {
            let [low, high] = range(values);
            resample(&medium.grid, values, &grid).into_iter().map(move |value| value.clamp(low, high))
        };
        let on_grid = |Anisotropy { epsilon, delta }: &Anisotropy| {
            carry(epsilon).zip(carry(delta)).map(|(epsilon, delta)| Vti::new(epsilon, delta)).collect()
        };
        Self {
            grid,
            anisotropy: medium.anisotropy.as_ref().map(on_grid),
            owners: (0..grid.cells()).map(|cell| owner(grid.counts, &air, cell)).collect(),
            fans: fans.into_iter().map(|(start, traces)| (start.map(f64::from_bits), traces)).collect(),
            traces: ends.len(),
        }
    }

    /// The logarithm of the slowness on this grid, for a `velocity` on that of `medium`.
    pub fn log_slowness(&self, medium: &Medium, velocity: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> = velocity.iter().map(|velocity| -velocity.ln()).collect();
        medium.topography.iter().for_each(|ground| ground.fill_air(&medium.grid, &mut values));
        resample(&medium.grid, &values, &self.grid)
    }

    /// The time of each trace, for a `velocity` on the grid of `medium`.
    pub fn times(&self, medium: &Medium, velocity: &[f64]) -> Vec<f64> {
        self.solve(&self.log_slowness(medium, velocity).iter().map(|value| value.exp()).collect::<Vec<_>>(), false).0
    }

    /// The time of each trace, and its ray if `with_rays`.
    pub fn solve(&self, slowness: &[f64], with_rays: bool) -> (Vec<f64>, Vec<Ray>) {
        let air = AIR * range(slowness)[1];
        let per_cell = |owner: &Option<u32>| self.grid.spacing * owner.map_or(air, |cell| slowness[cell as usize]);
        let per_cell: Vec<f64> = self.owners.iter().map(per_cell).collect();
        let solve = |(start, traces): &(Point, Vec<(usize, Point)>)| -> Vec<(usize, f64, Ray)> {
            let field = TimeField::solve(self.grid.counts, &per_cell, self.anisotropy.as_deref(), *start);
            let mut sums = vec![0.0; if with_rays { per_cell.len() } else { 0 }];
            let trace = |&(trace, end): &(usize, Point)| {
                let lengths = if with_rays { field.ray(end) } else { Vec::new() };
                (trace, field.at(end), self.gather(&lengths, &per_cell, field.at(end), &mut sums))
            };
            traces.iter().map(trace).collect()
        };
        let solved: Vec<_> = self.fans.par_iter().map(solve).collect();
        let (mut times, mut rays) = (vec![0.0; self.traces], vec![Ray::new(); self.traces]);
        for (trace, time, ray) in solved.into_iter().flatten() {
            (times[trace], rays[trace]) = (time, ray);
        }
        (times, rays)
    }

    /// The ray of these `lengths`, scaled to take `time` in all. `sums` is zero before and after.
    fn gather(&self, lengths: &[(usize, f64)], per_cell: &[f64], time: f64, sums: &mut [f64]) -> Ray {
        let owned = || lengths.iter().filter_map(|&(cell, length)| Some((self.owners[cell]?, length * per_cell[cell])));
        owned().for_each(|(cell, spent)| sums[cell as usize] += spent);
        let scale = time / owned().map(|(_, spent)| spent).sum::<f64>();
        let once = |(cell, _): (u32, f64)| {
            let spent = std::mem::take(&mut sums[cell as usize]);
            (spent > 0.0).then_some((cell, (scale * spent) as f32))
        };
        let mut ray: Ray = owned().filter_map(once).collect();
        ray.shrink_to_fit();
        ray
    }
}

/// The cell itself if it is ground, or else the nearest ground among the nine cells under it and those beside it.
fn owner(counts: [usize; 3], air: &[bool], cell: usize) -> Option<u32> {
    if !air[cell] {
        return Some(cell as u32);
    }
    let index = unflatten(counts, cell);
    let shifts = (9..27).map(|slot| unflatten([3; 3], slot));
    let neighbours = shifts.map(|shift| [0, 1, 2].map(|a| (index[a] + shift[a]).clamp(1, counts[a]) - 1));
    let apart =
        |other: &[usize; 3]| 2 * (other[0].abs_diff(index[0]) + other[1].abs_diff(index[1])) + other[2] - index[2];
    neighbours
        .filter(|&other| !air[flatten(counts, other)])
        .min_by_key(apart)
        .map(|other| flatten(counts, other) as u32)
}
