//! Reading numeric arrays and attributes, with sizes checked before anything is allocated.

use std::collections::{HashMap, VecDeque};
use std::path::Path;

use hdf5_pure::{AttrValue, Dataset, Datatype, DatatypeByteOrder, File};

use crate::C64;
use crate::formats::fault::{Fault, Parsed, by, fault, guarded, quoted, require};
use crate::formats::samples::{ByteOrder, Sample};
use crate::formats::{DAMPED_VERSION, files, limits};

pub(in crate::formats) struct Reader {
    file: File,
    size: u64,
}

/// The attributes of a dataset, and those of the root that it does not override.
pub(in crate::formats) struct Attributes(HashMap<String, AttrValue>);

impl From<hdf5_pure::Error> for Fault {
    fn from(error: hdf5_pure::Error) -> Self {
        fault!("the HDF5 file is damaged, or uses a feature that is not supported ({error})")
    }
}

impl Reader {
    pub fn open(path: &Path) -> Parsed<Self> {
        let (file, size) = files::open(path)?;
        let file = guarded("HDF5", || {
            Ok(File::from_source(hdf5_pure::ReadSeekSource::new(file).map_err(hdf5_pure::Error::from)?)?)
        })?;
        let promised = file.superblock().eof_address;
        require!(promised <= size, "the file is truncated: it has {size} of its {promised} bytes");
        let reader = Self { file, size };
        let attributes = reader.attributes("")?;
        let as_text = || attributes.text("format_version")?.parse().ok();
        let version = attributes.numbers("format_version").and_then(|v| v.first().copied()).or_else(as_text);
        if let Some(version) = version.filter(|&version| version > f64::from(DAMPED_VERSION)) {
            return Err(fault!("format_version {version} is newer than {DAMPED_VERSION}; update dualwave to read it"));
        }
        Ok(reader)
    }

    /// The attributes of the dataset at `path`, or of the root alone if that is empty.
    pub fn attributes(&self, path: &str) -> Parsed<Attributes> {
        guarded("HDF5", || {
            let mut attributes = self.file.root().attrs()?;
            if !path.is_empty() {
                attributes.extend(self.dataset(path)?.attrs()?);
            }
            Ok(Attributes(attributes))
        })
    }

    pub fn has(&self, path: &str) -> bool {
        guarded("HDF5", || self.dataset(path)).is_ok()
    }

    /// The path and shape of every real dataset, the shallowest first.
    pub fn real_datasets(&self) -> Parsed<Vec<(String, Vec<usize>)>> {
        guarded("HDF5", || {
            let (mut found, mut seen) = (Vec::new(), 0);
            let mut queue = VecDeque::from([(String::new(), self.file.root())]);
            // Links can form a cycle, which the limits on depth and number end.
            while let Some((prefix, group)) = queue.pop_front() {
                let (mut datasets, mut groups) = (group.datasets()?, group.groups()?);
                seen += datasets.len() + groups.len();
                require!(
                    seen <= limits::HDF5_OBJECTS,
                    "over {} objects to search; set `dataset`",
                    limits::HDF5_OBJECTS
                );
                datasets.sort();
                groups.sort();
                for name in datasets {
                    let dataset = group.dataset(&name)?;
                    if dataset.datatype().is_ok_and(|datatype| number(&datatype).is_some()) {
                        found.push((format!("{prefix}{name}"), shape(&dataset)?));
                    }
                }
                // MATLAB keeps the parts of cell arrays in `#refs#`.
                for name in groups.iter().filter(|name| !name.starts_with('#') && prefix.matches('/').count() < 8) {
                    queue.push_back((format!("{prefix}{name}/"), group.group(name)?));
                }
            }
            Ok(found)
        })
    }

    /// The shape and the values of a dataset of floats, integers or flags.
    pub fn real(&self, path: &str) -> Parsed<(Vec<usize>, Vec<f64>)> {
        let (shape, datatype, bytes) = self.raw(path)?;
        let (sample, order) = number(&datatype).ok_or_else(|| fault!("{} is not of real numbers", quoted(path)))?;
        Ok((shape, sample.all(order, &bytes).collect()))
    }

