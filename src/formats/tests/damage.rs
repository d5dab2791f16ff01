//! Files from our own writers, with bytes changed and the end cut off, must be read or refused, and nothing worse.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::{Scratch, matlab_file, ramp, streamer};
use crate::Error;
use crate::formats::{ByteOrder, DataOptions, ModelOptions, describe, fuzzing, write_gathers};

/// Where there is something to break: the first bytes of a SEG-Y file are only text.
fn start_of_structure(bytes: &[u8]) -> usize {
    if bytes[0] == 0xc3 { 3200 } else { 0 }
}

fn survives(originals: &[Vec<u8>], cases: u32, parse: impl Fn(&[u8])) {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(b"\x00\x01\x02\x7f\x80\xff9-e.,;\"\n ".to_vec())];
    let edits = prop::collection::vec((any::<Index>(), byte), 0..8);
    let damage = (prop::sample::select(originals.to_vec()), edits, prop::option::weighted(0.25, any::<Index>()));
    let config = Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let result = TestRunner::new(config).run(&damage, |(mut bytes, edits, cut)| {
        let (start, size) = (start_of_structure(&bytes), bytes.len());
        edits.into_iter().for_each(|(place, byte)| bytes[start + place.index(size - start)] = byte);
        bytes.truncate(cut.map_or(size, |cut| cut.index(size)));
        parse(&bytes);
        Ok(())
    });
    assert_eq!(result.map_err(|error| error.to_string()), Ok(()));
}

/// The bytes of a 2D and a 3D model, and of 2D and 3D data, in those of these formats that hold them.
fn written(extensions: &[&str]) -> Vec<Vec<u8>> {
    let (scratch, mut files) = (Scratch::new(), Vec::new());
    for (extension, shape) in extensions.iter().flat_map(|e| [(*e, &[3, 4][..]), (*e, &[2, 3, 4])]) {
        let (name, data) = (format!("file.{extension}"), streamer(shape.len()));
        let mut model = std::fs::read(scratch.model(&name, &ramp(shape))).unwrap();
        match extension {
            "rsf" => model.extend([&b"\x0c\x0c\x04"[..], &std::fs::read(scratch.path("file.rsf@")).unwrap()].concat()),
            "sgy" | "su" => drop(write_gathers(&scratch.path(&name), &data, 8, 0.05, 1e-3).unwrap()),
            "csv" | "txt" | "h5" => drop(scratch.data(&name, &data)),
            _ => {}
        }
        files.extend([model, std::fs::read(scratch.path(&name)).unwrap()]);
    }
    files
}

#[test]
fn segy_and_su() {
    survives(&written(&["sgy", "su"]), 2000, fuzzing::traces);
}

#[test]
fn tables() {
    let others = [
        "shot channel sx sz rx rz delay\n1 1 0 0 5 0 0\n1 2 0 0 6 0 0.1\n",
        "x (m);z\n1,5;2\n3;4\n",
        "time,amplitude\n0,0\n0.01,1\n0.02,0\n",
        "1 1 0\n5 0 1\n9 1 1\n",
    ];
    survives(&[written(&["csv", "txt"]), others.map(Vec::from).to_vec()].concat(), 1500, fuzzing::tables);
}

#[test]
fn picks() {
    let table = "shot,channel,sx,sz,gx,gz,time (ms),error\n1,1,0,0,2,0,4.5,0.001\n1,2,0,0,4,0,,\n";
    survives(&[super::picks::SGT.into(), table.into()], 1500, fuzzing::tables);
}

#[test]
fn rsf_matlab_numpy_and_raw() {
    let matlab = vec![matlab_file(false), matlab_file(true)];
    survives(&[written(&["rsf", "npy", "bin"]), matlab].concat(), 2000, fuzzing::arrays);
}

#[test]
fn hdf5_and_files_of_unknown_format() {
    let scratch = Scratch::new();
    survives(&written(&["h5", "h5", "sgy", "su", "rsf", "txt"]), 1000, |bytes| {
        match describe(&scratch.file("unnamed", bytes), &ModelOptions::default(), &DataOptions::default()) {
            Ok(description) => assert!(!description.to_string().is_empty()),
            Err(error) => assert!(matches!(error, Error::Input(cause) if !cause.contains('\n'))),
        }
    });
}

#[test]
fn seg2() {
    let packed = super::seg2::file(ByteOrder::Big, 3, &[7; 10], &["SOURCE_LOCATION 1 2 3".into(), "DELAY 0.1".into()]);
    survives(&[packed, super::seg2::shot(0, "RECEIVER HYDROPHONE")], 2000, fuzzing::seg2);
}

#[test]
fn archives_structs_and_complex_arrays() {
    use super::arrays::{matlab, matrix, npy, npz, structure};
    let (complex, real) = (npy("<c8", true, "1, 3", &[64; 24]), npy("<f2", false, "3, 4", &[100; 24]));
    let fields = [("v", matrix("", &[3, 2], &[&[1500.0; 6]])), ("d", matrix("", &[1, 3], &[&[1.0; 3], &[2.0; 3]]))];
    survives(
        &[npz(&[("d", complex.clone()), ("vp", real)]), complex, matlab(&[structure("s", &fields)])],
        2000,
        fuzzing::arrays,
    );
}

#[test]
fn hdf5() {
    survives(&written(&["h5"]), 1000, fuzzing::hdf5);
}
