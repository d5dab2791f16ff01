//! Reading numeric arrays and attributes, with sizes checked before anything is allocated.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use hdf5_reader::error::Error;
use hdf5_reader::{Dataset, Datatype, FileStorage, FilterRegistry, Hdf5File, OpenOptions, Storage};

use super::links::{self, Link};
use super::{attributes, chunks, lzf};
use crate::C64;
use crate::formats::array::{Archive, Array, Attributes, Dimension, Entry, Kind};
use crate::formats::fault::{Fault, Parsed, by, fault, guarded, quoted, require};
use crate::formats::units::Measure;
use crate::formats::{COMPONENTS_VERSION, files, limits};

/// The most groups inside each other that are searched.
const NESTING: usize = 8;
const LINK: &str = "a link that leads nowhere or to another file";

pub(in crate::formats) struct Reader {
    file: Hdf5File,
    size: u64,
}

/// A file that cannot be read may be valid all the same, so it is not called damaged.
impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::Context { path, source } => Self::from(*source).at(quoted(&path)),
            Error::Io(cause) => cause.into(),
            Error::UnexpectedEof { .. } | Error::OffsetOutOfBounds(_) => fault!("it promises more than the file holds"),
            Error::UnsupportedFilter(filter) => fault!("the HDF5 filter {filter} cannot be read; use gzip or lzf"),
            other => fault!("this HDF5 file cannot be read ({other})"),
        }
    }
}

/// The values of a real dataset at the root of a file, if it has that.
pub(crate) fn read_optional(path: &Path, name: &str) -> crate::Result<Option<Vec<f64>>> {
    crate::formats::fault::in_file(path, || {
        let file = Reader::open(path)?;
        Ok(if file.has(name)? { Some(file.real(name)?.1) } else { None })
    })
}

impl Reader {
    pub fn open(path: &Path) -> Parsed<Self> {
        Self::new(Arc::new(FileStorage::from_file(files::open(path)?.0)?))
    }

    #[cfg(any(test, fuzzing))]
    pub fn of_bytes(bytes: &[u8]) -> Parsed<Self> {
        Self::new(Arc::new(hdf5_reader::BytesStorage::new(bytes.to_vec())))
    }

    fn new(storage: Arc<dyn Storage>) -> Parsed<Self> {
        let size = storage.len();
        let options = OpenOptions::default()
            .with_filter_registry(filters())
            .with_chunk_cache_bytes(0)
            .with_max_chunk_bytes(usize::MAX);
        let file = guarded("HDF5", || Ok(Hdf5File::from_storage_with_options(storage, options)?))?;
        let promised = file.superblock().eof_address;
        require!(promised <= size, "the file is truncated: it has {size} of its {promised} bytes");
        let reader = Self { file, size };
        let version = reader.attributes("")?.numbers("format_version").and_then(|v| v.first().copied());
        if let Some(version) = version.filter(|&version| version > f64::from(COMPONENTS_VERSION)) {
            return Err(fault!(
                "format_version {version} is newer than {COMPONENTS_VERSION}; update dualwave to read it"
            ));
        }
        Ok(reader)
    }

    pub fn has_format_version(&self) -> bool {
        self.attributes("").is_ok_and(|attributes| attributes.numbers("format_version").is_some())
    }

    /// Whether the root has something of this name that is no group, even if it cannot be read.
    pub fn has(&self, name: &str) -> Parsed<bool> {
        guarded("HDF5", || {
            let root = self.file.root_group()?;
            Ok(links::of(&self.file, &root)?.iter().any(|link| link.name == name) && root.group(name).is_err())
        })
    }

    /// The shape and the values of a dataset of floats, integers or flags.
    pub fn real(&self, path: &str) -> Parsed<(Vec<usize>, Vec<f64>)> {
        let array = self.read(path)?;
        require!(array.imaginary.is_none(), "{} is not of real numbers", quoted(path));
        Ok((array.stored_shape(), array.values()))
    }

    /// The same in SI units, by the dataset's attribute `units`, or else by the file's if that is of this `measure`.
    pub fn measured(&self, path: &str, measure: Measure) -> Parsed<(Vec<usize>, Vec<f64>)> {
        let ((shape, values), attributes) = (self.real(path)?, self.attributes(path)?);
        let unit = attributes.own_unit().or(attributes.unit().filter(|unit| measure.size_of(unit).is_some()));
        let scale = measure.scale(unit.unwrap_or_default(), &quoted(path))?;
        Ok((shape, values.into_iter().map(|value| scale * value).collect()))
    }

