//! A caller's own regulariser and misfit in a run: which stages can take them, and the arrays that a misfit sees.

use crate::config::Schedule;
use crate::display::name_of;
use crate::inversion::{Method, Misfit, Observation, Spectra, StageMisfit};
use crate::run::data::{Observed, TraceArray};
use crate::run::job::Job;
use crate::run::options::Options;
use crate::{Error, Result};

/// Refuses a `job` that cannot take the functions of `options`, and says in its decisions that it has them.
pub(in crate::run) fn admit_hooks(job: &mut Job, options: &Options) -> Result<()> {
    if options.misfit.is_some() {
        if job.case.steps_in_time() {
            return Err(Error::input("a misfit of one's own needs solver.domain = \"frequency\""));
        }
        let is_named = match &job.schedule {
            Schedule::Passes(_) => job.stages.iter().any(|stage| stage.settings.misfit != Misfit::LeastSquares),
            Schedule::Band { given, .. } => given.misfit.is_some_and(|misfit| misfit != Misfit::LeastSquares),
        };
        if let Some(stage) = job.stages.iter().find(|stage| stage.settings.method != Method::Fwi) {
            return Err(Error::input(format!(
                "a misfit of one's own needs inversion.method = \"fwi\" in every pass; {} is built on least squares",
                name_of(stage.settings.method)
            )));
        }
        if is_named {
            return Err(Error::input("inversion.misfit: leave it out, since a misfit of one's own takes its place"));
        }
    }
    for (name, _) in [("regulariser", options.regularizer.is_some()), ("misfit", options.misfit.is_some())]
        .iter()
        .filter(|own| own.1)
    {
        job.decisions.push(format!("The caller gave a {name} of their own, which plan.toml does not hold."));
    }
    Ok(())
}

/// The misfit of `options`, if there is one, as a function of the traces of a stage with these `observations`.
pub(super) fn stage_misfit<'a>(
    options: &Options<'a>,
    observed: &Observed,
    observations: &[Observation],
) -> Result<Option<Box<StageMisfit<'a>>>> {
    let Some(misfit) = options.misfit else { return Ok(None) };
    let array = TraceArray::new(observed, observations)?.weighted(observations);
    Ok(Some(Box::new(move |modelled: &Spectra, observed: &Spectra| {
        let (value, derivative) = misfit(&array.array_of(modelled), &array.array_of(observed), array.shape)?;
        if derivative.len() != array.len() || !value.is_finite() || derivative.iter().any(|slope| !slope.is_finite()) {
            return Err(Error::input("the misfit must return a finite value, and a finite derivative for every datum"));
        }
        Ok((value, array.adjoint(&derivative)))
    })))
}
