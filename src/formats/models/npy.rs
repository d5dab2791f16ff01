//! NumPy's `.npy`. The crates for it parse Python with `pest`, whose build needs a C toolchain.

use std::io::{self, Write};

use super::stored::{Z_FASTEST, to_x_fastest};
use super::{Model, Stored};
use crate::formats::fault::{Parsed, by, fault, quoted, require};
use crate::formats::limits;
use crate::formats::samples::{ByteOrder, Sample};

const SIGNATURE: &[u8] = b"\x93NUMPY";
/// The values start at a multiple of this.
const ALIGNMENT: usize = 64;

pub(in crate::formats) fn read(bytes: &[u8]) -> Parsed<Stored> {
    let (header, bytes) = split(bytes)?;
    let Header { sample, order, is_fortran, shape } = Header::parse(header)?;
    let size = limits::count(&shape)? * sample.width();
    require!(
        size <= bytes.len(),
        "the file is truncated: {} values need {size} bytes, not {}",
        by(&shape),
        bytes.len()
    );
    let mut values: Vec<f64> = sample.all(order, &bytes[..size]).collect();
    // NumPy hides the order of storage from its users, so their axes are those of the shape.
    let long: Vec<usize> = shape.iter().rev().copied().filter(|&n| n != 1).collect();
    if is_fortran && (2..=3).contains(&long.len()) && size > 0 {
        values = to_x_fastest(&long, values, Z_FASTEST).1;
    }
    Ok(Stored::new(format!("NumPy, {}", sample.name()), shape, values))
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
    sample: Sample,
    order: ByteOrder,
    is_fortran: bool,
    shape: Vec<usize>,
}

impl Header {
    /// From a Python dict such as `{'descr': '<f8', 'fortran_order': False, 'shape': (174, 500), }`.
    fn parse(text: &[u8]) -> Parsed<Self> {
        let is_plain = text.len() <= limits::NPY_HEADER_BYTES && !text.contains(&b'[');
        require!(is_plain, "this is not a plain array of numbers");
        let text = String::from_utf8_lossy(text).replace(['\'', '"', ' '], "");
        let damaged = || fault!("the NumPy header is damaged");
        let value = |key: &str, ends: &[char]| text.split_once(key)?.1.split_once(ends).map(|parts| parts.0);

        let kind = value("descr:", &[',', '}']).ok_or_else(damaged)?;
        let unsupported = || fault!("the type {} is not float32, float64, integer or bool", quoted(kind));
        let mut letters = kind.strip_prefix(['<', '>', '|', '=']).unwrap_or(kind).chars();
        let sample = letters.next().and_then(|letter| Sample::of(letter, letters.as_str().parse().ok()?));
        let order = if kind.starts_with('>') { ByteOrder::Big } else { ByteOrder::Little };
        let is_fortran = match value("fortran_order:", &[',', '}']) {
            Some("True") => true,
            Some("False") => false,
            _ => return Err(damaged()),
        };
        // Python 2 wrote `174L`.
        let lengths = value("shape:(", &[')']).ok_or_else(damaged)?.split_terminator(',');
        let shape = lengths.map(|n| n.trim_end_matches('L').parse().map_err(|_| damaged())).collect::<Parsed<_>>()?;
        Ok(Self { sample: sample.ok_or_else(unsupported)?, order, is_fortran, shape })
    }
}

pub(in crate::formats) fn write(out: &mut dyn Write, model: &Model) -> io::Result<()> {
    let shape: String = model.shape.iter().map(|n| format!("{n}, ")).collect();
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    let start = SIGNATURE.len() + 4;
    let length = (start + header.len() + 1).next_multiple_of(ALIGNMENT) - start;
    out.write_all(&[SIGNATURE, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{header:0$}", length - 1)?;
    model.values.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}
