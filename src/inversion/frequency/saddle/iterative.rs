//! Conjugate gradients on `(w Q w + μI) z = w r`, for all the shots of a block in step.

use crate::Result;
use crate::solver::{ConjugateGradients, Panel};

pub(super) struct Iterative<'a> {
    /// Shot by shot.
    pub weights: &'a [Vec<f64>],
    pub penalty: f64,
    pub steps: usize,
    pub tolerance: f64,
}

impl Iterative<'_> {
    /// `w r`
    pub fn weigh(&self, traces: &Panel) -> Panel {
        Panel::from_fn(traces.rows(), traces.width(), |row, shot| traces[(row, shot)] * self.weights[shot][row])
    }

    /// `y = w z`, and the number of shots that stopped short of the tolerance. `times_q` multiplies by Q.
    pub fn solve(
        &self,
        target: &Panel,
        mut times_q: impl FnMut(&Panel) -> Result<Panel>,
        precondition: impl Fn(&Panel) -> Panel,
    ) -> Result<(Panel, usize)> {
        let multiply = |z: &Panel| -> Result<Panel> {
            let mut image = self.weigh(&times_q(&self.weigh(z))?);
            image.add(self.penalty, z);
            Ok(image)
        };
        let method = ConjugateGradients { steps: self.steps, tolerance: self.tolerance };
        let solved = method.solve(self.weigh(target), multiply, precondition)?;
        Ok((self.weigh(&solved.solution), solved.unfinished))
    }
}
