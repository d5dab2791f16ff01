use std::f64::consts::TAU;

use super::{Scratch, assert_refused, streamer};
use crate::formats::*;
use crate::{C64, Data, Result};

/// A big-endian SEG-Y file put together byte by byte, apart from our writer.
#[derive(Clone)]
struct Segy {
    header: Vec<u8>,
    traces: Vec<Vec<u8>>,
}

fn put(bytes: &mut [u8], position: usize, value: &[u8]) {
    bytes[position - 1..][..value.len()].copy_from_slice(value);
}

impl Segy {
    /// One shot at x = 500 and three receivers at 10, 20 and 30. Trace k has a spike of 1 in sample k + 1 of 8.
    fn new() -> Self {
        let mut header = vec![0; 3600];
        put(&mut header, 3217, &[0x0f, 0xa0, 0, 0, 0, 8, 0, 0, 0, 5]);
        let trace = |k: usize| {
            let mut trace = vec![0; 240 + 32];
            put(&mut trace, 73, &500i32.to_be_bytes());
            put(&mut trace, 81, &(10 * k as i32 + 10).to_be_bytes());
            put(&mut trace, 245 + 4 * k, &1f32.to_be_bytes());
            trace
        };
        Self { header, traces: (0..3).map(trace).collect() }
    }

    fn with(mut self, position: usize, value: &[u8]) -> Self {
        put(&mut self.header, position, value);
        self
    }

    fn with_each(mut self, position: usize, value: &[u8]) -> Self {
        self.traces.iter_mut().for_each(|trace| put(trace, position, value));
        self
    }

    fn with_one(mut self, trace: usize, position: usize, value: &[u8]) -> Self {
        put(&mut self.traces[trace], position, value);
        self
    }

    fn bytes(&self) -> Vec<u8> {
        [self.header.clone(), self.traces.concat()].concat()
    }

    fn read_with(&self, options: DataOptions) -> Result<Data> {
        read_data(&[Scratch::new().file("shots.sgy", self.bytes())], &options, &[13.0])
    }

    fn read(&self) -> Result<Data> {
        self.read_with(DataOptions::default())
    }
}

/// The values must be those of spikes of these heights, in traces that start at `delay`.
#[track_caller]
fn assert_spikes(data: Result<Data>, delay: f64, heights: [f64; 3]) {
    let spectrum = &data.unwrap().spectra[0];
    for (k, height) in heights.into_iter().enumerate() {
        let exact = C64::from_polar(0.004 * height, TAU * 13.0 * (delay + 0.004 * (k + 1) as f64));
        assert!((spectrum.values[k] - exact).norm() < 1e-12, "trace {k}: {} against {exact}", spectrum.values[k]);
        assert_eq!(spectrum.live[k], height != 0.0);
    }
}

#[test]
fn the_transform_includes_the_interval_and_the_delay() {
    assert_spikes(Segy::new().read(), 0.0, [1.0; 3]);
    let delayed = Segy::new().with_each(109, &(-1255i16).to_be_bytes()).with_each(215, &(-10i16).to_be_bytes());
    assert_spikes(delayed.read(), -0.1255, [1.0; 3]);
}

#[test]
fn every_sample_format_is_decoded() {
    let cases: [(u8, &[u8], f64); 14] = [
        (1, &[0xc2, 0x76, 0xa0, 0], -118.625),
        (1, &[0x44, 0, 0x01, 0x80], 1.5),
        (2, &[0xff, 0xff, 0xff, 0xfe], -2.0),
        (3, &[0xff, 0xfe], -2.0),
        (5, &[0xc0, 0, 0, 0], -2.0),
        (6, &[0xc0, 0, 0, 0, 0, 0, 0, 0], -2.0),
        (7, &[0xff, 0xff, 0xfe], -2.0),
        (8, &[0xfe], -2.0),
        (9, &[0xff; 8], -1.0),
        (10, &[0, 0, 1, 0], 256.0),
        (11, &[0x80, 0], 32768.0),
        (12, &[0, 0, 0, 0, 0, 0, 0, 3], 3.0),
        (15, &[0, 1, 1], 257.0),
        (16, &[0xfe], 254.0),
    ];
    for (code, sample, value) in cases {
        let mut file = Segy::new().with(3226, &[code]);
        for (k, trace) in file.traces.iter_mut().enumerate() {
            trace.splice(240.., vec![0; 8 * sample.len()]);
            put(trace, 241 + (k + 1) * sample.len(), sample);
        }
        assert_spikes(file.read(), 0.0, [value; 3]);
    }
}

