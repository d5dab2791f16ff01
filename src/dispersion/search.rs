//! The search for the layered model that best explains the spectra, and the first breaks if there are any.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::evolution::evolve;
use super::first_breaks::FirstBreakMisfit;
use super::image::Ridge;
use super::misfit::SpectralMisfit;
use super::profile::{Knot, LayeredModel, REACH, faces};
use super::{Gathers, Motion};
use crate::{Pick, Result};

/// The knots of vs. The first is on the ground, and the depths of the others are free.
const KNOTS: usize = 6;
/// The genes of vs, of those depths, and of the water table, its vp, two values of vp/vs, and Q.
const GENES: usize = 2 * KNOTS - 1 + 5;
/// The range of vs: from a fraction of the slowest phase velocity seen to a multiple of the fastest.
const VS: [f64; 2] = [0.65, 2.5];
/// The range of the knots' depths, in the shortest and in the longest wavelength.
const DEPTHS: [f64; 2] = [0.1, 0.6];
/// The range of vp/vs above the water table, on the ground and at the deepest knot.
const RATIOS: [[f64; 2]; 2] = [[1.6, 3.0], [1.6, 4.0]];
/// No rock has a lower vp/vs.
const LEAST_RATIO: f64 = 1.55;
/// That of a Poisson solid, which stands in where no data tell vp.
const POISSON_SOLID: f64 = 1.73;
/// The range of the least vp below the water table. A little gas keeps it well under that of water.
const SATURATED: [f64; 2] = [900.0, 2200.0];
const Q: [f64; 2] = [4.0, 100.0];
/// A step is spread over this fraction of its depth at least, and over the least depth of a knot, so that the thin
/// layers and a 2D grid can follow it.
const SHARPEST: f64 = 0.15;
/// The top layer as a fraction of the shortest wavelength, and the growth from one layer to the next.
const LAYERS: [f64; 2] = [1.0 / 20.0, 0.09];

/// What is added to the squared misfit of the spectra: for missing all first breaks; for the mean square of the change in
/// ln vp from the first guess; for the squared steps of ln vs; and for each fall of ln vs with depth.
const OF_FIRST_BREAKS: f64 = 0.15;
const OF_GUESS: f64 = 0.01;
const OF_ROUGHNESS: f64 = 0.01;
const OF_REVERSALS: f64 = 0.03;

/// Separate populations explore, each for some generations. The best of each then go on together.
const ISLANDS: usize = 8;
const POPULATION: usize = 32;
const GENERATIONS: [usize; 2] = [45, 130];

/// What is known beside the spectra.
pub(crate) struct Constraints<'a> {
    pub vs_bounds: Option<[f64; 2]>,
    pub vp_bounds: Option<[f64; 2]>,
    /// A first guess of vp at a depth.
    pub guess: Option<&'a (dyn Fn(f64) -> f64 + Sync)>,
    pub picks: &'a [Pick],
    /// That of shear waves.
    pub q: Option<f64>,
    pub reference_frequency: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub model: LayeredModel,
    /// The root of the share of the spectra that it leaves unexplained.
    pub misfit: f64,
    /// The share of the first breaks that it misses, if there are any.
    pub missed_picks: Option<f64>,
    /// Half the longest wavelength. Below it the model is a guess.
    pub depth_reached: f64,
}

/// What genes mean.
struct Coding<'a> {
    vs: [f64; 2],
    depths: [f64; 2],
    motion: Motion,
    known: &'a Constraints<'a>,
}

fn between([low, high]: [f64; 2], gene: f64) -> f64 {
    low * (high / low).powf(gene)
}

