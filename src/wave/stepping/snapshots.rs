//! A field on the cells of a grid at every sample, in memory or in a scratch file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use bytemuck::{cast_slice, cast_slice_mut};

use crate::solver::Real;
use crate::{Error, Result};

pub(crate) struct Snapshots<T> {
    cells: usize,
    /// Every sample, or only the one in hand if there is a file.
    values: Vec<T>,
    /// The system removes it however the process ends. The path is that of its folder.
    file: Option<(File, PathBuf)>,
}

impl<T: Real> Snapshots<T> {
    /// Zeros, in a file of `folder` if one is given.
    pub fn zeros(cells: usize, samples: usize, folder: Option<&Path>) -> Result<Self> {
        let Some(folder) = folder else {
            return Ok(Self { cells, values: vec![T::of(0.0); cells * samples], file: None });
        };
        let file = tempfile::tempfile_in(folder)
            .and_then(|file| file.set_len((cells * samples * size_of::<T>()) as u64).map(|()| file))
            .map_err(|cause| failure(folder, cause))?;
        Ok(Self { cells, values: vec![T::of(0.0); cells], file: Some((file, folder.to_owned())) })
    }

    pub fn read(&mut self, sample: usize) -> Result<&[T]> {
        self.transfer(sample, |file, values| file.read_exact(cast_slice_mut(values)))?;
        Ok(self.in_hand(sample))
    }

    pub fn write(&mut self, sample: usize, values: &[T]) -> Result<()> {
        self.overwrite(sample, |own| own.copy_from_slice(values))
    }

    /// `fill` must set every value, and may not rely on what it finds.
    pub fn overwrite<R>(&mut self, sample: usize, fill: impl FnOnce(&mut [T]) -> R) -> Result<R> {
        let result = fill(self.in_hand(sample));
        self.transfer(sample, |file, values| file.write_all(cast_slice(values)))?;
        Ok(result)
    }

    pub fn update<R>(&mut self, sample: usize, change: impl FnOnce(&mut [T]) -> R) -> Result<R> {
        self.read(sample)?;
        self.overwrite(sample, change)
    }

    fn in_hand(&mut self, sample: usize) -> &mut [T] {
        &mut self.values[if self.file.is_some() { 0 } else { sample * self.cells }..][..self.cells]
    }

    fn transfer(&mut self, sample: usize, act: impl FnOnce(&mut File, &mut [T]) -> io::Result<()>) -> Result<()> {
        let Some((file, folder)) = &mut self.file else { return Ok(()) };
        let place = SeekFrom::Start((sample * self.cells * size_of::<T>()) as u64);
        file.seek(place).and_then(|_| act(file, &mut self.values)).map_err(|cause| failure(folder, cause))
    }
}

fn failure(folder: &Path, cause: io::Error) -> Error {
    let remedy = "make room there, or raise --memory";
    Error::System(format!("cannot keep wavefields in a scratch file in {}: {cause}; {remedy}", folder.display()))
}
