//! Files that other programs wrote, against the values that segyio, SciPy, NumPy and h5py read from them.

use std::path::{Path, PathBuf};

use super::assert_refused;
use crate::formats::models::{load, unchecked};
use crate::formats::*;

fn shared(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

fn stored(name: &str) -> Model {
    let options = ModelOptions::default();
    unchecked(load(&shared(&format!("formats/{name}")), &options).unwrap(), &options).unwrap().0
}

#[track_caller]
fn assert_close(got: f64, expected: f64, name: &str) {
    assert!((got - expected).abs() <= 1e-6 * expected.abs(), "{name}: {got} against {expected}");
}

#[test]
#[ignore = "needs ../shared"]
fn traces_have_the_size_range_and_sum_that_segyio_finds() {
    let f3 = ["f3.sgy", "Format1lsb.sgy", "Format2msb.sgy", "Format5lsb.sgy", "Format6msb.sgy"];
    let cases: [(&[&str], _, _); 8] = [
        (&f3, [414, 75], [-10239.0, 10827.0, 780251.0]),
        (&["Format8msb.sgy"], [414, 75], [-128.0, 127.0, -19749.0]),
        (&["small.su", "small-lsb.su"], [25, 50], [1.2, 5.24049, 4025.3059]),
        (&["stanzas-known-count.sgy", "trace-header-extension1.sgy"], [6, 4], [1.2, 3.21003, 52.920352]),
        (&["delay-scalar.sgy"], [1, 251], [0.0, 250.0, 31375.0]),
        (&["viking_small.segy"], [480, 600], [-1270.1445, 1290.6289, 266.06659]),
        (&["unit_test_shot_records_2.segy"], [240, 501], [-9.415575, 16.056362, 529.39983]),
        (&["xhlayr.vp"], [100, 200], [2000.0, 4000.0, 66786758.8]),
    ];
    for (names, size, expected) in cases {
        for name in names {
            let description =
                describe(&shared(&format!("formats/{name}")), &ModelOptions::default(), &DataOptions::default())
                    .unwrap();
            assert_eq!([description.traces, description.samples], size.map(Some), "{name}");
            let got = [description.min.unwrap(), description.max.unwrap(), stored(name).values.iter().sum()];
            got.into_iter().zip(expected).for_each(|(got, expected)| assert_close(got, expected, name));
        }
    }
    assert_eq!(stored("00001034.sgy_first_trace").values, stored("00001034.sgy_first_trace.npy").values);
    assert_eq!(
        describe(&shared("formats/delay-scalar.sgy"), &ModelOptions::default(), &DataOptions::default()).unwrap().delay,
        Some(1.0)
    );
}

#[test]
#[ignore = "needs ../shared"]
fn models_have_their_shape_spacing_and_values() {
    let cases = [
        ("vp.H", Some(Units::FeetPerSecond), [150, 645], Some(24.384), 9925.0 * 0.3048),
        ("marm_20.dat", Some(Units::KilometresPerSecond), [152, 550], None, 1869.0),
        ("gas_chimney_vel.mat", None, [201, 398], None, 2800.0),
        ("velocityModel.mat", None, [100, 100], None, 2576.0),
        (
            "overthrust_model.h5",
            Some(Units::SquaredSecondsPerKilometre),
            [121, 401],
            Some(25.0),
            1e3 / 0.07394646f64.sqrt(),
        ),
    ];
    for (name, units, shape, spacing, at_70_40) in cases {
        let (path, dataset) = (shared(&format!("formats/{name}")), name.ends_with("h5").then(|| "m".into()));
        let options = ModelOptions { dataset, ..ModelOptions::default() };
        let model = read_model(&path, &ModelOptions { units, ..options.clone() }).unwrap();
        assert_eq!(model.shape, shape, "{name}");
        assert_close(model.spacing.map_or(0.0, |spacing| spacing[2]), spacing.unwrap_or(0.0), name);
        assert_close(model.values[70 * shape[1] + 40], at_70_40, name);
        if units.is_some() {
            assert_refused(read_model(&path, &options), "set units");
        }
    }
    let (density, layers) = (stored("den.rsf"), stored("xhlayr.vp"));
    assert_eq!((density.shape, density.spacing), (vec![401, 357], Some([25.0, 25.0, 4.0])));
    assert_eq!((layers.shape, layers.spacing), (vec![200, 100], Some([1.0; 3])));
}

#[test]
#[ignore = "needs ../shared"]
fn raw_models_are_refused_only_where_z_is_fastest_and_nobody_said_so() {
    let read = |name: &str, shape: [usize; 2], fastest| {
        let units = Some(Units::MetresPerSecond);
        read_model(
            &shared(name),
            &ModelOptions { shape: Some(shape.to_vec()), fastest, units, ..ModelOptions::default() },
        )
    };
    for (name, shape) in [
        ("models/marmousi_II_marine.vp", [174, 500]),
        ("models/marmousi_II_marine.rho", [174, 500]),
        ("models/overthrust_true.vp", [186, 800]),
        ("models/overthrust_start_smooth2.vp", [186, 800]),
    ] {
        assert_refused(read(name, shape, None), "fastest = \"z\"");
        assert_eq!(read(name, shape, Some(Axis::Z)).unwrap().shape, shape);
    }
    assert_eq!(read("formats/vp.bin", [150, 645], None).unwrap().values, stored("vp.H").values);
}

#[test]
#[ignore = "needs ../shared"]
fn surveys_have_their_geometry() {
    let cases = [
        ("surveys/marmousi2_shots.sgy", [62, 125, 7750], [[120.0, 0.0, 40.0], [40.0, 0.0, 60.0]]),
        ("formats/viking_small.segy", [4, 123, 480], [[3237.0, 0.0, 6.0], [0.0, 0.0, 10.0]]),
        ("formats/unit_test_shot_records_2.segy", [2, 120, 240], [[100.0, 0.0, 20.0], [50.0, 0.0, 50.0]]),
        ("measured/fresnel_two_cylinders.csv", [36, 72, 36 * 49], [[-0.72, 0.0, 0.0], [-0.76, 0.0, 0.0]]),
    ];
    for (name, counts, first) in cases {
        let options =
            DataOptions { dimension: 2, elevations_are_depths: name.contains("unit_test"), ..Default::default() };
        let survey = read_data(&[shared(name)], &options, &[5.0]).unwrap().survey;
        assert_eq!([survey.sources.len(), survey.receivers.len(), survey.trace_count()], counts, "{name}");
        let gaps =
            [survey.sources[0], survey.receivers[0]].into_iter().zip(first).map(|(a, b)| crate::grid::distance(a, b));
        assert!(gaps.sum::<f64>() < 1e-9, "{name}");
    }
}
