//! Gauss–Newton and Gauss–Seidel: damped least squares for δm in `S(κ′u δm) = δd`, over all sources at once.

use std::mem::take;

use super::algorithm::{Algorithm, Needs, Progress, State};
use crate::Result;
use crate::inversion::estimate::Estimate;
use crate::inversion::jacobian;
use crate::inversion::physics::Correlation;
use crate::inversion::problem::Problem;
use crate::inversion::saddle::{Shift, Violation, choose_penalties};
use crate::inversion::settings::Settings;
use crate::inversion::vectors::mean;
use crate::inversion::workspace::Workspace;
use crate::solver::{ConjugateGradients, Field};

const CG_STEPS: usize = 10;
const CG_TOLERANCE: f64 = 1e-2;

/// About `u = A⁻¹b`.
pub(super) struct GaussNewton<'a> {
    /// μ for each frequency, once it is chosen.
    penalties: Vec<f64>,
    settings: &'a Settings,
}

/// About `u = A⁻¹(b + φ)`.
pub(super) struct GaussSeidel<'a> {
    /// φ of each block, from the last step.
    scattering: Vec<Field>,
    newton: GaussNewton<'a>,
}

/// What an iteration leaves.
struct Step {
    progress: Progress,
    wavefields: Vec<Field>,
    /// The model before.
    before: Vec<f64>,
}

impl<'a> GaussNewton<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { penalties: Vec::new(), settings }
    }

    fn step(
        &mut self,
        mut scattering: Vec<Field>,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Step> {
        let prediction = problem.predict(&estimate.model, &mut work.wavefield)?;
        if self.penalties.is_empty() {
            self.penalties = choose_penalties(problem, self.settings, &prediction, None)?;
        }
        let (mut sums, mut violation) = (problem.physics.no_correlation(), Violation::default());
        let (sources, mut wavefields) = (&prediction.sources, Vec::new());
        for block in &problem.blocks {
            // u = A⁻¹(b + φ)
            let source = Shift::plus(&scattering).applied(block, sources.of(block));
            problem.physics.forward(block, &source, &mut work.wavefield)?;
            violation.add(
                block,
                sources,
                scattering.get_mut(block.index).map_or(0.0, |used| take(used).norm_squared()),
            );
            // Jᴴ δd
            let residual = &prediction.residual[block.index];
            jacobian::add_adjoint(problem, block, &work.wavefield, residual, &mut work.multiplier, &mut sums)?;
            work.watch(problem, block, sources, None);
            wavefields.push(take(&mut work.wavefield));
        }
        let sums = estimate.finish(sums)?;
        let change =
            self.least_squares(&sums, estimate, |change| jacobian::normal_product(problem, &wavefields, change, work))?;
        // m⁺ = m + δm
        let before = estimate.step_along(&change, &sums.weight)?;
        let progress = Progress { misfit: prediction.fit.misfit(), violation: violation.finish(problem)? };
        Ok(Step { progress, wavefields, before })
    }

    /// δm from `(JᴴJ + μ weight) δm = Jᴴ δd` in the free cells, by preconditioned conjugate gradients.
    fn least_squares(
        &self,
        Correlation { negative_gradient, weight, .. }: &Correlation,
        estimate: &Estimate,
        mut normal_product: impl FnMut(&[f64]) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let penalty = mean(&self.penalties);
        let precondition = |r: &Vec<f64>| -> Vec<f64> {
            (0..r.len()).map(|cell| if estimate.rules.is_free(cell) { r[cell] / weight[cell] } else { 0.0 }).collect()
        };
        let multiply = |change: &Vec<f64>| -> Result<Vec<f64>> {
            let mut image = normal_product(change)?;
            (0..image.len()).for_each(|cell| image[cell] += penalty * weight[cell] * change[cell]);
            Ok(image)
        };
        let method = ConjugateGradients {
            steps: self.settings.cg_iterations.unwrap_or(CG_STEPS),
            tolerance: self.settings.cg_tolerance.unwrap_or(CG_TOLERANCE),
        };
        Ok(method.solve(negative_gradient.clone(), multiply, precondition)?.solution)
    }
}

impl Algorithm for GaussNewton<'_> {
    fn iterate(
        &mut self,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Option<Progress>> {
        Ok(Some(self.step(Vec::new(), problem, estimate, work)?.progress))
    }

    fn state(&mut self) -> State<'_> {
        State { penalties: Some(&mut self.penalties), ..State::default() }
    }

    fn needs(&self) -> Needs {
        let solves = 1.5 + 1.2 * self.settings.cg_iterations.unwrap_or(CG_STEPS) as f64;
        Needs { solves, fields_of_shots: 1.0, fields_of_block: 3.0, ..Needs::LEAN }
    }
}

impl<'a> GaussSeidel<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { scattering: Vec::new(), newton: GaussNewton::new(settings) }
    }
}

impl Algorithm for GaussSeidel<'_> {
    fn iterate(
        &mut self,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Option<Progress>> {
        let step = self.newton.step(take(&mut self.scattering), problem, estimate, work)?;
        // φ = (κ(m⁺) − κ(m)) u
        self.scattering = problem.scattering_sources(step.wavefields, &step.before, &estimate.model);
        Ok(Some(step.progress))
    }

    fn state(&mut self) -> State<'_> {
        State { scattering_sources: Some(&mut self.scattering), ..self.newton.state() }
    }

    fn needs(&self) -> Needs {
        self.newton.needs()
    }
}
