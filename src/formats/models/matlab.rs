//! MATLAB files of versions 5 to 7: a header, then a tagged element for each variable.
//!
//! The `matfile` crate fails on a whole file that has one int32 variable, and does not notice truncation.

use std::borrow::Cow;
use std::io::Read;

use flate2::read::ZlibDecoder;

use super::stored::{Choice, Z_FASTEST};
use super::{ModelOptions, Stored};
use crate::formats::fault::{Parsed, by, fault, quoted, require};
use crate::formats::limits;
use crate::formats::samples::{ByteOrder, Sample};

const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
/// Enough of a variable to hold its class, shape and name.
const PREAMBLE: u64 = 1024;

/// A run of tagged elements.
struct Elements<'a> {
    bytes: &'a [u8],
    order: ByteOrder,
}

pub(in crate::formats) fn read(bytes: &[u8], options: &ModelOptions) -> Parsed<Stored> {
    require!(bytes.len() >= 128, "the file is truncated");
    let order = if bytes[126] == b'I' { ByteOrder::Little } else { ByteOrder::Big };
    let (mut file, mut arrays, mut elements) = (Elements { bytes: &bytes[128..], order }, Vec::new(), Vec::new());
    while !file.bytes.is_empty() {
        let element = file.next()?;
        if matches!(element.0, MATRIX | COMPRESSED)
            && let Some(array) = (Elements { bytes: &unpack(element, PREAMBLE)?, order }).real_array()?
        {
            arrays.push(array);
            elements.push(element);
        }
    }
    let choice = Choice::among(&arrays, options.dataset.as_deref(), options.wanted().unwrap_or_default())?;
    let (name, shape) = &arrays[choice.index];
    let count = limits::count(shape)?;
    let mut variable = Elements { bytes: &unpack(elements[choice.index], PREAMBLE + 8 * count as u64)?, order };
    variable.real_array()?;
    // Whatever their class, values are stored in the narrowest type that holds them.
    let (kind, bytes) = variable.next()?;
    let sample = sample(kind).filter(|sample| bytes.len() == count * sample.width());
    let sample = sample.ok_or_else(|| fault!("{} does not hold the {} values it promises", quoted(name), by(shape)))?;
    let stored = Stored::new("MATLAB 5", shape.iter().rev().copied().collect(), sample.all(order, bytes).collect());
    Ok(choice.of(Stored { order: Z_FASTEST, ..stored }))
}

/// The parts of a variable; if it is compressed, only about `limit` bytes of them.
fn unpack((kind, bytes): (u64, &[u8]), limit: u64) -> Parsed<Cow<'_, [u8]>> {
    if kind == MATRIX {
        return Ok(bytes.into());
    }
    let mut matrix = Vec::new();
    let inflated = ZlibDecoder::new(bytes).take(limit).read_to_end(&mut matrix);
    require!(inflated.is_ok_and(|size| size >= 8), "a compressed variable is damaged");
    matrix.drain(..8);
    Ok(matrix.into())
}

fn sample(kind: u64) -> Option<Sample> {
    match kind {
        1 | 3 | 5 => Sample::of('i', 1 << (kind / 2)),
        2 | 4 | 6 => Sample::of('u', 1 << (kind / 2 - 1)),
        7 => Some(Sample::F32),
        9 => Some(Sample::F64),
        12 => Some(Sample::Signed(8)),
        13 => Some(Sample::Unsigned(8)),
        _ => None,
    }
}

impl<'a> Elements<'a> {
    /// The type and the content of the next element.
    fn next(&mut self) -> Parsed<(u64, &'a [u8])> {
        require!(self.bytes.len() >= 8, "the file is truncated");
        let [kind, size] = [0, 4].map(|at| self.order.unsigned(&self.bytes[at..at + 4]));
        // Up to four bytes of content share eight with their tag.
        let (kind, size, start) = if kind >> 16 == 0 { (kind, size, 8) } else { (kind & 0xffff, kind >> 16, 4) };
        let content = self.bytes[start..].get(..size as usize).ok_or_else(|| fault!("the file is truncated"))?;
        let end = (start + content.len()).next_multiple_of(if kind == COMPRESSED { 1 } else { 8 });
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok((kind, content))
    }

    /// The name and the shape of the variable whose parts these are, if it is a full array of real numbers.
    fn real_array(&mut self) -> Parsed<Option<(String, Vec<usize>)>> {
        if self.bytes.is_empty() {
            return Ok(None);
        }
        let flags = self.next()?.1.get(..4).map_or(0, |flags| self.order.unsigned(flags));
        let (is_numeric, is_complex) = ((6..=15).contains(&(flags & 0xff)), flags & 0x800 != 0);
        if !is_numeric || is_complex {
            return Ok(None);
        }
        let shape = Sample::Unsigned(4).all(self.order, self.next()?.1).map(|n| n as usize).collect();
        let name = String::from_utf8_lossy(self.next()?.1).into_owned();
        // MATLAB's own bookkeeping has no name.
        Ok((!name.is_empty()).then_some((name, shape)))
    }
}