    /// The shape and the values of a dataset of `{r, i}` or `{real, imag}`.
    pub fn complex(&self, path: &str) -> Parsed<(Vec<usize>, Vec<C64>)> {
        let array = self.read(path)?;
        let imaginary = array
            .imaginary
            .ok_or_else(|| fault!("{} is not complex: it must be the compound {{r, i}}", quoted(path)))?;
        let value = |index| C64::new(array.get(array.real, index), array.get(imaginary, index));
        Ok((array.stored_shape(), (0..array.shape.iter().product()).map(value).collect()))
    }

    fn dataset(&self, path: &str) -> Parsed<Dataset> {
        self.file.dataset(path).map_err(|error| match is_absent(&error) {
            true if self.has(path) == Ok(true) => fault!("{} is {LINK}", quoted(path)),
            true => fault!("there is no dataset {}", quoted(path)),
            false => error.into(),
        })
    }

    /// Calls `visit` with everything but the groups, the shallowest first, and with its whole path for a name.
    fn walk(&self, mut visit: impl FnMut(Link, Result<Dataset, Error>)) -> Parsed<()> {
        let (mut queue, mut seen) = (VecDeque::from([(String::new(), self.file.root_group()?)]), 0);
        // Hard links can form a cycle, which the limits on depth and number end.
        while let Some((prefix, group)) = queue.pop_front() {
            let links = links::of(&self.file, &group)?;
            seen += links.len();
            require!(seen <= limits::ARRAYS, "over {} objects to search; set `dataset`", limits::ARRAYS);
            // MATLAB keeps the parts of cell arrays in `#refs#`.
            for &Link { ref name, is_hard } in links.iter().filter(|link| !link.name.starts_with('#')) {
                match group.group(name) {
                    Ok(inner) if is_hard && prefix.matches('/').count() < NESTING => {
                        queue.push_back((format!("{prefix}{name}/"), inner))
                    }
                    Ok(_) => {}
                    Err(_) => visit(Link { name: format!("{prefix}{name}"), is_hard }, group.dataset(name)),
                }
            }
        }
        Ok(())
    }

    fn bytes(&self, path: &str, dataset: &Dataset, width: usize) -> Parsed<Vec<u8>> {
        let shape = shape(dataset);
        let bytes = (limits::count(&shape)? as u64).saturating_mul(width as u64);
        let chunk =
            dataset.chunks().map(|counts| counts.iter().fold(width as u64, |size, &n| size.saturating_mul(n.into())));
        // Parts that were never written take no room, so a small array may be larger than its file.
        let room = self.size * if chunk.is_some() { limits::COMPRESSION } else { 1 } + (1 << 24);
        let (name, shape) = (quoted(path), by(&shape));
        require!(bytes.max(chunk.unwrap_or(0)) <= room, "{name} promises {shape} values, more than the file holds");
        let raw = chunks::read(&self.file, dataset, &filters())?.map_or_else(|| dataset.read_raw_bytes(), Ok)?;
        require!(raw.len() as u64 == bytes, "{name} does not hold the {shape} values it promises");
        Ok(raw)
    }
}

impl Archive for Reader {
    fn format(&self) -> String {
        "HDF5".into()
    }

    fn entries(&self) -> Parsed<Vec<Entry>> {
        let mut entries = Vec::new();
        let other = |name, what| Some(Entry::new(name, Vec::new(), Kind::Other(what)));
        guarded("HDF5", || {
            self.walk(|Link { name, is_hard }, dataset| {
                entries.extend(match dataset {
                    Ok(dataset) => entry(name, &dataset).map(|entry| Entry { is_alias: !is_hard, ..entry }),
                    // A type that has a name.
                    Err(error) if is_absent(&error) && is_hard => None,
                    Err(error) if is_absent(&error) => other(name, LINK),
                    Err(_) => other(name, "a dataset of an unknown layout"),
                })
            })
        })?;
        Ok(entries)
    }