#[test]
fn extended_headers_trailers_and_ragged_traces_are_stepped_over() {
    let stanzas = format!("{:3200}{:3200}", "((SEG: Location Data ver 1.0))", "((SEG: EndText))");
    for count in [2i16, -1, 0] {
        let mut file = Segy::new().with(3501, &[1, 0]).with(3505, &count.to_be_bytes());
        file.header.extend(stanzas.bytes());
        assert_spikes(file.read(), 0.0, [1.0; 3]);
    }
    assert_spikes(Segy::new().with(3505, &[0x12, 0x34]).read(), 0.0, [1.0; 3]);

    let mut ragged = Segy::new().with_each(115, &[0, 8]).with_one(1, 115, &[0, 5]);
    ragged.traces[1].truncate(240 + 20);
    assert_spikes(ragged.read(), 0.0, [1.0; 3]);

    let mut second = Segy::new().with(3501, &[2, 0]).with(3507, &[0, 0, 0, 1]).with(3529, &[0, 0, 0, 1]);
    second.traces.iter_mut().for_each(|trace| drop(trace.splice(240..240, [0; 240])));
    let mut second = second.with_each(473, b"SEG00001").with_each(337, &500.125f64.to_be_bytes());
    second.traces.push(vec![b' '; 3200]);
    assert_spikes(second.read(), 0.0, [1.0; 3]);
    assert_eq!(second.read().unwrap().survey.sources, [[500.125, 0.0, 0.0]]);
}

#[test]
fn geometry_follows_scalars_feet_and_the_datum() {
    let scalars = [(-10i16).to_be_bytes(), 2i16.to_be_bytes()].concat();
    let heights = [-80i32, 30, 70].map(i32::to_be_bytes).concat();
    let file = Segy::new().with_each(69, &scalars).with_each(41, &heights);
    let first = |data: Result<Data>| data.map(|data| [data.survey.sources[0], data.survey.receivers[0]]).unwrap();
    let with = |options| first(file.read_with(options));
    assert_eq!(first(file.read()), [[1000.0, 0.0, 4.0], [20.0, 0.0, 8.0]]);
    assert_eq!(first(file.clone().with(3255, &[0, 2]).read())[1], [20.0 * 0.3048, 0.0, 8.0 * 0.3048]);
    assert_eq!(with(DataOptions { datum: 10.0, ..DataOptions::default() }).map(|p| p[2]), [14.0, 18.0]);
    let judi = DataOptions { elevations_are_depths: true, receiver_depth: Some(5.0), ..DataOptions::default() };
    assert_eq!(with(judi).map(|p| p[2]), [10.0, 5.0]);

    let headers = toml::from_str("source_x = { byte = 201, type = 'f32' }\ncoordinate_scalar = 0\nsource_depth = 45");
    let options = DataOptions { headers: headers.unwrap(), ..DataOptions::default() };
    assert_eq!(first(file.with_each(201, &7.5f32.to_be_bytes()).read_with(options))[0], [7.5, 0.0, 0.0]);
}

#[test]
fn a_line_on_the_map_is_projected() {
    let mut file = Segy::new().with_each(73, &[1000i32, 2000].map(i32::to_be_bytes).concat());
    for k in 0..3 {
        file = file.with_one(k as usize, 81, &[1030 + 30 * k, 1960 - 40 * k].map(i32::to_be_bytes).concat());
    }
    assert_eq!(file.read().unwrap().survey.dimension, 3);
    assert_refused(file.read_with(DataOptions { dimension: 2, ..DataOptions::default() }), "set line");
    let line = Some(Line { from: [997.0, 2004.0], to: [1000.0, 2000.0] });
    let survey = file.read_with(DataOptions { dimension: 2, line, ..DataOptions::default() }).unwrap().survey;
    assert_eq!([survey.sources[0], survey.receivers[2]], [[5.0, 0.0, 0.0], [155.0, 0.0, 0.0]]);
}

#[test]
fn the_order_of_traces_and_files_does_not_matter() {
    let (scratch, file) = (Scratch::new(), Segy::new());
    let part = |name, order: &[usize]| {
        scratch.file(
            name,
            Segy { traces: order.iter().map(|&k| file.traces[k].clone()).collect(), ..file.clone() }.bytes(),
        )
    };
    let read = |paths: &[_]| read_data(paths, &DataOptions::default(), &[13.0]);
    assert_eq!(read(&[part("a", &[2, 0]), part("b", &[1])]), Ok(file.read().unwrap()));
    assert_refused(read(&[part("a", &[2, 0, 1, 0])]), "trace 2 and trace 4 have the same source");
}

