//! The objective of an inversion and the Jacobian of its data, for other people's optimisers.

use super::data::{Observed, TraceArray, Variant, check_simulation_memory, observation};
use super::dispersion::Settled;
use super::job::{Request, Staging, stage_mesh};
use super::memory::Budget;
use super::options::Options;
use crate::communicator::Alone;
use crate::config::Case;
use crate::display::name_of;
use crate::grid::range;
use crate::inversion::{self, Born, Gains, Method, Misfit, Observation, Orientation, Settings, Setup, SourceFit};
use crate::model::{ModelSpace, Parameter, Property, check_frequency, check_model};
use crate::timers::Timers;
use crate::{C64, Config, Error, Grid, Result, Survey};

/// `½ ‖w (P A(m)⁻¹ b − d)‖²` for the data of a config, on the config's own grid, where `‖w d‖ = 1`.
///
/// The config's mute, offsets, weights, physics and source estimation all apply. So do the `misfit`, `unknowns` and
/// `total_variation` of `[inversion]`, and its `method = "penalty"`, which gives the reduced objective of WRI with the μ
/// of the start. The passes are not read, and Q is held fixed.
///
/// A model has a grid for each of the [`parameters`](Self::parameters) in turn: the squared slowness of each wave, and
/// the density. Data are C arrays of the [`data_shape`](Self::data_shape), with zeros in the traces that are not used.
pub struct Objective {
    case: Case,
    observed: Observed,
    /// Without the gains and the statics that the start gives them.
    observations: Vec<Observation>,
    array: TraceArray,
    penalties: Vec<f64>,
}

impl Objective {
    /// Reads or makes the data at `frequencies`.
    ///
    /// # Errors
    /// If the config or its files are wrong, or hold nothing at one of the frequencies; or if it names a method or a
    /// smoothing that no objective stands for.
    pub fn new(config: &Config, frequencies: &[f64]) -> Result<Self> {
        let Settled { ref config, mut case, .. } = Settled::new(config, &Options::default())?;
        (case.settings, case.space.inverse_q) = (settings_of(config, &case)?, None);
        if case.steps_in_time() {
            return Err(Error::input("the objective works at single frequencies; set solver.domain = \"frequency\""));
        }
        if frequencies.is_empty() {
            return Err(Error::input("the objective needs at least one frequency"));
        }
        frequencies.iter().try_for_each(|&frequency| check_frequency(&case.medium, frequency))?;
        check_simulation_memory(&case, &case.medium, frequencies, &Alone, crate::memory::available())?;
        let mut observed = Observed::at(&case, frequencies, case.settings.screening_band)?;
        observed.load(&case, frequencies.iter().map(|&frequency| Variant::of(&case.settings, frequency)))?;
        observed.synthesize(&case, &Options::default())?;
        let request = Request::new(frequencies, case.settings.clone());
        let spacing = stage_mesh(&case, observed.survey(), &request).node_spacing_on(&case.medium.grid);
        let observe = |&frequency: &f64| observation(&case, &observed, &case.settings, [frequency, spacing]);
        let observations: Vec<_> = frequencies.iter().map(observe).collect::<Result<_>>()?;
        let array = TraceArray::new(&observed, &observations)?;
        let mut objective = Self { case, observed, observations, array, penalties: Vec::new() };
        if objective.case.settings.gains != Gains::None || objective.case.settings.statics {
            let found = objective.with_setup(|setup, settings| Born::new(setup, settings, setup.start))?;
            objective.observations.iter_mut().zip(found.observed).for_each(|(old, values)| old.values = values);
            (objective.case.settings.gains, objective.case.settings.statics) = (Gains::None, false);
        }
        if objective.case.settings.method == Method::Penalty {
            objective.penalties = objective.with_setup(inversion::penalties)?;
        }
        Ok(objective)
    }

    /// The grid of the model.
    pub fn grid(&self) -> Grid {
        self.case.medium.grid
    }

