//! Writing HDF5 files that h5py reads as plain NumPy arrays and Python text.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use hdf5_pure::{
    AttrValue, CompoundTypeBuilder, DatasetBuilder, EnumTypeBuilder, FileBuilder, FormatError, GroupBuilder,
    make_f64_type, make_i8_type,
};

use crate::formats::{FORMAT_VERSION, write_atomically};
use crate::{C64, Result};

/// An HDF5 file in the making. Paths such as `stages/01/velocity` make their groups; the root is `""`.
pub(crate) struct Writer {
    root: Group,
}

/// The value of an attribute: an integer, a float, some floats or text.
pub(crate) struct Attribute(AttrValue);

#[derive(Default)]
struct Group {
    attributes: BTreeMap<String, AttrValue>,
    datasets: BTreeMap<String, (Vec<u64>, Values)>,
    groups: BTreeMap<String, Group>,
}

enum Values {
    Real(Vec<f64>),
    Complex(Vec<C64>),
    Flags(Vec<bool>),
    Text(String),
}

impl Writer {
    /// A file that holds only the root attribute `format_version`.
    pub fn new() -> Self {
        let mut writer = Self { root: Group::default() };
        writer.attribute("", "format_version", FORMAT_VERSION as usize);
        writer
    }

    pub fn attribute(&mut self, group: &str, name: &str, value: impl Into<Attribute>) -> &mut Self {
        self.group(group).attributes.insert(name.into(), value.into().0);
        self
    }

    pub fn real(&mut self, path: &str, shape: &[usize], values: impl Into<Vec<f64>>) -> &mut Self {
        self.dataset(path, shape, Values::Real(values.into()))
    }

    /// As the compound `{r, i}`.
    pub fn complex(&mut self, path: &str, shape: &[usize], values: impl Into<Vec<C64>>) -> &mut Self {
        self.dataset(path, shape, Values::Complex(values.into()))
    }

    /// As the enumeration `{FALSE, TRUE}`.
    pub fn flags(&mut self, path: &str, shape: &[usize], values: impl Into<Vec<bool>>) -> &mut Self {
        self.dataset(path, shape, Values::Flags(values.into()))
    }

    pub fn text(&mut self, path: &str, text: &str) -> &mut Self {
        self.dataset(path, &[], Values::Text(text.into()))
    }

    /// Writes the file, atomically.
    pub fn save(self, path: &Path) -> Result<()> {
        write_atomically(path, |out| self.write(out))
    }

    fn write(self, out: &mut dyn Write) -> io::Result<()> {
        let mut file = FileBuilder::new();
        for (name, value) in self.root.attributes {
            file.set_attr(&name, value);
        }
        for (name, (shape, values)) in self.root.datasets {
            values.fill(file.create_dataset(&name), &shape).map_err(io::Error::other)?;
        }
        for (name, group) in self.root.groups {
            let built = group.fill(file.create_group(&name)).map_err(io::Error::other)?;
            file.add_group(built.finish());
        }
        file.finish_to(out).map_err(io::Error::other)
    }

    fn group(&mut self, path: &str) -> &mut Group {
        let names = path.split('/').filter(|name| !name.is_empty());
        names.fold(&mut self.root, |group, name| group.groups.entry(name.into()).or_default())
    }

    fn dataset(&mut self, path: &str, shape: &[usize], values: Values) -> &mut Self {
        let (group, name) = path.rsplit_once('/').unwrap_or(("", path));
        self.group(group).datasets.insert(name.into(), (shape.iter().map(|&n| n as u64).collect(), values));
        self
    }
}

impl Group {
    fn fill(self, mut builder: GroupBuilder) -> Result<GroupBuilder, FormatError> {
        for (name, value) in self.attributes {
            builder.set_attr(&name, value);
        }
        for (name, (shape, values)) in self.datasets {
            values.fill(builder.create_dataset(&name), &shape)?;
        }
        for (name, group) in self.groups {
            let built = group.fill(builder.create_group(&name))?;
            builder.add_group(built.finish());
        }
        Ok(builder)
    }
}

impl Values {
    fn fill(self, dataset: &mut DatasetBuilder, shape: &[u64]) -> Result<(), FormatError> {
        match self {
            Self::Real(values) => {
                // The loop over the values is ours, since `hdf5_pure` is compiled without optimisation.
                let bytes = values.iter().flat_map(|value| value.to_le_bytes()).collect();
                dataset.with_raw_data(make_f64_type(), bytes, values.len() as u64)
            }
            Self::Text(text) => dataset.with_vlen_strings(&[&text]),
            Self::Complex(values) => {
                let pair = CompoundTypeBuilder::new().f64_field("r").f64_field("i").build()?;
                let bytes = values.iter().flat_map(|value| [value.re, value.im]).flat_map(f64::to_le_bytes).collect();
                dataset.with_compound_data(pair, bytes, values.len() as u64)
            }
            Self::Flags(values) => {
                let flag = EnumTypeBuilder::with_base(make_i8_type()).value("FALSE", 0).value("TRUE", 1).build()?;
                dataset.with_raw_data(flag, values.iter().map(|&value| value.into()).collect(), values.len() as u64)
            }
        }
        .with_shape(shape);
        Ok(())
    }
}

impl From<usize> for Attribute {
    fn from(value: usize) -> Self {
        Self(AttrValue::I64(value as i64))
    }
}

impl From<f64> for Attribute {
    fn from(value: f64) -> Self {
        Self(AttrValue::F64(value))
    }
}

impl From<&[f64]> for Attribute {
    fn from(values: &[f64]) -> Self {
        Self(AttrValue::F64Array(values.to_vec()))
    }
}

impl From<&str> for Attribute {
    fn from(text: &str) -> Self {
        Self(AttrValue::VarLenString(text.into()))
    }
}
