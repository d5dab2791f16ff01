//! Types and attributes, with the meanings that netCDF gives to some.

use hdf5_reader::{Attribute, Dataset, Datatype};

use crate::formats::array::{Attributes, Packing, Part};
use crate::formats::samples::Sample::{Signed, Unsigned};
use crate::formats::samples::{ByteOrder, Sample};

/// The class of such a datatype, which is how h5py stores flags.
const ENUMERATION: u8 = 8;
/// The attributes that name values which stand for none.
const MISSING: [&str; 6] = ["_FillValue", "missing_value", "fill_value", "FillValue", "nodata", "nodata_value"];

/// How a float, an integer or a flag is stored.
pub(super) fn number(datatype: &Datatype) -> Option<Part> {
    let (kind, size, order) = match datatype {
        Datatype::FloatingPoint { size, byte_order } => ('f', size, byte_order),
        Datatype::FixedPoint { size, signed, byte_order } => (if *signed { 'i' } else { 'u' }, size, byte_order),
        Datatype::Enum { base, .. } => return number(base),
        _ => return None,
    };
    let order = if *order == hdf5_reader::ByteOrder::BigEndian { ByteOrder::Big } else { ByteOrder::Little };
    Some(Part::contiguous(Sample::of(kind, (*size).into())?, order, 0))
}

/// The real part of a dataset, and the imaginary part if it is the compound `{r, i}` or `{real, imag}`.
pub(super) fn parts(dataset: &Dataset) -> Option<(Part, Option<Part>)> {
    let Datatype::Compound { size, fields } = dataset.dtype() else {
        let is_usual = |part: &Part| dataset.raw_datatype().is_ok_and(|raw| fills_its_bytes(&raw, part.sample));
        return Some((number(dataset.dtype()).filter(is_usual)?, None));
    };
    let part = |names: [&str; 3]| {
        let field = fields.iter().find(|field| names.contains(&field.name.to_lowercase().as_str()))?;
        let part = Part { start: field.byte_offset as usize, stride: *size as usize, ..number(&field.datatype)? };
        (part.start + part.sample.width() <= part.stride).then_some(part)
    };
    Some((part(["r", "re", "real"])?, Some(part(["i", "im", "imag"])?)))
}

/// Whether a datatype message describes a number as `sample` decodes it. The library reports only its width, which a
/// bfloat16, a VAX float and twelve bits padded to sixteen share with the usual types.
fn fills_its_bytes(message: &[u8], sample: Sample) -> bool {
    let is_whole = message.get(8..12) == Some(&[0, 0, 8 * sample.width() as u8, 0][..]);
    let has_exponent = |bits: u8| is_whole && message[1] & 0x40 == 0 && message.get(13) == Some(&bits);
    match sample {
        Sample::F16 => has_exponent(5),
        Sample::F32 => has_exponent(8),
        Sample::F64 => has_exponent(11),
        _ => is_whole || message.first().is_some_and(|class| class & 15 == ENUMERATION),
    }
}

/// Those that are numbers or text.
pub(super) fn decode(stored: impl IntoIterator<Item = Attribute>) -> Attributes {
    let mut attributes = Attributes::default();
    for attribute in stored {
        let name = attribute.name.to_lowercase();
        if let Some(Part { sample, order, .. }) = number(&attribute.datatype) {
            attributes.numbers.insert(name, sample.all(order, &attribute.raw_data).collect());
        } else if let Ok(text) = attribute.read_string().or_else(|_| attribute.read_strings().map(|all| all.join(" ")))
        {
            attributes.texts.insert(name, text);
        }
    }
    attributes
}

/// How the numbers of a dataset are packed, and which are missing. If it calls its integers unsigned, `part` becomes so.
pub(super) fn packing(dataset: &Dataset, own: &Attributes, part: &mut Part) -> Option<Packing> {
    let first = |name: &str| own.numbers(name)?.first().copied();
    let (scale, offset) = (first("scale_factor"), first("add_offset"));
    let (is_packed, is_integer) = (scale.or(offset).is_some(), matches!(part.sample, Signed(_) | Unsigned(_)));
    let (scale, offset, mut wrap) = (scale.unwrap_or(1.0), offset.unwrap_or(0.0), 0.0);
    let is_unsigned = own.text("_Unsigned").is_some_and(|flag| flag.eq_ignore_ascii_case("true"));
    if let (Signed(width), true) = (part.sample, is_unsigned) {
        (part.sample, wrap) = (Unsigned(width), 256f64.powi(width.into()));
    }
    // An attribute should have the type of its dataset, but often has a wider one.
    let as_stored = |value: f64| match part.sample {
        Sample::F32 => f64::from(value as f32),
        _ => value + if value < 0.0 { wrap } else { 0.0 },
    };
    let repacked = |value: f64| (value - offset) / scale;
    let is_unpacked = |name: &str| {
        let is_float = |attribute: Attribute| matches!(attribute.datatype, Datatype::FloatingPoint { .. });
        is_packed && is_integer && dataset.attribute(name).is_ok_and(is_float)
    };
    let mut missing = Vec::new();
    for name in MISSING {
        for value in own.numbers(name).unwrap_or_default().into_iter().take(16) {
            missing.push(as_stored(value));
            // Packed integers may have it as a float in either form, but then it unpacks exactly.
            missing.extend(Some(repacked(value).round()).filter(|k| is_unpacked(name) && scale * k + offset == value));
        }
    }
    // In other files the extreme integers are clipped samples.
    let is_netcdf = is_packed || dataset.attribute("DIMENSION_LIST").is_ok();
    missing.extend(default_fill(part.sample).filter(|_| first("_FillValue").is_none() && (is_netcdf || !is_integer)));
    let mut valid = [f64::NEG_INFINITY, f64::INFINITY];
    for (name, index, end) in [("valid_range", 0, 0), ("valid_range", 1, 1), ("valid_min", 0, 0), ("valid_max", 0, 1)] {
        match own.numbers(name).and_then(|limits| limits.get(index).copied()) {
            Some(limit) if is_unpacked(name) => valid[end ^ usize::from(scale < 0.0)] = repacked(limit).round(),
            Some(limit) => valid[end] = as_stored(limit),
            None => {}
        }
    }
    let is_needed = is_packed || !missing.is_empty() || valid.iter().any(|limit| limit.is_finite());
    is_needed.then_some(Packing { scale, offset, missing, valid })
}

/// What netCDF leaves where nothing was written. Bytes have none, since all their values are needed.
fn default_fill(sample: Sample) -> Option<f64> {
    match sample {
        Sample::F32 | Sample::F64 => Some(1.875 * 2f64.powi(122)),
        Signed(width @ 2..) => Some(1.0 - 0.5 * 256f64.powi(width.into())),
        Unsigned(width @ 2..) => Some(256f64.powi(width.into()) - 1.0),
        _ => None,
    }
}

/// For each axis of a dataset, the address of the first dimension scale that is attached to it.
pub(super) fn scales(dataset: &Dataset) -> Vec<Option<u64>> {
    let Ok(list) = dataset.attribute("DIMENSION_LIST") else { return Vec::new() };
    // A reference holds an address, and eight bytes more.
    let (size, address) = (dataset.vlen_reference_size(), dataset.vlen_reference_size() - 8);
    let first = |reference| {
        let addresses = dataset.resolve_vlen_reference_bytes(reference, address).ok()?;
        Some(ByteOrder::Little.unsigned(addresses.get(..address)?))
    };
    list.raw_data.chunks_exact(size).map(first).collect()
}
