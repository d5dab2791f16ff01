//! The factors of a complex-symmetric matrix, shared between MPI ranks by MUMPS. Every rank must make the same calls.
//!
//! This is the only crate of dualwave with `unsafe` code.

#![cfg(feature = "system")]
#![warn(missing_docs)]

mod call;
mod exchange;

use std::ptr::null;
use std::sync::{Mutex, Once, PoisonError};

use bytemuck::Pod;
use mpi::collective::SystemOperation;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use self::call::{Call, Job, dualwave_cmumps, dualwave_zmumps};
use self::exchange::Exchange;

/// The percentage added to MUMPS's estimate of its workspace at first. It doubles while that proves too small.
const RELAXATION: i32 = 20;
const MOST_RELAXATION: i32 = 1000;
/// The errors for which the manual advises more of it.
const TOO_LITTLE_WORKSPACE: [i32; 7] = [-8, -9, -11, -14, -15, -17, -20];
/// MPI counts the 32-bit words of a column in 32 bits.
const MOST_UNKNOWNS: usize = i32::MAX as usize / 4;

/// Neither MUMPS nor MPI, as it is started here, may be called from two threads at once.
static TURN: Mutex<()> = Mutex::new(());

/// Why a call failed. It is the same on every rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// A pivot is zero.
    Singular,
    /// A rank could not allocate its memory.
    OutOfMemory,
    /// A size does not fit MUMPS's 32-bit indices.
    TooLarge,
    /// INFOG(1) and INFOG(2), which MUMPS's manual explains.
    Other([i32; 2]),
}

/// Right-hand sides. A complex number is its real and its imaginary part.
pub enum Rhs<T> {
    /// For each, the row and the value of its entries. Only those of rank 0 are read.
    Sparse(Vec<Vec<(usize, [T; 2])>>),
    /// This rank's own rows of each in turn.
    Distributed(Vec<[T; 2]>),
}

/// Factors whose parts T are `f32` or `f64`.
pub struct Factors<T> {
    call: Call,
    is_shared: bool,
    /// The first row that each rank owns, and then the size of the matrix.
    starts: Vec<usize>,
    /// The rows and the columns of this rank's entries, and the order of elimination.
    indices: [Vec<i32>; 3],
    values: Vec<[T; 2]>,
    is_analyzed: bool,
    is_factorized: bool,
}

// SAFETY: the pointers lead to what this value owns, and every call holds `TURN`.
unsafe impl<T: Send> Send for Factors<T> {}

impl<T: Pod> Factors<T> {
    /// For a matrix that is already in its order of elimination, of which this rank gives the `entries` on or under
    /// the diagonal, as `[row, column]`. Rank r owns the rows from `starts[r]` to `starts[r + 1]`. With two `starts`
    /// this rank works alone, and otherwise all do. Blocks are compressed to `tolerance`, if that is not zero.
    ///
    /// # Errors
    /// If the matrix is too large, or MUMPS cannot start.
    ///
    /// # Panics
    /// If `starts` do not suit the ranks, or an entry is outside the matrix.
    pub fn new(starts: Vec<usize>, entries: impl Iterator<Item = [usize; 2]>, tolerance: f64) -> Result<Self, Failure> {
        const { assert!(size_of::<T>() == 4 || size_of::<T>() == 8) };
        static STARTED: Once = Once::new();
        // A program that has not started MPI is a rank on its own, until it ends.
        STARTED.call_once(|| std::mem::forget(mpi::initialize_with_threading(mpi::Threading::Serialized)));
        let (size, is_shared) = (starts[starts.len() - 1], starts.len() > 2);
        if size > MOST_UNKNOWNS {
            return Err(Failure::TooLarge);
        }
        let ranks = ranks(is_shared);
        assert!(starts.len() == ranks.size() as usize + 1 && starts[0] == 0 && starts.is_sorted());
        let entries = entries.inspect(|&[row, column]| assert!(column <= row && row < size));
        let (rows, columns): (Vec<i32>, Vec<i32>) =
            entries.map(|[row, column]| (row as i32 + 1, column as i32 + 1)).unzip();
        let order: Vec<i32> = (1..=size as i32).collect();
        let call = Call {
            rows: rows.as_ptr(),
            columns: columns.as_ptr(),
            order: order.as_ptr(),
            entries: rows.len() as i64,
            tolerance,
            // SAFETY: MPI has started, and the communicator is one of its own.
            communicator: unsafe { mpi::ffi::RSMPI_Comm_c2f(ranks.as_raw()) },
            size: size as i32,
            relaxation: RELAXATION,
            ..Call::default()
        };
        let (indices, values) = ([rows, columns, order], Vec::new());
        let mut factors = Self { call, is_shared, starts, indices, values, is_analyzed: false, is_factorized: false };
        factors.run(Job::Start).map(|()| factors)
    }

