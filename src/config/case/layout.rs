//! Reads the fields of a config, settles the grid from them, and puts each on it.

use std::sync::Arc;

use super::extent::Hint;
use super::unit_slips;
use crate::config::Config;
use crate::config::sections::field::{Field, ModelFile, Profile};
use crate::config::sections::raw::{GridSection, Raw, ShearKey};
use crate::display::brief;
use crate::formats::{Model, Quantity};
use crate::grid::{Grid, axes, unflatten};
use crate::model::{Lattice, Preset, Topography};
use crate::{Error, Result};

/// A key that takes a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::config) enum Role {
    Velocity,
    Vs,
    Density,
    Q,
    Qs,
    Attenuation,
    Epsilon,
    Delta,
    Free,
    TrueVelocity,
    TrueVs,
    TrueDensity,
    TrueQ,
    TrueQs,
    TrueAttenuation,
    TrueEpsilon,
    TrueDelta,
    Region,
}

impl Role {
    pub const ALL: [Self; 18] = [
        Self::Velocity,
        Self::Vs,
        Self::Density,
        Self::Q,
        Self::Qs,
        Self::Attenuation,
        Self::Epsilon,
        Self::Delta,
        Self::Free,
        Self::TrueVelocity,
        Self::TrueVs,
        Self::TrueDensity,
        Self::TrueQ,
        Self::TrueQs,
        Self::TrueAttenuation,
        Self::TrueEpsilon,
        Self::TrueDelta,
        Self::Region,
    ];

    pub fn key(self) -> &'static str {
        match self {
            Self::Velocity => "model.velocity",
            Self::Vs => "model.vs",
            Self::Qs => "model.qs",
            Self::Density => "model.density",
            Self::Q => "model.q",
            Self::Attenuation => "model.attenuation",
            Self::Epsilon => "model.epsilon",
            Self::Delta => "model.delta",
            Self::Free => "model.free",
            Self::TrueVelocity => "truth.velocity",
            Self::TrueVs => "truth.vs",
            Self::TrueQs => "truth.qs",
            Self::TrueDensity => "truth.density",
            Self::TrueQ => "truth.q",
            Self::TrueAttenuation => "truth.attenuation",
            Self::TrueEpsilon => "truth.epsilon",
            Self::TrueDelta => "truth.delta",
            Self::Region => "truth.region",
        }
    }

    fn quantity(self) -> Quantity {
        match self {
            Self::Velocity | Self::TrueVelocity => Quantity::Velocity,
            Self::Vs | Self::TrueVs => Quantity::ShearVelocity,
            Self::Qs | Self::TrueQs => Quantity::ShearQ,
            Self::Density | Self::TrueDensity => Quantity::Density,
            Self::Q | Self::TrueQ => Quantity::Q,
            Self::Attenuation | Self::TrueAttenuation => Quantity::Attenuation,
            Self::Epsilon | Self::TrueEpsilon => Quantity::Epsilon,
            Self::Delta | Self::TrueDelta => Quantity::Delta,
            Self::Free | Self::Region => Quantity::Mask,
        }
    }

    fn field(self, raw: &Raw) -> Option<&Field> {
        match self {
            Self::Velocity => Some(&raw.model.velocity),
            Self::Vs => match raw.model.vs.as_ref()? {
                ShearKey::Auto(_) => None,
                ShearKey::Given(field) => Some(field),
            },
            Self::Qs => raw.model.qs.as_ref(),
            Self::Density => raw.model.density.as_ref(),
            Self::Q => raw.model.q.as_ref(),
            Self::Attenuation => raw.model.attenuation.as_ref(),
            Self::Epsilon => raw.model.epsilon.as_ref(),
            Self::Delta => raw.model.delta.as_ref(),
            Self::Free => raw.model.free.as_ref()?.field(),
            Self::Region => raw.truth.as_ref()?.region.as_ref()?.field(),
            Self::TrueVelocity => Some(&raw.truth.as_ref()?.velocity),
            Self::TrueVs => raw.truth.as_ref()?.vs.as_ref(),
            Self::TrueQs => raw.truth.as_ref()?.qs.as_ref(),
            Self::TrueDensity => raw.truth.as_ref()?.density.as_ref(),
            Self::TrueQ => raw.truth.as_ref()?.q.as_ref(),
            Self::TrueAttenuation => raw.truth.as_ref()?.attenuation.as_ref(),
            Self::TrueEpsilon => raw.truth.as_ref()?.epsilon.as_ref(),
            Self::TrueDelta => raw.truth.as_ref()?.delta.as_ref(),
        }
    }

    /// Refuses the first of `values` that is out of range; `place` names it by its index.
    fn check(self, values: &[f64], place: impl Fn(usize) -> String) -> Result<()> {
        let (rule, is_valid): (_, fn(&f64) -> bool) = match self.quantity() {
            Quantity::Velocity | Quantity::Density => ("positive, from 1e-6 to 1e12", |v| (1e-6..=1e12).contains(v)),
            Quantity::ShearVelocity => {
                ("0 in water, or from 1e-6 to 1e12", |&v| v == 0.0 || (1e-6..=1e12).contains(&v))
            }
            Quantity::Q | Quantity::ShearQ => ("1 or more, or inf for no loss", |&q| q >= 1.0),
            Quantity::Attenuation => ("from 0 to 1e6", |loss| (0.0..=1e6).contains(loss)),
            Quantity::Epsilon | Quantity::Delta => {
                ("over -0.5, or the waves are unstable, and at most 2; it is no percentage", |&v| v > -0.5 && v <= 2.0)
            }
            Quantity::Mask => ("0 or 1", |&flag| flag == 0.0 || flag == 1.0),
        };
        match values.iter().position(|value| !is_valid(value)) {
            Some(index) => {
                Err(Error::input(format!("is {}{}, but must be {rule}", brief(values[index]), place(index))))
            }
            None => Ok(()),
        }
    }
}

