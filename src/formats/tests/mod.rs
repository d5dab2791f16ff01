//! Tests of the formats through their entry points, on files made here.

mod arrays;
mod components;
mod damage;
mod data;
mod models;
mod picks;
mod public_files;
mod seg2;
mod shots;
mod tables;

use std::fmt::Debug;
use std::path::PathBuf;

use super::models::write_model;
use super::{Model, Quantity, write_data};
use crate::data::Spectrum;
use crate::{C64, Data, Error, Result, Survey};

/// A folder that goes away.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    fn model(&self, name: &str, model: &Model) -> PathBuf {
        write_model(&self.path(name), model, Quantity::Velocity).unwrap();
        self.path(name)
    }

    fn data(&self, name: &str, data: &Data) -> PathBuf {
        write_data(&self.path(name), data).unwrap();
        self.path(name)
    }
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, cause: &str) {
    match result {
        Err(Error::Input(message)) => assert!(message.contains(cause) && !message.contains('\n'), "{message}"),
        other => panic!("expected a refusal with {cause:?}, got {other:?}"),
    }
}

/// Velocities that differ in every cell, rise mostly with depth, and are exact in single precision.
fn ramp(shape: &[usize]) -> Model {
    let layer: usize = shape[1..].iter().product();
    let values = (0..shape[0] * layer).map(|cell| 1500.0 + (cell / layer * 100) as f64 + (cell % layer) as f64 / 4.0);
    let origin = [100.0, if shape.len() == 3 { -50.0 } else { 0.0 }, 25.0];
    Model { shape: shape.to_vec(), values: values.collect(), spacing: Some([12.5; 3]), origin: Some(origin) }
}

/// Two shots of a streamer, at 2.5 and 7.5 Hz.
fn streamer(dimension: usize) -> Data {
    let y = if dimension == 3 { 30.0 } else { 0.0 };
    let receivers = (0..4).map(|index| [100.0 + 12.5 * f64::from(index), y * f64::from(index), 8.25]).collect();
    let spreads = vec![vec![0, 1, 2], vec![1, 2, 3]];
    let survey = Survey::new(dimension, vec![[0.0, 0.0, 6.0], [12.5, y, 6.0]], receivers, spreads);
    let spectrum = |frequency: f64| {
        let values = (0..6).map(|trace| C64::new(frequency + f64::from(trace), 0.25 - f64::from(trace))).collect();
        Spectrum { frequency, damping: 0.0, values, live: vec![true; 6] }
    };
    Data { survey, spectra: vec![spectrum(2.5), spectrum(7.5)] }
}

/// A MATLAB 5 file with a scalar int32, and a 3 x 4 matrix `v` of doubles stored as uint16.
fn matlab_file(compressed: bool) -> Vec<u8> {
    let element = |kind: u32, content: &[u8]| {
        let mut bytes = [&kind.to_le_bytes(), &(content.len() as u32).to_le_bytes(), content].concat();
        bytes.resize(bytes.len().next_multiple_of(if kind == 15 { 1 } else { 8 }), 0);
        bytes
    };
    let variable = |class: u8, [rows, columns]: [u8; 2], name: u8, values: Vec<u8>| {
        let (flags, shape) =
            (element(6, &[class, 0, 0, 0, 0, 0, 0, 0]), element(5, &[rows, 0, 0, 0, columns, 0, 0, 0]));
        let matrix = element(14, &[flags, shape, vec![1, 0, 1, 0, name, 0, 0, 0], values].concat());
        let mut packed = Vec::new();
        let mut encoder = flate2::read::ZlibEncoder::new(&matrix[..], flate2::Compression::fast());
        std::io::Read::read_to_end(&mut encoder, &mut packed).unwrap();
        if compressed { element(15, &packed) } else { matrix }
    };
    let by_column: Vec<u8> = (0..12u16).flat_map(|index| (1500 + index % 3 * 100 + index / 3).to_le_bytes()).collect();
    let header = [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\x00\x01IM"].concat();
    let count = variable(12, [1, 1], b'n', element(5, &[7, 0, 0, 0]));
    [header, count, variable(6, [3, 4], b'v', element(4, &by_column))].concat()
}
