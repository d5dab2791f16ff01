//! The work, the memory and the disk space of a stage in the time domain.

use crate::inversion::methods::LBFGS_MEMORY;
use crate::inversion::settings::{Method, Settings};
use crate::solver::Precision;
use crate::wave::stepping::{Clock, Mesh};

/// A propagation with a source in every cell takes this many times as long as a plain one, and one whose fields are
/// watched that many.
const WITH_VOLUME: f64 = 1.8;
const WATCHED: f64 = 1.3;

/// The sizes of a stage, for one process.
#[derive(Clone, Copy)]
pub(crate) struct TimeSizes {
    pub mesh: Mesh,
    pub clock: Clock,
    pub precision: Precision,
    pub has_density: bool,
    pub shots: usize,
    /// The most traces of one shot.
    pub channels: usize,
    /// The sources and receivers of the whole survey.
    pub stations: usize,
}

/// How a stage keeps its fields. It changes no bit of the result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Storage {
    /// The shots that are stepped at once.
    pub workers: usize,
    /// How many fields lie in memory, each with all its samples. The others lie on disk.
    pub in_memory: usize,
    pub bytes: f64,
    pub disk: f64,
}

/// The steps of conjugate gradients in each iteration.
pub(super) fn cg_steps(settings: &Settings) -> usize {
    settings.cg_iterations.unwrap_or(1)
}

/// The fields that a method needs for the shot in hand, and those that it keeps for every shot.
pub(super) fn fields_of(settings: &Settings) -> [usize; 2] {
    match settings.method {
        Method::Al if settings.iterations > 0 => [1, 2],
        Method::Penalty if settings.iterations > 0 => [3, 0],
        _ => [1, 0],
    }
}

impl TimeSizes {
    /// The work of one plain propagation of every shot.
    pub fn flops(&self) -> f64 {
        self.shots as f64 * self.mesh.flops(&self.clock, self.channels)
    }

    /// The plain propagations of each shot that take as long as an iteration.
    pub fn propagations(settings: &Settings) -> f64 {
        let steps = cg_steps(settings) as f64;
        match settings.method {
            Method::Fwi => 2.0 * WATCHED + 1.2,
            _ => 1.0 + (1.0 + steps) * (WATCHED + WITH_VOLUME),
        }
    }

    /// The fastest way that needs at most `limit` bytes on so many `threads`, or else the smallest way.
    pub fn storage(&self, settings: &Settings, threads: usize, limit: f64) -> Storage {
        let (value, cells) = (self.precision.bytes() / 2.0, self.mesh.grid.cells() as f64);
        let (field, gather) =
            (value * cells * self.clock.samples as f64, 8.0 * (self.channels * self.clock.samples) as f64);
        let [of_worker, of_shot] = fields_of(settings);
        let models = 24 + if settings.method == Method::Fwi { 2 * LBFGS_MEMORY.min(settings.iterations) } else { 0 };
        let shared = value * self.mesh.values_of_coefficients(self.has_density)
            + 8.0 * cells * models as f64
            + (4.0 * gather + value * cells * of_shot as f64) * self.shots as f64
            + 500.0 * self.stations as f64;
        let worker =
            value * (self.mesh.values_of_stepper(true) + cells * of_worker as f64) + 24.0 * cells + 6.0 * gather;
        let fits = |&workers: &usize| shared + workers as f64 * (worker + field * of_worker as f64) <= limit;
        let workers = (1..=threads.min(self.shots)).rev().find(fits).unwrap_or(1);
        let (least, fields) = (shared + workers as f64 * worker, workers * of_worker + self.shots * of_shot);
        let in_memory = (((limit - least) / field).max(0.0) as usize).min(fields);
        Storage {
            workers,
            in_memory,
            bytes: least + field * in_memory as f64,
            disk: field * (fields - in_memory) as f64,
        }
    }
}
