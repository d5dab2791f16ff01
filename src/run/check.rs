//! `dualwave check`: what a run would do, without doing it.

use std::path::Path;
use std::time::Instant;

use super::data::{mute_radius, observation, simulation_cost};
use super::dispersion::Settled;
use super::job::{Fitted, Job};
use super::options::Options;
use super::{forecast, memory, planner, simulate};
use crate::config::{Case, DataSource, ROCK_DENSITY, Schedule, Task, WATER_DENSITY};
use crate::data::Survey;
use crate::display::{self, Unit, counted, hertz, name_of, percent, significant, to_figures};
use crate::grid::{Grid, Point, extent, range};
use crate::model::{Medium, ModelSpace};
use crate::wave::MeshPlan;
use crate::{Config, Error, Result, report};

/// The lines of the account. The model is drawn with the survey on it to `picture`.
pub(crate) fn check(config: &Config, picture: &Path, options: &Options) -> Result<Vec<String>> {
    options.install(|| {
        if !picture.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            return Err(Error::in_file(picture, "the picture is written as .png"));
        }
        let (started, Settled { ref config, case, .. }) = (Instant::now(), Settled::new(config, options)?);
        let case = config.naming_ignored_keys(case, Task::Invert);
        let (mut lines, grid) = (describe_model(&case), case.medium.grid);
        let drawn = |medium: &Medium| medium.without_air(&medium.velocity);
        let (start, truth) = (drawn(&case.medium), case.truth.as_ref().map(drawn));
        let outlook = match case.schedule {
            Some(_) => Outlook::of_inversion(planner::prepare(config, case, options)?, options)?,
            None => Outlook::of_simulation(case, options)?,
        };
        lines.extend(outlook.survey.iter().flat_map(|survey| describe_survey(survey, &grid)).chain(outlook.lines));
        if let Some((bytes, work)) = outlook.cost {
            // A run first reads, inspects and perhaps picks its data, as has just been done.
            let (preparing, rate) = (started.elapsed().as_secs_f64(), forecast::product_rate());
            let [time, longest] = work.map(|work| {
                let seconds = (preparing + work / rate).max(1.0);
                let unit = Unit::time(seconds);
                unit.show(unit.size * to_figures(seconds / unit.size, 2))
            });
            let further =
                if longest == time { String::new() } else { format!(", or {longest} if every plan must be tried") };
            let each = Some(options.communicator().size())
                .filter(|&ranks| ranks > 1)
                .map(|ranks| format!(" on each of {ranks} ranks"));
            lines.push(format!("memory     about {}{}", display::bytes(bytes), each.unwrap_or_default()));
            lines.push(format!(
                "time       roughly {time} on {}{further}",
                counted(rayon::current_num_threads(), "thread")
            ));
        }
        if let Some(survey) = outlook.survey {
            // The config is sound even where the picture cannot be saved.
            lines.push(match report::draw_survey(picture, &grid, &start, truth.as_deref(), &survey) {
                Ok(()) => format!("picture    {}", picture.display()),
                Err(error) => format!("warning: {error}"),
            });
        }
        lines.extend(outlook.warnings.iter().map(|warning| format!("warning: {warning}")));
        Ok(lines)
    })
}

/// The work that a config asks for.
struct Outlook {
    survey: Option<Survey>,
    lines: Vec<String>,
    /// Bytes, and the likely and the greatest work.
    cost: Option<(f64, [f64; 2])>,
    warnings: Vec<String>,
}

impl Outlook {
    fn of_inversion(job: Job, options: &Options) -> Result<Self> {
        let lines = [describe_use(&job)?].into_iter().chain(describe_stages(&job)).collect();
        let cost = Some((job.memory, forecast::of_inversion(&job, options.communicator())));
        Ok(Self { survey: Some(job.observed.data.survey), lines, cost, warnings: job.warnings })
    }

