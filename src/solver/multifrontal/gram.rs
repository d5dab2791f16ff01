//! `Q = S W Sᴴ` with `S = P A⁻¹`, by a recursion up the tree that never holds the columns of Sᵀ.
//!
//! In `x = A⁻¹ Pᵀ y`, the values on a subtree are linear in `v`: the values on its boundary and the entries of y whose
//! points touch it. A front carries the Gram matrix G of that map. With `x₁ = Eᵀ v` for its pivots,
//! `G ← G₂₂ + Y Eᴴ + E Yᴴ`, where `Y = G₂₁ + ½ E G₁₁`. The root has no boundary, so there G is Q.

use faer::reborrow::*;
use faer::{Accum, Mat, MatMut};

use super::factors::{Eliminated, Factors};
use super::frontal::Frontal;
use crate::C64;
use crate::solver::dense::{add_lower_product, mirror, product};
use crate::solver::values::buffer::Buffer;
use crate::solver::values::precision::{Real, convert};
use crate::solver::values::rhs::Taps;
use num_complex::Complex;

pub(super) struct Gram<'a, T: Real> {
    pub factors: &'a Factors<T>,
    pub taps: &'a Taps,
    /// The diagonal of W.
    pub support: &'a [bool],
}

/// What a subtree hands to its parent.
struct Part<T: Real> {
    /// The points that touch it, rising.
    points: Vec<u32>,
    /// The forward sweep of Pᵀ: a row for each point, a column for each uneliminated row of the front.
    swept: Mat<Complex<T>>,
    /// `None` if W is zero on the subtree.
    gram: Option<Frontal<T>>,
}

impl<T: Real> Gram<'_, T> {
    pub fn form(&self) -> Mat<C64> {
        let root = self.subtree(self.factors.tree.root());
        let mut q = Mat::zeros(self.taps.points(), self.taps.points());
        if let Some(gram) = root.gram.as_ref().map(Frontal::matrix) {
            for (j, &column) in root.points.iter().enumerate() {
                for (i, &row) in root.points.iter().enumerate().skip(j) {
                    q[(row as usize, column as usize)] = convert(gram[(i, j)]);
                }
            }
        }
        mirror(q.as_mut());
        q
    }

    fn subtree(&self, index: usize) -> Part<T> {
        let factor = self.factors.front(index);
        let children = self.factors.tree.descend(factor.front, &mut [(); 0], |_| 0, |child, _| self.subtree(child));
        self.factors.expect(index + 1);
        let own = factor.front.pivots.clone().flat_map(|node| self.taps.at(node).map(|(point, _)| point as u32));
        let mut points: Vec<u32> =
            children.iter().flatten().flat_map(|child| child.points.iter().copied()).chain(own).collect();
        points.sort_unstable();
        points.dedup();
        let place = |point: u32| points.partition_point(|&other| other < point);

        let mut swept = Mat::<Complex<T>>::zeros(points.len(), factor.size);
        for (row, node) in factor.own_rows().zip(factor.front.pivots.clone()) {
            self.taps.at(node).for_each(|(point, weight)| swept[(place(point as u32), row)] += T::of(weight));
        }
        let mut rows = self.factors.rows_below(&factor).into_iter();
        let grams = children.map(|child| {
            let (child, mut rows) = child.zip(rows.next())?;
            if !child.points.is_empty() {
                let places: Vec<usize> = child.points.iter().map(|&point| place(point)).collect();
                for (from, &to) in rows.iter().enumerate() {
                    let target = swept.col_as_slice_mut(to as usize);
                    places.iter().zip(child.swept.col_as_slice(from)).for_each(|(&at, &value)| target[at] += value);
                }
                rows.to_mut().extend(places.iter().map(|at| (factor.size + at) as u32));
            }
            Some((child.gram?, rows))
        });
        let needed = grams.iter().any(Option::is_some) || factor.nodes().any(|node| self.support[node]);
        let gram = needed.then(|| {
            let first = grams.iter().all(Option::is_none);
            self.substitute(&factor, Frontal::assemble(&[factor.size + points.len()], grams), &swept, first)
        });
        let (z, mut rest) = swept.as_mut().split_at_col_mut(factor.count);
        if points.is_empty() {
            return Part { swept: Mat::new(), points, gram };
        }
        product(rest.rb_mut(), Accum::Add, -1.0, z.rb(), factor.lower.transpose());
        Part { swept: rest.to_owned(), points, gram }
    }

    /// Adds W at the pivots to `gram`, which is zero if this is the `first` front to add any, and eliminates them.
    fn substitute(
        &self,
        factor: &Eliminated<T>,
        mut gram: Frontal<T>,
        swept: &Mat<Complex<T>>,
        first: bool,
    ) -> Frontal<T> {
        let (count, boundary) = (factor.count, factor.size - factor.count);
        let (mut block, _, coupling, rest) = gram.matrix_mut().split_at_mut(count, count);
        // [E Y E], so that both terms of the update are one product.
        let mut stacked = Buffer::new(3 * rest.nrows() * count);
        let mut stacked = MatMut::from_column_major_slice_mut(&mut stacked, rest.nrows(), 3 * count);
        let (mut map, others) = stacked.rb_mut().split_at_col_mut(count);
        let (from_boundary, from_points) = map.rb_mut().split_at_row_mut(boundary);
        faer::zip!(from_boundary, factor.lower).for_each(|faer::unzip!(out, lower)| *out = -*lower);
        if swept.nrows() > 0 {
            product(from_points, Accum::Replace, -1.0, swept.get(.., ..count), factor.minus_inverse);
        }
        if first && factor.nodes().all(|node| self.support[node]) {
            add_lower_product(rest, 1.0, map.rb(), map.rb().adjoint());
            return gram.trailing(count);
        }
        factor.nodes().enumerate().for_each(|(row, node)| block[(row, row)] += T::of(self.support[node].into()));
        mirror(block.rb_mut());
        let (mut mixed, mut copy) = others.split_at_col_mut(count);
        mixed.copy_from(coupling);
        product(mixed, Accum::Add, 0.5, map.rb(), block.rb());
        copy.copy_from(map);
        add_lower_product(rest, 1.0, stacked.rb().get(.., ..2 * count), stacked.rb().get(.., count..).adjoint());
        gram.trailing(count)
    }
}
