use std::f64::consts::{PI, TAU};
use std::path::{Path, PathBuf};

use super::{Scratch, assert_refused, ramp, streamer};
use crate::formats::*;
use crate::{C64, Data, Result};

fn read(path: PathBuf) -> Result<Data> {
    read_data(&[path], &DataOptions::default(), &[])
}

/// 2.5 Hz without and with damping.
fn damped(dimension: usize) -> Data {
    let mut data = streamer(dimension);
    (data.spectra[1].frequency, data.spectra[1].damping) = (2.5, 1.5);
    data
}

#[test]
fn hdf5_and_tables_return_what_was_written() {
    let scratch = Scratch::new();
    for dimension in [2, 3] {
        let (whole, mut gapped, mut repeated) = (streamer(dimension), streamer(dimension), streamer(dimension));
        (gapped.spectra[1].values[4], gapped.spectra[1].live[4]) = (C64::ZERO, false);
        repeated.survey.sources[1] = repeated.survey.sources[0];
        for data in [whole, gapped, repeated, damped(dimension)] {
            for name in ["d.h5", "d.csv", "d.tsv", "d.txt", "d.dat"] {
                assert_eq!(read(scratch.data(name, &data)).as_ref(), Ok(&data), "{name}");
            }
        }
    }
}

#[test]
fn files_of_every_format_version_stay_readable() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats");
    assert_eq!(read(folder.join("data-v1.h5")), Ok(streamer(2)));
    assert_eq!(read(folder.join("data-v2.h5")), Ok(damped(2)));
    assert_eq!(read_model(&folder.join("model-v1.h5"), &ModelOptions::default()), Ok(ramp(&[3, 4])));
}

#[test]
fn several_files_merge_unless_they_overlap() {
    let (scratch, whole) = (Scratch::new(), streamer(2));
    let part = |index: usize| Data { survey: whole.survey.clone(), spectra: vec![whole.spectra[index].clone()] };
    let (low, high) = (scratch.data("low.h5", &part(0)), scratch.data("high.csv", &part(1)));
    assert_eq!(read_data(&[high, low.clone()], &DataOptions::default(), &[]).as_ref(), Ok(&whole));
    assert_refused(
        read_data(&[low, scratch.data("all.h5", &whole)], &DataOptions::default(), &[]),
        "all.h5 have the same",
    );
}

#[test]
fn a_frequency_in_single_precision_merges_with_its_twin() {
    let scratch = Scratch::new();
    let files = [("a.txt", "6.1 0 0 9 0 1 1\n"), ("b.txt", "6.099999905 5 0 9 0 2 2\n")]
        .map(|(name, row)| scratch.file(name, row));
    let data = read_data(&files, &DataOptions::default(), &[]).unwrap().select(&[6.1]).unwrap();
    assert_eq!(data.spectra[0].values, [C64::new(1.0, 1.0), C64::new(2.0, 2.0)]);
}

#[test]
fn the_other_convention_is_conjugated_once() {
    let scratch = Scratch::new();
    let plus = DataOptions { convention: Some(Convention::Plus), ..DataOptions::default() };
    let table = "Imag;Real;Freq (kHz);RX;RZ;SX;SZ\n2;1;0,5;10;0;0;0\n";
    let stated = scratch.file("stated.csv", format!("# time dependence exp(+jωt)\n{table}"));
    for data in [read_data(&[scratch.file("d.csv", table)], &plus, &[]), read(stated)] {
        assert_eq!(data.unwrap().select(&[500.0]).unwrap().spectra[0].values, [C64::new(1.0, -2.0)]);
    }
    let formula = scratch.file("formula.csv", format!("# D(w) = integral d(t) exp(+iwt) dt\n{table}"));
    assert_eq!(read(formula).unwrap().spectra[0].values, [C64::new(1.0, 2.0)]);
    assert_eq!(
        read_wavelet(&scratch.file("w.txt", "5 1 2\n"), Convention::Plus, &[5.0], 0.0),
        Ok(vec![C64::new(1.0, -2.0)])
    );
    assert_refused(read_data(&[scratch.data("d.h5", &streamer(2))], &plus, &[]), "the file says exp(-iwt)");
}

