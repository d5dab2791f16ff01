//! What a factorisation will cost, counted from the dissection without building it.

use std::collections::HashMap;

use super::dissection::{LEAST_COMPRESSED, cut, links};
use crate::solver::choice::{Factoring, SolverKind};
use crate::solver::values::precision::Precision;

/// Sparse LU, ordered by COLAMD, fills in about this much more than nested dissection.
const LU_FILL: f64 = 8.0;

/// A compressed front keeps about so many rows whole for each pivot, since they are near; and of the others this share
/// for each digit of the tolerance. Both were measured on volumes at 4 to 5 points per wavelength.
const NEAR_ROWS: f64 = 1.5;
const SHARE_PER_DIGIT: f64 = 0.04;
/// Compressing an entry takes as long as this many multiply-adds of a large product.
const COMPRESSING: f64 = 150.0;
const TIME_IN_SINGLE: f64 = 0.6;
/// MUMPS needs this many times our memory for the same factors, and its busiest rank that many times the mean.
const MUMPS_FILL: f64 = 1.15;
const IMBALANCE: f64 = 1.25;

/// What the direct solver needs for one grid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The unknowns.
    pub nodes: f64,
    /// The complex numbers in the factors.
    pub entries: f64,
    /// The real floating-point operations of one factorisation.
    pub flops: f64,
    /// Those of one solve.
    pub solve_flops: f64,
    /// Those of forming Q, but for the fronts that receivers touch.
    pub hessian_flops: f64,
    /// The most complex numbers that one thread holds in frontal matrices at once.
    pub(crate) workspace: f64,
    /// The complex numbers in the top frontal matrix, which waits for its parent.
    waiting: f64,
}

/// The sides of a box, and for each axis whether there are nodes before and after it.
type Shape = ([usize; 3], [[bool; 2]; 3]);

impl Cost {
    /// For a matrix that couples nodes up to `reach` apart along each axis.
    pub(crate) fn of(counts: [usize; 3], reach: [usize; 3]) -> Self {
        Self::of_box((counts, [[false; 2]; 3]), reach, None, &mut HashMap::new())
    }

    /// About the same for other factors, with the operations as one process's share, and as many as would take as long
    /// in double precision.
    pub(crate) fn of_process(counts: [usize; 3], reach: [usize; 3], factoring: &Factoring) -> Self {
        let Factoring { compression, precision, processes, kind } = *factoring;
        let share = (compression > 0.0).then(|| (-SHARE_PER_DIGIT * compression.log10()).clamp(0.05, 1.0));
        let cost = Self::of_box((counts, [[false; 2]; 3]), reach, share, &mut HashMap::new());
        let slowness = match kind {
            SolverKind::Multifrontal => 1.0,
            SolverKind::FaerLu => 12.0,
            SolverKind::Mumps => 3.0,
        };
        let scale =
            slowness * if precision == Precision::Single { TIME_IN_SINGLE } else { 1.0 } / processes.size() as f64;
        Self { flops: scale * cost.flops, solve_flops: scale * cost.solve_flops, ..cost }
    }

    /// The bytes of one process's factors, and those that it needs besides while it makes them.
    pub(crate) fn bytes(&self, factoring: &Factoring) -> [f64; 2] {
        let (value, ranks) = (factoring.precision.bytes(), factoring.processes.size() as f64);
        let [entries, workspace] = match factoring.kind {
            SolverKind::Multifrontal => [self.entries, 1.5 * self.workspace],
            SolverKind::FaerLu => [LU_FILL * self.entries, 1.5 * self.workspace],
            SolverKind::Mumps => {
                let share = if ranks > 1.0 { IMBALANCE / ranks } else { 1.0 };
                [share * (MUMPS_FILL * self.entries + 0.6 * self.workspace), 0.0]
            }
        };
        [value * entries, value * workspace]
    }

    /// `share` is what compression keeps of a front's distant rows.
    fn of_box(shape: Shape, reach: [usize; 3], share: Option<f64>, known: &mut HashMap<Shape, Self>) -> Self {
        if let Some(&cost) = known.get(&shape) {
            return cost;
        }
        let (sides, walls) = shape;
        let nodes: usize = sides.iter().product();
        let walled = (0..3).map(|axis| sides[axis] + reach[axis] * walls[axis].iter().filter(|&&wall| wall).count());
        let (mut pivots, mut halves) = (nodes, [Self::default(); 2]);
        if let Some((axis, plane)) = cut(sides, reach) {
            pivots = nodes / sides[axis] * reach[axis];
            for (side, length) in [plane.start, sides[axis] - plane.end].into_iter().enumerate() {
                let mut half = shape;
                (half.0[axis], half.1[axis][1 - side]) = (length, true);
                halves[side] = Self::of_box(half, reach, share, known);
            }
        }
        let mut size = (walled.product::<usize>() - nodes + pivots) as f64;
        let ([a, b], share) = (halves, share.filter(|_| pivots >= LEAST_COMPRESSED));
        // Strips hold only the lower triangle, and those of the pivots are freed.
        let [held, waiting] =
            if share.is_some() { [size, size - pivots as f64].map(|n| n * n / 2.0) } else { [size * size; 2] };
        let mut cost = Self {
            nodes: nodes as f64,
            hessian_flops: a.hessian_flops + b.hessian_flops,
            entries: a.entries + b.entries,
            flops: a.flops + b.flops,
            solve_flops: a.solve_flops + b.solve_flops,
            workspace: a.workspace.max(a.waiting + b.workspace).max(a.waiting + b.waiting + held),
            waiting,
        };
        for pivots in links(pivots, share.is_some()).map(|pivots| pivots as f64) {
            size -= pivots;
            let kept = share.map_or(size, |share| size.min(NEAR_ROWS * pivots + share * size));
            let compressing = if share.is_some() { COMPRESSING * size } else { 0.0 };
            cost.entries += pivots * (pivots + kept);
            cost.flops += 8.0 * pivots * (pivots * pivots + pivots * kept + size * kept / 2.0 + compressing);
            cost.hessian_flops += 8.0 * pivots * size * if a.nodes > 0.0 { pivots + size } else { size / 2.0 };
            cost.solve_flops += 8.0 * pivots * (pivots + 2.0 * kept);
        }
        known.insert(shape, cost);
        cost
    }
}