/// A field that has been read and checked, but is not yet on the grid.
enum Source<'a> {
    Uniform(f64),
    Profile(&'a Profile),
    Preset(Preset),
    /// `placed` if the config itself gives the array's spacing or origin.
    Array {
        model: Arc<Model>,
        placed: bool,
    },
}

/// The grid, and the fields that are yet to be put on it.
pub(in crate::config) struct Layout<'a> {
    pub grid: Grid,
    pub warnings: Vec<String>,
    /// It must be set before a profile is taken.
    pub ground: Option<Arc<Topography>>,
    config: &'a Config,
    sources: Vec<(Role, Source<'a>)>,
}

impl<'a> Layout<'a> {
    pub fn new(config: &'a Config, raw: &'a Raw) -> Result<Self> {
        let GridSection { nx, ny, nz, .. } = raw.grid;
        let mut shape: Option<Vec<usize>> = nx.and(nz).map(|_| [nz, ny, nx].iter().flatten().map(|n| n.0).collect());
        config.check_size(&[nx, ny, nz].iter().flatten().map(|n| n.0 as f64).collect::<Vec<_>>())?;
        let mut sources = Vec::new();
        for (role, field) in Role::ALL.into_iter().filter_map(|role| Some((role, role.field(raw)?))) {
            let source =
                read(config, role, field, shape.clone()).map_err(|error| config.origin.locate(role.key(), error))?;
            if let Source::Array { model, .. } = &source {
                shape.get_or_insert_with(|| model.shape.clone());
            }
            sources.push((role, source));
        }
        let hints = |of_truth: bool| {
            sources
                .iter()
                .filter(|(role, _)| role.key().starts_with("truth") == of_truth)
                .filter_map(|(_, source)| source.hint())
                .collect()
        };
        let grid = config.grid(&raw.grid, hints(false), hints(true))?;
        let is_from_memory = |role: Role| matches!(role.field(raw), Some(Field::Memory(_)));
        let warnings =
            sources.iter().flat_map(|(role, source)| source.unit_slips(*role, &grid, is_from_memory(*role))).collect();
        Ok(Self { grid, warnings, ground: None, config, sources })
    }

    /// How many fields are yet to be taken.
    pub fn field_count(&self) -> usize {
        self.sources.len()
    }

    /// The field in `role` on the grid, if the config has one. Q comes as 1/Q.
    pub fn take(&mut self, role: Role) -> Result<Option<Vec<f64>>> {
        let Some(index) = self.sources.iter().position(|(other, _)| *other == role) else { return Ok(None) };
        let grid = self.grid;
        let convert = |mut values: Vec<f64>| {
            if matches!(role.quantity(), Quantity::Q | Quantity::ShearQ) {
                values.iter_mut().for_each(|q| *q = q.recip());
            }
            values
        };
        let values = match self.sources.remove(index).1 {
            Source::Uniform(value) => Ok(convert(vec![value; grid.cells()])),
            Source::Profile(profile) => Ok(convert(profile.on(&grid, self.ground.as_deref()))),
            Source::Preset(preset) => same_dimension(preset.grid().dimension, &grid).map(|()| preset.render(&grid)),
            Source::Array { model, placed } => {
                let model = Arc::unwrap_or_clone(model);
                self.transfer(role, Model { values: convert(model.values), ..model }, placed)
            }
        };
        values.map(Some).map_err(|error| self.config.origin.locate(role.key(), error))
    }

