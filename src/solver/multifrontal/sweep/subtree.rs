//! The sweeps over a *subtree*: a subtree small enough for one task.
//!
//! Its fronts pass no rows to each other. They all work in one stack that stays in cache, holding the subtree's boundary
//! and then the pivots of each front on the way down to the present one.

use std::ops::Range;

use faer::MatRef;
use num_complex::Complex;

use super::Sweep;
use super::transfer::Transfer;
use crate::solver::analysis::dissection::MOST_PIVOTS;
use crate::solver::analysis::tree::Front;
use crate::solver::multifrontal::factors::Eliminated;
use crate::solver::multifrontal::lanes::{Form, Row, Subtract};
use crate::solver::multifrontal::prefetch::Prefetcher;
use crate::solver::values::buffer::Buffer;
use crate::solver::values::precision::{Real, zero};

/// The memory of a front is asked for so many fronts before its turn.
const AHEAD: usize = 3;

pub(super) struct Subtree<'a, T: Real> {
    sweep: &'a Sweep<'a, T>,
    width: usize,
    nodes: Range<usize>,
    /// A plane of `height` rows for each group of right-hand sides.
    stack: Buffer<T>,
    height: usize,
    /// The rows of the stack in use.
    top: usize,
    /// For each front on the way down, the row of the stack that each of its rows is.
    slots: Vec<u32>,
    /// Some rows in the layout of a panel.
    staged: Buffer<T>,
    ahead: Prefetcher,
}

impl<'a, T: Real> Subtree<'a, T> {
    /// The uneliminated rows of `root` are at the bottom of the stack, and are zero.
    fn new(sweep: &'a Sweep<'a, T>, root: &Eliminated<T>) -> (Self, Range<usize>) {
        let (width, outer) = (sweep.rhs.width(), root.size - root.count);
        // Each node may be on the stack twice: as z and as F₁₁⁻¹ z.
        let height = outer + 2 * root.front.nodes.len() + 1;
        let (stack, staged) =
            (Buffer::new(width.next_multiple_of(T::LANES) * height), Buffer::new(width * MOST_PIVOTS));
        let mut subtree = Self {
            sweep,
            width,
            nodes: root.front.nodes.clone(),
            stack,
            height,
            top: 0,
            slots: Vec::with_capacity(1024),
            staged,
            ahead: Prefetcher::default(),
        };
        let outer = subtree.push(outer);
        (subtree, outer)
    }

    /// Stores z in `x`, the rows of the subtree, and returns the rows for the parent.
    pub fn forward(sweep: &'a Sweep<'a, T>, index: usize, x: &mut [Complex<T>]) -> Buffer<T> {
        let (mut subtree, outer) = Self::new(sweep, &sweep.factors.front(index));
        subtree.eliminate(index, x, outer.clone(), &(0..outer.len() as u32).collect::<Vec<_>>());
        let mut update = Buffer::new(outer.len() * subtree.width);
        subtree.read(outer.clone(), outer, &mut update);
        update
    }

    /// `parent` holds the solution on the parent's rows, of which `rows` are this subtree's uneliminated ones.
    pub fn backward(sweep: &'a Sweep<'a, T>, index: usize, x: &mut [Complex<T>], parent: &[Complex<T>], rows: &[u32]) {
        let (mut subtree, outer) = Self::new(sweep, &sweep.factors.front(index));
        subtree.add(outer.clone(), rows.iter().map(|&row| row as usize), parent);
        subtree.substitute(index, x, outer, &(0..rows.len() as u32).collect::<Vec<_>>());
    }

    /// `parent` is where the parent's rows are in `slots`, and `rows` are those that this front shares.
    fn eliminate(&mut self, index: usize, x: &mut [Complex<T>], parent: Range<usize>, rows: &[u32]) {
        let (sweep, factor) = (self.sweep, self.sweep.factors.front(index));
        if !sweep.rhs.touch(&factor.front.nodes) {
            return;
        }
        let mark = (self.top, self.slots.len());
        let (pivots, boundary) = self.enter(&factor, parent, rows);
        let below = sweep.factors.rows_below(&factor);
        for (child, rows) in factor.front.children.pair().into_iter().zip(&below) {
            child.inspect(|&child| self.eliminate(child, x, pivots.start..boundary.end, rows));
        }
        self.expect_elimination(index + AHEAD, x);
        let mut staged = std::mem::replace(&mut self.staged, Buffer::EMPTY);
        let own = &mut staged[..factor.front.pivots.len() * self.width];
        own.fill(zero());
        sweep.rhs.add_rows(factor.front.pivots.clone(), own);
        sweep.digest.inspect(|digest| digest.note_rhs(factor.front.pivots.start, own));
        self.add(pivots.start + factor.own_rows().start..pivots.start + factor.own_rows().end, 0.., own);
        self.staged = staged;
        self.subtract(boundary, factor.lower, Form::new(sweep.conj, factor.is_real), pivots.clone());
        if sweep.is_wanted(factor.front) {
            let first = self.nodes.start;
            self.read(pivots, factor.nodes().map(|node| node - first), x);
        }
        self.leave(mark);
    }

