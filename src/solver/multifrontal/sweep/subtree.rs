//! The walk of a *subtree*: a subtree small enough for one task.
//!
//! Its fronts all work in one [`Stack`] that stays in cache, and holds the rows of each front on the way down to the
//! present one.

use num_complex::Complex;

use super::Sweep;
use crate::solver::multifrontal::factors::Eliminated;
use crate::solver::values::buffer::Buffer;
use crate::solver::values::precision::Real;

/// The rows of the fronts, and the arithmetic on them. Everywhere, `x` is the solution's rows on the subtree.
pub(super) trait Stack<'a, T: Real>: Sized {
    /// Where the rows of one front are.
    type Frame;

    /// A stack that holds the uneliminated rows of `root`, which are zero, ready for the forward sweep.
    fn for_forward(sweep: &'a Sweep<'a, T>, root: &Eliminated<T>, x: &mut [Complex<T>]) -> (Self, Self::Frame);
    /// Those rows, once that sweep is done.
    fn into_update(self, outer: &Self::Frame) -> Buffer<T>;
    /// A stack that holds the solution on them, which is the `rows` of `parent`.
    fn for_backward(
        sweep: &'a Sweep<'a, T>,
        root: &Eliminated<T>,
        parent: &[Complex<T>],
        rows: &[u32],
    ) -> (Self, Self::Frame);
    /// Ends the backward sweep.
    fn finish(self, _x: &[Complex<T>]) {}

    /// Makes room for a front, whose uneliminated rows are the `rows` of its `parent`.
    fn enter(&mut self, factor: &Eliminated<T>, parent: &Self::Frame, rows: &[u32]) -> Self::Frame;
    fn leave(&mut self, frame: &Self::Frame);

    /// Adds the right-hand side to the pivots, which makes z, stores that in `x`, and hands `−L₂₁ z` to the parent.
    fn eliminate(&mut self, visit: &Visit<T, Self::Frame>, x: &mut [Complex<T>]);
    /// `x₁ = F₁₁⁻¹ z − L₂₁ᵀ x₂`
    fn substitute(&mut self, visit: &Visit<T, Self::Frame>, x: &mut [Complex<T>]);
}

/// A front that the walk has entered.
pub(super) struct Visit<'v, T: Real, Frame> {
    pub index: usize,
    pub factor: Eliminated<'v, T>,
    pub frame: Frame,
    /// The rows of the parent that are this front's uneliminated ones.
    pub rows: &'v [u32],
}

/// Stores z in `x`, and returns the rows for the parent.
pub(super) fn forward<'a, T: Real, S: Stack<'a, T>>(
    sweep: &'a Sweep<'a, T>,
    index: usize,
    x: &mut [Complex<T>],
) -> Buffer<T> {
    let root = sweep.factors.front(index);
    let (mut stack, outer) = S::for_forward(sweep, &root, x);
    walk::<T, S, true>(sweep, &mut stack, index, x, &outer, &all_rows(&root));
    stack.into_update(&outer)
}

/// `parent` holds the solution on the parent's rows, of which `rows` are this subtree's uneliminated ones.
pub(super) fn backward<'a, T: Real, S: Stack<'a, T>>(
    sweep: &'a Sweep<'a, T>,
    index: usize,
    x: &mut [Complex<T>],
    parent: &[Complex<T>],
    rows: &[u32],
) {
    let root = sweep.factors.front(index);
    let (mut stack, outer) = S::for_backward(sweep, &root, parent, rows);
    walk::<T, S, false>(sweep, &mut stack, index, x, &outer, &all_rows(&root));
    stack.finish(x);
}

fn all_rows<T: Real>(root: &Eliminated<T>) -> Vec<u32> {
    (0..(root.size - root.count) as u32).collect()
}

/// The forward sweep works on a front after its children, and the backward sweep before them.
fn walk<'a, T: Real, S: Stack<'a, T>, const FORWARD: bool>(
    sweep: &'a Sweep<'a, T>,
    stack: &mut S,
    index: usize,
    x: &mut [Complex<T>],
    parent: &S::Frame,
    rows: &[u32],
) {
    let factor = sweep.factors.front(index);
    if !(if FORWARD { sweep.rhs.touch(&factor.front.nodes) } else { sweep.is_wanted(factor.front) }) {
        return;
    }
    let visit = Visit { index, frame: stack.enter(&factor, parent, rows), factor, rows };
    if !FORWARD {
        stack.substitute(&visit, x);
    }
    let (children, below) = (visit.factor.front.children.pair(), sweep.factors.rows_below(&visit.factor));
    // Backwards the second child is first, so that memory is read in one direction.
    for side in if FORWARD { [0, 1] } else { [1, 0] } {
        if let Some(child) = children[side] {
            walk::<T, S, FORWARD>(sweep, stack, child, x, &visit.frame, &below[side]);
        }
    }
    if FORWARD {
        stack.eliminate(&visit, x);
    }
    stack.leave(&visit.frame);
}
