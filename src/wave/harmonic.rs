//! What the inversion asks of a wave equation at one frequency, be it acoustic or elastic.
//!
//! ```text
//! A(m) = K − Bᵀ diag κ(m) B
//! ```
//!
//! The model enters only through κ. B takes a solution to the *rows* on which the model acts: the nodes themselves for
//! acoustic waves, and strains for elastic ones. Wavefields and multipliers live on those rows, so that a change of the
//! model always scatters `φ = δκ u`, and a source that is given as a field f means `Bᵀ f`.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

use super::acoustic;
use crate::data::{Component, Survey};
use crate::grid::Point;
use crate::model::{Medium, ModelSpace, Parameter};
use crate::solver::dense::mirror;
use crate::solver::{Factoring, Field, Panel, Rhs, Solver, Taps, matrix_of};
use crate::{C64, Result};

/// What a point does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Source,
    Receiver,
}

impl Role {
    /// Its role in the reciprocal survey.
    pub fn opposite(self) -> Self {
        if self == Self::Source { Self::Receiver } else { Self::Source }
    }
}

/// A source or a receiver.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transducer {
    pub point: Point,
    pub component: Component,
    pub role: Role,
}

impl Transducer {
    pub fn is_geophone(&self) -> bool {
        self.role == Role::Receiver && self.component != Component::Pressure
    }
}

/// The sources and the receivers of a survey.
pub(crate) struct Transducers {
    pub sources: Vec<Transducer>,
    pub receivers: Vec<Transducer>,
}

impl Transducers {
    /// In a `reciprocal` survey the sources are really receivers, and the receivers sources.
    pub fn of(survey: &Survey, reciprocal: bool) -> Self {
        let role = if reciprocal { Role::Receiver } else { Role::Source };
        let source = |(shot, &point)| Transducer { point, component: survey.source_component(shot), role };
        let receiver =
            |(index, &point)| Transducer { point, component: survey.receiver_component(index), role: role.opposite() };
        Self {
            sources: survey.sources.iter().enumerate().map(source).collect(),
            receivers: survey.receivers.iter().enumerate().map(receiver).collect(),
        }
    }

    /// For each trace of `survey`, the factor that turns what real taps give into the true datum; empty if it is one.
    pub fn phases(&self, survey: &Survey, operator: &dyn Harmonic, model: &[f64]) -> Vec<C64> {
        let [Some(sources), Some(receivers)] = [&self.sources, &self.receivers].map(|all| operator.phases(all, model))
        else {
            return Vec::new();
        };
        survey.pairs().map(|(shot, receiver)| sources[shot] * receivers[receiver]).collect()
    }
}

/// What an operator is made for.
#[derive(Clone, Copy)]
pub(crate) struct Tuning<'a> {
    pub frequency: f64,
    /// γ in 1/s, which makes the frequency `ω + iγ`.
    pub damping: f64,
    /// The stencil and the absorbing layer are fitted to its range of velocities.
    pub space: ModelSpace,
    /// The model at which what cannot follow a model is frozen: an anisotropic stencil, K's density, and the absorbing
    /// layers of elastic waves.
    pub model: &'a [f64],
}

impl<'a> Tuning<'a> {
    /// With no damping, for models of the squared slowness alone.
    pub fn new(frequency: f64, velocities: [f64; 2], model: &'a [f64]) -> Self {
        Self { frequency, damping: 0.0, space: ModelSpace::of_velocity(velocities), model }
    }
}

/// Two fields u and λ in one row, summed over shots.
#[derive(Clone, Copy, Default)]
pub(crate) struct Products {
    /// `Σ conj(u) λ`
    pub cross: C64,
    /// `Σ |u|²`
    pub power: f64,
}

/// Products on the model's grid, where κ′ is the derivative of κ by a parameter in a cell.
pub(crate) struct CellSums<'a> {
    /// `Re Σ conj(κ′u) λ`, laid out like a model.
    pub negative_gradient: &'a mut [f64],
    /// `Σ |κ′u|²` likewise. If the mesh couples the parameters, a grid of `Re Σ conj(κ′ₐu) κ′ᵦu` follows for each
    /// pair a < b, by rising b and then a; or it may be empty, to save the work.
    pub pseudo_hessian: &'a mut [f64],
    /// The parameters that will step together.
    pub unknowns: &'a [Parameter],
}

