//! NumPy's `.npy`.

use std::io::{self, Write};

use npyz::{DType, Endianness, NpyHeader, Order, WriterBuilder};

use super::stored::{Z_FASTEST, to_x_fastest};
use super::{Model, Stored};
use crate::formats::fault::{Parsed, by, fault, guarded, quoted, require};
use crate::formats::limits;
use crate::formats::samples::{ByteOrder, Sample};

pub(in crate::formats) fn read(mut bytes: &[u8]) -> Parsed<Stored> {
    screen(bytes)?;
    let damaged = |_| fault!("the NumPy header is damaged");
    let header = guarded("NumPy", || NpyHeader::from_reader(&mut bytes).map_err(damaged))?;
    let unsupported =
        || fault!("the type {} is not float32, float64, integer or bool", quoted(&header.dtype().descr()));
    let DType::Plain(kind) = header.dtype() else { return Err(unsupported()) };
    let letter = kind.type_char().to_str().chars().next();
    let sample = letter.and_then(|letter| Sample::of(letter, kind.size_field())).ok_or_else(unsupported)?;
    let order = if kind.endianness() == Endianness::Big { ByteOrder::Big } else { ByteOrder::Little };

    let shape: Vec<usize> = header.shape().iter().map(|&n| n as usize).collect();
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
    if header.order() == Order::Fortran && (2..=3).contains(&long.len()) && size > 0 {
        values = to_x_fastest(&long, values, Z_FASTEST).1;
    }
    Ok(Stored::new(format!("NumPy, {}", sample.name()), shape, values))
}

/// `npyz` allocates whatever the header's length says, and its time doubles with each level of brackets.
fn screen(bytes: &[u8]) -> Parsed<()> {
    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = bytes.get(8..start).map(|length| ByteOrder::Little.unsigned(length) as usize);
    let header = length.and_then(|length| bytes[start..].get(..length));
    let header = header.ok_or_else(|| fault!("the file is truncated: it ends inside the NumPy header"))?;
    let brackets = header.iter().filter(|byte| b"([{".contains(byte)).count();
    require!(header.len() <= limits::NPY_HEADER_BYTES && brackets <= 2, "this is not a plain array of numbers");
    Ok(())
}

pub(in crate::formats) fn write(out: &mut dyn Write, model: &Model) -> io::Result<()> {
    let shape: Vec<u64> = model.shape.iter().map(|&n| n as u64).collect();
    let mut writer = npyz::WriteOptions::<f64>::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    writer.extend(model.values.iter().copied())?;
    writer.finish()
}
