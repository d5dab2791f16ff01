//! The data of one model and their derivative J by it, the Born operator, for callers outside the methods.
//!
//! It owns its factors and its wavefields, and so outlives the setup that it was made from. The sources stay as they
//! were estimated. One process does all the work.

use rayon::prelude::*;

use super::block::Block;
use super::physics::products;
use super::problem::Problem;
use crate::inversion::misfit::Comparison;
use crate::inversion::settings::{Misfit, Settings};
use crate::inversion::setup::{Setup, Spectra};
use crate::solver::{Field, Panel, Rhs, in_precision};
use crate::wave::{CellSums, Harmonic, Products};
use crate::{C64, Result};

pub(crate) struct Born {
    /// The observed data, without their gains. Like all data here they are zero in the traces that are not used.
    pub observed: Spectra,
    /// With the sources that fit those best in least squares.
    pub modelled: Spectra,
    operators: Vec<Option<Box<dyn Harmonic>>>,
    /// Each with its u.
    blocks: Vec<(Block, Field)>,
    /// For each frequency and trace, the factor on what the taps give; zero if it is not used.
    factors: Spectra,
    /// The length of a model.
    size: usize,
    is_coupled: bool,
}

impl Born {
    pub fn new(setup: &Setup, settings: &Settings, model: &[f64]) -> Result<Self> {
        let mut problem = Problem::new(setup, &Settings { misfit: Misfit::LeastSquares, ..settings.clone() });
        let prediction = problem.predict(model, &mut Field::default())?;
        let solve = |block: &Block| {
            let mut wavefield = Field::default();
            problem.physics.forward(block, &prediction.sources.of(block), &mut wavefield).map(|()| wavefield)
        };
        let wavefields: Vec<Field> = problem.blocks.iter().map(solve).collect::<Result<_>>()?;
        let factors = |(comparison, corrections): (&Comparison, &Vec<C64>)| {
            let weights = comparison.weights.iter().enumerate();
            weights.map(|(at, &weight)| f64::from(weight > 0.0) * corrections.get(at).unwrap_or(&C64::ONE)).collect()
        };
        let factors = prediction.fit.comparisons.iter().zip(&problem.corrections).map(factors).collect();
        Ok(Self {
            observed: prediction.fit.observed(),
            modelled: prediction.fit.modelled(setup.survey),
            is_coupled: problem.physics.mesh.couples_parameters(),
            operators: problem.physics.into_operators(),
            blocks: problem.blocks.into_iter().zip(wavefields).collect(),
            factors,
            size: model.len(),
        })
    }

    /// `J δm = S (κ′u δm)`
    pub fn apply(&self, change: &[f64]) -> Result<Spectra> {
        let (mut data, [mut source, mut scratch]) = (self.factors.clone(), [(); 2].map(|()| Field::default()));
        for (block, u) in &self.blocks {
            let contrast = self.operator(block).linear_contrast(change);
            source.assign_scaled(|row| contrast[row], u);
            let traces = self.operator(block).sample(&Rhs::field(&source), &block.receivers, &mut scratch)?;
            block.places.iter().for_each(|&(trace, place)| data[block.frequency][trace] *= traces[place]);
        }
        Ok(data)
    }

    /// `Re Jᴴ y`
    pub fn adjoint(&self, y: &[impl AsRef<[C64]>]) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; self.size];
        for (block, u) in &self.blocks {
            let multiplier = self.multiplier(block, y[block.frequency].as_ref())?;
            let products = in_precision!(u.precision(), T => products::<T>(0, [u.panel(), multiplier.panel()], None).0);
            self.fold(block, &products, &mut sums);
        }
        Ok(sums)
    }

    /// For each shot at the first frequency, what `reduce` makes of the real and the imaginary part of its own `Jᴴ y`.
    pub fn kernels<T: Send>(&self, y: &[C64], reduce: impl Fn(Vec<f64>) -> T + Sync) -> Result<Vec<[T; 2]>> {
        let mut kernels = Vec::new();
        for (block, u) in self.blocks.iter().filter(|(block, _)| block.frequency == 0) {
            let (multiplier, rows) = (self.multiplier(block, y)?, u.nodes().end);
            let of_shot = |shot: usize| {
                let (u, multiplier) = (u.column(shot, rows), multiplier.column(shot, rows));
                [C64::ONE, -C64::I].map(|turn| {
                    let product =
                        |(u, multiplier): (&C64, &C64)| Products { cross: turn * u.conj() * multiplier, power: 0.0 };
                    let mut kernel = vec![0.0; self.size];
                    self.fold(block, &u.iter().zip(&multiplier).map(product).collect::<Vec<_>>(), &mut kernel);
                    reduce(kernel)
                })
            };
            kernels.par_extend((0..block.shots.len()).into_par_iter().map(of_shot));
        }
        Ok(kernels)
    }

    fn operator(&self, block: &Block) -> &dyn Harmonic {
        self.operators[block.frequency].as_deref().expect("a block's frequency has its operator")
    }

    /// `Sᴴ y`
    fn multiplier(&self, block: &Block, y: &[C64]) -> Result<Field> {
        let (mut traces, mut multiplier) = (Panel::zeros(block.data.rows(), block.shots.len()), Field::default());
        for &(trace, place) in &block.places {
            traces[place] = self.factors[block.frequency][trace].conj() * y[trace];
        }
        self.operator(block).adjoint(&block.receivers, &traces, &mut multiplier).map(|()| multiplier)
    }

    fn fold(&self, block: &Block, products: &[Products], sums: &mut [f64]) {
        let unwanted = &mut vec![0.0; if self.is_coupled { 0 } else { self.size }];
        self.operator(block)
            .fold(products, CellSums { negative_gradient: sums, pseudo_hessian: unwanted, unknowns: &[] });
    }
}
