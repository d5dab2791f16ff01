//! Types and attributes, with the meanings that netCDF gives to some.

use hdf5_reader::{Attribute, Dataset, Datatype};

use crate::formats::array::{Attributes, Packing, Part};
use crate::formats::samples::{ByteOrder, Sample};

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
        // Two bytes may also hold a bfloat16, whose exponent has eight bits and not five.
        let is_known =
            |part: &Part| part.sample != Sample::F16 || dataset.raw_datatype().is_ok_and(|raw| raw.get(13) == Some(&5));
        return Some((number(dataset.dtype()).filter(is_known)?, None));
    };
    let part = |names: [&str; 3]| {
        let field = fields.iter().find(|field| names.contains(&field.name.to_lowercase().as_str()))?;
        let part = Part { start: field.byte_offset as usize, stride: *size as usize, ..number(&field.datatype)? };
        (part.start + part.sample.width() <= part.stride).then_some(part)
    };
    Some((part(["r", "re", "real"])?, Some(part(["i", "im", "imag"])?)))
}

/// Those that are numbers or text. Of two with one name, the later counts.
pub(super) fn decode(stored: impl IntoIterator<Item = Attribute>) -> Attributes {
    let mut attributes = Attributes::default();
    for attribute in stored {
        if let Some(Part { sample, order, .. }) = number(&attribute.datatype) {
            attributes.numbers.insert(attribute.name, sample.all(order, &attribute.raw_data).collect());
        } else if let Ok(text) = attribute.read_string() {
            attributes.texts.insert(attribute.name, text);
        }
    }
    attributes
}

pub(super) fn packing(attributes: &Attributes) -> Option<Packing> {
    let [scale, offset] = ["scale_factor", "add_offset"].map(|name| attributes.numbers(name)?.first().copied());
    let missing: Vec<f64> =
        ["_FillValue", "missing_value"].iter().filter_map(|name| attributes.numbers(name)).flatten().take(16).collect();
    let is_packed = scale.or(offset).is_some() || !missing.is_empty();
    is_packed.then(|| Packing { scale: scale.unwrap_or(1.0), offset: offset.unwrap_or(0.0), missing })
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
