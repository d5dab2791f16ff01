//! A matrix and its factors, whose every answer is checked.
//!
//! A whole solution is checked by its residual, and refined if need be. If that fails, better factors stand in: those
//! of double precision, and as a last resort sparse LU. Answers that skip part of the tree have no residual, so they are
//! given only by factors that have passed a test solve.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use faer::{Conj, Mat};
use sprs::CsMat;

use super::Symmetry;
use super::analysis::dissection::Dissection;
use super::choice::{Factoring, SolverKind};
use super::dense::mirror;
use super::factorization::{Factorization, Shortcuts};
use super::lu::Lu;
use super::multifrontal::factors::Factors;
use super::residual::{Digest, Norms, irregular};
use super::values::field::Field;
use super::values::panel::{Panel, sum_over};
use super::values::precision::{Precision, in_precision};
use super::values::rhs::{Rhs, Taps};
use super::values::sparse::{add_product, matrix_of, row_scales, typical_row};
use crate::communicator::share;
use crate::{C64, Error, Result};

/// The relative residual that a whole solution of exact factors must reach.
const TOLERANCE: f64 = 1e-10;
/// The same for the test solve. Its random source excites every small resonance, which sources at points do not.
const TEST_TOLERANCE: f64 = 1e-9;
const REFINEMENTS: usize = 2;

pub(crate) struct Solver {
    matrix: CsMat<C64>,
    /// The bytes that factors may take which stand in for these.
    pub spare_memory: f64,
    dissection: Arc<Dissection>,
    symmetry: Symmetry,
    /// Those of the matrix's rows, if its factors are compressed.
    scales: Vec<f64>,
    first: Attempt,
}

/// One set of factors.
struct Attempt {
    factoring: Factoring,
    factors: Box<dyn Factorization>,
    /// Whether they are those of the matrix.
    factorized: bool,
    /// Whether they have passed the test solve.
    trusted: OnceLock<bool>,
    stand_in: OnceLock<Box<Attempt>>,
}

impl Attempt {
    fn new(factoring: Factoring, matrix: &CsMat<C64>, dissection: &Dissection, symmetry: Symmetry) -> Self {
        let tree = || dissection.tree(matrix, factoring.compression > 0.0);
        let factors: Box<dyn Factorization> = match factoring.kind {
            SolverKind::FaerLu => Box::new(Lu::default()),
            _ if symmetry == Symmetry::PositiveDefinite => Box::new(Factors::definite(tree())),
            #[cfg(feature = "mumps")]
            SolverKind::Mumps => {
                in_precision!(factoring.precision, T => Box::new(super::mumps::Mumps::<T>::new(factoring)))
            }
            _ => {
                in_precision!(factoring.precision, T => Box::new(Factors::<T>::symmetric(tree(), factoring.compression)))
            }
        };
        Self { factoring, factors, factorized: false, trusted: OnceLock::new(), stand_in: OnceLock::new() }
    }
}

impl Solver {
    /// `matrix` is stored by rows, in the order of `dissection`. Nothing is factorised yet. The factors of a positive
    /// definite one must be exact.
    pub fn new(matrix: CsMat<C64>, dissection: Arc<Dissection>, symmetry: Symmetry, factoring: Factoring) -> Self {
        let first = Attempt::new(factoring, &matrix, &dissection, symmetry);
        Self { matrix, spare_memory: f64::INFINITY, dissection, symmetry, scales: Vec::new(), first }
    }

    pub fn matrix(&self) -> &CsMat<C64> {
        &self.matrix
    }

    /// The stored values of the matrix. The factors are void until the next `factorize`.
    pub fn values_mut(&mut self) -> &mut [C64] {
        (self.first.factorized, self.first.trusted, self.first.stand_in) = (false, OnceLock::new(), OnceLock::new());
        self.matrix.data_mut()
    }

    /// The nodes that this process has of each solution.
    pub fn nodes(&self) -> Range<usize> {
        let processes = self.first.factoring.processes;
        share(self.matrix.rows(), processes.size(), processes.rank())
    }

    pub fn factorize(&mut self) -> Result<()> {
        if self.first.factoring.compression > 0.0 {
            self.scales = row_scales(&self.matrix);
        }
        self.first.factorized = self.first.factors.factorize(&self.matrix)?;
        let mut attempt = &self.first;
        while !attempt.factorized {
            attempt = self.stand_in(attempt)?;
        }
        Ok(())
    }

    /// `x = A⁻¹ b`
    pub fn solve(&self, rhs: &Rhs, x: &mut Field) -> Result<()> {
        self.solve_checked(rhs, Conj::No, x)
    }

    /// `x = conj(A)⁻¹ b`, which is `A⁻ᴴ b` for a symmetric matrix.
    pub fn solve_conjugate(&self, rhs: &Rhs, x: &mut Field) -> Result<()> {
        self.solve_checked(rhs, Conj::Yes, x)
    }

