//! SEG-Y (revisions 0 to 2) and Seismic Unix files, streamed a trace at a time.

mod header;
mod layout;
mod write;

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

pub(crate) use header::Headers;
pub(super) use header::{Header, Station};
use layout::Layout;
pub(super) use write::{Sampling, Stamp, TraceWriter, is_ours};

use super::fault::{Parsed, require};
use super::{files, limits};

/// SU is SEG-Y with no file header, with floats for samples, and with its own use of header bytes 181 to 240.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Segy,
    Su,
}

/// The bytes in a trace header, and in each extension of it.
const HEADER: usize = 240;

/// A file of traces whose size agrees with its headers.
pub(super) struct Traces<R> {
    source: R,
    layout: Layout,
}

pub(super) struct Trace<'a> {
    /// From 1.
    pub number: usize,
    pub header: Header<'a>,
    bytes: &'a [u8],
}

impl Traces<File> {
    pub fn open(path: &Path, dialect: Dialect) -> Parsed<Self> {
        let (file, size) = files::open(path)?;
        // Either is often found under the other's name.
        let other = if dialect == Dialect::Segy { Dialect::Su } else { Dialect::Segy };
        Self::new(file.try_clone()?, size, dialect)
            .or_else(|fault| Self::new(file, size, other).ok().filter(Self::is_convincing).ok_or(fault))
    }
}

impl<R: Read + Seek> Traces<R> {
    pub fn new(mut source: R, size: u64, dialect: Dialect) -> Parsed<Self> {
        let layout = match dialect {
            Dialect::Segy => layout::of_segy(&mut source, size)?,
            Dialect::Su => layout::of_su(&mut source, size)?,
        };
        require!(layout.count <= limits::TRACES, "{} traces are over the limit of {}", layout.count, limits::TRACES);
        Ok(Self { source, layout })
    }

    pub fn count(&self) -> usize {
        self.layout.count
    }

    /// As if the file ended after its first trace.
    pub fn first_only(mut self) -> Self {
        self.layout.count = 1;
        self
    }

    /// Whether the file is surely what it was opened as, whatever its name.
    pub fn is_convincing(&self) -> bool {
        self.layout.convincing
    }

    /// The format, for people.
    pub fn format(&self) -> String {
        let Layout { dialect, order, sample, .. } = self.layout;
        format!("{}, {}-endian {}", if dialect == Dialect::Su { "SU" } else { "SEG-Y" }, order.name(), sample.name())
    }

    /// Calls `visit` with each trace in turn.
    pub fn for_each(&mut self, mut visit: impl FnMut(Trace) -> Parsed<()>) -> Parsed<()> {
        let layout = &self.layout;
        self.source.seek(SeekFrom::Start(layout.start))?;
        let mut source = BufReader::with_capacity(1 << 16, &mut self.source);
        let (mut header, mut bytes) = (Vec::new(), Vec::new());
        for number in 1..=layout.count {
            let samples = layout.read_header(&mut source, &mut header)?;
            bytes.resize(samples * layout.sample.width(), 0);
            source.read_exact(&mut bytes)?;
            visit(Trace { number, header: Header { bytes: &header, layout }, bytes: &bytes })?;
        }
        Ok(())
    }
}

impl Trace<'_> {
    pub fn len(&self) -> usize {
        self.bytes.len() / self.header.layout.sample.width()
    }

    /// In the unit of the instrument.
    pub fn weighted(&self) -> Vec<f64> {
        let weight = self.header.weight();
        self.samples().map(|sample| weight * sample).collect()
    }

    /// As they are stored.
    pub fn samples(&self) -> impl Iterator<Item = f64> {
        self.header.layout.sample.all(self.header.layout.order, self.bytes)
    }
}