#[test]
fn repeated_shots_stay_apart_and_dead_traces_are_not_live() {
    let mut twice = Segy::new();
    twice.traces.extend(Segy::new().with_each(9, &[0, 0, 0, 2]).traces);
    assert_eq!(twice.read().unwrap().survey.sources.len(), 2);
    assert_spikes(Segy::new().with_one(0, 29, &[0, 2]).with_one(2, 253, &[0; 4]).read(), 0.0, [0.0, 1.0, 0.0]);
    assert_eq!(Segy::new().with_one(0, 29, &[0, 4]).read().unwrap().survey.trace_count(), 2);
}

#[test]
fn windows_taper_and_follow_the_offset() {
    let read = |window| Segy::new().read_with(DataOptions { window: Some(window), ..DataOptions::default() });
    assert_spikes(read(Window { start: Some(0.004), taper: 0.008, ..Window::default() }), 0.0, [0.0, 0.5, 1.0]);
    assert_spikes(read(Window { end: Some(0.008), ..Window::default() }), 0.0, [1.0, 1.0, 0.0]);
    assert_spikes(read(Window { end: Some(0.001), velocity: Some(1e5), ..Window::default() }), 0.0, [1.0, 0.0, 0.0]);
}

#[test]
fn slips_in_shot_records_are_named() {
    let (scratch, bytes) = (Scratch::new(), Segy::new().bytes());
    let read = |bytes, frequency| read_data(&[scratch.file("s.sgy", bytes)], &DataOptions::default(), &[frequency]);
    assert_refused(read(&bytes[..], 126.0), "above the Nyquist frequency, 125 Hz");
    assert_refused(read(&bytes[..bytes.len() - 4], 5.0), "ends inside trace 3");
    assert_refused(read(&bytes[..3600], 5.0), "no traces");
    assert_refused(Segy::new().with_one(1, 241, &f32::NAN.to_be_bytes()).read(), "trace 2: sample 1 is NaN");
    assert_refused(Segy::new().with_each(241, &[0; 32]).read(), "all zero");
    assert_refused(Segy::new().with_each(73, &[0; 16]).read(), "no geometry");
    assert_refused(Segy::new().with_each(89, &[0, 2]).read(), "longitude and latitude");
    assert_refused(Segy::new().with(3217, &[0, 0]).read(), "sample interval");
    assert_refused(Segy::new().with(3501, &[2]).with(3269, &[0x7f; 4]).read(), "truncated");
    assert_refused(Segy::new().with(3501, &[2]).with(3520, &[9]).read(), "3 of its 9 traces");
}

#[test]
fn gathers_are_the_inverse_of_reading() {
    let scratch = Scratch::new();
    // The second interval is no whole number of microseconds.
    for (name, dimension, samples) in [("g.sgy", 2, 100), ("g.sgy", 3, 96), ("g.su", 3, 100), ("g.su", 2, 96)] {
        let (data, path) = (streamer(dimension), scratch.path(name));
        write_gathers(&path, &data, samples, 0.4 / samples as f64, 5.0).unwrap();
        assert!(holds_time_series(&path, &DataOptions::default()).unwrap());
        let back = read_data(std::slice::from_ref(&path), &DataOptions::default(), &[2.5, 7.5, 5.0]).unwrap();
        assert_eq!(back.survey, data.survey);
        for (got, wrote) in back.spectra.iter().zip(&data.spectra) {
            assert!(got.values.iter().zip(&wrote.values).all(|(a, b)| (a - b).norm() < 1e-4), "{name}");
        }
        assert!(back.spectra[2].values.iter().all(|value| value.norm() < 1e-4));
        assert_eq!(read_wavelet(&path, Convention::Minus, &[2.5], 0.0).unwrap(), back.spectra[0].values[..1]);
    }
    assert_refused(write_gathers(&scratch.path("g.sgy"), &streamer(2), 100, 0.003, 5.0), "not a multiple");
    assert_refused(write_gathers(&scratch.path("g.sgy"), &streamer(2), 4, 0.1, 5.0), "Nyquist");
}

#[test]
fn conversion_finds_the_band_that_holds_the_energy() {
    let scratch = Scratch::new();
    let (input, output) = (scratch.path("g.sgy"), scratch.path("g.h5"));
    write_gathers(&input, &streamer(2), 100, 0.004, 5.0).unwrap();
    convert(&input, &output, &ModelOptions::default(), &DataOptions::default(), &[], &[]).unwrap();
    assert_eq!(
        describe(&output, &ModelOptions::default(), &DataOptions::default()).unwrap().frequencies,
        Some(vec![2.5, 5.0, 7.5])
    );
}

