//! A communicator of MPI processes.
//!
//! Every exchange starts with a roll call. A process that has failed answers its next roll call with its error, and all
//! the others return that error from wherever they are, so nobody waits for ever.

use std::sync::Mutex;

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Root};

use crate::communicator::Communicator;
use crate::{Error, Result};

/// The error that every process already has, until all go on together.
static SHARED: Mutex<Option<Error>> = Mutex::new(None);

/// MPI, from its start until this is dropped.
pub(super) struct Cluster {
    _universe: Universe,
    pub world: &'static World,
}

/// All the processes.
pub(super) struct World {
    rank: usize,
    size: usize,
}

impl Cluster {
    pub fn join() -> Result<Self> {
        // The calls come from one thread at a time, but not from the main one.
        let started = mpi::initialize_with_threading(mpi::Threading::Serialized)
            .filter(|(_, level)| *level >= mpi::Threading::Serialized);
        let (universe, _) =
            started.ok_or_else(|| Error::System("cannot start MPI with MPI_THREAD_SERIALIZED".into()))?;
        let world = universe.world();
        let world = Box::leak(Box::new(World { rank: world.rank() as usize, size: world.size() as usize }));
        Ok(Self { _universe: universe, world })
    }
}

impl World {
    /// The error of the first process that has one.
    fn roll_call(&self, own: Option<&Error>) -> Option<Error> {
        let (world, mut first) = (SimpleCommunicator::world(), 0u64);
        world.all_reduce_into(
            &(if own.is_some() { self.rank } else { self.size } as u64),
            &mut first,
            SystemOperation::min(),
        );
        if first as usize == self.size {
            return None;
        }
        let (root, mut bytes) = (world.process_at_rank(first as i32), serde_json::to_vec(&own).unwrap_or_default());
        let mut length = bytes.len() as u64;
        root.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        root.broadcast_into(&mut bytes[..]);
        let error = serde_json::from_slice(&bytes).unwrap_or_else(|cause| Error::System(cause.to_string()));
        Some(if first == 0 { error } else { error.at(format!("rank {first}")) })
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // A process that has panicked answers no more roll calls.
        if std::thread::panicking() {
            SimpleCommunicator::world().abort(1);
        }
    }
}

impl Communicator for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn sum(&self, values: &mut [f64]) -> Result<()> {
        self.agree(None)?;
        // Summing on one process and sending the result gives all of them the same bits.
        let world = SimpleCommunicator::world();
        let root = world.process_at_rank(0);
        for values in values.chunks_mut(1 << 24) {
            if self.rank == 0 {
                root.reduce_into_root(&values.to_vec()[..], &mut *values, SystemOperation::sum());
            } else {
                root.reduce_into(&*values, SystemOperation::sum());
            }
            root.broadcast_into(values);
        }
        Ok(())
    }

    fn agree(&self, own: Option<&Error>) -> Result<()> {
        let mut shared = SHARED.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        if own.is_none() || shared.is_none() {
            *shared = self.roll_call(own);
        }
        shared.clone().map_or(Ok(()), Err)
    }

    fn recover(&self) {
        *SHARED.lock().unwrap_or_else(std::sync::PoisonError::into_inner) = None;
    }
}