#[test]
fn slips_in_data_are_named() {
    let scratch = Scratch::new();
    let names = "frequency,source_x,source_z,receiver_x,receiver_z,real,imag";
    let table = |rows: &str| read(scratch.file("d.csv", format!("{names}\n{rows}")));
    assert_refused(table("5,0,0,1,0,1,1\n6,0,0,1,0,1,1\n5,-0,0,1,0,2,2\n"), "line 2 and line 4");
    assert_refused(table("5,0,0,1,0,nan,1\n"), "line 2, column 6");
    assert_refused(table("0,0,0,1,0,1,1\n"), "not positive");
    assert_refused(table("5,0,0,1,0,0,0\n"), "all zero");
    assert_refused(read(scratch.file("d.csv", "frequency,sx,sz,rx,rz,real\n5,0,0,1,0,1\n")), "named imag");
    assert_refused(read(scratch.model("m.h5", &ramp(&[2, 2]))), "no dataset \"frequencies\"");
    let on_grid = |data, dimension| {
        read_data(&[scratch.data("d.h5", &streamer(data))], &DataOptions { dimension, ..DataOptions::default() }, &[])
    };
    assert_refused(on_grid(2, 3), "the data are 2D");
    assert_refused(on_grid(3, 2), "set line = {");
}

#[test]
fn the_line_source_correction_turns_one_greens_function_into_the_other() {
    let (offset, frequency, velocity) = (3000.0, 10.0, 1500.0);
    let kr = TAU * frequency / velocity * offset;
    let point = C64::cis(kr) / (4.0 * PI * offset);
    let path = Scratch::new();
    let path = path.file("d.txt", format!("{frequency} 0 0 {offset} 0 {} {}\n", point.re, point.im));
    let options = DataOptions { line_source: Some(LineSource { velocity }), ..DataOptions::default() };
    let corrected = read_data(&[path], &options, &[]).unwrap().spectra[0].values[0];
    let hankel = C64::from_polar((2.0 / (PI * kr)).sqrt(), kr - PI / 4.0) * C64::new(1.0, -0.125 / kr);
    assert!((corrected / (C64::I / 4.0 * hankel) - 1.0).norm() < 2e-3);
}

#[test]
fn wavelets_have_the_spectrum_of_their_formula() {
    let scratch = Scratch::new();
    let ricker = |t: f64| (1.0 - 2.0 * (PI * 8.0 * (t - 0.2)).powi(2)) * (-(PI * 8.0 * (t - 0.2)).powi(2)).exp();
    let exact = |f: f64| C64::from_polar(2.0 * f * f / (PI.sqrt() * 512.0) * (-f * f / 64.0).exp(), TAU * f * 0.2);
    let in_time: String = (-20..150).map(|n| format!("{},{}\n", ricker(0.004 * f64::from(n)), 4 * n)).collect();
    let in_frequency = (1..200).map(|n| 0.1 * f64::from(n)).map(|f| format!("{f} {} {}\n", exact(f).re, exact(f).im));
    let in_frequency = scratch.file("f.txt", in_frequency.collect::<String>());
    for path in [&scratch.file("t.csv", format!("Ricker,Time (ms)\n{in_time}")), &in_frequency] {
        let spectrum = read_wavelet(path, Convention::Minus, &[3.0, 7.33], 0.0).unwrap();
        assert!((spectrum[0] / exact(3.0) - 1.0).norm() < 1e-8 && (spectrum[1] / exact(7.33) - 1.0).norm() < 1e-4);
    }
    assert_refused(read_wavelet(&in_frequency, Convention::Minus, &[25.0], 0.0), "leaves out 25 Hz");
    assert_refused(
        read_wavelet(&scratch.file("w.txt", "0 1\n1 2\n4 1\n"), Convention::Minus, &[0.1], 0.0),
        "evenly spaced",
    );
    assert_refused(
        read_wavelet(&scratch.file("w.txt", "1\n2\n1\n"), Convention::Minus, &[0.1], 0.0),
        "time, amplitude",
    );
}
