use super::{Scratch, assert_refused, matlab_file, ramp};
use crate::Error;
use crate::formats::*;

fn shaped(shape: &[usize]) -> ModelOptions {
    ModelOptions { shape: Some(shape.to_vec()), ..ModelOptions::default() }
}

fn plain() -> ModelOptions {
    ModelOptions::default()
}

fn floats(values: impl IntoIterator<Item = f64>, bytes: fn(f32) -> [u8; 4]) -> Vec<u8> {
    values.into_iter().flat_map(|value| bytes(value as f32)).collect()
}

#[test]
fn every_format_returns_what_was_written_whatever_it_is_called() {
    let scratch = Scratch::new();
    for model in [ramp(&[5, 7]), ramp(&[4, 3, 5])] {
        for extension in ["h5", "sgy", "su", "rsf", "H", "npy", "csv", "tsv", "txt", "bin"] {
            let path = scratch.model(&format!("model.{extension}"), &model);
            let disguised = scratch.file("model.vp", std::fs::read(&path).unwrap());
            let options = if extension == "bin" { shaped(&model.shape) } else { plain() };
            let is_placed = ["h5", "sgy", "su", "rsf", "H"].contains(&extension);
            let expected =
                if is_placed { model.clone() } else { Model { spacing: None, origin: None, ..model.clone() } };
            assert_eq!(read_model(&path, &options).as_ref(), Ok(&expected), "{extension}");
            assert_eq!(read_model(&disguised, &options), Ok(expected), "{extension} in disguise");
        }
    }
}

#[test]
fn unequal_and_fine_spacings_survive() {
    let scratch = Scratch::new();
    for spacing in [[25.0, 25.0, 4.0], [100.0; 3], [0.0005; 3]] {
        let model = Model { spacing: Some(spacing), ..ramp(&[5, 7]) };
        for name in ["m.h5", "m.rsf", "m.su", "m.sgy"] {
            assert_eq!(read_model(&scratch.model(name, &model), &plain()).unwrap().spacing, Some(spacing), "{name}");
        }
    }
}

#[test]
fn raw_files_in_another_order_are_refused_until_it_is_stated() {
    let (scratch, model) = (Scratch::new(), ramp(&[20, 40]));
    let by_column = (0..800).map(|index| model.values[index % 20 * 40 + index / 20]);
    let transposed = scratch.file("z.bin", floats(by_column, f32::to_le_bytes));
    assert_refused(read_model(&transposed, &shaped(&[20, 40])), "fastest = \"z\"");
    let read = |path, options| read_model(path, &options).unwrap().values;
    assert_eq!(read(&transposed, ModelOptions { fastest: Some(Axis::Z), ..shaped(&[20, 40]) }), model.values);
    assert_ne!(read(&transposed, ModelOptions { fastest: Some(Axis::X), ..shaped(&[20, 40]) }), model.values);

    let swapped = scratch.file("big.bin", floats(model.values.clone(), f32::to_be_bytes));
    assert_refused(read_model(&swapped, &shaped(&[20, 40])), "byte_order = \"big\"");
    assert_eq!(read(&swapped, ModelOptions { byte_order: Some(ByteOrder::Big), ..shaped(&[20, 40]) }), model.values);
    assert_refused(read_model(&transposed, &shaped(&[20, 41])), "800 floats");
    assert_refused(read_model(&transposed, &shaped(&[20, 20])), "800 floats");
}

#[test]
fn flat_layers_and_uniform_media_do_not_look_transposed() {
    let scratch = Scratch::new();
    for [nz, nx] in [[10, 200], [200, 10], [30, 30], [17, 91]] {
        for profile in [|z| 1500.0 + z, |z| if z < 5.0 { 343.0 } else { 900.0 }, |_| 3e8] {
            let values = floats((0..nz * nx).map(|cell| profile((cell / nx) as f64)), f32::to_le_bytes);
            assert_eq!(read_model(&scratch.file("flat", values), &shaped(&[nz, nx])).unwrap().shape, [nz, nx]);
        }
    }
}

