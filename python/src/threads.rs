//! Work without the GIL.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use dualwave::{Error, Result};
use pyo3::prelude::*;

use crate::errors::exception;

/// How long a signal may wait to be noticed.
const POLL: Duration = Duration::from_millis(50);

/// Runs one short piece of `work`.
pub fn released<T: Send>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    let on_pool = || {
        // A pool that outlived the call would hang the children of a fork, which do not inherit its threads.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(16 << 20);
        let pool = pool.start_handler(|_| Error::distinguish_io()).build();
        pool.map_err(|cause| Error::System(format!("cannot start the threads: {cause}")))?.install(work)
    };
    py.detach(on_pool).map_err(exception)
}

/// The worker's line to the calling thread.
pub struct Line<N, R> {
    news: Sender<(N, Sender<R>)>,
    /// Set once Python has raised an exception.
    pub stop: Arc<AtomicBool>,
}

impl<N, R> Line<N, R> {
    /// Returns once the news has been heard, so that an exception stops the run at this very iteration.
    /// After one there is no reply.
    pub fn tell(&self, news: N) -> Option<R> {
        let (receipt, heard) = mpsc::channel();
        let _ = self.news.send((news, receipt));
        heard.recv().ok()
    }
}

/// Runs long `work` on a thread of its own. The calling thread stays free to `hear` its news and to handle signals,
/// which Python does on its main thread only.
///
/// An exception from either asks the work to stop, and is raised once it has. A second one does not wait for that.
pub fn supervised<N: Send + 'static, R: Send + 'static, T: Send + 'static>(
    py: Python<'_>,
    hear: impl Fn(N) -> PyResult<R>,
    work: impl FnOnce(&Line<N, R>) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let ((news, mut inbox), stop) = (mpsc::channel(), Arc::new(AtomicBool::new(false)));
    let line = Line { news, stop: stop.clone() };
    let worker = std::thread::Builder::new().name("dualwave".into()).spawn(move || {
        Error::distinguish_io();
        work(&line)
    })?;
    let mut raised = None;
    loop {
        let inbox = &mut inbox;
        let (heard, receipt) = match py.detach(move || inbox.recv_timeout(POLL)) {
            Ok((news, receipt)) if raised.is_none() => (hear(news).map(Some), Some(receipt)),
            Ok(_) | Err(RecvTimeoutError::Timeout) => (Ok(None), None),
            Err(RecvTimeoutError::Disconnected) => break,
        };
        let (reply, failure) = match heard {
            Ok(reply) => (reply, py.check_signals().err()),
            Err(error) => (None, Some(error)),
        };
        if let Some(error) = failure {
            stop.store(true, Ordering::Relaxed);
            if raised.is_some() {
                return Err(error);
            }
            raised = Some(error);
        }
        receipt.zip(reply).map(|(receipt, reply)| receipt.send(reply));
    }
    let result = py.detach(|| worker.join()).unwrap_or_else(|panic| resume_unwind(panic));
    raised.map_or_else(|| result.map_err(exception), Err)
}
