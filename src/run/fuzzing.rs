//! Resuming from bytes in memory, for the property tests and for `.fuzz/`. It may not panic, whatever the bytes.

use std::io::Cursor;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Instant;

use serde::de::IgnoredAny;

use super::drive::Session;
use super::drive::checkpoint::{MAGIC, Reader, write_record};
use super::job::Job;
use super::options::Options;
use super::planner;
use crate::timers::Timers;
use crate::{Config, Result};

/// The run that the sample checkpoint is of.
static JOB: LazyLock<Job> = LazyLock::new(|| {
    let config = Config::parse(include_str!("../../tests/formats/run-v1/config.toml"), ".").unwrap();
    let mut job = planner::prepare(&config, config.case().unwrap(), &Options::default()).unwrap();
    job.observed.synthesize(&job.case, &Options::default()).unwrap();
    job
});

/// A checkpoint as it is, and with its checksums made right.
#[cfg(fuzzing)]
pub fn checkpoint(bytes: &[u8]) {
    let _ = Reader::new(Path::new(""), Box::new(Cursor::new(bytes.to_vec())), bytes.len() as u64);
    let _ = resume(resealed(bytes));
}

/// The model that the sample's run ends with, from this checkpoint.
pub(super) fn resume(bytes: Vec<u8>) -> Result<Vec<f64>> {
    let (size, options, timers) = (bytes.len() as u64, Options::default(), Timers::default());
    let (header, reader) = Reader::new(Path::new(""), Box::new(Cursor::new(bytes)), size)?;
    reader.check(&header, &JOB)?;
    let mut session = Session::new(&JOB, &options, &timers, Some((header, reader)), Instant::now())?;
    Ok(planner::run(&mut session)?.branch.model)
}

/// The same records with the right checksums, and with the length of the first taken from its JSON.
pub(super) fn resealed(bytes: &[u8]) -> Vec<u8> {
    let (preamble, mut rest) = bytes.split_at(bytes.len().min(MAGIC.len() + 4));
    let mut sealed = preamble.to_vec();
    while let Some((&length, body)) = rest.split_first_chunk() {
        let mut json = serde_json::Deserializer::from_slice(body).into_iter::<IgnoredAny>();
        let is_header = sealed.len() == preamble.len() && matches!(json.next(), Some(Ok(_)));
        let length = if is_header { json.byte_offset() } else { u64::from_le_bytes(length) as usize };
        let Some((record, after)) = body.split_at_checked(length) else { break };
        write_record(&mut sealed, record).unwrap();
        rest = after.get(4..).unwrap_or_default();
    }
    [&sealed, rest].concat()
}
