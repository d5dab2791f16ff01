//! A config with its models read and every value checked against the others.

use super::elastic::{assume_density, check_crossline};
use super::ground::{check_grounded, clear_air, without_air};
use super::layout::{Layout, Role};
use super::media::drop_zero_loss;
use super::surface_waves::Sought;
use super::unit_slips;
use super::water::without_water;
use crate::config::sections::prior::GivenPrior;
use crate::config::sections::raw::SolverSection;
use crate::config::sections::raw::{OutputSection, SurveySection};
use crate::config::sections::region::Region;
use crate::config::sections::survey::{Faults, towed};
use crate::config::{Config, DataSource, DataSpec, Record, Schedule, SectionStyle};
use crate::data::Survey;
use crate::grid::{Grid, Point};
use crate::inversion::{Domain, Settings};
use crate::model::{Medium, ModelSpace, Parameter};
use crate::wave::Discretization;
use crate::{Error, Result, memory};

/// The most values of synthetic data: sources × receivers × frequencies.
const MAX_DATA_VALUES: f64 = 5e8;
/// The receiver of a trace, which is held twice while the survey is made, and its value at one frequency.
const BYTES_PER_TRACE: f64 = 25.0;

/// Everything that a command needs but the shot records.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// The start of an inversion, or the medium of a simulation. Its velocity is within the bounds.
    pub medium: Medium,
    /// Whether it needed a density, and was given none.
    pub has_typical_density: bool,
    pub sought: Sought,
    pub space: ModelSpace,
    /// Whether each node may change; one at least may.
    pub free: Vec<bool>,
    /// The corners of the free region, if it is a box. They may be infinite.
    pub free_box: Option<[Point; 2]>,
    /// On the grid of `medium`.
    pub truth: Option<Medium>,
    /// Whether each node counts in the model error; by default all do.
    pub region: Option<Vec<bool>>,
    /// Whether tomography makes the start; `None` leaves it to the run.
    pub tomography: Option<bool>,
    pub prior: GivenPrior,
    pub discretization: Discretization,
    pub acquisition: Option<Acquisition>,
    pub data: DataSpec,
    pub schedule: Option<Schedule>,
    /// Those of `[inversion]`.
    pub settings: Settings,
    pub solver: SolverSection,
    pub output: Output,
    pub warnings: Vec<String>,
}

impl Case {
    /// Whether it is elastic, with dry ground as its free surface.
    pub fn has_surface_waves(&self) -> bool {
        self.discretization.free_surface && self.medium.shear.as_ref().is_some_and(|shear| shear.sea_floor.is_none())
    }

    /// `‖v − v_true‖ / ‖v_true‖` within `region`, if there is a truth.
    pub fn model_error(&self, velocity: &[f64]) -> Option<f64> {
        Some(self.relative_error(velocity, &self.truth.as_ref()?.velocity))
    }

    /// The same for any field.
    pub fn relative_error(&self, values: &[f64], truth: &[f64]) -> f64 {
        let nodes = values.iter().zip(truth).enumerate();
        let scored = nodes.filter(|(cell, _)| self.region.as_ref().is_none_or(|region| region[*cell]));
        let (error, size) = scored
            .fold((0.0, 0.0), |(error, size), (_, (v, truth))| (error + (v - truth).powi(2), size + truth * truth));
        (error / size).sqrt()
    }
}

/// How synthetic data are recorded.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Acquisition {
    pub survey: Survey,
    /// Empty if the config gives none.
    pub frequencies: Vec<f64>,
    pub snr_db: Option<f64>,
    pub seed: u64,
    pub record: Option<Record>,
    pub faults: Option<Faults>,
}

/// What a run saves besides its result.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Output {
    /// The shots whose fields are saved, from 1, rising.
    pub fields: Vec<usize>,
    /// `None` leaves it to their cost.
    pub gathers: Option<bool>,
    pub section: Option<SectionStyle>,
    pub checkpoint_seconds: f64,
}

impl Output {
    pub(in crate::config) fn check_shots(&self, survey: &Survey) -> Result<()> {
        match (self.fields.last(), survey.sources.len()) {
            (Some(&shot), shots) if shot > shots => Err(Error::input(format!("there is no shot {shot}, only {shots}"))),
            _ => Ok(()),
        }
    }
}

impl Config {
    /// Reads the models and checks the whole. No shot records are read.
    pub(crate) fn case(&self) -> Result<Case> {
        self.case_within(memory::available())
    }

