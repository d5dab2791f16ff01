//! SEG-2 files, and the tables and wildcards that go with them.

use std::f64::consts::TAU;
use std::io::Write;

use super::{Scratch, assert_refused};
use crate::formats::*;
use crate::{C64, Config, Data, Result};

/// A file put together byte by byte. Each trace has its strings, and `samples` holds four values in the format `code`.
pub(super) fn file(order: ByteOrder, code: u8, samples: &[u8], traces: &[String]) -> Vec<u8> {
    let number = |value: usize, width: usize| {
        let bytes = value.to_le_bytes().into_iter().take(width);
        if order == ByteOrder::Big { bytes.rev().collect() } else { bytes.collect::<Vec<u8>>() }
    };
    let strings = |text: &str| -> Vec<u8> {
        let string = |line: &str| [&number(line.len() + 3, 2), line.as_bytes(), &[0]].concat();
        text.split(';').flat_map(string).chain([0, 0]).collect()
    };
    let fixed = |fields: Vec<Vec<u8>>| fields.concat().into_iter().chain([0; 32]).take(32).collect::<Vec<u8>>();
    let count = traces.len();
    let mut head =
        fixed(vec![number(0x3a55, 2), number(1, 2), number(4 * count, 2), number(count, 2), vec![1, 0, 0, 1, 10]]);
    let mut body = strings("UNITS METERS;SAMPLE_INTERVAL 0.002");
    for text in traces {
        head.extend(number(32 + 4 * count + body.len(), 4));
        let text = strings(text);
        body.extend(fixed(vec![
            number(0x4422, 2),
            number(32 + text.len(), 2),
            number(samples.len(), 4),
            number(4, 4),
            vec![code],
        ]));
        body.extend(text.iter().chain(samples));
    }
    [head, body].concat()
}

/// A shot at station `source` with a spike of 1 in the second sample of each of four channels.
pub(super) fn shot(source: usize, more: &str) -> Vec<u8> {
    let trace = |j| format!("{more};CHANNEL_NUMBER {j};RECEIVER_LOCATION {j};SOURCE_LOCATION {source}");
    file(ByteOrder::Little, 1, &[0, 0, 1, 0, 0, 0, 0, 0], &[1, 2, 3, 4].map(trace))
}

fn load(scratch: &Scratch, keys: &str) -> Result<Data> {
    let text = format!("grid = {{ nx = 30, nz = 9, spacing = 1 }}\nmodel.velocity = 900\n[data]\n{keys}");
    Ok(Config::parse(&text, scratch.path(""))?.case()?.load_data(&[30.0])?.unwrap())
}

#[track_caller]
fn assert_spike(value: C64, time: f64) {
    assert!((value - C64::from_polar(0.002, TAU * 30.0 * time)).norm() < 1e-14, "{value}");
}

#[test]
fn every_sample_format_is_decoded_and_descaled_in_both_byte_orders() {
    let (scratch, values) = (Scratch::new(), [3i16, -8, 0, 1536]);
    let words: [(u8, Vec<Vec<u8>>); 5] = [
        (1, values.map(|v| v.to_be_bytes().to_vec()).to_vec()),
        (2, values.map(|v| i32::from(v).to_be_bytes().to_vec()).to_vec()),
        // 3 × 2⁰, −2 × 2² in one's complement, 0 × 2⁰ and 3 × 2⁹.
        (3, [0x9020u16, 3, 0xfffd, 0, 3].map(|word| word.to_be_bytes().to_vec()).to_vec()),
        (4, values.map(|v| f32::from(v).to_be_bytes().to_vec()).to_vec()),
        (5, values.map(|v| f64::from(v).to_be_bytes().to_vec()).to_vec()),
    ];
    let strings =
        ["DESCALING_FACTOR 0,5;delay -0.01;UNITS FEET;SOURCE_LOCATION 10 0 -5;RECEIVER_LOCATION 20.0".to_owned()];
    for (code, mut words) in words {
        for order in [ByteOrder::Big, ByteOrder::Little] {
            let path = scratch.file("1001.DAT", file(order, code, &words.concat(), &strings));
            let (survey, traces) = Recordings::of_files(&[path], &DataOptions::default()).unwrap().traces(Ok).unwrap();
            let series = traces[0].as_ref().unwrap();
            assert_eq!(
                (series.start, series.interval, &series.samples[..]),
                (-0.01, 0.002, &[1.5, -4.0, 0.0, 768.0][..])
            );
            assert_eq!([survey.sources, survey.receivers], [[[3.048, 0.0, 1.524]], [[6.096, 0.0, 0.0]]]);
            words.iter_mut().for_each(|word| word.reverse());
        }
    }
}

