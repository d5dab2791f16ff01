//! Bare arrays of data, and files that hold several arrays.

use std::f64::consts::TAU;
use std::io::Write;

use super::{Scratch, assert_refused, ramp};
use crate::formats::*;
use crate::{C64, Config, Data, Result};

pub(super) fn npy(kind: &str, is_fortran: bool, shape: &str, values: &[u8]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header = format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': ({shape}), }}");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), values].concat()
}

pub(super) fn npz(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut bytes);
    for (name, content) in members {
        let name = format!("{name}.npy");
        let (mut entry, config) = archive.new_file(name.as_str()).start().unwrap();
        let mut writer = config.wrap(&mut entry);
        writer.write_all(content).unwrap();
        let descriptor = writer.finish().unwrap().1;
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap();
    bytes
}

/// A MATLAB 5 file of the variables that `matrix` and `structure` make.
pub(super) fn matlab(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\x00\x01IM", &variables.concat()].concat()
}

fn element(kind: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = [&kind.to_le_bytes(), &(content.len() as u32).to_le_bytes(), content].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn variable(name: &str, flags: u64, shape: &[u32], parts: Vec<u8>) -> Vec<u8> {
    let shape: Vec<u8> = shape.iter().flat_map(|n| n.to_le_bytes()).collect();
    element(14, &[element(6, &flags.to_le_bytes()), element(5, &shape), element(1, name.as_bytes()), parts].concat())
}

/// Doubles by column: the real parts, and perhaps the imaginary ones.
pub(super) fn matrix(name: &str, shape: &[u32], parts: &[&[f64]]) -> Vec<u8> {
    let part = |values: &&[f64]| element(9, &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>());
    variable(name, if parts.len() == 2 { 0x806 } else { 6 }, shape, parts.iter().flat_map(part).collect())
}

pub(super) fn structure(name: &str, fields: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let names: String = fields.iter().map(|field| format!("{:\0<8}", field.0)).collect();
    let head = [element(5, &[8, 0, 0, 0]), element(1, names.as_bytes())];
    variable(name, 2, &[1, 1], head.into_iter().chain(fields.iter().map(|field| field.1.clone())).flatten().collect())
}

/// Two sources and three receivers.
fn config(scratch: &Scratch, keys: &str) -> Config {
    let places = "sources = [[5, 1], [1, 1]]\nreceivers = [[9, 0], [2, 4], [6, 3]]";
    let text = format!("grid = {{ nx = 10, nz = 5, spacing = 1 }}\nmodel.velocity = 900\n[data]\n{places}\n{keys}");
    Config::parse(&text, scratch.path("")).unwrap()
}

fn load(config: Config) -> Result<Data> {
    Ok(config.case()?.load_data(&[30.0])?.unwrap())
}

#[test]
fn traces_in_any_order_of_axes_and_of_storage_give_the_same_spectra() {
    let scratch = Scratch::new();
    // Trace k, counted by source and then by receiver, has a spike of k in its third sample of four.
    let values: Vec<f64> = (0..24).map(|index| if index % 4 == 2 { f64::from(index / 4) } else { 0.0 }).collect();
    let bytes: Vec<u8> = values.iter().flat_map(|&value| (value as i16).to_be_bytes()).collect();
    scratch.file("c.npy", npy(">i2", false, "2, 3, 4", &bytes));
    scratch.file("f.npz", npz(&[("t", npy("|u1", false, "4,", &[0; 4])), ("rf", npy(">i2", true, "4, 3, 2", &bytes))]));
    scratch.file("m.mat", matlab(&[structure("scan", &[("rf", matrix("", &[4, 3, 2], &[&values]))])]));
    (0..2).for_each(|shot| {
        drop(scratch.file(&format!("shot{shot}.npy"), npy(">i2", false, "3, 4", &bytes[24 * shot..][..24])))
    });
    let with = |file: &str, axes: &str| {
        config(&scratch, &format!("file = '{file}'\nstart_time = 0.1\narray = {{ axes = [{axes}], interval = 0.01 }}"))
    };
    let (forward, backward) = ("'source', 'receiver', 'time'", "'time', 'receiver', 'source'");
    let mut in_memory = with("none", forward);
    in_memory.set_array("data.file", &[2, 3, 4], values.clone()).unwrap();
    for config in [
        with("c.npy", forward),
        with("f.npz", backward),
        with("m.mat", backward),
        with("shot?.npy", "'receiver', 'time'"),
        in_memory,
    ] {
        let case = config.case().unwrap();
        assert!(case.data.is_in_time().unwrap());
        let (survey, peaks) = case.load_traces(|series| Ok(series.samples[2])).unwrap().unwrap();
        assert_eq!((survey.sources[1], &peaks[..3]), ([1.0, 0.0, 1.0], &[None, Some(1.0), Some(2.0)][..]));
        assert!((load(config).unwrap().spectra[0].values[4] - C64::from_polar(0.04, TAU * 30.0 * 0.12)).norm() < 1e-14);
    }
    assert_refused(
        load(with("c.npy", "'source', 'time', 'receiver'")),
        "calls source x time x receiver, but data.receivers has 3",
    );
    assert_refused(load(with("c.npy", backward)), "data.sources has 2 points, but the data have 4 shots");
    assert_refused(load(with("c.npy", "'receiver', 'time'")), "the array is 2 x 3 x 4");
    assert_refused(load(with("c.npy", "'time', 'time'")), "names an axis twice");
    assert_refused(load(config(&scratch, "file = 'c.npy'")), "data.array");
}

#[test]
fn spectra_follow_the_axes_that_matlab_shows_and_the_convention() {
    let scratch = Scratch::new();
    let real = [1.0, 4.0, 2.0, 5.0, 3.0, f64::NAN];
    scratch.file("d.mat", matlab(&[matrix("C", &[2, 3], &[&[1500.0; 6]]), matrix("D", &[2, 3], &[&real, &[7.0; 6]])]));
    let keys = "file = 'd.mat'\nconvention = 'exp(+iwt)'\narray = { axes = ['source', 'receiver'], frequencies = [30]";
    let Data { survey, spectra } = load(config(&scratch, &format!("{keys} }}"))).unwrap();
    assert_eq!(spectra[0].values[..5], [1.0, 2.0, 3.0, 4.0, 5.0].map(|re| C64::new(re, -7.0)));
    assert!(!spectra[0].live[5] && survey.provenance.warnings[0].contains("1 value with no finite number"));
    assert_refused(load(config(&scratch, &format!("{keys}, dataset = 'C' }}"))), "the array is real");
}

#[test]
fn an_array_that_cannot_be_read_is_never_replaced_by_another() {
    let scratch = Scratch::new();
    let read = |bytes| read_model(&scratch.file("model", bytes), &ModelOptions::default());
    let [vp, vs] = [[2000.0; 6], [1000.0; 6]];
    let vs_beside = |other| read(matlab(&[matrix("vs", &[2, 3], &[&vs]), other]));
    assert_eq!(vs_beside(structure("model", &[("vp", matrix("", &[2, 3], &[&vp]))])).unwrap().values, vp);
    assert_refused(vs_beside(variable("vp", 5, &[2, 3], Vec::new())), "\"vp\" is a sparse matrix");
    assert_refused(vs_beside(matrix("vp", &[2, 3], &[&vp, &vs])), "\"vp\" is complex");
    assert_refused(vs_beside(variable("layers", 1, &[2, 3], Vec::new())), "set `dataset` to one of");
    let only_vs = scratch.file("vs.mat", matlab(&[matrix("vs", &[2, 3], &[&vs])]));
    let as_velocity = ModelOptions { quantity: Some(Quantity::Velocity), ..Default::default() };
    assert_refused(read_model(&only_vs, &as_velocity), "it holds \"vs\", and no velocity");

    let halves = npy("<f2", false, "2, 2", &[0xd0, 0x67, 0xdc, 0x65, 0xff, 0x7b, 0x00, 0x5c]);
    assert_eq!(
        read(npz(&[("vs", halves.clone()), ("vp", halves.clone())])).unwrap().values,
        [2000.0, 1500.0, 65504.0, 256.0]
    );
    assert_refused(
        read(npz(&[("vs", halves), ("vp", npy("|O", false, "2, 2", &[]))])),
        "\"vp\" is not an array of numbers",
    );
    assert_refused(read(b"CDF\x01\0\0\0\0".to_vec()), "netCDF-3");
}

#[test]
fn matlabs_n_d_and_o_have_z_first() {
    let pair = |name, values: [f64; 2]| matrix(name, &[1, 2], &[&values]);
    let file = matlab(&[
        matrix("v", &[2, 3], &[&[1500.0; 6]]),
        pair("n", [2.0, 3.0]),
        pair("d", [5.0, 20.0]),
        pair("o", [1.0, 7.0]),
    ]);
    let model = read_model(&Scratch::new().file("m.mat", file), &ModelOptions::default()).unwrap();
    assert_eq!((model.spacing, model.origin), (Some([20.0, 20.0, 5.0]), Some([7.0, 0.0, 1.0])));
}

#[test]
fn random_bytes_are_not_described_as_floats() {
    let bytes: Vec<u8> = (1..2000u32).flat_map(|n| n.wrapping_mul(0x9e37_79b9).to_le_bytes()).collect();
    let path = Scratch::new();
    assert_refused(describe(&path.file("photo", bytes), &ModelOptions::default(), &DataOptions::default()), "absurd");
}

#[test]
fn rsf_names_its_values_in_full_and_may_still_be_copied() {
    let (first, second, model) = (Scratch::new(), Scratch::new(), ramp(&[2, 3]));
    let header = std::fs::read_to_string(first.model("v.rsf", &model)).unwrap();
    assert!(header.starts_with(&format!("in=\"{}\"", first.path("v.rsf@").display())));
    std::fs::rename(first.path("v.rsf@"), second.path("v.rsf@")).unwrap();
    first.file("v.rsf@", [0; 24]);
    assert_eq!(read_model(&second.file("v.rsf", header), &ModelOptions::default()), Ok(model));
}

#[test]
fn conversion_warns_of_values_that_are_not_finite() {
    let scratch = Scratch::new();
    let (input, output) = (scratch.file("v.csv", "1500,nan\n1500,inf\n"), scratch.path("v.npy"));
    let converted = convert(&input, &output, &ModelOptions::default(), &DataOptions::default(), &[], &[]).unwrap();
    assert!(converted.warnings[0].ends_with("2 values are not finite"));
}
