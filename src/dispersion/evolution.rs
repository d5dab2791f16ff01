//! Differential evolution in the unit cube, with the adaptive steps of JADE (Zhang and Sanderson 2009).
//!
//! The crates that offer it draw their random numbers where they evaluate, so their results depend on the threads.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Cauchy, Distribution, StandardNormal};
use rayon::prelude::*;

use crate::Result;

/// Each member is drawn towards one of this best fraction.
const ELITE: f64 = 0.2;
/// How fast the step and the crossover follow those that succeeded.
const LEARNING_RATE: f64 = 0.1;

#[derive(Clone)]
pub(super) struct Member {
    pub genes: Vec<f64>,
    pub cost: f64,
}

/// The population after so many `generations`, the best first. It ends early if `check` fails.
pub(super) fn evolve(
    first: Vec<Vec<f64>>,
    generations: usize,
    random: &mut ChaCha8Rng,
    cost: &(dyn Fn(&[f64]) -> f64 + Sync),
    check: &dyn Fn() -> Result<()>,
) -> Result<Vec<Member>> {
    let scored = |all: Vec<Vec<f64>>| -> Vec<Member> {
        all.into_par_iter().map(|genes| Member { cost: cost(&genes), genes }).collect()
    };
    let (mut members, mut mean_step, mut mean_crossover) = (scored(first), 0.5, 0.85);
    let (size, jumps) = (members.len(), Cauchy::new(0.0, 0.1).expect("the scale is positive"));
    for _ in 0..generations {
        check()?;
        members.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let trial = |own: &Member| {
            let step = f64::clamp(mean_step + jumps.sample(random), 0.1, 1.0);
            let crossover = mean_crossover + 0.1 * Distribution::<f64>::sample(&StandardNormal, random);
            let elite = (ELITE * size as f64).ceil() as usize;
            let [best, a, b] = [elite, size, size].map(|among| &members[random.random_range(0..among)].genes);
            let gene = |(at, &own): (usize, &f64)| match own + step * (best[at] - own + a[at] - b[at]) {
                _ if random.random::<f64>() > crossover => own,
                moved @ 0.0..=1.0 => moved,
                moved => 0.5 * (own + moved.clamp(0.0, 1.0)),
            };
            (own.genes.iter().enumerate().map(gene).collect::<Vec<f64>>(), [step, crossover.min(1.0)])
        };
        let (trials, controls): (Vec<_>, Vec<_>) = members.iter().map(trial).unzip();
        let mut successes = Vec::new();
        for ((member, trial), control) in members.iter_mut().zip(scored(trials)).zip(controls) {
            if trial.cost < member.cost {
                *member = trial;
                successes.push(control);
            }
        }
        if !successes.is_empty() {
            let sum = |term: fn(&[f64; 2]) -> f64| successes.iter().map(term).sum::<f64>();
            mean_step += LEARNING_RATE * (sum(|[step, _]| step * step) / sum(|[step, _]| *step) - mean_step);
            mean_crossover += LEARNING_RATE * (sum(|[_, rate]| *rate) / successes.len() as f64 - mean_crossover);
        }
    }
    members.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    Ok(members)
}