/// What the frequencies of a stage share.
pub(crate) trait HarmonicMesh: Send + Sync {
    /// The rows of a field.
    fn rows(&self) -> usize;

    /// Every row, in the order in which checkpoints store them.
    fn stored_order(&self) -> Vec<usize>;

    /// Whether the multiplier may be other than zero in each row, if it is confined to the cells that are `free`.
    fn support(&self, free: Option<&[bool]>) -> Vec<bool>;

    /// A field on the cells of the grid, for people to look at.
    fn picture(&self, field: &[C64]) -> Vec<C64>;

    /// Whether the parameters of a cell act on the same rows so much alike that a step must solve for them together.
    fn couples_parameters(&self) -> bool;

    /// `medium` is the one that the mesh was made for, and gives all that a model does not hold.
    fn operator(self: Arc<Self>, medium: &Medium, tuning: Tuning, factoring: Factoring) -> Box<dyn Harmonic>;
}

/// A(m) at one frequency, and its factors.
pub(crate) trait Harmonic: Send + Sync {
    fn solver(&self) -> &Solver;

    fn solver_mut(&mut self) -> &mut Solver;

    fn factorize(&mut self, model: &[f64]) -> Result<()>;

    /// The rows of each field that this process has.
    fn own_rows(&self) -> Range<usize>;

    /// P, whose weights may depend on the `model` at the start of a stage.
    fn taps(&self, transducers: &[Transducer], model: &[f64]) -> Taps;

    /// Taps are real. This is the phase that each lacks, if any does.
    fn phases(&self, transducers: &[Transducer], model: &[f64]) -> Option<Vec<C64>>;

    /// `u = B A⁻¹ rhs`
    fn forward(&self, rhs: &Rhs, u: &mut Field) -> Result<()>;

    /// `S rhs = P A⁻¹ rhs`
    fn sample(&self, rhs: &Rhs, receivers: &Taps, scratch: &mut Field) -> Result<Panel>;

    /// `field = Sᴴ y`
    fn adjoint(&self, receivers: &Taps, y: &Panel, field: &mut Field) -> Result<()>;

    /// `S Sᴴ` over the rows of `support`, in the quickest way.
    fn data_hessian(&self, receivers: &Taps, support: &[bool]) -> Result<Mat<C64>> {
        self.data_hessian_by_solves(receivers, support)
    }

    /// The same by two solves for each receiver, which loses the fewest digits.
    fn data_hessian_by_solves(&self, receivers: &Taps, support: &[bool]) -> Result<Mat<C64>> {
        let mut fields = [(); 2].map(|()| Field::default());
        let mut hessian =
            matrix_of(receivers.points(), |y| self.apply_data_hessian(receivers, support, y, &mut fields))?;
        mirror(hessian.as_mut());
        Ok(hessian)
    }

    /// Its product with y.
    fn apply_data_hessian(
        &self,
        receivers: &Taps,
        support: &[bool],
        y: &Panel,
        work: &mut [Field; 2],
    ) -> Result<Panel> {
        let [field, scratch] = work;
        self.adjoint(receivers, y, field)?;
        field.confine(support);
        self.sample(&Rhs::field(&*field), receivers, scratch)
    }

    /// `κ(after) − κ(before)` in each row. `before` is the factorised model unless it is given.
    fn contrast(&self, before: Option<&[f64]>, after: &[f64]) -> Vec<C64>;

    /// `κ′ δm` in each row, about the factorised model.
    fn linear_contrast(&self, change: &[f64]) -> Vec<C64>;

    /// Adds the `products` of the first rows to `sums`, about the factorised model.
    fn fold(&self, products: &[Products], sums: CellSums);

    /// `Σ conj(m κ′) cross` in each cell, for the squared slowness m of every wave at once, and without the absorbing
    /// layers. `model` is the factorised one.
    fn sensitivity(&self, cross: &[C64], model: &[f64]) -> Vec<C64>;

    /// The operator as the wavefield orientation needs it, if it has that form.
    fn as_acoustic(&self) -> Option<&acoustic::Operator> {
        None
    }
}
