//! Right-hand sides, described by their terms, so that a sweep sums them as it goes and skips where they vanish.

use std::ops::Range;

use num_complex::Complex;
use sprs::{CsMat, TriMat};

use super::field::Field;
use super::panel::Panel;
use super::precision::{Real, in_precision, zero};
use crate::C64;
use crate::simd::vectorized;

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

    /// With those of each point times its `gain`.
    pub fn scaled(mut self, gain: impl Fn(usize) -> f64) -> Self {
        let gains: Vec<f64> = self.transposed.indices().iter().map(|&point| gain(point)).collect();
        self.transposed.data_mut().iter_mut().zip(gains).for_each(|(weight, gain)| *weight *= gain);
        self
    }

    pub fn points(&self) -> usize {
        self.transposed.cols()
    }

    /// Pᵀ
    pub fn transposed(&self) -> &CsMat<f64> {
        &self.transposed
    }

    #[inline]
    pub fn touch(&self, nodes: &Range<usize>) -> bool {
        self.transposed.indptr().index(nodes.start) != self.transposed.indptr().index(nodes.end)
    }

    /// The `(point, weight)` pairs of one node.
    #[inline]
    pub fn at(&self, node: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let entries = self.transposed.indptr().outer_inds_sz(node);
        entries.map(|entry| (self.transposed.indices()[entry], self.transposed.data()[entry]))
    }

    /// `P x`
    pub fn read<'a>(&self, x: impl Into<Term<'a>>) -> Panel {
        let x = x.into();
        let (mut values, width) = (Panel::zeros(self.points(), x.width()), x.width());
        for node in self.touched.iter().map(|&node| node as usize).filter(|node| x.nodes().contains(node)) {
            for (point, weight) in self.at(node) {
                x.add_rows(weight, node..node + 1, &mut values.values_mut()[point * width..][..width]);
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

/// Values at the nodes, however they are held.
#[derive(Clone, Copy)]
pub(crate) enum Term<'a> {
    Panel(&'a Panel),
    Field(&'a Field),
}

impl<'a> From<&'a Panel> for Term<'a> {
    fn from(panel: &'a Panel) -> Self {
        Self::Panel(panel)
    }
}

impl<'a> From<&'a Field> for Term<'a> {
    fn from(field: &'a Field) -> Self {
        Self::Field(field)
    }
}

impl Term<'_> {
    fn width(self) -> usize {
        match self {
            Self::Panel(panel) => panel.width(),
            Self::Field(field) => field.width(),
        }
    }

    fn nodes(self) -> Range<usize> {
        match self {
            Self::Panel(panel) => 0..panel.rows(),
            Self::Field(field) => field.nodes(),
        }
    }

    #[inline]
    fn add_rows<T: Real>(self, factor: f64, nodes: Range<usize>, out: &mut [Complex<T>]) {
        match self {
            Self::Panel(panel) => add_scaled(out, factor, panel.span(nodes)),
            Self::Field(field) => {
                in_precision!(field.precision(), U => add_scaled(out, factor, field.span::<U>(nodes)))
            }
        }
    }
}

/// A sum of point sources `Pᵀ a` and of fields.
#[derive(Clone)]
pub(crate) struct Rhs<'a> {
    points: Option<(&'a Taps, &'a Panel)>,
    fields: Vec<(f64, Term<'a>)>,
    width: usize,
}

impl<'a> Rhs<'a> {
    /// `Pᵀ amplitudes`
    pub fn points(taps: &'a Taps, amplitudes: &'a Panel) -> Self {
        Self { points: Some((taps, amplitudes)), fields: Vec::new(), width: amplitudes.width() }
    }

    pub fn field(field: impl Into<Term<'a>>) -> Self {
        let field = field.into();
        Self { points: None, fields: vec![(1.0, field)], width: field.width() }
    }

    pub fn plus(self, field: impl Into<Term<'a>>) -> Self {
        self.with(1.0, Some(field))
    }

    /// Adds a field with this sign, if there is one.
    pub fn with(mut self, sign: f64, field: Option<impl Into<Term<'a>>>) -> Self {
        self.fields.extend(field.map(|field| (sign, field.into())));
        self
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Its points alone, and its fields alone if it has any.
    pub fn split(&self) -> (Self, Option<Self>) {
        let fields = (!self.fields.is_empty()).then(|| Self { points: None, ..self.clone() });
        (Self { fields: Vec::new(), ..*self }, fields)
    }

    /// The nodes that its points touch, if it has no other term.
    #[cfg(feature = "mumps")]
    pub fn sparse_nodes(&self) -> Option<impl Iterator<Item = usize>> {
        let (taps, _) = self.points.filter(|_| self.fields.is_empty())?;
        Some(taps.touched.iter().map(|&node| node as usize))
    }

    /// Whether any of `nodes` may be other than zero.
    #[inline]
    pub fn touch(&self, nodes: &Range<usize>) -> bool {
        !self.fields.is_empty() || self.points.is_some_and(|(taps, _)| taps.touch(nodes))
    }

    /// The memory that holds the rows of `nodes` of each field.
    pub fn memory_of(&self, nodes: Range<usize>) -> impl Iterator<Item = &[u8]> {
        self.fields.iter().map(move |(_, term)| match term {
            Term::Panel(panel) => bytemuck::cast_slice(panel.span(nodes.clone())),
            Term::Field(field) => {
                in_precision!(field.precision(), U => bytemuck::cast_slice(field.span::<U>(nodes.clone())))
            }
        })
    }

    /// Adds the rows of `nodes` to `out`.
    pub fn add_rows<T: Real>(&self, nodes: Range<usize>, out: &mut [Complex<T>]) {
        for &(sign, field) in &self.fields {
            field.add_rows(sign, nodes.clone(), out);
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
        self.write(0, out);
    }

    /// Fills `out` with the rows from the node `first` on.
    pub fn write<T: Real>(&self, first: usize, out: &mut Panel<T>) {
        out.update_chunks(|rows, values| {
            values.fill(zero());
            self.add_rows(first + rows.start..first + rows.end, values);
        });
    }
}

/// `out += factor · values`
#[inline]
fn add_scaled<T: Real, U: Real>(out: &mut [Complex<T>], factor: f64, values: &[Complex<U>]) {
    let (out, values, factor): (&mut [T], &[U], _) =
        (bytemuck::cast_slice_mut(out), bytemuck::cast_slice(values), T::of(factor));
    vectorized(
        #[inline(always)]
        || out.iter_mut().zip(values).for_each(|(out, value)| *out += factor * T::of(value.wide())),
    );
}