    /// `velocity`; then `vs` in an elastic medium, and `density` if that is an unknown.
    pub fn parameters(&self) -> Vec<&'static str> {
        self.case.space.parameters().map(|parameter| Property::from(parameter).name()).collect()
    }

    /// The config's start as a model. In water, the shear slowness is that of the rock beneath, and has no effect.
    pub fn start(&self) -> Vec<f64> {
        self.case.space.model_of(&self.case.medium)
    }

    /// The sources and the receivers of the data.
    pub fn survey(&self) -> &Survey {
        &self.observed.data.survey
    }

    /// The counts of the frequencies, the sources and the receivers.
    pub fn data_shape(&self) -> [usize; 3] {
        self.array.shape
    }

    /// d
    pub fn observed(&self) -> Vec<C64> {
        self.array.gather(|frequency, trace, factor| factor * self.observations[frequency].values[trace])
    }

    /// w
    pub fn weights(&self) -> Vec<f64> {
        let traces = self.observations.iter().flat_map(|each| each.weights.iter().zip(&each.values));
        let size = traces.map(|(weight, value)| (weight * value).norm_sqr()).sum::<f64>().sqrt();
        self.array
            .gather(|frequency, trace, factor| self.observations[frequency].weights[trace] / (factor.norm() * size))
    }

    /// Whether it is least squares and nothing else, so that `Re Jᴴ w² J` is its Gauss–Newton Hessian.
    pub fn is_least_squares(&self) -> bool {
        let settings = &self.case.settings;
        let has_variation = self.case.space.parameters().any(|parameter| settings.regularization(parameter)[1] > 0.0);
        settings.method != Method::Penalty && settings.misfit == Misfit::LeastSquares && !has_variation
    }

    /// The objective at `model`, and its gradient, which is zero outside the free region and in what is not an unknown.
    ///
    /// # Errors
    /// If `model` has the wrong size or a value that is not positive.
    pub fn evaluate(&self, model: &[f64]) -> Result<(f64, Vec<f64>)> {
        self.check(model)?;
        self.with_setup(|setup, settings| inversion::objective(setup, settings, &self.penalties, model))
    }

    /// The data of `model` and their derivative. It holds the factors, and the wavefield of every shot.
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate).
    pub fn jacobian(&self, model: &[f64]) -> Result<Jacobian> {
        self.check(model)?;
        self.with_setup(|setup, settings| {
            let born = Born::new(setup, settings, model)?;
            let source_fit = |(index, observation): (usize, &Observation)| {
                let data = [&born.modelled[index][..], &born.observed[index]];
                SourceFit::new(setup.survey, setup.sourcing, &observation.weights, data)
            };
            let is_free = |parameter| setup.free.iter().map(move |&free| free && settings.unknowns.contains(parameter));
            Ok(Jacobian {
                source_fits: self.observations.iter().enumerate().map(source_fit).collect(),
                born,
                array: self.array.clone(),
                free: setup.space.parameters().flat_map(is_free).collect(),
            })
        })
    }

    fn check(&self, model: &[f64]) -> Result<()> {
        let (grid, space) = (self.grid(), self.case.space);
        if space.parameter_count() == 1 {
            return check_model(&grid, model);
        }
        check_length("model", model.len(), space.parameter_count() * grid.cells())?;
        model.chunks(grid.cells()).try_for_each(|values| check_model(&grid, values))?;
        let of_shear =
            space.part(model, Parameter::Vs).filter(|_| self.case.settings.unknowns.velocity).unwrap_or_default();
        match (0..of_shear.len()).find(|&cell| self.case.free[cell] && of_shear[cell] <= model[cell]) {
            Some(cell) => Err(Error::input(format!("vs is not under vp at {} m", grid.show(grid.position(cell))))),
            None => Ok(()),
        }
    }

    fn with_setup<T>(&self, work: impl FnOnce(&Setup, &Settings) -> Result<T>) -> Result<T> {
        let (settings, start, timers) = (&self.case.settings, self.start(), Timers::default());
        let staging = Staging::new(&self.case, &self.observed, settings, self.grid(), self.observations.clone());
        let [lowest, _] = range(&Vec::from_iter(self.observations.iter().map(|observation| observation.frequency)));
        let asked = settings.factoring(self.case.factoring(&Alone));
        let factoring = crate::wave::sufficient_factoring(&self.case.medium, self.grid().spacing, lowest, asked);
        work(&staging.setup(&start, Budget::unlimited(factoring), &Alone, &timers), settings)
    }
}

