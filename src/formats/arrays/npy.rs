//! NumPy's `.npy`. The crates for it parse Python with `pest`, whose build needs a C toolchain.

use std::io::{self, Write};

use crate::formats::array::{Archive, Array, Entry, Kind, Part};
use crate::formats::fault::{Parsed, by, fault, quoted, require};
use crate::formats::limits;
use crate::formats::samples::{ByteOrder, Sample};

const SIGNATURE: &[u8] = b"\x93NUMPY";
/// The values start at a multiple of this.
const ALIGNMENT: usize = 64;

/// The bytes of a file.
pub(in crate::formats) struct Npy(pub Vec<u8>);

impl Archive for Npy {
    fn format(&self) -> String {
        Header::parse(&self.0).map_or("NumPy".into(), |header| format!("NumPy, {}", header.real.sample.name()))
    }

    fn entries(&self) -> Parsed<Vec<Entry>> {
        Header::parse(&self.0).map(|header| vec![header.entry("")])
    }

    fn read(&self, _: &str) -> Parsed<Array> {
        read(self.0.clone())
    }
}

/// What the first bytes of a file say that it holds; `None` for text.
pub(super) fn entry(name: &str, head: &[u8]) -> Parsed<Option<Entry>> {
    let header = String::from_utf8_lossy(split(head)?.0);
    if ["<U", ">U", "|S"].iter().any(|kind| header.contains(&format!("'descr': '{kind}"))) {
        return Ok(None);
    }
    let other = || Entry::new(name.into(), Vec::new(), Kind::Other("not an array of numbers"));
    Ok(Some(Header::parse(head).map_or_else(|_| other(), |header| header.entry(name))))
}

/// The size of the file that starts with these bytes.
pub(super) fn size(head: &[u8]) -> Parsed<usize> {
    let Header { real, shape, .. } = Header::parse(head)?;
    Ok(real.start + limits::count(&shape)? * real.stride)
}

pub(super) fn read(bytes: Vec<u8>) -> Parsed<Array> {
    let (Header { real, imaginary, is_fortran, shape }, size) = (Header::parse(&bytes)?, size(&bytes)?);
    let [needed, held] = [size, bytes.len()].map(|size| size - real.start);
    require!(needed <= held, "the file is truncated: {} values need {needed} bytes, not {held}", by(&shape));
    Ok(Array { shape, is_column_major: is_fortran, bytes, real, imaginary, packing: None })
}

/// The header's text, and the values.
fn split(bytes: &[u8]) -> Parsed<(&[u8], &[u8])> {
    let truncated = || fault!("the file is truncated: it ends inside the NumPy header");
    let rest = bytes.strip_prefix(SIGNATURE).ok_or_else(|| fault!("this is not a NumPy file"))?;
    let ([version, _], rest) = rest.split_first_chunk().ok_or_else(truncated)?;
    require!((1..=3).contains(version), "this is version {version} of the NumPy format; 1 to 3 can be read");
    let (length, rest) = rest.split_at_checked(if *version == 1 { 2 } else { 4 }).ok_or_else(truncated)?;
    rest.split_at_checked(ByteOrder::Little.unsigned(length) as usize).ok_or_else(truncated)
}

struct Header {
    real: Part,
    imaginary: Option<Part>,
    is_fortran: bool,
    shape: Vec<usize>,
}

impl Header {
    /// From a Python dict such as `{'descr': '<f8', 'fortran_order': False, 'shape': (174, 500), }`.
    fn parse(file: &[u8]) -> Parsed<Self> {
        let (text, values) = split(file)?;
        let is_plain = text.len() <= limits::NPY_HEADER_BYTES && !text.contains(&b'[');
        require!(is_plain, "this is not a plain array of numbers");
        let text = String::from_utf8_lossy(text).replace(['\'', '"', ' '], "");
        let damaged = || fault!("the NumPy header is damaged");
        let value = |key: &str, ends: &[char]| text.split_once(key)?.1.split_once(ends).map(|parts| parts.0);

        let kind = value("descr:", &[',', '}']).ok_or_else(damaged)?;
        let unsupported = || fault!("the type {} is not float, complex, integer or bool", quoted(kind));
        let mut letters = kind.strip_prefix(['<', '>', '|', '=']).unwrap_or(kind).chars();
        let (letter, width) = letters.next().zip(letters.as_str().parse::<u64>().ok()).ok_or_else(unsupported)?;
        let sample =
            if letter == 'c' && width % 2 == 0 { Sample::of('f', width / 2) } else { Sample::of(letter, width) };
        let sample = sample.ok_or_else(unsupported)?;
        let order = if kind.starts_with('>') { ByteOrder::Big } else { ByteOrder::Little };
        let is_fortran = match value("fortran_order:", &[',', '}']) {
            Some("True") => true,
            Some("False") => false,
            _ => return Err(damaged()),
        };
        // Python 2 wrote `174L`.
        let lengths = value("shape:(", &[')']).ok_or_else(damaged)?.split_terminator(',');
        let shape = lengths.map(|n| n.trim_end_matches('L').parse().map_err(|_| damaged())).collect::<Parsed<_>>()?;
        let real = Part { sample, order, start: file.len() - values.len(), stride: width as usize };
        let imaginary = (letter == 'c').then_some(Part { start: real.start + sample.width(), ..real });
        Ok(Self { real, imaginary, is_fortran, shape })
    }

    fn entry(self, name: &str) -> Entry {
        Entry::new(name.into(), self.shape, if self.imaginary.is_some() { Kind::Complex } else { Kind::Real })
    }
}

pub(in crate::formats) fn write(out: &mut dyn Write, shape: &[usize], values: &[f64]) -> io::Result<()> {
    let shape: String = shape.iter().map(|n| format!("{n}, ")).collect();
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    let start = SIGNATURE.len() + 4;
    let length = (start + header.len() + 1).next_multiple_of(ALIGNMENT) - start;
    out.write_all(&[SIGNATURE, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{header:0$}", length - 1)?;
    values.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}