#[test]
fn tables_place_and_time_the_files_of_a_folder_or_a_wildcard() {
    let scratch = Scratch::new();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&shot(1, "DELAY 0.2")).unwrap();
    scratch.file("Rec9.sg2.gz", packed.finish().unwrap());
    scratch.file("rec10.sg2", shot(2, "DELAY 0.2"));
    scratch.file("shots.csv", "x;z;Delay (ms)\n20;0;\n2,5;1;7\n");
    let doubts = load(&scratch, "file = '.'").unwrap().survey.provenance.warnings;
    assert!(doubts.len() == 2 && doubts[0].contains("sign of DELAY") && doubts[1].contains("station"), "{doubts:?}");

    let tables = "sources = 'shots.csv'\nreceivers = { from = [9, 0], to = [3, 0], count = 4 }\nstart_time = -0.2";
    for name in [".", "rec*"] {
        let Data { survey, spectra } = load(&scratch, &format!("file = '{name}'\n{tables}")).unwrap();
        assert_eq!(
            (&survey.sources[..], survey.receivers[1]),
            (&[[20.0, 0.0, 0.0], [2.5, 0.0, 1.0]][..], [7.0, 0.0, 0.0])
        );
        assert_spike(spectra[0].values[3], -0.198);
        assert_spike(spectra[0].values[4], -0.205);
        assert!(survey.provenance.warnings.is_empty());
    }
    assert_refused(load(&scratch, "file = '*.sg2'\nsources = 'shots.csv'"), "has 2 points, but the data have 1 shot");
    assert_refused(load(&scratch, "file = '.'\nreceivers = 'shots.csv'"), "has 2 points, but the data have 4 channels");
    assert_refused(load(&scratch, "file = '*.sgy'"), "*.sgy: no such file");
    assert_refused(load(&scratch, "file = ['*.sg2', 'rec10.sg2']"), "named twice");
    scratch.file("rec11.sg2", "");
    assert_refused(load(&scratch, "file = '.'"), "rec11.sg2: the file is empty");
}

#[test]
fn a_geometry_moves_each_trace_in_time_and_in_frequency() {
    let scratch = Scratch::new();
    (1..=2).for_each(|k| drop(scratch.file(&format!("{k}.dat"), shot(k, "NOTE"))));
    scratch.data("spectra.h5", &load(&scratch, "file = '*.dat'").unwrap());
    let names = "channel,shot,source_x,source_z,receiver_x,receiver_z,delay\n";
    scratch.file("g.csv", format!("{names}4,1,20,0,21,0,0\n1,2,5,0,7,0,0.004\n2,2,5,0,6,0,0.004\n1,3,1,0,2,0,0\n"));
    for name in ["*.dat", "spectra.h5"] {
        let Data { survey, spectra } = load(&scratch, &format!("file = '{name}'\ngeometry = 'g.csv'")).unwrap();
        let traces = survey
            .pairs()
            .enumerate()
            .map(|(t, (s, r))| (survey.shot_number(s), survey.channel_number(t), survey.receivers[r][0]));
        assert_eq!(traces.collect::<Vec<_>>(), [(2, 2, 6.0), (2, 1, 7.0), (1, 4, 21.0)]);
        assert_spike(spectra[0].values[0], -0.002);
        let doubts = survey.provenance.warnings;
        assert!(
            doubts[0].contains("does not list 5 traces") && doubts[1].contains("channel 1 of shot 3"),
            "{doubts:?}"
        );
    }
    let read = |rows: &str| read_geometry(&scratch.file("g.csv", format!("{names}{rows}")));
    assert_refused(read("0,1,0,0,1,0,0\n"), "line 2, column 1: shots and channels are counted from 1");
    assert_refused(read("1,1,0,0,1,0,0\n1,1,0,0,2,0,0\n"), "line 3: channel 1 of shot 1 is listed twice");
    assert_refused(read("1,1,0,0,1,0,0\n2,1,9,0,2,0,0\n"), "another place than on line 2");
}