    fn transfer(&mut self, role: Role, model: Model, placed: bool) -> Result<Vec<f64>> {
        let grid = self.grid;
        same_dimension(model.shape.len(), &grid)?;
        let (spacing, origin) = (model.spacing.unwrap_or([grid.spacing; 3]), model.origin.unwrap_or(grid.origin));
        let lattice = Lattice { counts: model.counts(), spacing, origin };
        if lattice.coincides_with(&grid) {
            return Ok(model.values);
        }
        if model.shape == grid.shape() && !placed {
            let [spacing, origin] = [spacing, origin].map(|point| grid.show(point));
            self.warnings.push(format!(
                "{}: the file states a spacing of {spacing} m from {origin}, unlike the grid, but has the grid's shape \
                 and is taken node for node; to have it resampled, give the field a `spacing`",
                role.key()
            ));
            return Ok(model.values);
        }
        if model.shape != grid.shape() && model.spacing.is_none() {
            return Err(Error::input(format!(
                "the model has the shape {:?}, but the grid {:?} (z first)",
                model.shape,
                grid.shape()
            )));
        }
        if let Some(axis) = lattice.uncovered_axis(&grid) {
            let [[a, b], [c, d]] = [lattice.span(axis), Lattice::from(&grid).span(axis)].map(|span| span.map(brief));
            let (name, size) = (["x", "y", "z"][axis], format!("the model, of shape {:?},", model.shape));
            return Err(Error::input(format!(
                "{size} does not cover the grid: its {name} runs from {a} to {b} m, the grid's from {c} to {d} m"
            )));
        }
        if !placed && (spacing[0] / spacing[2] - 1.0).abs() > 1e-3 {
            self.warnings.push(format!(
                "{}: the file states a spacing of {} m, so its shape {:?} is resampled to {:?}; if that spacing is only a \
                 default, give the field a `spacing`",
                role.key(),
                grid.show(spacing),
                model.shape,
                grid.shape()
            ));
        }
        Ok(match role.quantity() {
            Quantity::ShearVelocity => lattice.resample_apart_from_zeros(&model.values, &grid),
            _ => lattice.resample(&model.values, &grid),
        })
    }
}

impl Source<'_> {
    fn unit_slips(&self, role: Role, grid: &Grid, is_from_memory: bool) -> Vec<String> {
        let (values, depths) = match self {
            Self::Uniform(value) => (std::slice::from_ref(value), &[][..]),
            Self::Profile(profile) => (&profile.value[..], &profile.depth[..]),
            Self::Array { model, .. } if is_from_memory => (&model.values[..], &[][..]),
            _ => return Vec::new(),
        };
        let of_values = unit_slips::velocities(values).filter(|_| role.quantity() == Quantity::Velocity);
        let slips = of_values.into_iter().chain(unit_slips::depths(depths, grid));
        slips.map(|slip| format!("{}: {slip}", role.key())).collect()
    }

    fn hint(&self) -> Option<Hint> {
        match self {
            Self::Uniform(_) | Self::Profile(_) => None,
            Self::Preset(preset) => {
                let Grid { counts, spacing, origin, dimension } = preset.grid();
                Some(Hint { dimension, counts, spacing: Some([spacing; 3]), origin: Some(origin) })
            }
            Self::Array { model, .. } => Some(Hint {
                dimension: model.shape.len(),
                counts: model.counts(),
                spacing: model.spacing,
                origin: model.origin,
            }),
        }
    }
}

fn read<'a>(config: &Config, role: Role, field: &'a Field, shape: Option<Vec<usize>>) -> Result<Source<'a>> {
    let array = |model: Arc<Model>, placed| {
        let place = |cell| {
            let index = unflatten(model.counts(), cell);
            format!(" at the index {:?}", axes(model.shape.len()).iter().rev().map(|&a| index[a]).collect::<Vec<_>>())
        };
        role.check(&model.values, place)?;
        Ok(Source::Array { model, placed })
    };
    let file = |file: &ModelFile| {
        let model = file.read(&config.origin.existing(&file.file)?, role.quantity(), shape)?;
        array(Arc::new(model), file.spacing.is_some() || file.origin.is_some())
    };
    match field {
        &Field::Uniform(value) => role.check(&[value], |_| String::new()).map(|()| Source::Uniform(value)),
        Field::Path(path) => file(&path.clone().into()),
        Field::File(options) => file(options),
        Field::Profile(profile) => {
            profile.check()?;
            role.check(&profile.value, |index| format!(" at depth number {}", index + 1))?;
            Ok(Source::Profile(profile))
        }
        Field::BuiltIn(built_in) if matches!(role.quantity(), Quantity::Velocity | Quantity::ShearVelocity) => {
            Ok(Source::Preset(built_in.preset))
        }
        Field::BuiltIn(_) => Err(Error::input("a built-in model has only a velocity")),
        Field::Memory(mark) => array(config.arrays.get(role.key()).ok_or_else(|| mark.absent())?.clone(), false),
    }
}

fn same_dimension(dimension: usize, grid: &Grid) -> Result<()> {
    if dimension != grid.dimension {
        return Err(Error::input(format!(
            "the model is {dimension}D, but the grid is {}D; `grid.ny` makes it 3D",
            grid.dimension
        )));
    }
    Ok(())
}
