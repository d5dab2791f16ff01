//! How a run is carried out, as opposed to what it computes.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::communicator::{Alone, Communicator};
use crate::config::Case;
use crate::{C64, Config, Error, Grid, Iteration, Regularizer, Result, Snapshot};

/// Is given the modelled and the observed data of a stage, times their weights, and the shape of those C arrays:
/// frequencies, sources and receivers. It returns the misfit, and its derivative `∂/∂Re + i ∂/∂Im` by the modelled data.
pub type MisfitFunction<'a> = dyn Fn(&[C64], &[C64], [usize; 3]) -> Result<(f64, Vec<C64>)> + Sync + 'a;

/// Where a run writes, what it may use, and who watches it. Only the caller's own functions change the result.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The folder for results and checkpoints. Without one, nothing is written.
    pub folder: Option<PathBuf>,
    /// Go on from the folder's checkpoint, if it has one.
    pub resume: bool,
    /// Replace the results in the folder.
    pub force: bool,
    /// By default, one for each core.
    pub threads: Option<usize>,
    /// The memory to stay within, in bytes; by default, what the machine or its cgroup allows.
    pub memory: Option<u64>,
    /// Is told of the progress.
    pub observer: Option<&'a (dyn Fn(Event) + Sync)>,
    /// Once this is set, the run saves a checkpoint and ends with [`Error::Interrupted`] within an iteration.
    pub stop: Option<&'a AtomicBool>,
    /// Is called after each model step of any method, on the stage's grid, for each unknown but Q.
    pub regularizer: Option<&'a Regularizer<'a>>,
    /// Takes the place of least squares in `fwi`. Other methods refuse it.
    pub misfit: Option<&'a MisfitFunction<'a>>,
    pub(crate) communicator: Option<&'static dyn Communicator>,
}

/// News of a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A stage, or other work that takes a while, begins.
    #[non_exhaustive]
    Started {
        /// A few words on it.
        label: &'a str,
        /// About how much of the run is done, from 0 to 1.
        done: f64,
    },
    /// An iteration has ended.
    #[non_exhaustive]
    Iterated {
        /// Its figures.
        iteration: &'a Iteration,
        /// The config's grid.
        grid: Grid,
        /// The model after it, on that grid.
        velocity: &'a [f64],
        /// Those of the shots in `output.fields`, on the stage's own grid.
        fields: &'a [Snapshot],
        /// About how much of the run is done, from 0 to 1.
        done: f64,
    },
    /// Something that the user should know now.
    Note(&'a str),
}

impl Options<'_> {
    pub(crate) fn communicator(&self) -> &'static dyn Communicator {
        self.communicator.unwrap_or(&Alone)
    }

    /// The case of `config`, if it fits in the memory that may be used.
    pub(crate) fn case_of(&self, config: &Config) -> Result<Case> {
        config.case_within(self.memory_limit())
    }

    /// The bytes that a run must stay within.
    pub(crate) fn memory_limit(&self) -> f64 {
        self.memory.map_or_else(crate::memory::available, |bytes| bytes as f64)
    }

    /// Whether the results would go into `folder`, which exists.
    pub(crate) fn writes_in(&self, folder: &Path) -> bool {
        let real = |path: &Path| std::fs::canonicalize(Path::new(".").join(path)).ok();
        self.folder.as_deref().and_then(real).is_some_and(|out| Some(out) == real(folder))
    }

    /// For work that this process does on its own.
    pub(crate) fn alone(&self) -> Self {
        Self { communicator: None, ..self.clone() }
    }

    pub(crate) fn tell(&self, event: Event) {
        self.observer.inspect(|observer| observer(event));
    }

    /// Whether any process has been asked to stop.
    pub(crate) fn should_stop(&self) -> Result<bool> {
        self.communicator().any(self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed)))
    }

    /// Ends work that keeps no checkpoint, if any process has been asked to stop.
    pub(crate) fn check_stop(&self) -> Result<()> {
        if self.should_stop()? { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Runs `work` on the threads asked for. A failure of one process becomes that of all.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).stack_size(16 << 20);
        let pool = pool.start_handler(Error::as_on_this_thread()).build();
        let pool = pool.map_err(|cause| Error::System(format!("cannot start the threads: {cause}")));
        self.communicator().agree_on(pool.and_then(|pool| pool.install(work)))
    }
}