    fn of_simulation(case: Case, options: &Options) -> Result<Self> {
        let (survey, frequencies) = match &case.acquisition {
            Some(acquisition) => (Some(acquisition.survey.clone()), &acquisition.frequencies[..]),
            None => (case.load_data(&[])?.map(|data| data.survey), &[][..]),
        };
        let (mut lines, mut cost) = (Vec::new(), None);
        if !frequencies.is_empty() {
            let [bytes, _] = simulation_cost(&case, &case.medium, frequencies, &case.factoring(options.communicator()));
            cost = Some((
                memory::BASE_BYTES + bytes,
                [forecast::of_simulation(&case, &case.medium, frequencies, options.communicator()); 2],
            ));
            lines.extend(survey.iter().map(|survey| describe_sampling(&case, survey, frequencies)));
        }
        if let Some(sampling) = case.acquisition.as_ref().and_then(|made| made.record).filter(|_| case.steps_in_time())
        {
            let band = simulate::band_of_gathers(&case, sampling)?;
            let simulation = simulate::simulation(&case, &band, sampling)?;
            let (_, bytes) = simulation.memory(simulation.period_of(sampling).1.len(), options.memory_limit())?;
            cost = Some((memory::BASE_BYTES + bytes, [simulation.flops() / options.communicator().size() as f64; 2]));
            lines.push(format!("simulate   gathers by time stepping, up to {}", hertz(&range(&band)[1..])));
        }
        lines.push("inversion  none: it needs `inversion.band` or [[inversion.pass]]".into());
        let warnings =
            [case.warnings, survey.iter().flat_map(|survey| survey.provenance.warnings.clone()).collect()].concat();
        Ok(Self { survey, lines, cost, warnings })
    }
}

fn describe_model(case: &Case) -> Vec<String> {
    let (medium, grid) = (&case.medium, &case.medium.grid);
    let free = case.free.iter().filter(|&&free| free).count() as f64 / grid.cells() as f64;
    let physics = [
        (medium.shear.is_some(), "elastic waves"),
        (medium.shear.as_ref().is_some_and(|shear| shear.sea_floor.is_some()), "a sea floor"),
        (case.discretization.free_surface, "a free surface"),
        (!case.discretization.free_surface, "absorbing on all sides"),
        (medium.density.is_some() && case.space.density.is_none(), "density"),
        (case.space.density.is_some(), "density as an unknown"),
        (medium.attenuation.is_some() && case.space.inverse_q.is_none(), "attenuation"),
        (case.space.inverse_q.is_some(), "attenuation as an unknown"),
        (medium.anisotropy.is_some(), "VTI anisotropy"),
    ];
    let mut lines = vec![
        format!(
            "grid       {} cells of {} m; {}",
            shape(grid),
            significant(grid.spacing),
            spans(&[grid.origin, grid.end()], grid)
        ),
        format!(
            "velocity   {} m/s, within bounds of {}; {} % is free",
            span(range(&medium.velocity)),
            span(case.space.velocity),
            significant(100.0 * free)
        ),
        format!(
            "physics    {}",
            physics.iter().filter(|item| item.0).map(|item| item.1).collect::<Vec<_>>().join(", ")
        ),
    ];
    if let Some((own, bounds)) = ModelSpace::spanned_by(medium).vs.zip(case.space.vs) {
        lines.insert(2, format!("vs         {} m/s, within bounds of {}", span(own), span(bounds)));
    }
    if case.has_typical_density {
        let solid =
            if medium.shear.is_some() { format!(" in water and {ROCK_DENSITY} in the solid") } else { String::new() };
        lines.push(format!("density    not given, so {WATER_DENSITY} kg/m³{solid}"));
    }
    lines.extend(case.truth.iter().map(|Medium { velocity, .. }| {
        let (values, error) = (span(range(velocity)), percent(case.model_error(&medium.velocity).unwrap_or(f64::NAN)));
        let job =
            if matches!(case.data.source, DataSource::Synthetic) { "makes the data" } else { "only scores the run" };
        let place = if case.region.is_some() { " in its region" } else { "" };
        format!("truth      {values} m/s, {error} from the start{place}; it {job}")
    }));
    lines
}

/// The traces that count at the lowest frequency, where the mute is widest.
fn describe_use(Job { case, observed, stages, .. }: &Job) -> Result<String> {
    let lowest_of = |stage: &Fitted| range(&stage.request.frequencies)[0];
    let stage = stages.iter().min_by(|a, b| lowest_of(a).total_cmp(&lowest_of(b))).expect("a job has stages");
    let (lowest, spacing) = (lowest_of(stage), stage.spacing);
    let settings = crate::inversion::Settings { max_offset: case.settings.max_offset, ..stage.settings.clone() };
    let weights = observation(case, observed, &settings, [lowest, spacing])?.weights;
    let mute = mute_radius(case, &observed.data.survey, lowest, spacing)
        .map(|radius| format!("; those within {} m of their source are muted", significant(radius)));
    let used = weights.iter().filter(|&&weight| weight > 0.0).count();
    Ok(format!("in use     {used} traces at {}{}", hertz(&[lowest]), mute.unwrap_or_default()))
}