#[test]
fn each_order_of_a_volume_is_undone() {
    let (scratch, model) = (Scratch::new(), ramp(&[2, 3, 4]));
    // The strides of x, y and z in the file.
    for (axis, strides) in [(Axis::Y, [3, 1, 12]), (Axis::Z, [6, 2, 1]), (Axis::Zxy, [2, 8, 1])] {
        let mut stored = [0.0; 24];
        for (cell, &value) in model.values.iter().enumerate() {
            stored[cell % 4 * strides[0] + cell / 4 % 3 * strides[1] + cell / 12 * strides[2]] = value;
        }
        let path = scratch.file("volume.bin", stored.map(f64::to_le_bytes).concat());
        let options = ModelOptions { fastest: Some(axis), ..shaped(&[2, 3, 4]) };
        assert_eq!(read_model(&path, &options).unwrap().values, model.values);
    }
}

#[test]
fn other_units_are_named_and_then_converted() {
    let scratch = Scratch::new();
    let cases = [
        ("km/s", (|v| v / 1e3) as fn(f64) -> f64),
        ("ft/s", |v| v / 0.3048),
        ("s/m", |v| 1.0 / v),
        ("s/km", |v| 1e3 / v),
        ("s2/m2", |v| 1.0 / (v * v)),
        ("s2/km2", |v| 1e6 / (v * v)),
    ];
    for (name, stored) in cases {
        let path = scratch.file("v.txt", format!("{0:e} {0:e}\n{1:e} {1:e}\n", stored(1500.0), stored(4000.0)));
        assert_refused(read_model(&path, &plain()), &format!("\"{name}\""));
        let units = serde_json::from_value(name.into()).ok();
        let values = read_model(&path, &ModelOptions { units, ..plain() }).unwrap().values;
        assert!((values[0] - 1500.0).abs() < 1e-9 && (values[3] - 4000.0).abs() < 1e-9, "{name}");
    }
    let (small, density) =
        (scratch.file("v.txt", "1 2\n2 2\n"), ModelOptions { quantity: Some(Quantity::Density), ..plain() });
    let in_metres = Some(Units::MetresPerSecond);
    assert_eq!(read_model(&small, &ModelOptions { units: in_metres, ..plain() }).unwrap().values[0], 1.0);
    assert_refused(read_model(&small, &density), "g/cm3");
    assert_refused(read_model(&small, &ModelOptions { units: in_metres, ..density }), "not a unit of density");
}

#[test]
fn bad_values_and_sizes_are_named() {
    let scratch = Scratch::new();
    let read = |text: &str, options| read_model(&scratch.file("v.csv", text), &options);
    assert_refused(read("1500,1500,1500\n1500,1500,NaN\n", plain()), "NaN at cell iz = 1, ix = 2");
    assert_refused(read("1500,0\n1500,1500\n", plain()), "0 at cell iz = 0, ix = 1");
    assert_refused(read("1500,1500\n1500\n", plain()), "line 2 has 1 values");
    assert_refused(read("1500,15OO\n1500,1500\n", plain()), "line 1, column 2");
    assert_refused(read("", plain()), "empty");
    assert_refused(read("1,0\n0,2\n", ModelOptions { quantity: Some(Quantity::Mask), ..plain() }), "0 or 1");
    assert_refused(read("1500,1500,1500\n1500,1500,1500\n", shaped(&[3, 2])), "transposed");
    assert_refused(read("1500,1500,1500\n1500,1500,1500\n", shaped(&[4, 5])), "`spacing`");
    assert_refused(read_model(&scratch.path("none.npy"), &plain()), "none.npy: no such file");
    assert_eq!(read_model(&scratch.model("other.h5", &ramp(&[2, 3])), &shaped(&[4, 5])).unwrap().shape, [2, 3]);
}