impl Coding<'_> {
    /// Where a step that begins at `depth` may end.
    fn foot(&self, depth: f64) -> f64 {
        depth + self.depths[0].max(SHARPEST * depth)
    }

    fn model(&self, genes: &[f64]) -> LayeredModel {
        let (speeds, rest) = genes.split_at(KNOTS);
        let (depths, &[table, saturated, top, bottom, q]) = rest.split_last_chunk().expect("there are five more genes");
        let mut depths = depths.to_vec();
        depths.sort_by(f64::total_cmp);
        let mut knots = vec![Knot { depth: 0.0, vs: between(self.vs, speeds[0]), vp: 0.0 }];
        for (&depth, &vs) in depths.iter().zip(&speeds[1..]) {
            let depth = between(self.depths, depth).max(self.foot(knots[knots.len() - 1].depth));
            knots.push(Knot { depth, vs: between(self.vs, vs), vp: 0.0 });
        }
        let (deepest, q) = (knots[KNOTS - 1].depth, self.known.q.unwrap_or(between(Q, q)));
        let mut model = LayeredModel { knots, q, reference_frequency: self.known.reference_frequency };
        // A water table at the end of its range is none. Love waves see no vp at all.
        let sees_vp = self.motion != Motion::Crossline;
        let is_seen = table < 0.9 && sees_vp;
        let table = if is_seen { between(self.depths, table / 0.9) } else { f64::INFINITY };
        for depth in [table, self.foot(table)].into_iter().filter(|_| is_seen) {
            let (knot, place) = (model.at(depth), model.knots.partition_point(|knot| knot.depth < depth));
            model.knots.insert(place, knot);
        }
        let (ratios, [least, most]) = (
            [between(RATIOS[0], top), between(RATIOS[1], bottom)],
            self.known.vp_bounds.unwrap_or([0.0, f64::INFINITY]),
        );
        for knot in &mut model.knots {
            let dry = match sees_vp {
                true => knot.vs * between(ratios, (knot.depth / deepest).min(1.0)),
                false => self.known.guess.map_or(0.0, |guess| guess(knot.depth)).max(POISSON_SOLID * knot.vs),
            };
            let wetness =
                if knot.depth > table { ((knot.depth - table) / (self.foot(table) - table)).min(1.0) } else { 0.0 };
            knot.vp = (dry + wetness * (between(SATURATED, saturated) - dry).max(0.0)).clamp(least, most);
            knot.vs = knot.vs.min(knot.vp / LEAST_RATIO);
        }
        model
    }

    /// Random genes, whose vs rises with depth and is about that of the `ridge`, taken for any of the first modes.
    fn random_genes(&self, ridge: &Ridge, random: &mut ChaCha8Rng) -> Vec<f64> {
        let mut genes: Vec<f64> = (0..GENES).map(|_| random.random()).collect();
        let [slow, fast] = ridge.velocities();
        let ends = [slow * random.random_range(0.7..1.2), fast * random.random_range(0.8..1.8)];
        genes[0] *= 0.2;
        for gene in &mut genes[..KNOTS] {
            *gene = ((between(ends, *gene) / self.vs[0]).ln() / (self.vs[1] / self.vs[0]).ln()).clamp(0.0, 1.0);
        }
        genes[..KNOTS].sort_by(f64::total_cmp);
        genes[KNOTS..2 * KNOTS - 1].sort_by(f64::total_cmp);
        genes
    }
}

/// What speaks against a model apart from the data.
fn implausibility(model: &LayeredModel, genes: &[f64], coding: &Coding, sampled: &[Knot]) -> f64 {
    let steps = genes[..KNOTS].windows(2).map(|pair| (pair[1] - pair[0]) * (coding.vs[1] / coding.vs[0]).ln());
    let of_vs: f64 = steps.map(|step| OF_ROUGHNESS * step * step + OF_REVERSALS * (-step).max(0.0)).sum();
    let Some(guess) = coding.known.guess.filter(|_| coding.motion != Motion::Crossline) else { return of_vs };
    let depths = sampled.iter().step_by(3).map(|knot| knot.depth);
    let squares: Vec<f64> = depths.map(|depth| (model.at(depth).vp / guess(depth)).ln().powi(2)).collect();
    of_vs + OF_GUESS * squares.iter().sum::<f64>() / squares.len() as f64
}

/// The same data give the same bits on any number of threads. It ends early if `check` fails.
pub(crate) fn search(
    data: &Gathers,
    ridge: &Ridge,
    known: &Constraints,
    check: &dyn Fn() -> Result<()>,
) -> Result<Found> {
    let ([slow, fast], [short, long]) = (ridge.velocities(), ridge.wavelengths());
    let [least, most] = known.vs_bounds.unwrap_or([0.0, f64::INFINITY]);
    let lowest = (VS[0] * slow).clamp(least, most / 1.2_f64.min(most / least));
    let vs = [lowest, (VS[1] * fast).clamp((1.2 * lowest).min(most), most)];
    let short = short.min(slow / data.frequencies[data.frequencies.len() - 1]);
    let coding = Coding { vs, depths: [DEPTHS[0] * short, DEPTHS[1] * long], motion: data.motion, known };
    let faces = faces(LAYERS[0] * short, LAYERS[1], coding.foot(coding.foot(coding.depths[1])));
    let (spectra, first_breaks) = (SpectralMisfit::new(data, slow, 0.9 * vs[0]), FirstBreakMisfit::new(known.picks));
    // The near traces have few false minima, so they lead the islands.
    let cost = |genes: &[f64], near_share: f64| {
        let model = coding.model(genes);
        let sampled = model.sampled(&faces);
        let [near, all] = spectra.of(&model, &faces, &sampled);
        let missed = first_breaks.as_ref().map_or(0.0, |picks| picks.of(&faces, &sampled));
        all + near_share * (near - all) + OF_FIRST_BREAKS * missed + implausibility(&model, genes, &coding, &sampled)
    };
    let (mut random, mut migrants) = (ChaCha8Rng::seed_from_u64(0), Vec::new());
    for _ in 0..ISLANDS {
        let first = (0..POPULATION).map(|_| coding.random_genes(ridge, &mut random)).collect();
        let members = evolve(first, GENERATIONS[0], &mut random, &|genes| cost(genes, 0.5), check)?;
        migrants.extend(members.into_iter().take(POPULATION / ISLANDS).map(|member| member.genes));
    }
    let best = evolve(migrants, GENERATIONS[1], &mut random, &|genes| cost(genes, 0.25), check)?.swap_remove(0);
    let model = coding.model(&best.genes);
    let sampled = model.sampled(&faces);
    Ok(Found {
        misfit: spectra.of(&model, &faces, &sampled)[1].max(0.0).sqrt(),
        missed_picks: first_breaks.map(|picks| picks.of(&faces, &sampled)),
        depth_reached: model.depth_after(REACH / ridge.points[0][0]).min(REACH * data.aperture),
        model,
    })
}