    /// Either of those at every node, in a panel of double precision.
    pub fn solve_whole(&self, rhs: &Rhs, conj: Conj, x: &mut Panel) -> Result<()> {
        self.solve_whole_with(rhs, conj, x, &mut Field::default())
    }

    /// The same by way of `work`, if the solver's own fields are not such panels.
    pub fn solve_whole_with(&self, rhs: &Rhs, conj: Conj, x: &mut Panel, work: &mut Field) -> Result<()> {
        if self.first.factoring.precision == Precision::Double && self.nodes().len() == self.matrix.rows() {
            let mut field = Field::from(std::mem::take(x));
            return self.solve_checked(rhs, conj, &mut field).map(|()| *x = std::mem::take(field.panel_mut()));
        }
        self.solve_checked(rhs, conj, work)?;
        self.gather(&Rhs::field(&*work), x)
    }

    /// `P A⁻¹ b`. `work` is overwritten.
    pub fn sample(&self, rhs: &Rhs, taps: &Taps, work: &mut Field) -> Result<Panel> {
        match self.trusted_shortcuts()? {
            Some(shortcuts) => shortcuts.solve_at(rhs, taps, work),
            None => self.solve(rhs, work)?,
        }
        let mut values = taps.read(&*work);
        self.first.factoring.processes.sum(bytemuck::cast_slice_mut(values.values_mut()))?;
        Ok(values)
    }

    /// `P A⁻¹ W A⁻ᴴ Pᵀ` for a symmetric matrix, where the diagonal W is one on `support` and zero elsewhere.
    pub fn gram(&self, taps: &Taps, support: &[bool]) -> Result<Mat<C64>> {
        if let Some(gram) = self.trusted_shortcuts()?.and_then(|shortcuts| shortcuts.gram(taps, support)) {
            return Ok(gram);
        }
        self.gram_by_solves(taps, support)
    }

    /// The same by two solves for each point, which is slower but loses fewer digits in a resonant box.
    pub fn gram_by_solves(&self, taps: &Taps, support: &[bool]) -> Result<Mat<C64>> {
        let (mut field, mut work) = (Field::default(), Field::default());
        let mut gram = matrix_of(taps.points(), |units| {
            self.solve_conjugate(&Rhs::points(taps, units), &mut field)?;
            field.confine(support);
            self.sample(&Rhs::field(&field), taps, &mut work)
        })?;
        mirror(gram.as_mut());
        Ok(gram)
    }