#[test]
fn text_may_be_wrapped_or_labelled_by_pandas_or_r() {
    let scratch = Scratch::new();
    for text in [
        "1.5D3 1501 1502 1600\n1601 1602\n",
        ",0,1,2\n0,1500,1501,1502\n1,1600,1601,1602\n",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1500,1501,1502\n\"2\",1600,1601,1602\n",
    ] {
        let model = read_model(&scratch.file("v.dat", text), &shaped(&[2, 3])).unwrap();
        assert_eq!(model.values, [1500.0, 1501.0, 1502.0, 1600.0, 1601.0, 1602.0]);
    }
    let model = ramp(&[4, 6]);
    let lines: String = model.values.chunks(8).map(|line| format!("{line:?}\n").replace(['[', ']', ','], "")).collect();
    assert_eq!(read_model(&scratch.file("v.dat", lines), &shaped(&[4, 6])).unwrap().values, model.values);
}

#[test]
fn traces_lie_where_their_headers_say() {
    let scratch = Scratch::new();
    let rearranged = |model: &Model, order: &[usize]| {
        let bytes = std::fs::read(scratch.model("m.sgy", model)).unwrap();
        let traces: Vec<&[u8]> = bytes[3600..].chunks(240 + 4 * model.shape[0]).collect();
        scratch.file(
            "m.sgy",
            [&bytes[..3600], &order.iter().flat_map(|&trace| traces[trace]).copied().collect::<Vec<_>>()].concat(),
        )
    };
    let (line, volume) = (ramp(&[4, 6]), ramp(&[4, 2, 3]));
    assert_eq!(read_model(&rearranged(&line, &[5, 4, 3, 2, 1, 0]), &plain()).as_ref(), Ok(&line));
    for order in [[2, 1, 0, 5, 4, 3], [3, 4, 5, 0, 1, 2], [5, 2, 4, 1, 3, 0]] {
        assert_eq!(read_model(&rearranged(&volume, &order), &plain()).as_ref(), Ok(&volume), "{order:?}");
    }
    let gapped = rearranged(&line, &[0, 1, 2, 4, 5]);
    assert_refused(read_model(&gapped, &plain()), "trace 4 is 25 m from its neighbour");
    assert_eq!(read_model(&gapped, &ModelOptions { spacing: Some(12.5), ..plain() }).unwrap().shape, [4, 5]);
    let fine = scratch.model("fine.h5", &Model { spacing: Some([0.00025; 3]), ..line });
    assert_refused(convert(&fine, &gapped, &plain(), &DataOptions::default(), &[], &[]), "to 0.1 mm");
}

#[test]
fn an_array_is_not_taken_for_another_quantity() {
    let (scratch, density) = (Scratch::new(), ModelOptions { quantity: Some(Quantity::Density), ..plain() });
    let velocity = scratch.model("v.h5", &ramp(&[2, 3]));
    assert_refused(read_model(&velocity, &density), "no density");
    assert!(read_model(&velocity, &ModelOptions { dataset: Some("velocity".into()), ..density.clone() }).is_ok());
    let (given, converted) =
        (ModelOptions { units: Some(Units::GramsPerCubicCentimetre), ..plain() }, scratch.path("rho.h5"));
    convert(&scratch.file("rho.txt", "1 1\n2 2\n"), &converted, &given, &DataOptions::default(), &[], &[]).unwrap();
    assert_eq!(read_model(&converted, &density).unwrap().values, [1e3, 1e3, 2e3, 2e3]);
    let quality = ModelOptions { quantity: Some(Quantity::Q), ..plain() };
    assert_eq!(read_model(&scratch.file("q.txt", "inf inf\n50 50\n"), &quality).unwrap().values[0], f64::INFINITY);
}

