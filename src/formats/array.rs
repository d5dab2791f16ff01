//! An array of numbers as a file stores it, and the files that hold several by name.

use std::collections::HashMap;

use super::fault::{Parsed, by, fault, quoted};
use super::samples::{ByteOrder, Sample};

/// Real or complex numbers, decoded as they are asked for.
#[derive(Debug)]
pub(crate) struct Array {
    /// As the program that wrote it shows it.
    pub(super) shape: Vec<usize>,
    /// Whether the first index runs fastest, as in MATLAB.
    pub(super) is_column_major: bool,
    pub(super) bytes: Vec<u8>,
    pub(super) real: Part,
    pub(super) imaginary: Option<Part>,
    pub(super) packing: Option<Packing>,
}

/// Where the real or the imaginary parts are among the bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub sample: Sample,
    pub order: ByteOrder,
    pub start: usize,
    pub stride: usize,
}

/// netCDF's way of storing a number: its value is `scale × stored + offset`, unless it is missing.
#[derive(Debug)]
pub(super) struct Packing {
    pub scale: f64,
    pub offset: f64,
    /// The stored numbers that stand for none.
    pub missing: Vec<f64>,
    /// The least and the greatest stored number that is valid.
    pub valid: [f64; 2],
}

impl Part {
    pub fn contiguous(sample: Sample, order: ByteOrder, start: usize) -> Self {
        Self { sample, order, start, stride: sample.width() }
    }
}

impl Array {
    /// From values in C order.
    pub fn new(shape: &[usize], values: &[f64]) -> Self {
        let bytes = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        let real = Part::contiguous(Sample::F64, ByteOrder::Little, 0);
        Self { shape: shape.to_vec(), is_column_major: false, bytes, real, imaginary: None, packing: None }
    }

    /// A part of the value that is stored at `index`; NaN if it is missing.
    #[inline]
    pub(super) fn get(&self, part: Part, index: usize) -> f64 {
        let stored = part.sample.first(part.order, &self.bytes[part.start + index * part.stride..]);
        match &self.packing {
            None => stored,
            Some(packing) if packing.missing.contains(&stored) => f64::NAN,
            Some(packing) if stored < packing.valid[0] || stored > packing.valid[1] => f64::NAN,
            Some(packing) => packing.scale * stored + packing.offset,
        }
    }

    /// The real parts, in the order in which they are stored.
    pub(super) fn values(&self) -> Vec<f64> {
        (0..self.shape.iter().product()).map(|index| self.get(self.real, index)).collect()
    }

    /// The slowest axis first.
    pub(super) fn stored_shape(&self) -> Vec<usize> {
        if self.is_column_major { self.shape.iter().rev().copied().collect() } else { self.shape.clone() }
    }

    /// How far apart in storage the neighbours along each axis are.
    pub(super) fn strides(&self) -> Vec<usize> {
        let faster = |axis: usize| if self.is_column_major { &self.shape[..axis] } else { &self.shape[axis + 1..] };
        (0..self.shape.len()).map(|axis| faster(axis).iter().product()).collect()
    }
}

/// A file of arrays: HDF5 with netCDF-4 and MATLAB 7.3, MATLAB 5, or NumPy.
pub(super) trait Archive {
    /// The format, for people.
    fn format(&self) -> String;

    /// Everything in it that is or may be numbers, the shallowest first. The one array of a `.npy` file has no name.
    fn entries(&self) -> Parsed<Vec<Entry>>;

    fn read(&self, name: &str) -> Parsed<Array>;

    /// The entry of this name, if it can be had without searching the file.
    fn entry(&self, _name: &str) -> Option<Entry> {
        None
    }

    /// Those of an array, and those of the file that it does not override.
    fn attributes(&self, _name: &str) -> Parsed<Attributes> {
        Ok(Attributes::default())
    }

    /// What each axis of an array is, if the file says.
    fn dimensions(&self, _name: &str) -> Parsed<Vec<Dimension>> {
        Ok(Vec::new())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// With `/` after a group, and `.` after a struct.
    pub name: String,
    /// As the program that wrote it shows it; empty if that is unknown.
    pub shape: Vec<usize>,
    pub kind: Kind,
    /// Whether it is a link to another entry.
    pub is_alias: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Real,
    Complex,
    /// It cannot be read, because it is this.
    Other(&'static str),
}

/// An axis of an array.
#[derive(Default)]
pub(super) struct Dimension {
    pub name: String,
    /// The array that holds its coordinates.
    pub coordinates: Option<String>,
}

/// By their names in lower case.
#[derive(Default)]
pub(super) struct Attributes {
    pub numbers: HashMap<String, Vec<f64>>,
    pub texts: HashMap<String, String>,
    /// Those of the whole file, which count where an array has none of the name.
    pub inherited: Option<Box<Attributes>>,
}

impl Attributes {
    /// They may be written as text.
    pub fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        let spelt = || {
            let words = self.own_text(name)?.split([' ', ',', '[', ']', '(', ')']).filter(|word| !word.is_empty());
            words.map(|word| word.parse().ok()).collect()
        };
        self.numbers
            .get(&name.to_lowercase())
            .cloned()
            .or_else(spelt)
            .or_else(|| self.inherited.as_ref()?.numbers(name))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.own_text(name).or_else(|| self.inherited.as_ref()?.text(name))
    }

    pub fn own_text(&self, name: &str) -> Option<&str> {
        self.texts.get(&name.to_lowercase()).map(|text| text.trim()).filter(|text| !text.is_empty())
    }

    pub fn unit(&self) -> Option<&str> {
        self.own_unit().or_else(|| self.inherited.as_ref()?.unit())
    }

    pub fn own_unit(&self) -> Option<&str> {
        self.own_text("units").or(self.own_text("unit"))
    }
}

impl Entry {
    pub fn new(name: String, shape: Vec<usize>, kind: Kind) -> Self {
        Self { name, shape, kind, is_alias: false }
    }

    /// The name without its groups and structs.
    pub fn leaf(&self) -> &str {
        self.name.rsplit(['/', '.']).next().unwrap_or_default()
    }

    /// `"vp" (174 x 500)`
    pub fn show(&self) -> String {
        match self.kind {
            Kind::Real => format!("{} ({})", quoted(&self.name), by(&self.shape)),
            Kind::Complex => format!("{} ({}, complex)", quoted(&self.name), by(&self.shape)),
            Kind::Other(what) => format!("{} ({what})", quoted(&self.name)),
        }
    }

    /// Refuses what cannot be read.
    pub fn readable(self) -> Parsed<Self> {
        match self.kind {
            Kind::Other(what) => Err(fault!("{} is {what}, which cannot be read", quoted(&self.name))),
            _ => Ok(self),
        }
    }
}

/// The first few of some entries.
pub(super) fn list<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> String {
    let shown: Vec<String> = entries.into_iter().take(12).map(Entry::show).collect();
    if shown.is_empty() { "none".into() } else { shown.join(", ") }
}

/// The array that a user has named, with either `.` or `/` between the parts of its name.
pub(super) fn find(archive: &dyn Archive, name: &str) -> Parsed<Entry> {
    let name = name.trim_start_matches('/');
    if let Some(entry) = archive.entry(name) {
        return entry.readable();
    }
    let entries = archive.entries()?;
    let found = entries.iter().find(|entry| entry.name.replace('.', "/") == name.replace('.', "/"));
    found.cloned().ok_or_else(|| fault!("there is no array {}; there is {}", quoted(name), list(&entries)))?.readable()
}
