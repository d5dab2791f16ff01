//! Telling the formats apart.

use std::path::Path;

use super::fault::{Parsed, fault, require};
use super::traces::{Dialect, Traces};
use super::{files, seg2, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Traces(Dialect),
    Seg2,
    Hdf5,
    /// Version 5. Version 7.3 is HDF5.
    Matlab,
    Npy,
    Npz,
    /// Madagascar RSF, and the SEP format that it grew from.
    Rsf,
    Text,
    Raw,
}

impl Format {
    /// The format that an extension stands for.
    fn named(path: &Path) -> Option<Self> {
        Some(match files::extension(path).as_str() {
            "sgy" | "segy" | "seg" => Self::Traces(Dialect::Segy),
            "su" => Self::Traces(Dialect::Su),
            "seg2" | "sg2" => Self::Seg2,
            "h5" | "hdf5" | "hdf" => Self::Hdf5,
            "mat" => Self::Matlab,
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "rsf" | "h" | "sep" => Self::Rsf,
            "csv" | "tsv" | "txt" => Self::Text,
            "bin" | "raw" | "f32" => Self::Raw,
            _ => return None,
        })
    }

    /// The format to write. Some extensions settle that, though a file to read might hold anything under them.
    pub fn to_write(path: &Path) -> Option<Self> {
        match files::extension(path).as_str() {
            "dat" | "asc" => Some(Self::Text),
            "vp" | "rho" => Some(Self::Raw),
            _ => Self::named(path),
        }
    }

    /// The format of a file: by its signature, else its extension, else its content.
    pub fn of(path: &Path) -> Parsed<Self> {
        let (head, name) = files::head(path, 1 << 16)?;
        require!(!head.is_empty(), "the file is empty");
        if let Some(format) = Self::signed(&head)? {
            return Ok(format);
        }
        let holds = |dialect| {
            files::open(path)
                .and_then(|(file, size)| Traces::new(file, size, dialect))
                .is_ok_and(|traces| traces.is_convincing())
        };
        Ok(match Self::named(&name) {
            Some(Self::Seg2) => return Err(fault!("this is not a SEG-2 file")),
            Some(Self::Hdf5) => return Err(fault!("this is not an HDF5 file")),
            Some(Self::Npy | Self::Npz) => return Err(fault!("this is not a NumPy file")),
            Some(Self::Matlab) => return Err(fault!("this is not a MATLAB file of version 5 to 7.3")),
            Some(format) if format != Self::Raw => format,
            _ if holds(Dialect::Segy) => Self::Traces(Dialect::Segy),
            _ if holds(Dialect::Su) => Self::Traces(Dialect::Su),
            _ => Self::textual(&head).unwrap_or(Self::Raw),
        })
    }

    fn signed(head: &[u8]) -> Parsed<Option<Self>> {
        let has = |offset: usize, signature: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(signature));
        let advice = "convert it with `nccopy -k nc4`, or save it from xarray with format=\"NETCDF4\"";
        require!(
            ![1, 2, 5].iter().any(|&version| has(0, &[b'C', b'D', b'F', version])),
            "this is netCDF-3, and only netCDF-4 is read; {advice}"
        );
        require!(!has(0, b"version https://git-lfs"), "this is a Git LFS pointer; fetch the file with `git lfs pull`");
        // HDF5 may follow a user block of 512 bytes times a power of two.
        let hdf5 = [0].into_iter().chain((9..16).map(|power| 1 << power)).any(|at| has(at, b"\x89HDF\r\n\x1a\n"));
        let matlab = has(124, b"\x00\x01IM") || has(124, b"\x01\x00MI");
        let formats = [
            (hdf5, Self::Hdf5),
            (has(0, b"\x93NUMPY"), Self::Npy),
            (has(0, b"PK\x03\x04"), Self::Npz),
            (matlab, Self::Matlab),
            (seg2::is_signed(head), Self::Seg2),
        ];
        Ok(formats.into_iter().find_map(|(found, format)| found.then_some(format)))
    }

    fn textual(head: &[u8]) -> Option<Self> {
        let text = text::decode(super::models::split_rsf(head).0).ok()?;
        let printable = !text.contains(|c: char| c.is_ascii_control() && !c.is_whitespace());
        let numeric = |c: char| c.is_ascii_digit() || " \t,;.+-eE".contains(c);
        let spaced = text.contains('\n') || (text.contains([' ', '\t', ',', ';']) && text.chars().all(numeric));
        let header = text.split_whitespace().any(|word| word.starts_with("n1=")) && text.contains("in=");
        (printable && (spaced || header)).then_some(if header { Self::Rsf } else { Self::Text })
    }
}