    fn entry(&self, name: &str) -> Option<Entry> {
        guarded("HDF5", || Ok(entry(name.to_owned(), &self.dataset(name)?))).ok()?
    }

    fn read(&self, name: &str) -> Parsed<Array> {
        guarded("HDF5", || {
            let dataset = self.dataset(name)?;
            let (mut real, imaginary) = attributes::parts(&dataset)
                .ok_or_else(|| fault!("{} is not of real or complex numbers", quoted(name)))?;
            let (bytes, own) = (self.bytes(name, &dataset, real.stride)?, attributes::decode(dataset.attributes()));
            let (mut shape, is_column_major) = (shape(&dataset), own.text("MATLAB_class").is_some());
            if is_column_major {
                shape.reverse();
            }
            let packing = attributes::packing(&dataset, &own, &mut real);
            Ok(Array { shape, is_column_major, bytes, real, imaginary, packing })
        })
    }

    /// The root's alone, if `name` is empty.
    fn attributes(&self, name: &str) -> Parsed<Attributes> {
        guarded("HDF5", || {
            let root = attributes::decode(self.file.root_group()?.attributes()?);
            if name.is_empty() {
                return Ok(root);
            }
            Ok(Attributes { inherited: Some(Box::new(root)), ..attributes::decode(self.dataset(name)?.attributes()) })
        })
    }

    fn dimensions(&self, name: &str) -> Parsed<Vec<Dimension>> {
        guarded("HDF5", || {
            let dataset = self.dataset(name)?;
            let labels =
                dataset.attribute("DIMENSION_LABELS").and_then(|labels| labels.read_strings()).unwrap_or_default();
            let label =
                |axis: usize| Dimension { name: labels.get(axis).cloned().unwrap_or_default(), coordinates: None };
            let (mut dimensions, scales) =
                (Vec::from_iter((0..dataset.ndim()).map(label)), attributes::scales(&dataset));
            if scales.is_empty() {
                return Ok(dimensions);
            }
            self.walk(|Link { name: path, is_hard }, scale| {
                let (Ok(scale), true) = (scale, is_hard) else { return };
                for (dimension, _) in dimensions.iter_mut().zip(&scales).filter(|axis| *axis.1 == Some(scale.address()))
                {
                    if dimension.name.is_empty() {
                        dimension.name = path.rsplit('/').next().unwrap_or_default().to_owned();
                    }
                    dimension.coordinates = (!is_bare_dimension(&scale)).then(|| path.clone());
                }
            })?;
            Ok(dimensions)
        })
    }
}

fn filters() -> FilterRegistry {
    let (mut filters, broken) =
        (FilterRegistry::new(), || Error::DecompressionError("the LZF stream is broken".into()));
    filters.register(lzf::FILTER, Box::new(move |_, packed, _| lzf::unpack(packed).ok_or_else(broken)));
    filters
}

fn is_absent(error: &Error) -> bool {
    match error {
        Error::Context { source, .. } => is_absent(source),
        _ => matches!(error, Error::DatasetNotFound(_) | Error::GroupNotFound(_)),
    }
}

/// netCDF gives a dimension with no coordinates a dataset all the same.
fn is_bare_dimension(dataset: &Dataset) -> bool {
    dataset
        .attribute("NAME")
        .and_then(|name| name.read_string())
        .is_ok_and(|name| name.starts_with("This is a netCDF dimension"))
}

/// `None` for text.
fn entry(name: String, dataset: &Dataset) -> Option<Entry> {
    let (mut shape, class) =
        (shape(dataset), dataset.attribute("MATLAB_class").and_then(|class| class.read_string()).ok());
    if class.is_some() {
        shape.reverse();
    }
    let kind = match (attributes::parts(dataset), dataset.dtype()) {
        (_, Datatype::String { .. } | Datatype::VarLen { .. }) => return None,
        _ if class.as_deref() == Some("char") => return None,
        (Some((_, None)), _) => Kind::Real,
        (Some(_), _) => Kind::Complex,
        (None, _) => Kind::Other("a dataset of an unknown type"),
    };
    Some(Entry::new(name, if shape.is_empty() { vec![1] } else { shape }, kind))
}

fn shape(dataset: &Dataset) -> Vec<usize> {
    dataset.shape().iter().map(|&n| usize::try_from(n).unwrap_or(usize::MAX)).collect()
}