/// Those of `[inversion]`, if an objective can obey them.
fn settings_of(config: &Config, case: &Case) -> Result<Settings> {
    let (mut settings, space) = (case.settings.clone(), ModelSpace { inverse_q: None, ..case.space });
    let refusal = |key: &str, cause: &str| Err(Error::input(format!("inversion.{key}: {cause}")));
    settings.method = match settings.method.unalias().0 {
        Method::Fwi | Method::GaussNewton => Method::Fwi,
        Method::Penalty => Method::Penalty,
        _ if !config.gives("inversion", "method") => Method::Fwi,
        other => {
            let cause = format!(
                "{:?} minimises no one function of the model; an Objective is that of \"fwi\" or \"penalty\"",
                name_of(other)
            );
            return refusal("method", &cause);
        }
    };
    if settings.method == Method::Penalty && settings.misfit != Misfit::LeastSquares {
        return refusal("misfit", "the Objective of \"penalty\" has least squares only");
    }
    if space.parameters().any(|parameter| settings.regularization(parameter)[0] > 0.0) {
        return refusal(
            "smoothing",
            "it smooths each step, and is no part of an Objective; set it to 0, and smooth the gradient",
        );
    }
    if settings.unknowns.density && space.density.is_none() {
        return refusal("unknowns", "for the density to be one, also give a band or a pass");
    }
    // Of a run for Q alone, what is left is a function of the velocity.
    settings.unknowns.velocity |= space.parameter_count() == 1;
    Ok(Settings { orientation: Some(Orientation::Multiplier), refactor_every: 1, ..settings })
}

fn check_length(name: &str, length: usize, wanted: usize) -> Result<()> {
    if length == wanted { Ok(()) } else { Err(Error::input(format!("the {name} has {length} values, not {wanted}"))) }
}

/// The derivative J of the modelled data by the model. Sources that are estimated follow the model, in least squares.
///
/// The model is real and the data are complex, so the adjoint is `Re Jᴴ`.
pub struct Jacobian {
    born: Born,
    source_fits: Vec<SourceFit>,
    array: TraceArray,
    /// Whether each value of a model may change.
    free: Vec<bool>,
}

impl Jacobian {
    /// `P A(m)⁻¹ b`
    pub fn modelled(&self) -> Vec<C64> {
        self.array.array_of(&self.born.modelled)
    }

    /// `J δm`, at one solve for each shot. A change of what is fixed counts as zero.
    ///
    /// # Errors
    /// If `change` is not as long as a model.
    pub fn apply(&self, change: &[f64]) -> Result<Vec<C64>> {
        check_length("change", change.len(), self.free.len())?;
        let mut data = self.born.apply(&self.confined(change))?;
        self.source_fits.iter().zip(&mut data).for_each(|(sources, data)| sources.follow(data));
        Ok(self.array.array_of(&data))
    }

    /// `Re Jᴴ y`, at the same cost.
    ///
    /// # Errors
    /// If `y` is not as long as the data.
    pub fn adjoint(&self, y: &[C64]) -> Result<Vec<f64>> {
        check_length("array of data", y.len(), self.array.len())?;
        let mut data = self.array.adjoint(y);
        self.source_fits.iter().zip(&mut data).for_each(|(sources, data)| sources.adjoint(data));
        Ok(self.confined(&self.born.adjoint(&data)?))
    }

    fn confined(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.free).map(|(&value, &free)| if free { value } else { 0.0 }).collect()
    }
}