    /// `x₁ = F₁₁⁻¹ z − L₂₁ᵀ x₂`
    fn substitute(&mut self, index: usize, x: &mut [Complex<T>], parent: Range<usize>, rows: &[u32]) {
        let (sweep, factor, first) = (self.sweep, self.sweep.factors.front(index), self.nodes.start);
        if !sweep.is_wanted(factor.front) {
            return;
        }
        let mark = (self.top, self.slots.len());
        let (pivots, boundary) = self.enter(&factor, parent, rows);
        self.expect_substitution(index.wrapping_sub(AHEAD), x);
        if sweep.rhs.touch(&factor.front.nodes) {
            let mark = (self.top, self.slots.len());
            let z = self.push(factor.count);
            self.add(z.clone(), factor.nodes().map(|node| node - first), x);
            self.subtract(pivots.clone(), factor.minus_inverse, Form::new(sweep.conj, factor.is_real), z);
            self.leave(mark);
        }
        let form = Form::new(sweep.backward_conj(), factor.is_real);
        self.subtract(pivots.clone(), factor.lower.transpose(), form, boundary.clone());
        self.read(pivots.clone(), factor.nodes().map(|node| node - first), x);
        sweep.note_solution(&factor, x, first);
        // The second child first, so that memory is read in one direction.
        let below = sweep.factors.rows_below(&factor);
        for (child, rows) in factor.front.children.pair().into_iter().zip(&below).rev() {
            child.inspect(|&child| self.substitute(child, x, pivots.start..boundary.end, rows));
        }
        self.leave(mark);
    }

    /// Asks for the memory that the forward sweep will use at the front `index`.
    fn expect_elimination(&mut self, index: usize, x: &[Complex<T>]) {
        let sweep = self.sweep;
        if let Some(front) = self.inside(index).filter(|front| sweep.rhs.touch(&front.nodes)) {
            self.ahead.push(&sweep.factors.stored(front)[front.pivots.len().pow(2)..]);
            sweep.rhs.memory_of(front.pivots.clone()).for_each(|bytes| self.ahead.push(bytes));
            if sweep.is_wanted(front) {
                self.ahead.push(self.rows_of(front, x));
            }
        }
    }

    /// The same for the backward sweep.
    fn expect_substitution(&mut self, index: usize, x: &[Complex<T>]) {
        let sweep = self.sweep;
        if let Some(front) = self.inside(index).filter(|front| sweep.is_wanted(front)) {
            let unused = if sweep.rhs.touch(&front.nodes) { 0 } else { front.pivots.len().pow(2) };
            self.ahead.push(&sweep.factors.stored(front)[unused..]);
            self.ahead.push(self.rows_of(front, x));
        }
    }

    /// The front `index`, if it is of this subtree.
    fn inside(&self, index: usize) -> Option<&'a Front> {
        let front = self.sweep.factors.tree.fronts.get(index)?;
        (self.nodes.start <= front.nodes.start && front.nodes.end <= self.nodes.end).then_some(front)
    }

    /// The rows of `x` at the pivots of a front.
    fn rows_of<'x>(&self, front: &Front, x: &'x [Complex<T>]) -> &'x [Complex<T>] {
        &x[(front.pivots.start - self.nodes.start) * self.width..][..front.pivots.len() * self.width]
    }

    /// Lists the rows of a front in `slots`: new zero rows for those it eliminates, and then those of its parent.
    fn enter(&mut self, factor: &Eliminated<T>, parent: Range<usize>, rows: &[u32]) -> (Range<usize>, Range<usize>) {
        let pivots = self.push(factor.count);
        for &row in rows {
            self.slots.push(self.slots[parent.start + row as usize]);
        }
        (pivots.clone(), pivots.end..self.slots.len())
    }

    fn leave(&mut self, (top, listed): (usize, usize)) {
        self.top = top;
        self.slots.truncate(listed);
    }

    /// Puts zero rows on the stack, and returns where they are listed.
    fn push(&mut self, count: usize) -> Range<usize> {
        let rows = self.top..self.top + count;
        planes(&mut self.stack)
            .chunks_exact_mut(self.height)
            .for_each(|plane| plane[rows.clone()].fill(bytemuck::Zeroable::zeroed()));
        self.slots.extend(rows.clone().map(|row| row as u32));
        self.top = rows.end;
        self.slots.len() - count..self.slots.len()
    }

    /// Adds the rows `from` of `panel` to the `listed` ones.
    fn add(&mut self, listed: Range<usize>, from: impl Iterator<Item = usize>, panel: &[Complex<T>]) {
        let places = self.slots[listed].iter().copied().zip(from);
        Transfer { planes: planes(&mut self.stack), height: self.height, width: self.width, places }.add(panel);
    }

    /// Copies the `listed` rows to the rows `to` of `panel`.
    fn read(&mut self, listed: Range<usize>, to: impl Iterator<Item = usize>, panel: &mut [Complex<T>]) {
        let places = self.slots[listed].iter().copied().zip(to);
        Transfer { planes: planes(&mut self.stack), height: self.height, width: self.width, places }.read(panel);
    }

    fn subtract(&mut self, targets: Range<usize>, matrix: MatRef<'_, Complex<T>>, form: Form, sources: Range<usize>) {
        let (targets, sources) = (&self.slots[targets], &self.slots[sources]);
        Subtract {
            planes: planes(&mut self.stack),
            height: self.height,
            targets,
            sources,
            matrix,
            form,
            ahead: &mut self.ahead,
        }
        .run();
    }
}

fn planes<T: Real>(stack: &mut [Complex<T>]) -> &mut [Row<T>] {
    bytemuck::cast_slice_mut(stack)
}
