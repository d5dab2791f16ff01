//! What an iteration of each method costs.

use super::methods::CG_STEPS;
use crate::inversion::methods::LBFGS_MEMORY;
use crate::inversion::settings::{Method, Settings};

/// What an iteration costs, apart from the saddle-point system of the methods that have one.
pub(super) struct Needs {
    /// For each frequency.
    pub factorizations: f64,
    /// Whole solves for each shot. One from sources or to receivers alone counts as less.
    pub solves: f64,
    /// The fields held for every shot.
    pub fields_of_shots: f64,
    /// The fields held for the block in hand.
    pub fields_of_block: f64,
    /// Whether it keeps the u of as many blocks as memory allows.
    pub keeps_wavefields: bool,
    /// The pairs of vectors the size of the model.
    pub model_pairs: usize,
}

impl Needs {
    /// One factorisation, and u and λ of one block at a time.
    const LEAN: Self = Self {
        factorizations: 1.0,
        solves: 2.4,
        fields_of_shots: 0.0,
        fields_of_block: 2.0,
        keeps_wavefields: false,
        model_pairs: 0,
    };

    pub fn of(settings: &Settings) -> Self {
        match settings.method.unalias().0 {
            Method::Fwi => {
                let model_pairs = LBFGS_MEMORY.min(settings.iterations);
                Self { factorizations: 1.1, solves: 1.5, fields_of_block: 2.3, model_pairs, ..Self::LEAN }
            }
            method if method == Method::Al || settings.shares_factors() => {
                Self { fields_of_shots: 1.0, keeps_wavefields: true, ..Self::LEAN }
            }
            Method::GaussNewton | Method::GaussSeidel => {
                let solves = 1.5 + 1.2 * settings.cg_iterations.unwrap_or(CG_STEPS) as f64;
                Self { solves, fields_of_shots: 1.0, fields_of_block: 3.0, ..Self::LEAN }
            }
            Method::RefinedGaussSeidel => Self { fields_of_shots: 2.0, ..Self::LEAN },
            Method::DataMultiplier => Self { solves: 3.0, fields_of_block: 2.3, ..Self::LEAN },
            _ => Self::LEAN,
        }
    }
}