fn describe_survey(survey: &Survey, grid: &Grid) -> Vec<String> {
    let points = |points: &[Point]| {
        let apart = Survey::typical_spacing(points).map(|spacing| format!(", about {} m apart", significant(spacing)));
        format!("{}{}; {}", points.len(), apart.unwrap_or_default(), spans(points, grid))
    };
    let offsets: Vec<f64> = survey.offsets().collect();
    let channels: Vec<f64> = (0..survey.sources.len()).map(|shot| survey.traces_of(shot).len() as f64).collect();
    let kind = if range(&channels)[0] == survey.receivers.len() as f64 {
        "a fixed spread"
    } else {
        "each shot has its own receivers"
    };
    vec![
        format!("sources    {}", points(&survey.sources)),
        format!("receivers  {}", points(&survey.receivers)),
        format!(
            "traces     {}, {} to a shot ({kind}); offsets {} m",
            survey.trace_count(),
            span(range(&channels)),
            span(range(&offsets))
        ),
    ]
}

fn describe_sampling(case: &Case, survey: &Survey, frequencies: &[f64]) -> String {
    let mesh = MeshPlan::of_simulation(&case.medium, case.discretization, survey, [range(frequencies)[1], 0.0]);
    let sampling = mesh.space.slowest() / mesh.band[1] / mesh.node_spacing_on(&case.medium.grid);
    format!("simulate   {}; at least {} points per wavelength", hertz(frequencies), significant(sampling))
}

fn describe_stages(job: &Job) -> Vec<String> {
    let planned = matches!(job.schedule, Schedule::Band { .. });
    let iterations: usize = job.stages.iter().map(|stage| stage.settings.iterations).sum();
    let mut lines = vec![match planned {
        true => format!("inversion  planned as it runs, in up to {iterations} iterations on these grids"),
        false => format!("inversion  {} stages, {iterations} iterations", job.stages.len()),
    }];
    for stage in &job.stages {
        let (grid, settings) = (&stage.grid, &stage.settings);
        let sampling = significant(job.case.space.slowest() / range(&stage.request.frequencies)[1] / stage.spacing);
        let route = if settings.works_in_data_space() && !settings.forms_q() {
            " by conjugate gradients".into()
        } else {
            String::new()
        };
        let route = settings
            .orientation
            .filter(|&side| side == crate::inversion::Orientation::Wavefield)
            .map_or(route, |side| format!(", {}-oriented", name_of(side)));
        let route = stage.stepping.map_or(route, |own| {
            let clock = own.sizes.clock;
            format!(", {} time steps of {}", clock.steps(), Unit::traveltime(clock.step).show(clock.step))
        });
        let method = if planned {
            String::new()
        } else {
            format!("; {} × {}{route}", settings.iterations, name_of(settings.method))
        };
        let line = format!(
            "  {:<9}{} cells of {} m, {sampling} points per wavelength{method}",
            job.describe(&stage.request) + " ",
            shape(grid),
            significant(grid.spacing)
        );
        if !(planned && lines.contains(&line)) {
            lines.push(line);
        }
    }
    if let Some(disk) = job.stages.iter().filter_map(|stage| Some(stage.stepping?.storage.disk)).reduce(f64::max) {
        lines.push(match disk > 0.0 {
            true => format!("disk       about {} for wavefields that do not fit in memory", display::bytes(disk)),
            false => "disk       none for wavefields, which fit in memory".into(),
        });
    }
    lines
}

fn shape(grid: &Grid) -> String {
    grid.axes().iter().map(|&axis| grid.counts[axis].to_string()).collect::<Vec<_>>().join(" × ")
}

fn spans(points: &[Point], grid: &Grid) -> String {
    let along = |&axis: &usize| format!("{} {}", ["x", "y", "z"][axis], span(extent(points)[axis]));
    format!("{} m", grid.axes().iter().map(along).collect::<Vec<_>>().join(", "))
}

fn span(ends: [f64; 2]) -> String {
    let [low, high] = ends.map(|end| if end.abs() >= 100.0 { format!("{end:.0}") } else { significant(end) });
    if low == high { low } else { format!("{low} to {high}") }
}