    /// The factors that have had to stand in since the matrix last changed.
    pub fn stand_ins(&self) -> impl Iterator<Item = SolverKind> + '_ {
        std::iter::successors(self.first.stand_in.get(), |attempt| attempt.stand_in.get())
            .map(|attempt| attempt.factoring.kind)
    }

    fn trusted_shortcuts(&self) -> Result<Option<&dyn Shortcuts>> {
        let Attempt { factoring, factors, factorized, trusted, .. } = &self.first;
        let Some(shortcuts) = factors.shortcuts().filter(|_| *factorized) else { return Ok(None) };
        // Not `get_or_init`: a thread that waits for parallel work may meanwhile come back here.
        if trusted.get().is_none() {
            let scales = self.scales_for(factoring);
            let probe = Panel::from_fn(self.matrix.rows(), 1, |node, _| {
                C64::new(irregular(2 * node), irregular(2 * node + 1)) * scales.get(node).unwrap_or(&1.0)
            });
            let digest = factors.solve(&self.matrix, &Rhs::field(&probe), Conj::No, &mut Field::default())?;
            let norms = digest.map(|digest| digest.norms(&self.matrix, Conj::No, scales));
            let _ = trusted.set(norms.is_some_and(|norms| self.is_accurate(factoring, norms, TEST_TOLERANCE)));
        }
        Ok((trusted.get() == Some(&true)).then_some(shortcuts))
    }

    /// The factors that take over from `failed`.
    fn stand_in<'a>(&self, failed: &'a Attempt) -> Result<&'a Attempt> {
        if let Some(made) = failed.stand_in.get() {
            return Ok(made);
        }
        let singular = || Error::Numerical("the matrix is singular or not finite".into());
        let factoring = failed.factoring.stand_in().ok_or_else(singular)?;
        let (name, remedy) = match factoring.kind {
            SolverKind::FaerLu => ("sparse LU", "change the frequency slightly"),
            _ => ("exact factors", "lower solver.compression or set solver.precision = \"double\""),
        };
        if self.dissection.cost().bytes(&factoring)[0] > self.spare_memory {
            let cause = format!("the factors are not accurate, and there is no memory for {name} to stand in");
            return Err(Error::Numerical(format!("{cause}; {remedy}, or raise --memory")));
        }
        let mut attempt = Attempt::new(factoring, &self.matrix, &self.dissection, self.symmetry);
        attempt.factorized = attempt.factors.factorize(&self.matrix)?;
        Ok(failed.stand_in.get_or_init(|| Box::new(attempt)))
    }

    fn solve_checked(&self, rhs: &Rhs, conj: Conj, x: &mut Field) -> Result<()> {
        let (mut attempt, precision) = (&self.first, self.first.factoring.precision);
        while !(attempt.factorized && self.solve_with(attempt, rhs, conj, x)?) {
            attempt = self.stand_in(attempt)?;
        }
        if x.precision() != precision {
            let found = std::mem::take(x);
            x.assign(precision, self.nodes(), &Rhs::field(&found));
        }
        Ok(())
    }

    /// A solve with iterative refinement; true once the residual is small.
    fn solve_with(&self, attempt: &Attempt, rhs: &Rhs, conj: Conj, x: &mut Field) -> Result<bool> {
        let (Attempt { factoring, factors, .. }, matrix) = (attempt, &self.matrix);
        let digest = match factors.solve(matrix, rhs, conj, x)? {
            Some(digest) => digest,
            None => Digest::of(matrix.rows(), rhs, x, factoring.processes)?,
        };
        let scales = self.scales_for(factoring);
        if self.is_accurate(factoring, digest.norms(matrix, conj, scales), TOLERANCE) {
            return Ok(true);
        }
        let [mut solution, mut residual] = [(); 2].map(|()| Panel::default());
        self.gather(&Rhs::field(&*x), &mut solution)?;
        for step in 0..=REFINEMENTS {
            self.gather(rhs, &mut residual)?;
            let size = scaled_norm(&residual, scales, -1);
            if !size.is_finite() {
                return Err(Error::Numerical("a source term is not finite".into()));
            }
            add_product(&mut residual, -1.0, matrix, conj, &solution);
            let norms = Norms {
                residual: scaled_norm(&residual, scales, -1),
                rhs: size,
                solution: scaled_norm(&solution, scales, 1),
            };
            if self.is_accurate(factoring, norms, TOLERANCE) {
                x.assign(factoring.precision, self.nodes(), &Rhs::field(&solution));
                return Ok(true);
            }
            if step < REFINEMENTS {
                factors.solve(matrix, &Rhs::field(&residual), conj, x)?;
                self.gather(&Rhs::field(&*x), &mut residual)?;
                solution.add(1.0, &residual);
            }
        }
        Ok(false)
    }

    /// Writes `sum` at every node, from the parts that the processes have.
    fn gather(&self, sum: &Rhs, out: &mut Panel) -> Result<()> {
        let nodes = self.nodes();
        out.reshape(self.matrix.rows(), sum.width());
        out.update_chunks(|rows, values| {
            values.fill(C64::ZERO);
            let own = rows.start.max(nodes.start)..rows.end.min(nodes.end);
            if !own.is_empty() {
                sum.add_rows(own.clone(), &mut values[(own.start - rows.start) * sum.width()..]);
            }
        });
        self.first.factoring.processes.sum(bytemuck::cast_slice_mut(out.values_mut()))
    }

    /// Compressed factors are held to their tolerance in the matrix whose rows are scaled to one.
    fn scales_for(&self, factoring: &Factoring) -> &[f64] {
        if factoring.compression > 0.0 { &self.scales } else { &[] }
    }

    /// `tolerance` is for exact factors. Where `‖A‖ ‖x‖` dwarfs `‖b‖`, merely rounding x leaves more, which is allowed too.
    fn is_accurate(&self, factoring: &Factoring, Norms { residual, rhs, solution }: Norms, tolerance: f64) -> bool {
        if !factoring.is_exact() {
            let row = if factoring.compression > 0.0 { 1.0 } else { typical_row(&self.matrix) };
            return residual.is_finite() && residual <= factoring.backward_error() * (rhs + row * solution);
        }
        let norm =
            || self.matrix.outer_iterator().map(|row| row.data().iter().map(C64::l1_norm).sum()).fold(0.0, f64::max);
        residual.is_finite()
            && (residual <= tolerance * rhs
                || (residual <= 1e-6 * rhs && residual <= 4.0 * f64::EPSILON * norm() * solution))
    }
}

/// `‖diag(scales)^power panel‖`. No scales are all ones.
fn scaled_norm(panel: &Panel, scales: &[f64], power: i32) -> f64 {
    let of_row = |row: usize| {
        panel.row(row).iter().map(C64::norm_sqr).sum::<f64>()
            * scales.get(row).map_or(1.0, |scale| scale.powi(2 * power))
    };
    sum_over(panel.rows(), &|rows| rows.map(of_row).sum()).sqrt()
}

#[cfg(test)]
impl Solver {
    pub(super) fn has_shortcuts(&self) -> bool {
        self.trusted_shortcuts().unwrap().is_some()
    }

    /// Takes another matrix and keeps its factors, as if they were wrong.
    pub(super) fn spoil(&mut self, matrix: &CsMat<C64>) {
        self.matrix = matrix.clone();
    }
}
