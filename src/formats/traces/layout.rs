//! Where the traces of a file are and how they are stored. Byte positions count from 1, as in the standard.

use std::io::{Read, Seek, SeekFrom};

use super::{Dialect, HEADER, Header};
use crate::formats::fault::{Parsed, fault, require};
use crate::formats::limits;
use crate::formats::samples::{ByteOrder, Sample, is_plausible};

/// The bytes in a text header, and in that with the binary header.
pub(super) const TEXT: usize = 3200;
pub(super) const FILE_HEADER: usize = 3600;

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub dialect: Dialect,
    pub order: ByteOrder,
    pub sample: Sample,
    /// The offset of the first trace.
    pub start: u64,
    pub count: usize,
    /// The samples in a trace, unless `variable`.
    samples: usize,
    /// Whether each trace's own header says how long it is.
    variable: bool,
    /// The extensions that follow each trace header.
    extensions: usize,
    /// In microseconds; zero if the file header has none.
    pub interval: f64,
    /// Whether `interval` is in the field of revision 2, which is finer than a trace header's.
    pub precise: bool,
    pub feet: bool,
    /// Whether the file could hardly be anything else, such as bare floats that happen to add up.
    pub convincing: bool,
}

pub(super) fn of_segy(source: &mut (impl Read + Seek), size: u64) -> Parsed<Layout> {
    require!(size >= FILE_HEADER as u64, "the file is truncated: {size} bytes are too few for the SEG-Y headers");
    // A file copied from tape may start with the tape's label.
    let label = if matches!(&block(source, 4, 5)?[..], b"SY1.0" | b"SY2.0" | b"SY2.1") { 128 } else { 0 };
    let header = block(source, label, FILE_HEADER)?;
    let (order, sample) = encoding(&header)?;
    let field = |byte: usize, kind: Sample| kind.first(order, &header[byte - 1..]);
    // Earlier revisions leave the fields of revision 2 unassigned, and files have rubbish there.
    let second = header[3500] == 2 || (order == ByteOrder::Little && header[3500..3502] == [0, 2]);
    let newer = |byte, kind| Some(field(byte, kind)).filter(|&value| second && value > 0.0 && value.is_finite());
    let extensions = newer(3507, Sample::Signed(4)).filter(|&n| n < 65536.0 && header[3501] != 1);
    let layout = Layout {
        sample,
        samples: newer(3269, Sample::Signed(4)).unwrap_or(field(3221, Sample::Unsigned(2))) as usize,
        // Revision 2.1 cut this field to two bytes.
        extensions: extensions.or(newer(3507, Sample::Signed(2))).unwrap_or(0.0) as usize,
        interval: newer(3273, Sample::F64).unwrap_or(field(3217, Sample::Unsigned(2))),
        precise: newer(3273, Sample::F64).is_some(),
        feet: field(3255, Sample::Signed(2)) == 2.0,
        ..Layout::bare(Dialect::Segy, order)
    };
    let end = size.saturating_sub(newer(3529, Sample::Signed(4)).unwrap_or(0.0) as u64 * TEXT as u64);
    let (fixed, texts) = (field(3503, Sample::Signed(2)) == 1.0, field(3505, Sample::Signed(2)) as i64);
    let after_headers = label + FILE_HEADER as u64;
    let start = match newer(3521, Sample::Unsigned(8)) {
        Some(start) if start >= FILE_HEADER as f64 => Ok(label.saturating_add(start as u64)),
        _ => skip_texts(source, after_headers, end, texts),
    };
    let mut found = start.and_then(|start| Layout { start, ..layout.clone() }.measure(source, end, fixed));
    // Revision 0 does not assign the count of extended text headers either.
    if found.is_err() && texts != 0 && header[3500..3502] == [0, 0] {
        found = Layout { start: after_headers, ..layout }.measure(source, end, fixed).or(found);
    }
    let (layout, promised) = (found?, newer(3513, Sample::Unsigned(8)).unwrap_or(0.0) as usize);
    require!(layout.count >= promised, "the file is truncated: it has {} of its {promised} traces", layout.count);
    Ok(layout)
}

/// SU is in the byte order of the machine that wrote it, and does not say which that was.
pub(super) fn of_su(source: &mut (impl Read + Seek), size: u64) -> Parsed<Layout> {
    require!(size >= HEADER as u64, "the file is truncated: {size} bytes are too few for a trace header");
    let head = block(source, 0, size.min(1 << 16) as usize)?;
    let attempts = [ByteOrder::Big, ByteOrder::Little].map(|order| {
        let bare = Layout::bare(Dialect::Su, order);
        let scalar = Sample::Signed(2).first(order, &head[70..]);
        let is_orderly = order.unsigned(&head[..4]) < 1 << 24 && [0.0, 1.0, 1e1, 1e2, 1e3, 1e4].contains(&scalar.abs());
        let length = HEADER as u64 + 4 * order.unsigned(&head[114..116]);
        let layout = bare.measure(source, size, false).map(|layout| Layout {
            convincing: is_orderly && layout.count > 1 && layout.count as u64 * length == size,
            ..layout
        });
        let sane = Sample::F32.all(order, &head[HEADER..]).filter(|&value| is_plausible(value)).count();
        ((layout.is_ok(), sane, is_orderly), layout)
    });
    let [big, little] = attempts;
    if big.0 > little.0 { big.1 } else { little.1 }
}