#[test]
fn conversion_and_description_place_shots_as_told_and_never_take_them_for_a_model() {
    let (scratch, plain) = (Scratch::new(), ModelOptions::default());
    let (input, output) = (scratch.path("g.sgy"), scratch.path("g.h5"));
    write_gathers(&input, &streamer(2), 100, 0.004, 5.0).unwrap();
    let line = Some(Line { from: [-100.0, 0.0], to: [0.0, 0.0] });
    let reading = DataOptions { source_depth: Some(9.0), line, ..DataOptions::default() };
    convert(&input, &output, &plain, &reading, &[2.5], &[]).unwrap();
    for told in [describe(&input, &plain, &reading), describe(&output, &plain, &DataOptions::default())] {
        assert_eq!(told.unwrap().sources.map(|sources| [sources.x, sources.z]), Some([[100.0, 112.5], [9.0; 2]]));
    }
    let spaced = ModelOptions { spacing: Some(5.0), ..plain };
    assert_refused(convert(&input, &output, &spaced, &DataOptions::default(), &[], &[]), "these are shot records");
}

#[test]
fn conversion_stores_each_damping() {
    let scratch = Scratch::new();
    let (input, output) = (scratch.file("s.sgy", Segy::new().bytes()), scratch.path("d.h5"));
    let damp =
        |input, dampings| convert(input, &output, &ModelOptions::default(), &DataOptions::default(), &[13.0], dampings);
    damp(&input, &[50.0, 0.0]).unwrap();
    let mut data =
        read_data(std::slice::from_ref(&output), &DataOptions::default(), &[]).unwrap().select(&[13.0]).unwrap();
    assert_eq!(data.damping(), [0.0, 50.0]);
    data.spectra.remove(0);
    assert_spikes(Ok(data), 0.0, [-0.2, -0.4, -0.6].map(f64::exp));
    assert_refused(damp(&input, &[-1.0]), "not negative");
    let spectra = scratch.data("f.h5", &streamer(2));
    assert_refused(damp(&spectra, &[1.0]), "needs traces in time");
}

#[test]
fn shots_and_channels_are_numbered_as_the_user_counts_them() {
    // A streamer is towed towards −x, and the first shot lacks its nearest group.
    let towed = |channel: fn(usize, i32) -> i32| {
        let mut file = Segy { traces: vec![Segy::new().traces[0].clone(); 5], ..Segy::new() };
        for (trace, (source, group)) in [(500i32, 2), (500, 3), (450, 1), (450, 2), (450, 3)].into_iter().enumerate() {
            file = file.with_one(trace, 73, &source.to_be_bytes()).with_one(
                trace,
                81,
                &(source + 10 * group).to_be_bytes(),
            );
            file = file.with_one(trace, 13, &channel(trace, group).to_be_bytes());
        }
        let survey = file.read().unwrap().survey;
        ([0, 1].map(|shot| survey.shot_number(shot)), [0, 1, 2, 3, 4].map(|trace| survey.channel_number(trace)))
    };
    assert_eq!(towed(|_, group| 10 - group), ([2, 1], [9, 8, 7, 8, 7]));
    for insane in [|_, _| 0, |_, _| 1, |trace, _| trace as i32 + 1] {
        assert_eq!(towed(insane), ([2, 1], [1, 2, 3, 2, 3]));
    }
}

fn warnings(data: Result<Data>) -> String {
    data.unwrap().survey.provenance.warnings.join("\n")
}

#[test]
fn hydrophones_are_used_unless_geophones_are_asked_for() {
    let geophones = Segy::new().with_each(29, &[0, 12]).with_each(241, &[0; 32]).with_one(0, 245, &2f32.to_be_bytes());
    let mut both = Segy::new().with_each(29, &[0, 11]);
    both.traces.extend(geophones.traces.clone());
    assert_spikes(both.read(), 0.0, [1.0; 3]);
    assert_spikes(
        both.read_with(DataOptions { receiver_types: vec![crate::Component::Vertical], ..DataOptions::default() }),
        0.0,
        [2.0, 0.0, 0.0],
    );
    let for_a_run = || DataOptions { dimension: 2, ..DataOptions::default() };
    assert_eq!(warnings(both.read_with(for_a_run())), "");
    assert!(warnings(both.read()).contains("1 trace of geophones will be left out"));
    assert!(
        warnings(geophones.read_with(for_a_run()))
            .contains("geophone's vertical component, but are taken for pressure")
    );
}