#[test]
fn a_damaged_record_is_refused_by_its_trace() {
    let (scratch, bytes) = (Scratch::new(), shot(0, "NOTE"));
    let read = |bytes: &[u8]| read_data(&[scratch.file("1.seg2", bytes)], &DataOptions::default(), &[30.0]);
    assert_refused(read(&bytes[..bytes.len() - 1]), "trace 4: the file is truncated");
    assert_refused(read(&bytes[1..]), "not a SEG-2 file");
    assert_refused(read(&shot(0, "DELAY soon")), "trace 1: DELAY is \"SOON\"");
    assert_refused(read(&shot(0, "SAMPLE_INTERVAL 0")), "sample interval");
}

#[test]
fn records_that_lack_positions_or_disagree_on_their_sampling_are_named() {
    let scratch = Scratch::new();
    let read = |last: Vec<u8>| {
        let paths = [
            scratch.file("1.dat", shot(1, "NOTE")),
            scratch.file("2.dat", shot(2, "NOTE")),
            scratch.file("3.dat", last),
        ];
        read_data(&paths, &DataOptions::default(), &[]).map(|data| data.survey.provenance.warnings.join("\n"))
    };
    for slip in ["SAMPLE_INTERVAL 2", "SAMPLE_INTERVAL 2e-6"] {
        assert_refused(read(shot(3, slip)), "3.dat has a sample interval of");
    }
    for (slip, warning) in [
        ("SAMPLE_INTERVAL 0.004", "3.dat has a sample interval of 0.004 s"),
        ("DELAY -100", "3.dat has a delay of -100 s"),
        ("SOURCE_LOCATION", "3.dat: there is no SOURCE_LOCATION"),
        ("UNITS RODS", "3.dat: the UNITS \"RODS\" are unknown"),
    ] {
        assert!(read(shot(3, slip)).unwrap().contains(warning), "{slip}");
    }
    assert_refused(read(shot(3, "RECEIVER_LOCATION 7.25 48.5 310")), "give data.receivers");
}

#[test]
fn text_has_a_file_for_each_shot_and_perhaps_a_column_of_times() {
    let scratch = Scratch::new();
    scratch.file("1.dat", "Site 7 | 2018/06/06\r\nChannel 1\tChannel 2\r\n0\t0\r\n1\t0\r\n0\t1\r\n0\t0\r\n");
    scratch.file("2.dat", "time (ms);a;b\n-2;0;0\n0;0;1,0\n2;1;0\n4;0;0\n");
    let keys = |interval: f64| {
        let array = format!("array = {{ axes = ['time', 'receiver'], interval = {interval} }}");
        format!("file = '*.dat'\n{array}\nsources = [[0, 0], [1, 0]]\nreceivers = [[5, 0], [6, 0]]")
    };
    let data = load(&scratch, &keys(0.002)).unwrap();
    data.spectra[0].values.iter().zip([0.002, 0.004, 0.002, 0.0]).for_each(|(&value, time)| assert_spike(value, time));
    let corrected = load(&scratch, &format!("{}\nline_source = 'auto'", keys(0.002))).unwrap();
    assert!((corrected.spectra[0].values[0].norm() / 0.002 - (5.0 * 900.0 / 30f64).sqrt()).abs() < 1e-9);
    assert_refused(load(&scratch, &keys(0.004)), "2.dat: the first column has times 2 apart");
    scratch.file("2.dat", "0 0\n1\n0 1\n");
    assert_refused(load(&scratch, &keys(0.002)), "2.dat: line 2 has 1 values");
}
