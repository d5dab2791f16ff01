//! The one place where bytes become text.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::fault::{Parsed, in_file, require};
use super::{files, limits};
use crate::Result;

/// The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with every line ended by `\n`.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    in_file(path, || read(path))
}

pub(super) fn read(path: &Path) -> Parsed<String> {
    decode(&files::read_bytes(path, limits::TEXT_BYTES)?)
}

pub(super) fn decode(bytes: &[u8]) -> Parsed<String> {
    let mut text = characters(bytes);
    // DOS ends a file with Ctrl-Z, and some loggers pad it with zeros.
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    require!(!text.contains('\0'), "this is not a text file");
    // Files joined end to end have byte-order marks inside.
    if text.contains(['\r', '\u{feff}']) {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "");
    }
    Ok(text)
}

fn characters(bytes: &[u8]) -> String {
    let utf32 = |code: fn([u8; 4]) -> u32| {
        let codes = bytes.as_chunks().0.iter().map(|&unit| code(unit));
        codes.map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(u32::from_be_bytes),
        _ => unmarked_encoding(bytes).decode(bytes).0.into_owned(),
    }
}

/// The encoding to assume where no byte-order mark says otherwise.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // Our files are mostly digits, whose high byte in UTF-16 is zero.
    let units = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let mostly_ascii =
        |high: usize| 2 * units.iter().filter(|u| u[high] == 0 && u[1 - high] != 0).count() > units.len();
    match std::str::from_utf8(bytes) {
        _ if mostly_ascii(1) => UTF_16LE,
        _ if mostly_ascii(0) => UTF_16BE,
        Ok(_) => UTF_8,
        Err(_) => WINDOWS_1252,
    }
}