#[test]
fn radial_traces_turn_with_the_offset_and_components_share_a_table_of_stations() {
    use crate::Component::{Inline, Vertical};
    let mut both = Segy::new().with_each(29, &[0, 17]);
    both.traces.extend(Segy::new().with_each(29, &[0, 12]).traces);
    let receivers = Some([505.0, 2.0, 1.0].map(|x| [x, 0.0, 0.0]).to_vec());
    for (receivers, signs) in [(None, [-1.0; 3]), (receivers, [1.0, -1.0, -1.0])] {
        let geometry = Geometry { sources: Some(vec![([500.0, 0.0, 0.0], 0.0)]), receivers, ..Geometry::default() };
        let options = DataOptions { geometry, receiver_types: vec![Inline, Vertical], ..DataOptions::default() };
        let data = both.read_with(options).unwrap();
        for (component, heights) in [(Vertical, [1.0; 3]), (Inline, signs)] {
            assert_spikes(Ok(data.of_receivers(|own| data.survey.receiver_component(own) == component)), 0.0, heights);
        }
    }
}

#[test]
fn headers_that_contradict_each_other_get_a_warning() {
    assert!(warnings(Segy::new().with_each(117, &2000u16.to_be_bytes()).read()).contains("0.002 s, is used"));
    assert!(warnings(Segy::new().with_each(37, &4700i32.to_be_bytes()).read()).contains("(byte 37) is 10 times"));
    assert_eq!(warnings(Segy::new().with_each(37, &(-480i32).to_be_bytes()).read()), "");
}

#[test]
fn records_at_one_place_keep_their_own_sources_unless_their_numbers_make_no_sense() {
    let shots = |records: [u8; 6]| {
        let mut file = Segy::new();
        file.traces.extend(Segy::new().with_each(41, &(-50i32).to_be_bytes()).traces);
        (0..6).fold(file, |file, k| file.with_one(k, 12, &[records[k]])).read().unwrap().survey.sources.len()
    };
    assert_eq!([[1, 1, 1, 7, 7, 7], [1; 6], [1, 2, 3, 4, 5, 6]].map(shots), [2, 1, 1]);
}

#[test]
fn traces_with_blank_headers_are_cut_into_shots_by_the_tables() {
    let mut file = Segy::new().with_each(73, &[0; 16]);
    file.traces.extend(file.traces.clone());
    let (sources, receivers) =
        (vec![([1.0, 0.0, 0.0], 0.0), ([2.0, 0.0, 0.0], 0.0)], [5.0, 4.0, 3.0].map(|x| [x, 0.0, 0.0]));
    let geometry = Geometry { sources: Some(sources), receivers: Some(receivers.to_vec()), traces: None };
    let data = file.read_with(DataOptions { geometry, ..DataOptions::default() });
    assert_eq!(data.as_ref().unwrap().survey.trace_count(), 6);
    assert_spikes(data, 0.0, [1.0; 3]);
}

#[test]
fn su_and_segy_are_read_under_each_others_names() {
    let scratch = Scratch::new();
    for [name, other] in [["a.su", "a.segy"], ["b.sgy", "b.su"]] {
        write_gathers(&scratch.path(name), &streamer(2), 100, 0.004, 5.0).unwrap();
        std::fs::rename(scratch.path(name), scratch.path(other)).unwrap();
        assert_eq!(read_data(&[scratch.path(other)], &DataOptions::default(), &[]).unwrap().survey, streamer(2).survey);
    }
}

#[test]
fn positions_are_written_exactly_only_where_the_grid_needs_that() {
    let (scratch, mut data) = (Scratch::new(), streamer(2));
    (data.survey.sources[0], data.survey.receivers[0]) =
        ([-0.012_345_67, 0.0, 0.000_04], [0.001_234_56, 0.0, -0.007_777_77]);
    let write = |name, spacing| {
        let warning = write_gathers(&scratch.path(name), &data, 100, 0.004, spacing).unwrap();
        let back = read_data(&[scratch.path(name)], &DataOptions::default(), &[2.5]).unwrap();
        assert!((back.spectra[0].values[5] - data.spectra[0].values[5]).norm() < 1e-4);
        (back.survey == data.survey, warning.is_some())
    };
    assert_eq!(
        [write("a.sgy", 0.001), write("b.sgy", 0.2), write("c.su", 0.001)],
        [(true, false), (false, false), (false, true)]
    );
}
