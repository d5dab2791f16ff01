//! A value at each node for each of some shots, held as the solver holds them.

use std::ops::Range;

use num_complex::Complex;

use super::panel::Panel;
use super::precision::{Precision, Real, convert, in_precision, zero};
use super::rhs::Rhs;
use crate::C64;

#[derive(Clone)]
pub(crate) enum Values {
    Double(Panel<f64>),
    Single(Panel<f32>),
}

/// Wavefields or multipliers, in the solver's precision. Where processes share the factors, each has only a run of the
/// nodes, and the rest count as zero. Fields that are combined must be of one solver.
pub(crate) struct Field {
    values: Values,
    first: usize,
}

impl Field {
    pub fn zeros(precision: Precision, nodes: Range<usize>, width: usize) -> Self {
        Self { values: in_precision!(precision, T => T::wrap(Panel::zeros(nodes.len(), width))), first: nodes.start }
    }

    /// Takes another shape, in the same memory if it can. The contents are then arbitrary.
    pub fn reshape<T: Real>(&mut self, nodes: Range<usize>, width: usize) -> &mut Panel<T> {
        if self.precision() != T::PRECISION {
            self.values = T::wrap(Panel::default());
        }
        self.first = nodes.start;
        let panel = self.panel_mut();
        panel.reshape(nodes.len(), width);
        panel
    }

    /// Becomes these `nodes` of `sum`.
    pub fn assign(&mut self, precision: Precision, nodes: Range<usize>, sum: &Rhs) {
        in_precision!(precision, T => sum.write(nodes.start, self.reshape::<T>(nodes, sum.width())))
    }

    pub fn precision(&self) -> Precision {
        if matches!(self.values, Values::Single(_)) { Precision::Single } else { Precision::Double }
    }

    pub fn nodes(&self) -> Range<usize> {
        self.first..self.first + in_precision!(self.precision(), T => self.panel::<T>().rows())
    }

    pub fn width(&self) -> usize {
        in_precision!(self.precision(), T => self.panel::<T>().width())
    }

    /// A row for each of its nodes.
    pub fn panel<T: Real>(&self) -> &Panel<T> {
        T::panel(&self.values).expect("fields that meet have one precision")
    }

    pub fn panel_mut<T: Real>(&mut self) -> &mut Panel<T> {
        T::panel_mut(&mut self.values).expect("fields that meet have one precision")
    }

    /// The rows of some of its nodes.
    #[inline]
    pub fn span<T: Real>(&self, nodes: Range<usize>) -> &[Complex<T>] {
        self.panel().span(nodes.start - self.first..nodes.end - self.first)
    }

    pub fn get(&self, node: usize, shot: usize) -> C64 {
        match self.nodes().contains(&node) {
            true => in_precision!(self.precision(), T => convert(self.panel::<T>()[(node - self.first, shot)])),
            false => C64::ZERO,
        }
    }

    /// Does nothing at a node of another process.
    pub fn set(&mut self, node: usize, shot: usize, value: C64) {
        if let Some(row) = self.nodes().contains(&node).then(|| node - self.first) {
            in_precision!(self.precision(), T => self.panel_mut::<T>()[(row, shot)] = convert(value))
        }
    }

    /// One shot at all `nodes` nodes.
    pub fn column(&self, shot: usize, nodes: usize) -> Vec<C64> {
        (0..nodes).map(|node| self.get(node, shot)).collect()
    }

    /// `self += factor · other`
    pub fn add(&mut self, factor: f64, other: &Self) {
        in_precision!(self.precision(), T => self.panel_mut::<T>().add(factor, other.panel()))
    }

    /// `self = keep · self + diag(factor) other`, where `factor` takes a node.
    pub fn combine(&mut self, keep: f64, factor: impl Fn(usize) -> C64 + Sync, other: &Self) {
        let first = self.first;
        in_precision!(self.precision(), T => {
            let (keep, other) = (T::of(keep), other.panel::<T>());
            self.panel_mut::<T>().update_rows(#[inline(always)] |row, values| {
                let factor = convert::<f64, T>(factor(first + row));
                values.iter_mut().zip(other.row(row)).for_each(|(value, other)| *value = *value * keep + factor * other);
            })
        })
    }

    /// `self = diag(factor) self`
    pub fn scale(&mut self, factor: impl Fn(usize) -> C64 + Sync) {
        let first = self.first;
        in_precision!(self.precision(), T => self.panel_mut::<T>().update_rows(#[inline(always)] |row, values| {
            let factor = convert::<f64, T>(factor(first + row));
            values.iter_mut().for_each(|value| *value *= factor);
        }))
    }

    /// `self = diag(factor) other`
    pub fn assign_scaled(&mut self, factor: impl Fn(usize) -> C64 + Sync, other: &Self) {
        in_precision!(other.precision(), T => self.reshape::<T>(other.nodes(), other.width()).update_rows(#[inline(always)] |row, values| {
            let factor = convert::<f64, T>(factor(other.first + row));
            values.iter_mut().zip(other.panel::<T>().row(row)).for_each(|(value, other)| *value = factor * other);
        }))
    }

    /// Zeroes the nodes outside `support`.
    pub fn confine(&mut self, support: &[bool]) {
        let support = &support[self.nodes()];
        if support.contains(&false) {
            in_precision!(self.precision(), T => self.panel_mut::<T>().update_rows(#[inline(always)] |row, values| {
                if !support[row] {
                    values.fill(zero());
                }
            }))
        }
    }

    pub fn norm_squared(&self) -> f64 {
        in_precision!(self.precision(), T => self.panel::<T>().norm_squared())
    }

    /// `‖self + other‖²`
    pub fn norm_squared_of_sum(&self, other: &Self) -> f64 {
        in_precision!(self.precision(), T => self.panel::<T>().norm_squared_of_sum(other.panel()))
    }
}

impl From<Panel> for Field {
    fn from(panel: Panel) -> Self {
        Self { values: Values::Double(panel), first: 0 }
    }
}

impl Default for Field {
    fn default() -> Self {
        Panel::default().into()
    }
}

impl Clone for Field {
    fn clone(&self) -> Self {
        Self { values: self.values.clone(), first: self.first }
    }

    fn clone_from(&mut self, source: &Self) {
        in_precision!(source.precision(), T => self.reshape::<T>(source.nodes(), source.width()).clone_from(source.panel()))
    }
}