    /// The same, unless the models or the survey alone would take more than `limit` bytes.
    pub(crate) fn case_within(&self, limit: f64) -> Result<Case> {
        let mut raw = self.raw()?;
        self.settle_solver(&mut raw)?;
        let mut layout = Layout::new(self, &raw)?;
        let grid = layout.grid;
        // Each field, the copy that the truth may take of it, and two to work in.
        let (models, what) =
            ((16 * (layout.field_count() + 1) * grid.cells()) as f64, format!("a model of {} nodes", grid.cells()));
        memory::require(what, models, limit, "use a coarser or smaller grid, or raise --memory")
            .map_err(|error| self.origin.locate("grid", error))?;
        let mut data = self.data_spec(&raw.data, Some(&grid), raw.survey.is_some())?;
        let acquisition =
            raw.survey.as_ref().map(|survey| self.acquisition(survey, &grid, &data, limit)).transpose()?;
        let synthetic = acquisition.as_ref().map(|acquisition| &acquisition.survey);
        if let Some(ground) = &raw.grid.topography {
            layout.ground = Some(ground.topography(&self.origin, &grid, &data, synthetic, &mut layout.warnings)?);
        }
        let (mut medium, mut truth) = self.media(&raw, &mut layout)?;
        if layout.ground.is_some() {
            medium.topography = layout.ground.clone();
            truth.iter_mut().for_each(|truth| truth.topography = medium.topography.clone());
            for (noun, points) in synthetic.iter().flat_map(|s| [("source", s.sources()), ("receiver", s.receivers())])
            {
                check_grounded(noun, points, &medium).map_err(|error| self.origin.locate("survey", error))?;
            }
            if raw.grid.free_surface == Some(true) {
                clear_air(&mut medium, truth.as_mut(), raw.model.bounds);
            }
        }
        let of_solids = self.settle_solids(&raw, &mut medium, truth.as_mut(), data.is_synthetic())?;
        layout.warnings.extend(of_solids);
        for modelled in [Some(&medium), truth.as_ref().filter(|_| data.is_synthetic())].into_iter().flatten() {
            if modelled.shear.is_none() {
                self.check_components(&data)?;
            }
            let checked = acquisition.iter().try_for_each(|made| check_crossline(&made.survey, modelled));
            checked.map_err(|error| self.origin.locate("survey", error))?;
        }
        let unknowns = self.check_settings(&raw.inversion, &medium, &data)?;
        let (snr_db, in_time) =
            (raw.survey.as_ref().and_then(|survey| survey.snr_db), raw.solver.domain == Some(Domain::Time));
        let (schedule, settings) = self.schedule(&raw.inversion, unknowns, snr_db, in_time)?;
        let inverts = |parameter| schedule.as_ref().is_some_and(|schedule| schedule.inverts(parameter));
        truth.iter_mut().chain(Some(&mut medium).filter(|_| !inverts(Parameter::Q))).for_each(drop_zero_loss);
        if inverts(Parameter::Density) {
            truth.iter_mut().chain([&mut medium]).for_each(assume_density);
        }
        let space = self.model_space(&raw.model, schedule.as_ref(), &mut medium)?;
        data.settle_line_source(&raw.data, &medium);
        let free = self.region(raw.model.free.as_ref(), Role::Free, &mut layout)?;
        let free = without_water(without_air(free, &medium, &self.origin, "model.free")?, &medium);
        if free.as_ref().is_some_and(|free| !free.contains(&true)) {
            return Err(self.origin.fault("model.free", "all of it is in the water, which never changes"));
        }
        let free_box =
            raw.model.free.as_ref().map_or(Ok(None), |free| free.corners(&self.origin, "model.free", &grid))?;
        let region = raw.truth.as_ref().and_then(|truth| truth.region.as_ref());
        let region =
            without_air(self.region(region, Role::Region, &mut layout)?, &medium, &self.origin, "truth.region")?;
        let has_water = medium.shear.as_ref().is_some_and(|shear| shear.sea_floor.is_some());
        let free_box = free_box.filter(|_| medium.topography.is_none() && !has_water);
        let prior = raw.model.prior.as_ref().map(|prior| prior.on(&grid)).transpose();
        let mut case = Case {
            has_typical_density: medium.density.is_some() && raw.model.density.is_none(),
            sought: self.sought(&raw, &medium, &data, schedule.as_ref())?,
            medium,
            space,
            free: free.unwrap_or_else(|| vec![true; grid.cells()]),
            free_box,
            truth,
            region,
            tomography: raw.model.tomography,
            prior: prior.map_err(|error| self.origin.locate("model.prior.length", error))?.unwrap_or_default(),
            discretization: Discretization {
                stencil: raw.grid.stencil.unwrap_or_default(),
                free_surface: raw.grid.free_surface.unwrap_or(false),
                pml_cells: raw.grid.pml_cells,
                points_per_wavelength: raw.grid.points_per_wavelength.unwrap_or(5.0),
                source: data.options.source_component(),
                receiver: data.options.receiver_components()[0],
            },
            acquisition,
            data,
            schedule,
            settings,
            solver: raw.solver,
            output: output(&raw.output),
            warnings: layout.warnings,
        };
        if let (DataSource::Synthetic, Some(Acquisition { survey, .. })) = (&case.data.source, &case.acquisition) {
            case.output.check_shots(survey).map_err(|error| self.origin.locate("output.fields", error))?;
            case.data.exclude.check(survey).map_err(|error| self.origin.locate("data.exclude", error))?;
        }
        if let Some(style) = case.output.section {
            if grid.dimension == 3 {
                return Err(self.origin.fault("output.section", "a section is drawn of 2D runs only"));
            }
            style.limits.map(|limits| self.origin.rising("output.section.limits", limits)).transpose()?;
        }
        if case.data.is_synthetic() && case.truth.is_some() && raw.survey.is_some_and(|made| made.faults.is_some()) {
            case.warnings.push("survey.faults: only `simulate` adds them; the data of [truth] have none".into());
        }
        self.check_domain(&case)?;
        case.warnings.extend(self.shadowed_keys());
        case.warnings.extend(case.schedule.iter().flat_map(Schedule::hidden_amplitudes));
        case.warnings.extend(case.data.idle_keys());
        case.warnings.extend(case.acquisition.iter().filter_map(|made| unit_slips::survey(&made.survey, &grid)));
        case.warnings.extend(case.anisotropy_warnings());
        case.warnings.extend(self.check_sampling(&case)?);
        Ok(case)
    }

