//! Several components in one survey, in every format.

use std::path::Path;

use super::{Scratch, assert_refused, seg2, streamer};
use crate::Component::{self, Crossline, Inline, Pressure, Vertical};
use crate::data::{Components, Spectrum};
use crate::formats::*;
use crate::{C64, Data, Result};

/// The streamer with vertical and inline geophones in place of each hydrophone.
fn two_components() -> Data {
    let survey = streamer(2).survey.with_components(Pressure, &[Vertical, Inline]);
    let spectrum = |frequency: f64| {
        let values = (0..12).map(|trace| C64::new(frequency + f64::from(trace), 0.25 - f64::from(trace))).collect();
        Spectrum { frequency, damping: 0.0, values, live: vec![true; 12] }
    };
    Data { survey, spectra: vec![spectrum(2.5), spectrum(7.5)] }
}

fn asking(components: &[Component]) -> DataOptions {
    DataOptions { dimension: 2, receiver_types: components.to_vec(), ..DataOptions::default() }
}

#[track_caller]
fn assert_same(got: Result<Data>, wanted: &Data) {
    let got = got.unwrap();
    assert_eq!(got.survey, wanted.survey);
    for (got, wanted) in got.spectra.iter().zip(&wanted.spectra) {
        assert!(got.values.iter().zip(&wanted.values).all(|(a, b)| (a - b).norm() < 1e-4), "{got:?}");
    }
}

#[test]
fn every_format_returns_the_components_that_are_asked_for() {
    let (scratch, data) = (Scratch::new(), two_components());
    let inline = data.of_receivers(|receiver| receiver >= 4);
    for name in ["d.sgy", "d.su"] {
        write_gathers(&scratch.path(name), &data, 100, 0.004, 5.0).unwrap();
    }
    for path in [scratch.data("d.h5", &data), scratch.data("d.csv", &data), scratch.path("d.sgy"), scratch.path("d.su")]
    {
        let read = |options: &DataOptions| read_data(std::slice::from_ref(&path), options, &[2.5, 7.5]);
        assert_same(read(&DataOptions::default()), &data);
        assert_same(read(&asking(&[Inline, Vertical])), &data);
        assert_same(read(&asking(&[Inline])), &inline);
        assert_refused(read(&asking(&[Crossline])), "the data have vertical and inline traces");
        assert_refused(read(&asking(&[Vertical, Pressure])), "has \"pressure\", but no trace is marked so");
        assert!(read(&asking(&[])).unwrap().survey.provenance.warnings[0].contains("are taken for pressure"));
    }
}

#[test]
fn data_of_format_version_3_stay_readable() {
    let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/data-v3.h5");
    if std::env::var_os("DUALWAVE_WRITE_SAMPLES").is_some() && !sample.exists() {
        write_data(&sample, &two_components()).unwrap();
    }
    assert_eq!(read_data(&[sample], &DataOptions::default(), &[]), Ok(two_components()));
}

#[test]
fn unmarked_traces_at_one_position_take_the_components_in_turn() {
    let (scratch, data) = (Scratch::new(), two_components());
    let mut unmarked = data.clone();
    unmarked.survey.receiver_components = Components::default();
    assert_same(adapt_data(unmarked.clone(), &asking(&[Vertical, Inline])), &data);
    let files = [("z.su", 0..4), ("x.su", 4..8)].map(|(name, own)| {
        write_gathers(&scratch.path(name), &unmarked.of_receivers(|at| own.contains(&at)), 100, 0.004, 5.0).unwrap();
        scratch.path(name)
    });
    assert_same(read_data(&files, &asking(&[Vertical, Inline]), &[2.5, 7.5]), &data);
    assert_refused(read_data(&files[..1], &asking(&[Vertical, Inline]), &[2.5]), "do not say which trace is which");
    assert_refused(adapt_data(streamer(2), &asking(&[Vertical, Inline])), "do not say which trace is which");
}

#[test]
fn seg2_marks_its_components_and_keeps_its_channel_numbers() {
    let sensors = ["REGISTRATION_DIRECTION Z", "RECEIVER SV_HORIZONTAL_GEOPHONE", "REGISTRATION_DIRECTION Y"];
    let trace =
        |k: usize| format!("CHANNEL_NUMBER {};SOURCE_LOCATION 9;RECEIVER_LOCATION {};{}", k + 1, k / 3, sensors[k % 3]);
    let traces: Vec<String> = (0..6).map(trace).collect();
    let scratch = Scratch::new();
    let path = scratch.file("1.dat", seg2::file(ByteOrder::Little, 1, &[0, 0, 1, 0, 0, 0, 0, 0], &traces));
    for receivers in [None, Some(vec![[0.0; 3], [1.0, 0.0, 0.0]])] {
        let geometry = Geometry { receivers, ..Geometry::default() };
        let options = DataOptions { geometry, ..asking(&[Crossline, Vertical]) };
        let survey = read_data(std::slice::from_ref(&path), &options, &[]).unwrap().survey;
        let found =
            [0, 1, 2, 3].map(|t| (survey.component_of(t), survey.receiver_position(t)[0], survey.channel_number(t)));
        assert_eq!(found, [(Vertical, 0.0, 1), (Vertical, 1.0, 4), (Crossline, 0.0, 3), (Crossline, 1.0, 6)]);
    }
}

#[test]
fn an_array_may_have_an_axis_of_components() {
    let array = "array = { axes = ['receiver', 'component', 'time'], interval = 0.1 }";
    let keys = format!(
        "[data]\n{array}\nsources = [[0, 0]]\nreceivers = [[1, 0], [2, 0]]\nreceiver_type = ['inline', 'vertical']"
    );
    let options = crate::Config::parse(&keys, ".").unwrap().data_options().unwrap();
    let array = Array::new(&[2, 2, 2], &[1.0, 0.0, 2.0, 0.0, 3.0, 0.0, 4.0, 0.0]);
    let (survey, firsts) =
        Recordings::in_memory(array.into(), &options).unwrap().traces(|own| Ok(own.samples[0])).unwrap();
    let found = [0, 1, 2, 3].map(|t| (survey.component_of(t), survey.receiver_position(t)[0], firsts[t].unwrap()));
    assert_eq!(found, [(Vertical, 1.0, 2.0), (Vertical, 2.0, 4.0), (Inline, 1.0, 1.0), (Inline, 2.0, 3.0)]);
}
