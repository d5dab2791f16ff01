//! NumPy's `.npz`: a zip archive of `.npy` files.

use std::io::Read;

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive, ZipArchiveEntryWayfinder, ZipSliceArchive};

use super::npy;
use crate::formats::array::{Archive, Array, Entry};
use crate::formats::fault::{Fault, Parsed, fault, quoted, require};
use crate::formats::limits;

pub(in crate::formats) struct Npz {
    archive: ZipSliceArchive<Vec<u8>>,
    members: Vec<Member>,
}

struct Member {
    name: String,
    method: CompressionMethod,
    place: ZipArchiveEntryWayfinder,
}

fn damaged(cause: impl std::fmt::Display) -> Fault {
    fault!("the zip archive is damaged or truncated ({cause})")
}

impl Npz {
    pub fn new(bytes: Vec<u8>) -> Parsed<Self> {
        let archive = ZipArchive::from_slice(bytes).map_err(damaged)?;
        let (mut members, mut entries) = (Vec::new(), archive.entries());
        while let Some(entry) = entries.next_entry().map_err(damaged)? {
            require!(members.len() < limits::ARRAYS, "it holds over {} arrays", limits::ARRAYS);
            if let Some(name) = String::from_utf8_lossy(entry.file_path().as_ref()).strip_suffix(".npy") {
                members.push(Member {
                    name: name.into(),
                    method: entry.compression_method(),
                    place: entry.wayfinder(),
                });
            }
        }
        let advice = "unpack it, or save a spreadsheet as .csv";
        require!(!members.is_empty(), "this is a zip archive with no NumPy array in it; {advice}");
        Ok(Self { archive, members })
    }

    /// Up to `limit` bytes of a member. Its checksum is verified if that is all of it.
    fn unpack(&self, member: &Member, limit: u64) -> Parsed<Vec<u8>> {
        let (entry, mut bytes) = (self.archive.get_entry(member.place).map_err(damaged)?, Vec::new());
        let content: Box<dyn Read> = match member.method {
            CompressionMethod::STORE => Box::new(entry.data()),
            CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(entry.data())),
            _ => return Err(fault!("{} is packed by another method than deflate", quoted(&member.name))),
        };
        entry.verifying_reader(content).take(limit).read_to_end(&mut bytes).map_err(damaged)?;
        Ok(bytes)
    }
}

impl Archive for Npz {
    fn format(&self) -> String {
        "NumPy archive".into()
    }

    fn entries(&self) -> Parsed<Vec<Entry>> {
        let entry =
            |member: &Member| npy::entry(&member.name, &self.unpack(member, 2 * limits::NPY_HEADER_BYTES as u64)?);
        self.members.iter().map(entry).filter_map(Result::transpose).collect()
    }

    fn read(&self, name: &str) -> Parsed<Array> {
        let member = self.members.iter().find(|member| member.name == name);
        let member = member.ok_or_else(|| fault!("there is no array {}", quoted(name)))?;
        let size = npy::size(&self.unpack(member, 2 * limits::NPY_HEADER_BYTES as u64)?)?;
        npy::read(self.unpack(member, size as u64 + 1)?)
    }
}
