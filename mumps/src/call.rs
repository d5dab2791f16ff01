//! The arguments of `call.c`.

use std::ffi::c_void;

#[derive(Clone, Copy)]
#[repr(i32)]
pub(crate) enum Job {
    Start = -1,
    End = -2,
    Analyze = 1,
    Factorize = 2,
    Solve = 3,
}

/// Indices count from one.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Call {
    pub instance: *mut c_void,
    /// Of this rank's `entries` of the lower triangle.
    pub rows: *const i32,
    pub columns: *const i32,
    /// The place of each unknown in the order of elimination.
    pub order: *const i32,
    /// Where each column of a sparse right-hand side starts; null if the right-hand side is distributed.
    pub rhs_starts: *const i32,
    /// The row of each of the `rhs_count` entries of a sparse one, or this rank's `rhs_count` rows of a distributed one.
    pub rhs_rows: *const i32,
    /// The `solution_count` rows of the solution that MUMPS leaves on this rank.
    pub solution_rows: *mut i32,
    pub values: *const c_void,
    pub rhs: *mut c_void,
    pub solution: *mut c_void,
    pub entries: i64,
    /// That of low-rank blocks; zero is no compression.
    pub tolerance: f64,
    pub communicator: i32,
    pub size: i32,
    /// The percentage that is added to the estimated workspace.
    pub relaxation: i32,
    pub width: i32,
    pub rhs_count: i32,
    pub solution_count: i32,
    /// INFOG(1) and INFOG(2), which are the same on every rank.
    pub status: [i32; 2],
}

unsafe extern "C" {
    pub(crate) fn dualwave_cmumps(call: &mut Call, job: Job);
    pub(crate) fn dualwave_zmumps(call: &mut Call, job: Job);
}