    fn acquisition(&self, section: &SurveySection, grid: &Grid, data: &DataSpec, limit: f64) -> Result<Acquisition> {
        let sources = section.sources.inside(&self.origin, "survey.sources", grid)?;
        let (is_towed, blame) = (section.towed == Some(true), |error| self.origin.locate("survey.receivers", error));
        let receivers = match is_towed {
            true => section.receivers.anywhere(&self.origin, grid.dimension).map_err(blame)?,
            false => section.receivers.inside(&self.origin, "survey.receivers", grid)?,
        };
        let components = data.options.receiver_components();
        let channels = receivers.len() * components.len();
        section.faults.iter().try_for_each(|faults| faults.check(&self.origin, channels))?;
        let frequencies =
            self.origin.distinct("survey.frequencies", section.frequencies.as_deref().unwrap_or_default())?;
        let (ns, nr, nf) = (sources.len(), channels, frequencies.len().max(1));
        if ns as f64 * nr as f64 * nf as f64 > MAX_DATA_VALUES {
            let size = format!("{ns} sources × {nr} receivers × {nf} frequencies");
            return Err(self
                .origin
                .fault("survey", format!("{size} are over the limit of {MAX_DATA_VALUES:e} values")));
        }
        let (what, bytes) = (format!("a survey of {ns} sources × {nr} receivers"), BYTES_PER_TRACE * (ns * nr) as f64);
        memory::require(what, bytes, limit, "use fewer, or raise --memory")
            .map_err(|error| self.origin.locate("survey", error))?;
        let survey = match is_towed {
            true => towed(grid, sources, &receivers).map_err(blame)?,
            false => Survey::fixed_spread(grid.dimension, sources, receivers),
        };
        Ok(Acquisition {
            survey: survey.with_components(data.options.source_component(), components),
            frequencies,
            snr_db: section.snr_db,
            seed: section.seed.unwrap_or(0),
            record: section.record,
            faults: section.faults.clone(),
        })
    }

    fn region(&self, region: Option<&Region>, role: Role, layout: &mut Layout) -> Result<Option<Vec<bool>>> {
        let Some(region) = region else { return Ok(None) };
        let grid = layout.grid;
        let mask = region.mask(&self.origin, role.key(), &grid, layout.take(role)?)?;
        if !mask.contains(&true) {
            let [first, last] = [grid.origin, grid.end()].map(|corner| grid.show(corner));
            let state = if role == Role::Free { "free" } else { "inside" };
            return Err(self
                .origin
                .fault(role.key(), format!("no node is {state}; the grid runs from {first} to {last} m")));
        }
        Ok(Some(mask))
    }
}

fn output(section: &OutputSection) -> Output {
    let mut fields = section.fields.clone().unwrap_or_default();
    fields.sort_unstable();
    fields.dedup();
    Output {
        fields,
        gathers: section.gathers,
        section: section.section,
        checkpoint_seconds: section.checkpoint_seconds.unwrap_or(60.0),
    }
}
