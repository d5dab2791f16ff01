//! The elastic matrix as it stands, so that the benchmarks can give other solvers the very same one.

use faer::Conj;

use super::Fields;
use crate::communicator::Alone;
use crate::solver::{Field, Rhs};
use crate::wave::{Harmonic, MeshPlan, Tuning};
use crate::{C64, Config, Error, Result};

/// It is no part of the stable interface.
#[doc(hidden)]
pub struct ElasticMatrix {
    operator: Box<dyn Harmonic>,
    work: Field,
}

impl ElasticMatrix {
    /// The matrix with which `simulate` would model the survey of `config`.
    pub fn from_config(config: &Config, frequency: f64) -> Result<Self> {
        let case = config.case()?;
        let made = case.acquisition.as_ref().ok_or_else(|| Error::input("the mesh needs a [survey]"))?;
        let plan = MeshPlan::of_simulation(&case.medium, case.discretization, &made.survey, [frequency, 0.0]);
        let model = plan.space.model_of(&case.medium);
        let tuning = Tuning { frequency, damping: 0.0, space: plan.space, model: &model };
        let mut operator = plan.build().operator(&case.medium, tuning, case.factoring(&Alone));
        operator.factorize(&model)?;
        Ok(Self { operator, work: Field::default() })
    }

    /// By compressed rows: where each row starts, the columns, and the values.
    pub fn entries(&self) -> (&[usize], &[usize], &[C64]) {
        let matrix = self.operator.solver().matrix();
        (matrix.indptr().into_raw_storage(), matrix.indices(), matrix.data())
    }

    /// Factorises the same entries again.
    pub fn factorize(&mut self) -> Result<()> {
        self.operator.solver_mut().factorize()
    }

    /// `x = A⁻¹ b`, with its residual checked.
    pub fn solve_into(&mut self, b: &Fields, x: &mut Fields) -> Result<()> {
        self.operator.solver().solve_whole_with(&Rhs::field(&b.0), Conj::No, &mut x.0, &mut self.work)
    }
}