#[test]
fn rsf_takes_the_last_value_of_a_key_and_finds_its_data() {
    let scratch = Scratch::new();
    let data = floats([1.5, 2.5, 1.75, 2.75, 2.0, 3.0], f32::to_be_bytes);
    let header = "sfspike\tuser@host\n n1=9 n2=3 d1=0.01 d2=0.02 o2=1 unit1=\"km\" unit2=km\nsfput n1=2 unit=km/s\n";
    scratch.file("v.rsf@", &data);
    let detached = format!("{header}data_format=\"xdr_float\" in=\"/elsewhere/v.rsf@\"").into_bytes();
    for bytes in [detached, [header.as_bytes(), b"in=stdin\n\x0c\x0c\x04", &data].concat()] {
        let model = read_model(&scratch.file("v.rsf", bytes), &plain()).unwrap();
        assert_eq!(model.values, [1500.0, 1750.0, 2000.0, 2500.0, 2750.0, 3000.0]);
        assert_eq!((model.spacing, model.origin), (Some([20.0, 20.0, 10.0]), Some([1000.0, 0.0, 0.0])));
    }
    assert_refused(read_model(&scratch.file("v.rsf", "n1=2 n2=4 in=v.rsf@"), &plain()), "promises 4 x 2");
    assert_refused(read_model(&scratch.file("v.rsf", "n1=999999 n2=999999 in=v.rsf@"), &plain()), "limit");
}

#[test]
fn matlab_is_read_by_column_past_an_int32_and_not_when_truncated() {
    let scratch = Scratch::new();
    for bytes in [matlab_file(false), matlab_file(true)] {
        let model = read_model(&scratch.file("v.mat", &bytes), &plain()).unwrap();
        assert_eq!((&model.shape[..], &model.values[3..6]), (&[3, 4][..], &[1503.0, 1600.0, 1601.0][..]));
        assert_refused(read_model(&scratch.file("v.mat", &bytes[..bytes.len() - 9]), &plain()), "truncated");
    }
}

