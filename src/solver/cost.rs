//! What a factorisation will cost, counted from the dissection without building it.

use std::collections::HashMap;

use super::dissection::{cut, links};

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
    pub(crate) fn of(counts: [usize; 3], reach: usize) -> Self {
        Self::of_box((counts, [[false; 2]; 3]), reach, &mut HashMap::new())
    }

    fn of_box(shape: Shape, reach: usize, known: &mut HashMap<Shape, Self>) -> Self {
        if let Some(&cost) = known.get(&shape) {
            return cost;
        }
        let (sides, walls) = shape;
        let nodes: usize = sides.iter().product();
        let walled = (0..3).map(|axis| sides[axis] + reach * walls[axis].iter().filter(|&&wall| wall).count());
        let (mut pivots, mut halves) = (nodes, [Self::default(); 2]);
        if let Some((axis, plane)) = cut(sides, reach) {
            pivots = nodes / sides[axis] * reach;
            for (side, length) in [plane.start, sides[axis] - plane.end].into_iter().enumerate() {
                let mut half = shape;
                (half.0[axis], half.1[axis][1 - side]) = (length, true);
                halves[side] = Self::of_box(half, reach, known);
            }
        }
        let mut size = (walled.product::<usize>() - nodes + pivots) as f64;
        let [a, b] = halves;
        let mut cost = Self {
            nodes: nodes as f64,
            hessian_flops: a.hessian_flops + b.hessian_flops,
            entries: a.entries + b.entries,
            flops: a.flops + b.flops,
            solve_flops: a.solve_flops + b.solve_flops,
            workspace: a.workspace.max(a.waiting + b.workspace).max(a.waiting + b.waiting + size * size),
            waiting: size * size,
        };
        for pivots in links(pivots).map(|pivots| pivots as f64) {
            size -= pivots;
            cost.entries += pivots * (pivots + size);
            cost.flops += 8.0 * pivots * (pivots * pivots + pivots * size + size * size / 2.0);
            cost.hessian_flops += 8.0 * pivots * size * if a.nodes > 0.0 { pivots + size } else { size / 2.0 };
            cost.solve_flops += 8.0 * pivots * (pivots + 2.0 * size);
        }
        known.insert(shape, cost);
        cost
    }
}
