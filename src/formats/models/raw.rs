//! Bare floats with no header.

use std::io::{self, Write};

use super::{ModelOptions, Stored};
use crate::formats::fault::{Parsed, by, fault, require};
use crate::formats::limits;
use crate::formats::samples::{ByteOrder, Sample, is_plausible};

pub(in crate::formats) fn read(bytes: &[u8], options: &ModelOptions) -> Parsed<Stored> {
    let order = options.byte_order.unwrap_or_default();
    let (sample, bytes) = match &options.shape {
        Some(shape) => sized(bytes, shape, order)?,
        None => (Sample::F32, bytes),
    };
    require!(bytes.len().is_multiple_of(4), "the format is unknown, and {} bytes are not raw floats", bytes.len());
    let count = limits::count(&[bytes.len() / sample.width()])?;
    let format = format!("raw, {}-endian {}", order.name(), sample.name());
    let are_sane = |sample: Sample, order| {
        10 * sample.all(order, bytes).filter(|&value| is_absurd(value)).count() <= bytes.len() / sample.width()
    };
    let are_floats =
        [Sample::F32, Sample::F64].iter().any(|&sample| are_sane(sample, order) || are_sane(sample, order.swapped()));
    require!(are_floats || options.shape.is_some(), "the format is unknown, and as raw floats its values are absurd");
    let doubt = swap_hint(bytes, sample, order).filter(|_| options.byte_order.is_none());
    Ok(Stored { doubt, ..Stored::new(format, vec![count], sample.all(order, bytes).collect()) })
}

/// Far wider than any measurement, such as the tail of a wavefield, but about two fifths of all random bits are beyond it.
fn is_absurd(value: f64) -> bool {
    value.is_finite() && value != 0.0 && !(1e-30..1e15).contains(&value.abs())
}

/// The floats that make a model of `shape`: single or double precision, perhaps in one Fortran record.
fn sized<'a>(bytes: &'a [u8], shape: &[usize], order: ByteOrder) -> Parsed<(Sample, &'a [u8])> {
    let (cells, size) = (limits::count(shape)?, bytes.len());
    let marks = |order: ByteOrder| order.unsigned(&bytes[..4]) == size as u64 - 8 && bytes[..4] == bytes[size - 4..];
    let body = if size > 8 && (marks(order) || marks(order.swapped())) { &bytes[4..size - 4] } else { bytes };
    // Twice too many singles have the size of doubles, but not their values.
    let are_doubles = |order| Sample::F64.all(order, body).all(|value| is_plausible(value) || value.is_nan());
    match body.len() {
        length if length == 4 * cells => Ok((Sample::F32, body)),
        length if length == 8 * cells && (are_doubles(order) || are_doubles(order.swapped())) => {
            Ok((Sample::F64, body))
        }
        _ => Err(fault!("its {size} bytes are {} floats, but a grid of {} has {cells} cells", size / 4, by(shape))),
    }
}

/// Advice, if the values make sense only in the other byte order.
pub(super) fn swap_hint(bytes: &[u8], sample: Sample, order: ByteOrder) -> Option<String> {
    let odd = |order| sample.all(order, bytes).filter(|&value| value < 0.0 || !is_plausible(value)).count();
    let other = order.swapped();
    (odd(order) > 10 * odd(other))
        .then(|| format!("the values look byte-swapped; set byte_order = \"{}\"", other.name()))
}

pub(in crate::formats) fn write(out: &mut dyn Write, mut values: impl Iterator<Item = f64>) -> io::Result<()> {
    values.try_for_each(|value| out.write_all(&(value as f32).to_le_bytes()))
}
