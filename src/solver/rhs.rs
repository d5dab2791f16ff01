//! Right-hand sides, described by their terms, so that a sweep sums them as it goes and skips where they vanish.

use std::ops::Range;

use sprs::{CsMat, TriMat};

use super::dense::vectorized;
use super::panel::Panel;
use crate::C64;

/// A real sparse matrix P that reads points from nodes. It is stored node by node.
pub(crate) struct Taps {
    transposed: CsMat<f64>,
    /// The nodes that have any tap.
    touched: Vec<u32>,
}

impl Taps {
    /// `points` holds the `(node, weight)` pairs of each point.
    pub fn new(nodes: usize, points: &[Vec<(usize, f64)>]) -> Self {
        let mut entries = TriMat::new((nodes, points.len()));
        for (point, taps) in points.iter().enumerate() {
            taps.iter().for_each(|&(node, weight)| entries.add_triplet(node, point, weight));
        }
        let transposed: CsMat<f64> = entries.to_csr();
        let touched =
            (0..nodes).filter(|&node| transposed.indptr().nnz_in_outer(node) > 0).map(|node| node as u32).collect();
        Self { transposed, touched }
    }

    pub fn points(&self) -> usize {
        self.transposed.cols()
    }

    /// Pᵀ
    pub fn transposed(&self) -> &CsMat<f64> {
        &self.transposed
    }

    #[inline]
    pub(super) fn touch(&self, nodes: &Range<usize>) -> bool {
        self.transposed.indptr().index(nodes.start) != self.transposed.indptr().index(nodes.end)
    }

    /// The `(point, weight)` pairs of one node.
    #[inline]
    pub fn at(&self, node: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let entries = self.transposed.indptr().outer_inds_sz(node);
        entries.map(|entry| (self.transposed.indices()[entry], self.transposed.data()[entry]))
    }

    /// `P x`
    pub fn read(&self, x: &Panel) -> Panel {
        let (mut values, width) = (Panel::zeros(self.points(), x.width()), x.width());
        for node in self.touched.iter().map(|&node| node as usize) {
            for (point, weight) in self.at(node) {
                add_scaled(&mut values.values_mut()[point * width..][..width], weight, x.row(node));
            }
        }
        values
    }

    /// `‖Pᵀ diag(amplitudes)‖²`
    pub fn norm_squared(&self, amplitudes: &[C64]) -> f64 {
        self.transposed
            .indices()
            .iter()
            .zip(self.transposed.data())
            .map(|(&point, weight)| (amplitudes[point] * weight).norm_sqr())
            .sum()
    }
}

/// A sum of point sources `Pᵀ a` and of fields.
#[derive(Clone)]
pub(crate) struct Rhs<'a> {
    points: Option<(&'a Taps, &'a Panel)>,
    fields: Vec<(f64, &'a Panel)>,
    width: usize,
}

impl<'a> Rhs<'a> {
    /// `Pᵀ amplitudes`
    pub fn points(taps: &'a Taps, amplitudes: &'a Panel) -> Self {
        Self { points: Some((taps, amplitudes)), fields: Vec::new(), width: amplitudes.width() }
    }

    pub fn field(field: &'a Panel) -> Self {
        Self { points: None, fields: vec![(1.0, field)], width: field.width() }
    }

    /// Adds a field, if there is one.
    pub fn plus(self, field: impl Into<Option<&'a Panel>>) -> Self {
        self.with(1.0, field.into())
    }

    /// Adds a field with this sign, if there is one.
    pub fn with(mut self, sign: f64, field: Option<&'a Panel>) -> Self {
        self.fields.extend(field.map(|field| (sign, field)));
        self
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Whether any of `nodes` may be other than zero.
    #[inline]
    pub(super) fn touch(&self, nodes: &Range<usize>) -> bool {
        !self.fields.is_empty() || self.points.is_some_and(|(taps, _)| taps.touch(nodes))
    }

    /// Adds the rows of `nodes` to `out`.
    pub fn add_rows(&self, nodes: Range<usize>, out: &mut [C64]) {
        for &(sign, field) in &self.fields {
            add_scaled(out, sign, field.span(nodes.clone()));
        }
        if let Some((taps, amplitudes)) = self.points.filter(|(taps, _)| taps.touch(&nodes)) {
            for (node, row) in nodes.zip(out.chunks_exact_mut(self.width)) {
                taps.at(node).for_each(|(point, weight)| add_scaled(row, weight, amplitudes.row(point)));
            }
        }
    }

    /// Writes the whole sum to `out`.
    pub fn evaluate(&self, nodes: usize, out: &mut Panel) {
        out.reshape(nodes, self.width);
        out.update_rows(|node, row| {
            row.fill(C64::ZERO);
            self.add_rows(node..node + 1, row);
        });
    }
}

/// `out += factor · values`
#[inline]
pub(super) fn add_scaled(out: &mut [C64], factor: f64, values: &[C64]) {
    let (out, values): (&mut [f64], &[f64]) = (bytemuck::cast_slice_mut(out), bytemuck::cast_slice(values));
    vectorized(
        #[inline(always)]
        || out.iter_mut().zip(values).for_each(|(out, value)| *out += factor * value),
    );
}
