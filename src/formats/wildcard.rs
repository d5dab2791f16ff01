//! The data files that a folder or a wildcard stands for.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::fault::{Parsed, fault, in_file, require};
use super::files::extension;
use super::format::Format;
use super::table::Table;
use super::{data, text};
use crate::Result;

pub(crate) fn is_wildcard(path: &Path) -> bool {
    !path.exists() && split(path).1.contains(['*', '?', '['])
}

/// The files that `path` names, with the numbers in their names sorted by value. A plain name stands for itself.
pub(crate) fn data_files(path: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = match path.is_dir() {
        true => in_file(path, || in_folder(path))?,
        false if is_wildcard(path) => in_file(path, || matches(path))?,
        false => vec![path.to_owned()],
    };
    sort_naturally(&mut paths);
    Ok(paths)
}

/// Sorts by name, with the numbers in the names by their value.
pub(crate) fn sort_naturally(paths: &mut [PathBuf]) {
    paths.sort_by_cached_key(|path| (natural_order(&path.to_string_lossy()), path.clone()));
}

/// The part of a path that exists, which is no pattern whatever it holds, and the rest.
fn split(path: &Path) -> (&Path, String) {
    let folder = path.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
    (folder, path.strip_prefix(folder).unwrap_or(path).to_string_lossy().into_owned())
}

fn matches(path: &Path) -> Parsed<Vec<PathBuf>> {
    let (folder, rest) = split(path);
    let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(rest);
    // Seismographs write capitals, and macOS leaves a hidden twin beside each file.
    let options = glob::MatchOptions {
        case_sensitive: false,
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };
    let found = glob::glob_with(&pattern.to_string_lossy(), options).map_err(|error| fault!("{}", error.msg))?;
    let mut paths = found.collect::<Result<Vec<_>, _>>().map_err(|error| fault!("{error}"))?;
    paths.retain(|path| !path.is_dir());
    if paths.is_empty() { Err(std::io::Error::from(std::io::ErrorKind::NotFound).into()) } else { Ok(paths) }
}

/// The shot records of a folder; without any, its files of arrays; without those, its tables of data.
fn in_folder(folder: &Path) -> Parsed<Vec<PathBuf>> {
    let mut paths = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Parsed<Vec<_>>>()?;
    paths.retain(|path| {
        !path.is_dir() && !path.file_name().and_then(OsStr::to_str).is_some_and(|name| name.starts_with('.'))
    });
    let formats: Vec<Option<Format>> = paths.iter().map(|path| Format::of(path).ok()).collect();
    let is_data =
        |path: &Path| text::read(path).is_ok_and(|text| Table::parse(&text).is_ok_and(|t| data::table::is_data(&t)));
    let rank = |(path, format): (&PathBuf, &Option<Format>)| match (*format)? {
        Format::Traces(_) | Format::Seg2 => Some(0),
        Format::Hdf5 | Format::Matlab | Format::Npy | Format::Npz => Some(1),
        Format::Text if is_data(path) => Some(2),
        _ => None,
    };
    let ranks: Vec<Option<u8>> = paths.iter().zip(&formats).map(rank).collect();
    let best = ranks.iter().flatten().min().copied();
    require!(best.is_some(), "this folder holds no data files");
    // A file that is named like the others but is damaged must be refused, or the later shots would take its place.
    let extensions: Vec<String> =
        (0..paths.len()).filter(|&i| ranks[i] == best).map(|i| extension(&paths[i])).collect();
    let is_damaged =
        |i: usize| matches!(formats[i], None | Some(Format::Raw)) && extensions.contains(&extension(&paths[i]));
    Ok((0..paths.len()).filter(|&i| ranks[i] == best || is_damaged(i)).map(|i| paths[i].clone()).collect())
}

/// A key that puts `shot9` before `Shot10`.
fn natural_order(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    let key = |run: &[u8]| match run[0].is_ascii_digit() {
        true => {
            let digits: Vec<u8> = run.iter().copied().skip_while(|&digit| digit == b'0').collect();
            (1 + digits.len(), digits)
        }
        false => (0, run.to_ascii_lowercase()),
    };
    runs.map(key).collect()
}
