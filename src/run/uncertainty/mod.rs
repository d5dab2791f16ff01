//! The `uncertainty` command: error bars for a finished inversion or tomography.

mod bars;
mod finished;
mod rays;
mod space;
mod waves;

use std::path::Path;
use std::time::Instant;

use self::finished::Finished;
use self::space::LogSpace;
use super::data::picks_of;
use super::dispersion::Settled;
use super::drive::Claim;
use super::memory::BASE_BYTES;
use super::options::{Event, Options};
use crate::config::Case;
use crate::display::grouped;
use crate::outcome::POORLY_LIT;
use crate::uncertainty::{DataSet, Modes, Posterior, Prior};
use crate::{Config, Result, Uncertainty, memory};

/// The most probable model near the result in the folder `run`, and its standard deviation. Writes them if `options`
/// name a folder.
///
/// `plan` is that run's `plan.toml`, to which `model.prior` may have been added. The noise is measured from the data.
///
/// # Errors
/// If `run` is not the folder of a finished inversion or tomography, its data cannot be read, the prior is too rough
/// for the memory, a file cannot be written, or it is stopped.
pub fn uncertainty(plan: &Config, run: impl AsRef<Path>, options: &Options) -> Result<Uncertainty> {
    let (run, options) = (run.as_ref(), &options.alone());
    options.install(|| {
        let (began, finished) = (Instant::now(), Finished::open(run, options)?);
        if finished.is_tomography() {
            let case = options.case_of(plan)?;
            let (picks, space) = (picks_of(&case, options)?, LogSpace::of_rays(&case, &finished)?);
            let held = BASE_BYTES + super::job::tomography(&case, &picks).memory();
            let work = Work::admit(&case, &space, &finished, (picks.shots().len(), held), options)?;
            return work.run(&case, &[&rays::Rays::new(&case, &picks, &finished.summary)], &[], began);
        }
        let Settled { config, case, .. } = Settled::new(plan, options)?;
        let mut job = waves::job(&config, case, options)?;
        let (space, shots) = (LogSpace::of_waves(&job, &finished)?, job.observed.survey().sources.len());
        let work = Work::admit(&job.case, &space, &finished, (shots, job.memory), options)?;
        job.observed.synthesize(&job.case, options)?;
        let waves: Vec<_> =
            job.stages.iter().map(|stage| waves::Waves::new(&job, stage, &space)).collect::<Result<_>>()?;
        let frequencies: Vec<f64> = job.stages.iter().map(|stage| stage.request.frequencies[0]).collect();
        work.run(&job.case, &Vec::from_iter(waves.iter().map(|set| set as _)), &frequencies, began)
    })
}

/// What waves and rays share, once it is known to fit in memory and has its folder.
struct Work<'a> {
    space: &'a LogSpace,
    finished: &'a Finished<'a>,
    options: &'a Options<'a>,
    prior: Prior,
    _claim: Option<Claim>,
}

impl<'a> Work<'a> {
    /// The data are of so many `shots`, and hold so many bytes.
    fn admit(
        case: &Case,
        space: &'a LogSpace,
        finished: &'a Finished,
        (shots, held): (usize, f64),
        options: &'a Options,
    ) -> Result<Self> {
        let (grid, prior, parameters) = (&case.medium.grid, prior_of(case, space, finished)?, space.unknowns.len());
        let modes = parameters as f64 * prior.mode_count(grid, &case.free);
        memory::require(
            format!("a prior of about {} modes", grouped(modes as usize)),
            held + Posterior::memory(modes, parameters * grid.cells(), shots),
            options.memory_limit(),
            "give a greater model.prior.length, or raise --memory",
        )?;
        Ok(Self { space, finished, options, prior, _claim: Claim::new(options)? })
    }

    /// `frequencies` are those of the `sets`, if they are waves.
    fn run(self, case: &Case, sets: &[&dyn DataSet], frequencies: &[f64], began: Instant) -> Result<Uncertainty> {
        let Self { space, finished, options, prior, .. } = self;
        let modes = Modes::new(&prior, &case.medium.grid, &case.free, space.unknowns.len())?;
        let watch = |done: Option<f64>| {
            let label = "the noise, the Hessian and the most probable model";
            done.inspect(|&done| options.tell(Event::Started { label, done }));
            options.check_stop()
        };
        let posterior = Posterior::find(sets, &modes, &space.change_to_result(), &watch)?;
        let found = bars::Found { posterior, prior, modes: modes.count(), frequencies };
        let outcome = found.conclude(case, space, finished, began.elapsed().as_secs_f64());
        options.folder.iter().try_for_each(|folder| bars::write(folder, &outcome))?;
        Ok(outcome)
    }
}

/// That of the config. What it leaves out follows from how the run changed the slowest wave where that is illuminated.
fn prior_of(case: &Case, space: &LogSpace, finished: &Finished) -> Result<Prior> {
    let (grid, free) = (&case.medium.grid, &case.free);
    let lit =
        Vec::from_iter(finished.illumination(grid)?.iter().zip(free).map(|(&lit, &free)| free && lit >= POORLY_LIT));
    let seen = if lit.contains(&true) { &lit } else { free };
    let typical = Prior::like(grid, &space.change_to_result(), [seen, free], space.unknowns.len());
    Ok(Prior {
        deviation: case.prior.deviation.unwrap_or(typical.deviation),
        lengths: case.prior.lengths.unwrap_or(typical.lengths),
    })
}
