//! All that one iteration hands to the next. A stage can go on from it, to the same bits.

use std::collections::VecDeque;

use crate::solver::Panel;

#[derive(Default)]
pub(crate) struct State {
    /// The iterations done in this stage.
    pub iteration: usize,
    /// m, the squared slowness.
    pub model: Vec<f64>,
    /// The model that is factorised. It lags behind m only if a factorisation serves several iterations.
    pub(super) background: Vec<f64>,
    /// μ for each frequency, once it is chosen.
    pub(super) penalties: Vec<f64>,
    /// The dual variables of total variation.
    pub(super) dual: Vec<f64>,
    pub(super) search: Search,
    /// Block by block, what is taken from the source: ε, or −φ in the Gauss–Seidel methods. Empty is zero.
    pub(super) errors: Vec<Panel>,
    /// Block by block, the λ that `refined-gauss-seidel` adds to.
    pub(super) multipliers: Vec<Panel>,
    /// Block by block, the y of `data-multiplier`.
    pub(super) data_multipliers: Vec<Panel>,
}

/// The memory of `fwi`.
#[derive(Default)]
pub(super) struct Search {
    /// The diagonal that preconditions.
    pub weight: Vec<f64>,
    /// The factor on the preconditioner that makes it an inverse Hessian.
    pub scale: f64,
    /// The last change of the model, and the gradient before it.
    pub last: [Vec<f64>; 2],
    /// Past changes of the model and of the gradient, oldest first.
    pub pairs: VecDeque<[Vec<f64>; 2]>,
}