    /// The shape and the values of a dataset of `{r, i}` or `{real, imag}`.
    pub fn complex(&self, path: &str) -> Parsed<(Vec<usize>, Vec<C64>)> {
        let (shape, datatype, bytes) = self.raw(path)?;
        let not_complex = || fault!("{} is not complex: it must be the compound {{r, i}}", quoted(path));
        let Datatype::Compound { size, members } = datatype else { return Err(not_complex()) };
        let part = |names: [&str; 3]| {
            let member = members.iter().find(|member| names.contains(&member.name.to_lowercase().as_str()))?;
            let ((sample, order), offset) = (number(&member.datatype)?, member.byte_offset as usize);
            let fits = offset.saturating_add(sample.width()) <= size as usize;
            fits.then_some(move |pair: &[u8]| sample.first(order, &pair[offset..]))
        };
        let (re, im) = part(["r", "re", "real"]).zip(part(["i", "im", "imag"])).ok_or_else(not_complex)?;
        Ok((shape, bytes.chunks_exact(size as usize).map(|pair| C64::new(re(pair), im(pair))).collect()))
    }

    fn dataset(&self, path: &str) -> Parsed<Dataset> {
        self.file.dataset(path).map_err(|_| fault!("there is no dataset {}", quoted(path)))
    }

    fn raw(&self, path: &str) -> Parsed<(Vec<usize>, Datatype, Vec<u8>)> {
        guarded("HDF5", || {
            let dataset = self.dataset(path)?;
            let (shape, width) = (shape(&dataset)?, dataset.element_size()?);
            let bytes = (limits::count(&shape)? as u64).saturating_mul(width);
            let chunk = dataset.chunk_shape()?.unwrap_or_default().into_iter().fold(width, u64::saturating_mul);
            // Parts that were never written take no room, so a small array may be larger than its file.
            let room = self.size * if dataset.is_chunked() { limits::COMPRESSION } else { 1 } + (1 << 24);
            require!(
                bytes.max(chunk) <= room,
                "{} promises {} values, more than the file holds",
                quoted(path),
                by(&shape)
            );
            let chunks = if dataset.is_chunked() { dataset.chunks()? } else { Vec::new() };
            let fits = chunks.iter().all(|chunk| chunk.address.saturating_add(chunk.storage_size) <= self.size);
            require!(fits, "a chunk of {} promises more than the file holds", quoted(path));
            let raw = dataset.read_raw().map_err(|error| match dataset.filters().is_empty() {
                true => error.into(),
                false => fault!("cannot unpack {} ({error}); use gzip or lzf, without libver=\"latest\"", quoted(path)),
            })?;
            require!(raw.len() as u64 == bytes, "{} does not hold the {} values it promises", quoted(path), by(&shape));
            Ok((shape, dataset.datatype()?, raw))
        })
    }
}

impl Attributes {
    pub fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        let value = self.0.get(name)?;
        value.to_f64s().or_else(|| Some(value.to_i64s()?.into_iter().map(|integer| integer as f64).collect()))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name)?.as_str()
    }
}

fn shape(dataset: &Dataset) -> Parsed<Vec<usize>> {
    Ok(dataset.shape()?.into_iter().map(|n| usize::try_from(n).unwrap_or(usize::MAX)).collect())
}

fn number(datatype: &Datatype) -> Option<(Sample, ByteOrder)> {
    let (kind, size, order) = match datatype {
        Datatype::FloatingPoint { size, byte_order, .. } => ('f', size, byte_order),
        Datatype::FixedPoint { size, byte_order, layout } => (if layout.signed { 'i' } else { 'u' }, size, byte_order),
        Datatype::Enumeration { base_type, .. } => return number(base_type),
        _ => return None,
    };
    let order = match order {
        DatatypeByteOrder::LittleEndian => ByteOrder::Little,
        DatatypeByteOrder::BigEndian => ByteOrder::Big,
        _ => return None,
    };
    Some((Sample::of(kind, (*size).into())?, order))
}
