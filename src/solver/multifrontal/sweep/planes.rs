//! The stack of a subtree for a panel of right-hand sides. Vectors run across the panel.
//!
//! Its fronts pass no rows to each other: each names those of its ancestors that it shares.

use std::ops::Range;

use faer::MatRef;
use num_complex::Complex;

use super::Sweep;
use super::subtree::{Stack, Visit};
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

pub(super) struct Planes<'a, T: Real> {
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

/// Where the rows of a front are listed in `slots`.
pub(super) struct Listed {
    pivots: Range<usize>,
    boundary: Range<usize>,
}

impl<'a, T: Real> Stack<'a, T> for Planes<'a, T> {
    type Frame = Listed;

    fn for_forward(sweep: &'a Sweep<'a, T>, root: &Eliminated<T>, _: &mut [Complex<T>]) -> (Self, Listed) {
        Self::new(sweep, root)
    }

    fn into_update(mut self, outer: &Listed) -> Buffer<T> {
        let mut update = Buffer::new(outer.pivots.len() * self.width);
        self.read(outer.pivots.clone(), outer.pivots.clone(), &mut update);
        update
    }

    fn for_backward(
        sweep: &'a Sweep<'a, T>,
        root: &Eliminated<T>,
        parent: &[Complex<T>],
        rows: &[u32],
    ) -> (Self, Listed) {
        let (mut planes, outer) = Self::new(sweep, root);
        planes.add(outer.pivots.clone(), rows.iter().map(|&row| row as usize), parent);
        (planes, outer)
    }

    /// Lists new zero rows for those it eliminates, and then those of its parent.
    #[inline]
    fn enter(&mut self, factor: &Eliminated<T>, parent: &Listed, rows: &[u32]) -> Listed {
        let pivots = self.push(factor.count);
        for &row in rows {
            self.slots.push(self.slots[parent.pivots.start + row as usize]);
        }
        Listed { boundary: pivots.end..self.slots.len(), pivots }
    }

    #[inline]
    fn leave(&mut self, frame: &Listed) {
        self.pop(frame.pivots.clone());
    }

    #[inline]
    fn eliminate(&mut self, Visit { index, factor, frame, .. }: &Visit<T, Listed>, x: &mut [Complex<T>]) {
        let (sweep, Listed { pivots, boundary }) = (self.sweep, frame);
        self.expect_elimination(index + AHEAD, x);
        let mut staged = std::mem::replace(&mut self.staged, Buffer::EMPTY);
        let own = &mut staged[..factor.front.pivots.len() * self.width];
        own.fill(zero());
        sweep.rhs.add_rows(factor.front.pivots.clone(), own);
        sweep.digest.inspect(|digest| digest.note_rhs(factor.front.pivots.start, own));
        self.add(pivots.start + factor.own_rows().start..pivots.start + factor.own_rows().end, 0.., own);
        self.staged = staged;
        self.subtract(boundary.clone(), factor.lower, Form::new(sweep.conj, factor.is_real), pivots.clone());
        if sweep.is_wanted(factor.front) {
            let first = self.nodes.start;
            self.read(pivots.clone(), factor.nodes().map(|node| node - first), x);
        }
    }

    #[inline]
    fn substitute(&mut self, Visit { index, factor, frame, .. }: &Visit<T, Listed>, x: &mut [Complex<T>]) {
        let (sweep, first, Listed { pivots, boundary }) = (self.sweep, self.nodes.start, frame);
        self.expect_substitution(index.wrapping_sub(AHEAD), x);
        if sweep.rhs.touch(&factor.front.nodes) {
            let z = self.push(factor.count);
            self.add(z.clone(), factor.nodes().map(|node| node - first), x);
            self.subtract(pivots.clone(), factor.minus_inverse, Form::new(sweep.conj, factor.is_real), z.clone());
            self.pop(z);
        }
        let form = Form::new(sweep.backward_conj(), factor.is_real);
        self.subtract(pivots.clone(), factor.lower.transpose(), form, boundary.clone());
        self.read(pivots.clone(), factor.nodes().map(|node| node - first), x);
        sweep.note_solution(factor, x, first);
    }
}

impl<'a, T: Real> Planes<'a, T> {
    /// The uneliminated rows of `root` are at the bottom of the stack, and are zero.
    fn new(sweep: &'a Sweep<'a, T>, root: &Eliminated<T>) -> (Self, Listed) {
        let (width, outer) = (sweep.rhs.width(), root.size - root.count);
        // Each node may be on the stack twice: as z and as F₁₁⁻¹ z.
        let height = outer + 2 * root.front.nodes.len() + 1;
        let mut planes = Self {
            sweep,
            width,
            nodes: root.front.nodes.clone(),
            stack: Buffer::new(width.next_multiple_of(T::LANES) * height),
            height,
            top: 0,
            slots: Vec::with_capacity(1024),
            staged: Buffer::new(width * MOST_PIVOTS),
            ahead: Prefetcher::default(),
        };
        let pivots = planes.push(outer);
        (planes, Listed { pivots, boundary: outer..outer })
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

    /// Takes back the last [`push`](Self::push), and all that was listed after it.
    fn pop(&mut self, listed: Range<usize>) {
        self.top -= listed.len();
        self.slots.truncate(listed.start);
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