#[test]
fn hdf5_datasets_are_chosen_by_name_and_never_by_luck() {
    let (scratch, model) = (Scratch::new(), ramp(&[2, 3]));
    let save = |names: [&str; 2], version: usize| {
        let mut file = hdf5::Writer::new();
        file.real(names[0], &[2, 3], vec![2000.0; 6])
            .real(names[1], &[2, 3], &model.values[..])
            .text("config", "a = 1");
        file.attribute("", "spacing", 12.5).attribute("", "origin", &[100.0, 25.0][..]);
        file.attribute("", "format_version", version);
        file.save(&scratch.path("result.h5")).map(|()| scratch.path("result.h5")).unwrap()
    };
    assert_eq!(read_model(&save(["stages/01/velocity", "velocity"], 1), &plain()).as_ref(), Ok(&model));
    let path = save(["a", "deep/b"], 1);
    assert_refused(read_model(&path, &plain()), r#"one of "a" (2 x 3), "deep/b" (2 x 3)"#);
    assert_eq!(read_model(&path, &ModelOptions { dataset: Some("/deep/b".into()), ..plain() }).as_ref(), Ok(&model));
    let bytes = std::fs::read(path).unwrap();
    assert_refused(read_model(&scratch.file("cut.h5", &bytes[..bytes.len() - 1]), &plain()), "truncated");
    assert_refused(read_model(&save(["a", "velocity"], 4), &plain()), "format_version 4 is newer");
}

#[test]
fn conversion_and_description_keep_values_as_they_are() {
    let scratch = Scratch::new();
    let (input, output) = (scratch.file("v.dat", "1.5 2\n3 4.5\n5 6\n"), scratch.path("v.sgy"));
    for (units, max) in [(None, 6.0), (Some(Units::KilometresPerSecond), 6000.0)] {
        convert(&input, &output, &ModelOptions { units, ..plain() }, &DataOptions::default(), &[], &[]).unwrap();
        let json = serde_json::to_value(describe(&output, &plain(), &DataOptions::default()).unwrap()).unwrap();
        let expected = serde_json::json!([[3, 2], 2, 3, max]);
        assert_eq!(serde_json::json!([json["shape"], json["traces"], json["samples"], json["max"]]), expected);
    }
    assert!(describe(&input, &plain(), &DataOptions::default()).unwrap().to_string().contains("look like km/s"));
}

#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let scratch = Scratch::new();
    let path = scratch.file("kept", "old");
    let result = write_atomically(&path, |out| out.write_all(&[0; 1 << 16]).and(Err(std::io::Error::other("full"))));
    assert!(matches!(result, Err(Error::System(_))));
    assert_eq!(std::fs::read_to_string(path).unwrap(), "old");
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
fn numpy_headers_of_other_writers_are_read_and_wrong_ones_refused() {
    let scratch = Scratch::new();
    let read = |header: &str| {
        let values = floats((1..=6).map(|n| 1000.0 * f64::from(n)), f32::to_le_bytes);
        let bytes = [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &values];
        read_model(&scratch.file("v.npy", bytes.concat()), &plain())
    };
    let python_2 = read("{'descr': '<f4', 'fortran_order': False, 'shape': (2L, 3L), }  \n").unwrap();
    assert_eq!((python_2.shape, python_2.values[1]), (vec![2, 3], 2000.0));
    let terse = read(r#"{"shape":(2,3,),"descr":"<f4","fortran_order":True}"#).unwrap();
    assert_eq!((terse.shape, terse.values[1]), (vec![2, 3], 3000.0));

    let with =
        |kind: &str, shape: &str| read(&format!("{{'descr': {kind}, 'fortran_order': False, 'shape': {shape}}}"));
    assert_refused(with("'<c8'", "(1, 3)"), "(1 x 3, complex)");
    assert_refused(with("'|O'", "(2, 3)"), "the type \"|O\" is not");
    assert_refused(with("[('v', '<f4')]", "(2, 3)"), "not a plain array");
    assert_refused(with("'<f4'", "(2, -3)"), "damaged");
    assert_refused(with("'<f4'", "(2, 4)"), "truncated");
    assert_refused(with("'<f4'", "(99999, 99999)"), "over the limit");
    assert_refused(read("{'descr': '<f4', 'shape': (2, 3)}"), "damaged");
}

#[test]
fn a_stated_unit_is_applied_in_any_spelling_or_refused() {
    let scratch = Scratch::new();
    let read = |unit: &str, value: f64| {
        let mut file = crate::formats::hdf5::Writer::new();
        file.real("vp", &[2, 2], vec![value; 4]).attribute("", "Units", unit);
        file.save(&scratch.path("m.h5")).unwrap();
        read_model(&scratch.path("m.h5"), &plain()).map(|model| model.values[0])
    };
    for (unit, value) in [
        ("feet/second", 5000.0),
        ("kilometers per second", 1.524),
        ("km.s^-1", 1.524),
        ("ms-1", 1524.0),
        ("cm s**-1", 152400.0),
        ("kft/sec", 5.0),
        ("µs/ft", 200.0),
        ("s² km⁻²", 1.524f64.powi(-2)),
    ] {
        assert!((read(unit, value).unwrap() - 1524.0).abs() < 1e-9, "{unit}");
    }
    assert_refused(read("knots", 2962.0), "\"knots\", is no known unit of velocity");
}

#[test]
fn an_rsf_axis_of_elevations_is_turned_over() {
    let header = "n1=2 n2=2 d1=10 o1=-30 d2=-5 o2=5 label1=Elevation unit=ft/sec data_format=ascii_float\n";
    let path = Scratch::new();
    let model = read_model(&path.file("v.rsf", format!("{header}\x0c\x0c\x041e4 5e3 2e4 15e3")), &plain()).unwrap();
    assert_eq!(model.values, [15e3, 5e3, 2e4, 1e4].map(|feet| 0.3048 * feet));
    assert_eq!((model.spacing, model.origin), (Some([5.0, 5.0, 10.0]), Some([0.0, 0.0, 20.0])));
}
