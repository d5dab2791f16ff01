//! Each of our parsers on bytes in memory, for the property tests and for `.fuzz/`. None may panic, whatever the bytes.

use std::io::Cursor;

use super::array::Archive;
use super::arrays::matlab::Matlab;
use super::arrays::npy::Npy;
use super::arrays::npz::Npz;
use super::data::shots::Catalogue;
use super::data::{ArrayAxis, Bare, Recording};
use super::describe::Description;
use super::fault::{Parsed, fault};
use super::hdf5::Reader;
use super::models::{self, Stored};
use super::seg2::Seg2;
use super::table::{Table, geometry, points};
use super::traces::{Dialect, Traces};
use super::{ArrayLayout, DataOptions, Geometry, Line, ModelOptions, Quantity, Window, data, text};

const FREQUENCIES: [f64; 2] = [2.0, 7.5];

/// SEG-Y and SU, as shot records and as a model.
pub fn traces(bytes: &[u8]) {
    let window = Window { start: Some(0.01), end: None, taper: 0.02, velocity: Some(1500.0) };
    let line = Line { from: [1.0, 2.0], to: [3.0, 5.0] };
    let elaborate = DataOptions { dimension: 2, window: Some(window), line: Some(line), ..DataOptions::default() };
    for dialect in [Dialect::Segy, Dialect::Su] {
        let Ok(mut traces) = Traces::new(Cursor::new(bytes), bytes.len() as u64, dialect) else { continue };
        let _ = Description::of_traces(&mut traces, &elaborate).map(|description| description.to_string());
        let _ = data::energetic_band(&mut traces, &elaborate);
        as_model(|options| models::section::read(&mut traces, options));
        as_records(&mut traces, &elaborate);
    }
}

/// SEG-2, placed by its own strings and by tables.
pub fn seg2(bytes: &[u8]) {
    let Ok(mut file) = Seg2::new(bytes.to_vec()) else { return };
    let (sources, receivers) = (Some(vec![([1.0, 0.0, 2.0], 0.01)]), Some(vec![[3.0, 0.0, 0.0], [4.0, 0.0, 0.0]]));
    let geometry = Geometry { sources, receivers, traces: None };
    let elaborate = DataOptions {
        geometry,
        start_time: Some(-0.1),
        receiver_types: vec![crate::Component::Vertical],
        ..DataOptions::default()
    };
    let _ = Description::of_seg2(&mut file, &DataOptions::default()).map(|description| description.to_string());
    as_records(&mut file, &elaborate);
}

fn as_records(recording: &mut dyn Recording, elaborate: &DataOptions) {
    for options in [&DataOptions::default(), elaborate] {
        let mut catalogue = Catalogue::new(options);
        let Ok(index) = catalogue.add(recording, String::new()).and_then(|()| catalogue.into_index()) else { continue };
        let mut transform = |_, series: Option<crate::data::Series>| {
            series.iter().try_for_each(|series| series.spectrum(&FREQUENCIES, 1.0).map(drop))
        };
        let _ = index.read(0, recording, &mut transform);
        let _ = data::finish(crate::Data { survey: index.survey, spectra: Vec::new() }, options);
    }
}

/// Text in any encoding, as picks, points, a geometry, a model, data and a wavelet.
pub fn tables(bytes: &[u8]) {
    let Ok(text) = text::decode(bytes) else { return };
    for (is_sgt, dimension) in [(false, 2), (false, 3), (true, 2), (true, 3)] {
        let _ = super::picks::parse(&text, is_sgt, dimension, 0.0);
    }
    let Ok(table) = Table::parse(&text) else { return };
    let options = DataOptions::default();
    let _ = (points(&table, 2), points(&table, 3), data::table::is_data(&table));
    let _ = data::table::read(&table, &options).and_then(|data| data::finish(data, &options));
    let _ = (geometry::delays(&table), geometry::placements(&table));
    let _ = data::wavelet::from_table(&table, Default::default(), &FREQUENCIES, 0.0);
    as_model(|options| models::text::read(&table, options));
}

/// RSF and SEP, and raw floats; and MATLAB 5, `.npy` and `.npz`, as a model and as bare data.
pub fn arrays(bytes: &[u8]) {
    as_model(|options| models::rsf::read(bytes, options, |_| Err(fault!("no such file"))));
    as_model(|options| models::raw::read(bytes, options));
    as_archive(&Npy(bytes.to_vec()));
    let _ = Matlab::new(bytes.to_vec()).map(|file| as_archive(&file));
    let _ = Npz::new(bytes.to_vec()).map(|file| as_archive(&file));
}

/// HDF5 and netCDF-4, as a model and as data.
pub fn hdf5(bytes: &[u8]) {
    let Ok(file) = Reader::of_bytes(bytes) else { return };
    let _ = data::h5::read(&file, &DataOptions::default());
    as_archive(&file);
}

fn as_archive(archive: &dyn Archive) {
    use ArrayAxis::*;
    as_model(|options| models::named::read(archive, options));
    let (sources, receivers) =
        (Some(vec![([1.0, 0.0, 2.0], 0.0)]), Some((0..3).map(|x| [x.into(), 0.0, 0.0]).collect()));
    let options = DataOptions { geometry: Geometry { sources, receivers, traces: None }, ..DataOptions::default() };
    let in_time = ArrayLayout { dataset: None, axes: vec![Receiver, Time], interval: Some(0.01), frequencies: None };
    let _ = Bare::read(archive, &in_time, &options).map(|mut bare| as_records(&mut bare, &options));
    let spectra = ArrayLayout { axes: vec![Source, Receiver], interval: None, frequencies: Some(vec![5.0]), ..in_time };
    let _ = Bare::read(archive, &spectra, &options)
        .and_then(|bare| data::finish(Bare::spectra(&[bare], &options)?, &options));
}

fn as_model(mut read: impl FnMut(&ModelOptions) -> Parsed<Stored>) {
    for shape in [None, Some(vec![3, 4]), Some(vec![2, 3, 4])] {
        let options = ModelOptions { shape, quantity: Some(Quantity::Velocity), ..ModelOptions::default() };
        if let Ok(model) = read(&options).and_then(|stored| models::checked(stored, &options)) {
            assert_eq!(model.values.len(), model.shape.iter().product::<usize>());
            assert!(model.values.iter().all(|&value| value > 0.0 && value.is_finite()));
        }
    }
}
