//! The checkpoint file: the journal, and the state of the stage that is under way.
//!
//! After the magic line and a little-endian u32 `format_version` come records, each a u64 length, that many bytes and
//! their CRC-32. The first is the [`Header`] as JSON; the others are little-endian f64 vectors: those of each entry of
//! the journal in turn, and then the stream of the unfinished stage.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::fingerprint::Fingerprint;
use super::journal::Entry;
use crate::formats::FORMAT_VERSION;
use crate::run::job::{Job, stage_grid};
use crate::timers::Tally;
use crate::{C64, Error, Result};

pub(in crate::run) const FILE: &str = "checkpoint.bin";
pub(in crate::run) const MAGIC: &[u8] = b"dualwave checkpoint\n";

#[derive(Serialize, Deserialize)]
pub(in crate::run) struct Header {
    pub fingerprint: Fingerprint,
    pub tally: Tally,
    pub seconds: f64,
    pub journal: Vec<Entry>,
    /// The stage under way, with the rows that it has so far.
    pub unfinished: Option<Entry>,
}

/// Writes all but the stream of the unfinished stage, which `write_vector` then appends.
pub(in crate::run) fn write_header(out: &mut dyn Write, header: &Header) -> io::Result<()> {
    out.write_all(MAGIC)?;
    out.write_all(&FORMAT_VERSION.to_le_bytes())?;
    write_record(out, &serde_json::to_vec(header)?)?;
    for entry in &header.journal {
        let shots = entry.snapshots.iter().map(|(shot, _)| *shot as f64);
        write_vector(out, &std::iter::once(entry.sources.len() as f64).chain(shots).collect::<Vec<_>>())?;
        write_vector(out, &entry.change)?;
        let fields =
            entry.snapshots.iter().flat_map(|(_, fields)| fields).map(|field| field.as_deref().unwrap_or_default());
        entry
            .sources
            .iter()
            .map(Vec::as_slice)
            .chain(fields)
            .try_for_each(|values| write_vector(out, bytemuck::cast_slice(values)))?;
    }
    Ok(())
}

