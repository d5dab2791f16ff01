//! MATLAB files of versions 5 to 7: a header, then a tagged element for each variable.
//!
//! The `matfile` crate fails on a whole file that has one int32 variable, and does not notice truncation.

use std::borrow::Cow;
use std::io::Read;

use flate2::read::ZlibDecoder;

use crate::formats::array::{Archive, Array, Entry, Kind, Part};
use crate::formats::fault::{Parsed, by, fault, quoted, require};
use crate::formats::limits;
use crate::formats::samples::{ByteOrder, Sample};

const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
/// Enough of a variable to hold its class, shape and name.
const PREAMBLE: u64 = 1024;
/// The class of a struct, and the most of them inside each other that are searched.
const STRUCT: u64 = 2;
const NESTING: usize = 8;

pub(in crate::formats) struct Matlab {
    bytes: Vec<u8>,
    order: ByteOrder,
    /// Each array, and where in the file the variable starts that holds it.
    arrays: Vec<(Entry, usize)>,
}

/// What a variable or a field starts with.
struct Preamble {
    class: u64,
    is_complex: bool,
    shape: Vec<usize>,
    name: String,
}

/// A run of tagged elements.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    order: ByteOrder,
}

impl Matlab {
    pub fn new(bytes: Vec<u8>) -> Parsed<Self> {
        require!(bytes.len() >= 128, "the file is truncated");
        let order = if bytes[126] == b'I' { ByteOrder::Little } else { ByteOrder::Big };
        let (mut file, mut arrays) = (Elements { bytes: &bytes[128..], order }, Vec::new());
        while !file.bytes.is_empty() {
            let (start, element) = (bytes.len() - file.bytes.len(), file.next()?);
            if !matches!(element.0, MATRIX | COMPRESSED) {
                continue;
            }
            let mut parts = unpack(element, PREAMBLE)?;
            if (Elements { bytes: &parts, order }).preamble()?.is_some_and(|preamble| preamble.class == STRUCT) {
                parts = unpack(element, limits::MODEL_BYTES)?;
            }
            Elements { bytes: &parts, order }.walk(None, 0, &mut |entry, _| {
                require!(arrays.len() < limits::ARRAYS, "it holds over {} arrays", limits::ARRAYS);
                arrays.push((entry, start));
                Ok(())
            })?;
        }
        arrays.sort_by_key(|(entry, _): &(Entry, _)| entry.name.matches('.').count());
        Ok(Self { bytes, order, arrays })
    }
}

impl Archive for Matlab {
    fn format(&self) -> String {
        "MATLAB 5".into()
    }

    fn entries(&self) -> Parsed<Vec<Entry>> {
        Ok(self.arrays.iter().map(|array| array.0.clone()).collect())
    }

    fn read(&self, name: &str) -> Parsed<Array> {
        let absent = || fault!("there is no array {}", quoted(name));
        let (entry, start) = self.arrays.iter().find(|array| array.0.name == name).ok_or_else(absent)?;
        let (order, count) = (self.order, limits::count(&entry.clone().readable()?.shape)?);
        let limit = if name.contains('.') { limits::MODEL_BYTES } else { PREAMBLE + 16 * count as u64 };
        let (parts, mut found) = (unpack(Elements { bytes: &self.bytes[*start..], order }.next()?, limit)?, None);
        Elements { bytes: &parts, order }.walk(None, 0, &mut |entry, values| {
            if entry.name == name && found.is_none() {
                found = Some(values.array(entry)?);
            }
            Ok(())
        })?;
        found.ok_or_else(absent)
    }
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

    /// That of the array whose parts these are, unless it is empty.
    fn preamble(&mut self) -> Parsed<Option<Preamble>> {
        if self.bytes.is_empty() {
            return Ok(None);
        }
        let flags = self.next()?.1.get(..4).map_or(0, |flags| self.order.unsigned(flags));
        let (class, is_complex) = (flags & 0xff, flags & 0x800 != 0);
        // An object, such as a table or a gpuArray, has its name in place of a shape.
        let shape = match class {
            17 => Vec::new(),
            _ => Sample::Unsigned(4).all(self.order, self.next()?.1).map(|n| n as usize).collect(),
        };
        Ok(Some(Preamble { class, is_complex, shape, name: String::from_utf8_lossy(self.next()?.1).into_owned() }))
    }

    /// Calls `visit` with the array whose parts these are and its values, or with each field if it is a struct.
    fn walk(
        mut self,
        field: Option<String>,
        depth: usize,
        visit: &mut dyn FnMut(Entry, Elements) -> Parsed<()>,
    ) -> Parsed<()> {
        let Some(Preamble { class, is_complex, shape, name }) = self.preamble()? else { return Ok(()) };
        let name = field.unwrap_or(name);
        let kind = match class {
            // MATLAB's own bookkeeping has no name, and class 4 is text.
            _ if name.is_empty() || class == 4 => return Ok(()),
            STRUCT if shape.iter().all(|&n| n == 1) && depth < NESTING => return self.walk_fields(&name, depth, visit),
            6..=15 if is_complex => Kind::Complex,
            6..=15 => Kind::Real,
            1 => Kind::Other("a cell array"),
            STRUCT => Kind::Other("an array of structs"),
            5 => Kind::Other("a sparse matrix"),
            _ => Kind::Other("a MATLAB object"),
        };
        visit(Entry::new(name, shape, kind), self)
    }

    /// A struct has the length of a field's name, the names, and then each field as an array.
    fn walk_fields(
        mut self,
        name: &str,
        depth: usize,
        visit: &mut dyn FnMut(Entry, Elements) -> Parsed<()>,
    ) -> Parsed<()> {
        let length = self.next()?.1.get(..4).map_or(0, |length| self.order.unsigned(length)) as usize;
        require!(length <= 256 && name.len() <= 256 * NESTING, "the struct {} is damaged", quoted(name));
        for field in self.next()?.1.chunks(length.max(1)) {
            let field = String::from_utf8_lossy(field.split(|&byte| byte == 0).next().unwrap_or_default());
            Elements { bytes: self.next()?.1, ..self }.walk(Some(format!("{name}.{field}")), depth + 1, visit)?;
        }
        Ok(())
    }

    /// The array whose real parts, and then imaginary parts, these are.
    fn array(mut self, Entry { name, shape, kind, .. }: Entry) -> Parsed<Array> {
        let (count, mut bytes) = (limits::count(&shape)?, Vec::new());
        let mut part = || -> Parsed<Part> {
            // Whatever their class, values are stored in the narrowest type that holds them.
            let (kind, values) = self.next()?;
            let sample = sample(kind).filter(|sample| values.len() == count * sample.width());
            let sample = sample
                .ok_or_else(|| fault!("{} does not hold the {} values it promises", quoted(&name), by(&shape)))?;
            bytes.extend_from_slice(values);
            Ok(Part::contiguous(sample, self.order, bytes.len() - values.len()))
        };
        let (real, imaginary) = (part()?, (kind == Kind::Complex).then(&mut part).transpose()?);
        Ok(Array { shape, is_column_major: true, bytes, real, imaginary, packing: None })
    }
}