/// The format code is small, so it is valid in one byte order only.
fn encoding(header: &[u8]) -> Parsed<(ByteOrder, Sample)> {
    let order = if header[3224] == 0 { ByteOrder::Big } else { ByteOrder::Little };
    let sample = match order.unsigned(&header[3224..3226]) {
        1 => Sample::Ibm,
        2 => Sample::Signed(4),
        3 => Sample::Signed(2),
        4 => return Err(fault!("SEG-Y sample format 4 (fixed point with gain) is obsolete and not supported")),
        5 => Sample::F32,
        6 => Sample::F64,
        7 => Sample::Signed(3),
        8 => Sample::Signed(1),
        9 => Sample::Signed(8),
        10 => Sample::Unsigned(4),
        11 => Sample::Unsigned(2),
        12 => Sample::Unsigned(8),
        15 => Sample::Unsigned(3),
        16 => Sample::Unsigned(1),
        code => return Err(fault!("this is not SEG-Y: bytes 3225-3226 hold the unknown sample format {code}")),
    };
    Ok((order, sample))
}

/// The offset after the extended text headers. A count of −1 means that a closing stanza ends them.
fn skip_texts(source: &mut (impl Read + Seek), mut offset: u64, end: u64, count: i64) -> Parsed<u64> {
    if count > 0 {
        return Ok(offset + count as u64 * TEXT as u64);
    }
    let first = offset;
    while offset + TEXT as u64 <= end {
        let text: Vec<u8> = block(source, offset, TEXT)?.into_iter().filter_map(stanza_letter).collect();
        // Some writers add stanzas and leave the count at zero.
        if count == 0 && offset == first && !text.starts_with(b"((") {
            return Ok(first);
        }
        offset += TEXT as u64;
        if text.windows(9).any(|word| word == b"endtext))") {
            return Ok(offset);
        }
    }
    require!(count == 0, "the extended text headers have no ((SEG: EndText)) stanza");
    Ok(first)
}

/// The letters of `((EndText))` in ASCII or EBCDIC as lower-case ASCII; blanks are dropped.
fn stanza_letter(byte: u8) -> Option<u8> {
    Some(match byte {
        b' ' | 0x40 => return None,
        0x4d => b'(',
        0x5d => b')',
        0x84 | 0xc4 => b'd',
        0x85 | 0xc5 => b'e',
        0x95 | 0xd5 => b'n',
        0xa3 | 0xe3 => b't',
        0xa7 | 0xe7 => b'x',
        _ => byte.to_ascii_lowercase(),
    })
}

fn block(source: &mut (impl Read + Seek), offset: u64, length: usize) -> Parsed<Vec<u8>> {
    let mut bytes = vec![0; length];
    source.seek(SeekFrom::Start(offset))?;
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}

impl Layout {
    fn bare(dialect: Dialect, order: ByteOrder) -> Self {
        Self {
            dialect,
            order,
            sample: Sample::F32,
            start: 0,
            count: 0,
            samples: 0,
            variable: false,
            extensions: 0,
            interval: 0.0,
            precise: false,
            feet: false,
            convincing: dialect == Dialect::Segy,
        }
    }

    /// Reads a trace header with its extensions into `bytes`, and returns the number of samples that follow.
    pub fn read_header(&self, source: &mut impl Read, bytes: &mut Vec<u8>) -> Parsed<usize> {
        bytes.resize(HEADER * (1 + self.extensions.min(1)), 0);
        source.read_exact(bytes)?;
        let (read, header) = (bytes.len(), Header { bytes, layout: self });
        let own = |stated: usize, usual: usize| if self.variable && stated > 0 { stated } else { usual };
        let (samples, extensions) = (own(header.samples(), self.samples), own(header.extensions(), self.extensions));
        require!(samples <= limits::SAMPLES, "{samples} samples in a trace are over the limit of {}", limits::SAMPLES);
        source.take((HEADER * (1 + extensions) - read) as u64).read_to_end(bytes)?;
        require!(bytes.len() == HEADER * (1 + extensions), "the file is truncated");
        Ok(samples)
    }

    /// Counts the traces. The file header and the trace headers often disagree on their length; the size decides.
    fn measure(self, source: &mut (impl Read + Seek), end: u64, fixed: bool) -> Parsed<Self> {
        require!(self.start <= end, "the file is truncated: it ends inside the headers that it promises");
        require!(self.start < end, "the file holds no traces");
        let length = (HEADER * (1 + self.extensions)) as u64 + self.samples as u64 * self.sample.width() as u64;
        let whole = ((end - self.start) / length) as usize;
        if self.samples == 0 || !(end - self.start).is_multiple_of(length) {
            let cut =
                || fault!("the file is truncated: it ends inside trace {} of {} samples", whole + 1, self.samples);
            return self.walk(source, end).map_err(|fault| if self.samples == 0 { fault } else { cut() });
        }
        require!(self.samples <= limits::SAMPLES, "{} samples in a trace are over the limit", self.samples);
        let mut agrees = |offset| {
            let stated = block(source, offset, HEADER).map(|bytes| Header { bytes: &bytes, layout: &self }.samples());
            stated == Ok(0) || stated == Ok(self.samples)
        };
        let regular = fixed || (agrees(self.start) && agrees(end - length));
        let walked = if regular { None } else { self.walk(source, end).ok() };
        Ok(walked.unwrap_or(Self { count: whole, ..self }))
    }

    /// Steps from header to header, and must land on the end.
    fn walk(&self, source: &mut (impl Read + Seek), end: u64) -> Parsed<Self> {
        let mut layout = Self { variable: true, ..self.clone() };
        let (mut offset, mut header) = (self.start, Vec::new());
        while offset < end {
            layout.count += 1;
            source.seek(SeekFrom::Start(offset))?;
            let samples = layout.read_header(source, &mut header)?;
            require!(samples > 0, "the header of trace {} gives no number of samples", layout.count);
            offset += (header.len() + samples * self.sample.width()) as u64;
            require!(
                offset <= end,
                "the file is truncated: it ends inside trace {} of {samples} samples",
                layout.count
            );
        }
        Ok(layout)
    }
}