pub(in crate::run) fn write_vector(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    write_record(out, &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

pub(in crate::run) fn write_record(out: &mut dyn Write, bytes: &[u8]) -> io::Result<()> {
    out.write_all(&(bytes.len() as u64).to_le_bytes())?;
    out.write_all(bytes)?;
    out.write_all(&crc32fast::hash(bytes).to_le_bytes())
}

pub(in crate::run) struct Reader {
    path: PathBuf,
    input: io::Take<Box<dyn Read + Send>>,
}

impl Reader {
    /// Reads all but the stream of the unfinished stage, which `vector` then yields.
    pub fn open(path: &Path) -> Result<(Header, Self)> {
        let file = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let (size, file) = file.map_err(|cause| Error::in_file(path, cause))?;
        Self::new(path, Box::new(BufReader::new(file)), size)
    }

    pub fn new(path: &Path, input: Box<dyn Read + Send>, size: u64) -> Result<(Header, Self)> {
        let mut reader = Self { path: path.to_owned(), input: input.take(size) };
        if reader.bytes(MAGIC.len() as u64).ok().as_deref() != Some(MAGIC) {
            return Err(reader.damaged("it is no dualwave checkpoint"));
        }
        let version = u32::from_le_bytes(reader.array()?);
        if version > FORMAT_VERSION {
            return Err(Error::in_file(
                path,
                format!("its format_version {version} is newer than this program's {FORMAT_VERSION}; upgrade dualwave"),
            ));
        }
        let mut header: Header = serde_json::from_slice(&reader.record()?).map_err(|cause| reader.damaged(cause))?;
        for entry in &mut header.journal {
            let counts = reader.vector()?;
            let (&sources, shots) = counts.split_first().ok_or_else(|| reader.damaged("a record is empty"))?;
            entry.change = reader.vector()?;
            entry.sources = (0..sources as usize).map(|_| reader.complex()).collect::<Result<_>>()?;
            for &shot in shots {
                let mut field = || reader.complex().map(|values| Some(values).filter(|values| !values.is_empty()));
                entry.snapshots.push((shot as usize, [field()?, field()?, field()?, field()?]));
            }
        }
        Ok((header, reader))
    }

    /// Refuses a checkpoint that is not of this job.
    pub fn check(&self, header: &Header, job: &Job) -> Result<()> {
        let changes = Fingerprint::of(job)?.changes_since(&header.fingerprint);
        if !changes.is_empty() {
            let cause = format!("cannot resume, since {}; undo that, or start afresh with --force", changes.join("; "));
            return Err(Error::in_file(&self.path, cause));
        }
        let shots = job.observed.data.survey.sources.len();
        let has_sizes = |entry: &Entry| {
            let cells = stage_grid(&job.case, &entry.request).cells();
            let mut fields = entry.snapshots.iter().flat_map(|(_, fields)| fields.iter().flatten());
            entry.change.len() == job.case.space.parameter_count() * cells
                && [0, entry.request.frequencies.len()].contains(&entry.sources.len())
                && entry.sources.iter().all(|sources| sources.len() == shots)
                && entry.snapshots.iter().all(|(shot, _)| *shot < shots)
                && fields.all(|field| field.len() == cells)
        };
        let is_numbered =
            |(index, entry): (usize, &Entry)| entry.rows.iter().all(|row| (1..=index + 1).contains(&row.stage));
        let Tally { factorizations, scoring_factorizations, solves, .. } = header.tally;
        let fits = header.journal.iter().all(has_sizes)
            && header.journal.iter().chain(&header.unfinished).enumerate().all(is_numbered)
            && factorizations.max(scoring_factorizations).max(solves) < usize::MAX / 2;
        if fits { Ok(()) } else { Err(self.damaged("its stages do not fit this run")) }
    }

    pub fn vector(&mut self) -> Result<Vec<f64>> {
        Ok(self.record()?.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect())
    }

    fn complex(&mut self) -> Result<Vec<C64>> {
        Ok(self.vector()?.as_chunks().0.iter().map(|&[re, im]| C64::new(re, im)).collect())
    }

    fn record(&mut self) -> Result<Vec<u8>> {
        let length = u64::from_le_bytes(self.array()?);
        let bytes = self.bytes(length)?;
        if u32::from_le_bytes(self.array()?) == crc32fast::hash(&bytes) {
            Ok(bytes)
        } else {
            Err(self.damaged("a checksum is wrong"))
        }
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.bytes(N as u64)?;
        Ok(std::array::from_fn(|at| bytes[at]))
    }

    fn bytes(&mut self, length: u64) -> Result<Vec<u8>> {
        if length > self.input.limit() {
            return Err(self.damaged("it ends early"));
        }
        let mut bytes = vec![0; length as usize];
        self.input.read_exact(&mut bytes).map_err(|cause| self.damaged(cause))?;
        Ok(bytes)
    }

    fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::in_file(&self.path, format!("the checkpoint is damaged ({cause}); start afresh with --force"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::run::fuzzing::{resealed, resume};

    const SAMPLE: &[u8] = include_bytes!("../../../tests/formats/run-v1/checkpoint.bin");

    /// The number of vectors in the stream of the unfinished stage.
    fn read(bytes: Vec<u8>) -> Result<usize> {
        let size = bytes.len() as u64;
        let (_, mut reader) = Reader::new(Path::new("saved"), Box::new(io::Cursor::new(bytes)), size)?;
        let mut count = 0;
        while reader.input.limit() > 0 {
            count += reader.vector().map(|_| 1)?;
        }
        Ok(count)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn damage_never_passes_unseen(at in MAGIC.len() + 4..SAMPLE.len(), flip in 1..=255u8) {
            let whole = read(SAMPLE.to_vec()).unwrap();
            let mut flipped = SAMPLE.to_vec();
            flipped[at] ^= flip;
            prop_assert!(matches!(read(flipped), Err(Error::Input(_))));
            prop_assert!(read(SAMPLE[..at].to_vec()).ok().is_none_or(|count| count < whole));
        }

        #[test]
        fn damage_under_right_checksums_is_survived(
            edits in prop::collection::vec((0..SAMPLE.len(), prop_oneof![any::<u8>(), b'0'..=b'9']), 1..3),
        ) {
            let mut bytes = SAMPLE.to_vec();
            edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
            prop_assert!(!matches!(resume(resealed(&bytes)), Err(Error::System(_))));
        }
    }

    #[test]
    fn resealing_mends_lengths_and_checksums() {
        let at = SAMPLE.windows(10).position(|key| key == b"\"journal\":").unwrap();
        let longer = [&SAMPLE[..at], b"   ", &SAMPLE[at..]].concat();
        assert!(resume(longer.clone()).is_err());
        assert_eq!(resume(resealed(&longer)).unwrap(), resume(SAMPLE.to_vec()).unwrap());
    }

    #[test]
    fn a_newer_version_is_refused() {
        let mut newer = SAMPLE.to_vec();
        newer[MAGIC.len()] = 2;
        assert!(read(newer).unwrap_err().to_string().contains("format_version 2 is newer"));
    }
}