    /// Factorises the matrix that has these `values` at the entries.
    ///
    /// # Errors
    /// If it is singular, or there is too little memory.
    ///
    /// # Panics
    /// If there is not one value for each entry.
    pub fn factorize(&mut self, values: Vec<[T; 2]>) -> Result<(), Failure> {
        assert_eq!(values.len(), self.indices[0].len());
        (self.values, self.is_factorized) = (values, false);
        self.call.values = self.values.as_ptr().cast();
        if !self.is_analyzed {
            self.run(Job::Analyze)?;
            self.is_analyzed = true;
        }
        while let Err(failure) = self.run(Job::Factorize) {
            self.relax(failure)?;
        }
        self.is_factorized = true;
        Ok(())
    }

    /// Solves for `width` right-hand sides, and gives `put` the index and this rank's own rows of each solution.
    ///
    /// # Errors
    /// If there is too little memory.
    ///
    /// # Panics
    /// If nothing is factorised, or the sizes do not match.
    pub fn solve(&mut self, rhs: Rhs<T>, width: usize, mut put: impl FnMut(usize, &[[T; 2]])) -> Result<(), Failure> {
        let (ranks, mut widest) = (ranks(self.is_shared), 0);
        let own = self.starts[ranks.rank() as usize]..self.starts[ranks.rank() as usize + 1];
        ranks.all_reduce_into(&(width as u64), &mut widest, SystemOperation::max());
        assert!(self.is_factorized && width > 0 && widest == width as u64);
        let small = |count: usize| i32::try_from(count).map_err(|_| Failure::TooLarge);
        let (starts, rows, mut values): (Vec<i32>, Vec<i32>, _) = match rhs {
            // MUMPS refuses a sparse right-hand side anywhere but on the host.
            Rhs::Sparse(_) if ranks.rank() > 0 => Default::default(),
            Rhs::Sparse(columns) => {
                assert!(
                    columns.len() == width && columns.iter().flatten().all(|entry| entry.0 < self.indices[2].len())
                );
                let ends = (0..=width).map(|count| small(1 + columns[..count].iter().map(Vec::len).sum::<usize>()));
                let (rows, values) = columns.iter().flatten().map(|&(row, value)| (row as i32 + 1, value)).unzip();
                (ends.collect::<Result<_, _>>()?, rows, values)
            }
            Rhs::Distributed(values) => {
                assert_eq!(values.len(), own.len() * width);
                (Vec::new(), own.map(|row| row as i32 + 1).collect(), values)
            }
        };
        let (count, mut solution, mut found) = loop {
            let count = self.call.solution_count as usize;
            let (mut solution, mut found) = (vec![[T::zeroed(); 2]; count.max(1) * width], vec![0; count.max(1)]);
            let call = &mut self.call;
            call.rhs_starts = if starts.is_empty() { null() } else { starts.as_ptr() };
            (call.rhs_rows, call.rhs) = (rows.as_ptr(), values.as_mut_ptr().cast());
            (call.rhs_count, call.width) = (small(rows.len())?, small(width)?);
            (call.solution, call.solution_rows) = (solution.as_mut_ptr().cast(), found.as_mut_ptr());
            let Err(failure) = self.run(Job::Solve) else { break (count, solution, found) };
            // The workspace is set aside by the factorisation.
            self.relax(failure)?;
            let matrix = std::mem::take(&mut self.values);
            self.factorize(matrix)?;
        };
        found.truncate(count);
        solution.truncate(count * width);
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let exchange = Exchange::new(&ranks, &found, &self.starts);
        (0..width).for_each(|column| put(column, &exchange.column(&solution[column * count..][..count])));
        Ok(())
    }

    /// Enlarges the workspace, if that may cure `failure`.
    fn relax(&mut self, failure: Failure) -> Result<(), Failure> {
        let is_curable = matches!(failure, Failure::Other([code, _]) if TOO_LITTLE_WORKSPACE.contains(&code));
        if !is_curable || self.call.relaxation > MOST_RELAXATION {
            return Err(failure);
        }
        self.call.relaxation *= 2;
        Ok(())
    }
}

impl<T> Factors<T> {
    fn run(&mut self, job: Job) -> Result<(), Failure> {
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let call = if size_of::<T>() == 4 { dualwave_cmumps } else { dualwave_zmumps };
        // SAFETY: each caller has pointed the members that `job` reads at live memory of the stated sizes, in this precision.
        unsafe { call(&mut self.call, job) };
        match self.call.status {
            [0..=i32::MAX, _] => Ok(()),
            [-6 | -10, _] => Err(Failure::Singular),
            [-5 | -7 | -13, _] => Err(Failure::OutOfMemory),
            [-51, _] => Err(Failure::TooLarge),
            status => Err(Failure::Other(status)),
        }
    }
}

impl<T> Drop for Factors<T> {
    fn drop(&mut self) {
        // All ranks must end together, and the others know nothing of a panic here.
        if !std::thread::panicking() {
            let _ = self.run(Job::End);
        }
    }
}

fn ranks(is_shared: bool) -> SimpleCommunicator {
    if is_shared { SimpleCommunicator::world() } else { SimpleCommunicator::self_comm() }
}
