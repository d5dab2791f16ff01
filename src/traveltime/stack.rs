//! A weak first break, found on the stack of the traces round it and carried to the trace by correlation.

use super::onset::{Break, CLEAR, CYCLE, EARLIEST, Onsets, PERIOD, best};

/// A window runs from this many steps before the expected break, to two periods after it.
const LEAD: usize = 4 * PERIOD;
const LENGTH: usize = LEAD + 2 * PERIOD;
/// The least contrast of a break in a stack, and the least correlation of a trace with the stack of the others.
const LEAST_CONTRAST: f32 = 3.5;
const LEAST_CORRELATION: f64 = 0.6;
/// The greatest shift of a trace against the stack.
const MOST_LAG: usize = PERIOD / 6;
/// The evidence that it costs to leave the expected time for an earlier cycle.
const JUMP: f32 = 1.5;

/// A trace round the time at which its break is expected, with an RMS of one there.
pub(super) struct Window {
    expected: f64,
    /// When the record begins.
    start: f64,
    values: [f32; LENGTH],
    /// The least variance of its noise.
    quiet: f64,
}

impl Window {
    pub fn new(onsets: &Onsets, expected: f64) -> Option<Self> {
        let mut values: [f32; LENGTH] = std::array::from_fn(|at| onsets.value_at(expected + at as f64 - LEAD as f64));
        let level = values[LEAD - PERIOD..LEAD].iter().sum::<f32>() / PERIOD as f32;
        let around = &values[LEAD - PERIOD..LEAD + 3 * PERIOD / 4];
        let size = (around.iter().map(|value| (value - level).powi(2)).sum::<f32>() / around.len() as f32).sqrt();
        values.iter_mut().for_each(|value| *value = (*value - level) / size);
        let quiet = onsets.quiet / f64::from(size).powi(2);
        (size > 1e-12).then_some(Self { expected, start: onsets.start as f64, values, quiet })
    }

    /// The break of this trace, if its stack with the `others` has one and it resembles them. The contrast is the stack's.
    pub fn stacked_break<'a>(&self, others: impl Iterator<Item = &'a Self>) -> Option<Break> {
        let (mut template, mut quiet) = ([0.0f32; LENGTH], self.quiet);
        for other in others {
            template.iter_mut().zip(&other.values).for_each(|(sum, value)| *sum += value);
            quiet += other.quiet;
        }
        let sums: [f64; LENGTH] = std::array::from_fn(|at| f64::from(template[at] + self.values[at]));
        let mut stack = Onsets::of_stack(-(LEAD as isize), &sums, quiet);
        stack.rule_out(((self.start + CYCLE / 3.0).max(EARLIEST) - self.expected).max(CYCLE - LEAD as f64));
        let evidence = stack.evidence();
        let cost = |at: usize| (0.5 * ((at as f32 - LEAD as f32) / MOST_LAG as f32).powi(2)).min(JUMP);
        let at = best(PERIOD..LEAD + PERIOD / 2, |at| evidence[at] - cost(at))?;
        let found =
            Some(stack.break_at(at)).filter(|found| found.contrast > LEAST_CONTRAST && found.earlier < CLEAR)?;
        Some(Break { time: self.expected + found.time + self.lag(&template, at)?, ..found })
    }

    /// How much later than the `template` this trace is, over the cycle that begins at a step.
    fn lag(&self, template: &[f32], at: usize) -> Option<f64> {
        let (first, count, reach) = (at - PERIOD / 4, PERIOD + PERIOD / 4, MOST_LAG + 1);
        let shifted = |shift| correlation(&template[first..][..count], &self.values[first + shift - reach..][..count]);
        let all: Vec<f64> = (0..=2 * reach).map(shifted).collect();
        let peak = best(0..all.len(), |shift| all[shift] as f32).filter(|&peak| peak > 0 && peak < 2 * reach)?;
        let [before, top, after] = [all[peak - 1], all[peak], all[peak + 1]];
        let between = 0.5 * (before - after) / (before - 2.0 * top + after).min(-1e-12);
        (top > LEAST_CORRELATION).then_some(peak as f64 - reach as f64 + between)
    }
}

fn correlation(a: &[f32], b: &[f32]) -> f64 {
    let [mean_a, mean_b] = [a, b].map(|values| values.iter().sum::<f32>() / values.len() as f32);
    let centred = a.iter().zip(b).map(|(a, b)| (f64::from(a - mean_a), f64::from(b - mean_b)));
    let [ab, aa, bb] = centred.fold([0.0; 3], |[ab, aa, bb], (a, b)| [ab + a * b, aa + a * a, bb + b * b]);
    ab / (aa * bb).sqrt().max(f64::MIN_POSITIVE)
}
