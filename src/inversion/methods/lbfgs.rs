//! Limited-memory BFGS in the cells that are not held at a bound.

use std::collections::VecDeque;
use std::mem::take;

use crate::inversion::model_step::ModelStep;
use crate::inversion::vectors::dot;

/// The pairs remembered.
pub(in crate::inversion) const MEMORY: usize = 20;

#[derive(Default)]
pub(in crate::inversion) struct Lbfgs {
    /// The pseudo-Hessian that preconditions.
    pub weight: Vec<f64>,
    /// The factor on the preconditioner that makes it an inverse Hessian.
    pub scale: f64,
    /// The last change of the model, and the gradient before it.
    pub last: [Vec<f64>; 2],
    /// Past changes of the model and of the gradient, oldest first.
    pub pairs: VecDeque<[Vec<f64>; 2]>,
}

impl Lbfgs {
    /// Takes in how the gradient changed over the last step.
    pub(super) fn learn(&mut self, rules: &ModelStep, gradient: &[f64]) {
        let [step, before] = take(&mut self.last);
        if step.is_empty() {
            return;
        }
        let change: Vec<f64> = gradient.iter().zip(before).map(|(after, before)| after - before).collect();
        let (curvature, size) = (dot(&step, &change), dot(&change, &rules.precondition(&self.weight, &change)));
        if curvature <= 0.0 || size <= 0.0 {
            // The objective bends down along the step, so a longer one would have done better.
            self.scale *= 2.0;
            return;
        }
        self.scale = curvature / size;
        if self.pairs.len() == MEMORY {
            self.pairs.pop_front();
        }
        self.pairs.push_back([step, change]);
    }

    /// Minus the inverse Hessian times the gradient. The memory is dropped if it points uphill.
    pub(super) fn direction(&mut self, rules: &ModelStep, model: &[f64], gradient: &[f64]) -> Vec<f64> {
        let held = |cell: usize| model[cell] == if gradient[cell] > 0.0 { rules.low[cell] } else { rules.high[cell] };
        let release = |values: &[f64], sign: f64| -> Vec<f64> {
            (0..values.len()).map(|cell| if held(cell) { 0.0 } else { sign * values[cell] }).collect()
        };
        let add = |vector: &mut [f64], factor: f64, other: &[f64]| {
            vector.iter_mut().zip(other).for_each(|(value, other)| *value += factor * other)
        };
        let (mut vector, mut overlaps) = (release(gradient, -1.0), Vec::new());
        for [step, change] in self.pairs.iter().rev() {
            let overlap = dot(step, &vector) / dot(step, change);
            add(&mut vector, -overlap, change);
            overlaps.push(overlap);
        }
        vector = rules.precondition(&self.weight, &vector).iter().map(|value| self.scale * value).collect();
        for ([step, change], overlap) in self.pairs.iter().zip(overlaps.iter().rev()) {
            let excess = overlap - dot(change, &vector) / dot(step, change);
            add(&mut vector, excess, step);
        }
        let direction = release(&vector, 1.0);
        if dot(&direction, gradient) >= 0.0 && !self.pairs.is_empty() {
            self.pairs.clear();
            return self.direction(rules, model, gradient);
        }
        direction
    }
}
