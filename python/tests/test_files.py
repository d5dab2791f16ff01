"""Models and data, in files and in memory."""

import numpy as np
import pytest

import dualwave


@pytest.fixture
def data(small):
    return dualwave.simulate(small)


@pytest.mark.parametrize("shape", [(5, 8), (3, 4, 6)])
def test_a_model_keeps_its_axes(tmp_path, shape):
    velocity = np.random.default_rng(0).uniform(1500, 4500, shape)
    np.save(tmp_path / "model.npy", velocity)
    model = dualwave.read_model(tmp_path / "model.npy")
    np.testing.assert_array_equal(model.values, velocity, strict=True)
    assert (model.spacing, model.origin) == (None, None)


def test_hints_say_what_a_raw_file_does_not(tmp_path):
    velocity = np.linspace(1.5, 4.5, 40, dtype="<f4").reshape(5, 8)
    velocity.T.tofile(path := tmp_path / "model.bin")
    model = dualwave.read_model(path, shape=(5, 8), fastest="z", units="km/s")
    np.testing.assert_array_equal(model.values, 1e3 * velocity.astype(float))
    for hints, message in [({}, "shape"), ({"shape": (0, 8)}, "shape"), ({"units": "knots"}, "units")]:
        with pytest.raises(ValueError, match=message):
            dualwave.read_model(path, **hints)


def test_a_result_file_is_a_model_with_its_grid(small, tmp_path):
    result = dualwave.invert(small, out=tmp_path, grid={"origin": [-10, 5]})
    model = dualwave.read_model(tmp_path / "result.h5")
    np.testing.assert_array_equal(model.values, result.velocity)
    assert (model.spacing, model.origin) == ((25, 25), (-10, 5))


def by_position(data):
    """Tables and shot records give their receivers sorted."""
    order = np.lexsort(data.receivers.T[::-1])
    return dualwave.Data(data.frequencies, data.sources, data.receivers[order], data.values[:, :, order])


@pytest.mark.parametrize("name", ["data.h5", "data.csv"])
def test_data_survive_a_file(data, tmp_path, name):
    data = by_position(data)
    data.mask[1, 2, 3], data.values[1, 2, 3] = False, np.nan
    dualwave.write_data(tmp_path / name, data)
    read = dualwave.read_data(tmp_path / name)
    np.testing.assert_array_equal(read.values, np.nan_to_num(data.values))
    for attribute in ["frequencies", "sources", "receivers", "mask"]:
        np.testing.assert_array_equal(getattr(read, attribute), getattr(data, attribute))
    np.testing.assert_array_equal(dualwave.read_data(tmp_path / name, [7, 4]).values, data.values[[2, 0]])
    with pytest.raises(ValueError, match="nothing at 8 Hz"):
        dualwave.read_data(tmp_path / name, 8)


def test_shot_records_are_read_at_any_frequency(binary, small, tmp_path):
    path, wavelet = tmp_path / "shots.sgy", "data.wavelet={ricker=3,delay=0.4}"
    binary("simulate", small, "--set", wavelet, "--set", "survey.record={samples=200,interval=0.01}", "--out", path)
    read = dualwave.read_data(path, [4, 5, 7])
    expected = by_position(dualwave.simulate(small, data={"wavelet": {"ricker": 3, "delay": 0.4}}))
    np.testing.assert_allclose(read.receivers, expected.receivers, atol=0.01)
    assert np.linalg.norm(read.values - expected.values) < 1e-5 * np.linalg.norm(expected.values)
    with pytest.raises(ValueError, match="give the `frequencies`"):
        dualwave.read_data(path)


def test_a_mask_hides_traces_from_an_inversion(small, data):
    mask = np.ones(data.values.shape[1:], bool)
    mask[:, 4] = False
    geometry = (data.frequencies, data.sources, data.receivers)
    clean = dualwave.Data(*geometry, data.values, mask)
    spoilt = dualwave.Data(*geometry, np.asfortranarray(np.where(mask, data.values, np.nan)), np.asfortranarray(mask))
    first, second, whole = (dualwave.invert(small, data=given).velocity for given in [clean, spoilt, data])
    np.testing.assert_array_equal(first, second)
    assert not np.array_equal(first, whole)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("values", np.ones((3, 21, 9)), r"values: expected the shape \(3, 9, 21\)"),
        ("values", np.full((3, 9, 21), np.nan), r"at the index \[0, 0, 0\], but must be finite"),
        ("mask", np.ones((21, 9)), "mask: expected the shape"),
        ("mask", np.full((9, 21), 0.5), "true or false"),
        ("frequencies", [4, 4, 7], "twice"),
        ("frequencies", [0, 4, 7], "positive"),
        ("sources", np.ones(9), "sources: expected the shape"),
        ("sources", [[1, 2], [3]], "sources: "),
        ("receivers", np.ones((21, 3)), r"receivers: expected the shape \(count, 2\)"),
    ],
)
def test_bad_data_are_refused_when_made_and_when_used(small, data, name, value, message):
    setattr(data, name, value)
    with pytest.raises(ValueError, match=message):
        dualwave.Data(**vars(data))
    with pytest.raises(ValueError, match=message):
        dualwave.invert(small, data=data)


def test_faults_of_files(data, tmp_path):
    for read in [dualwave.read_model, dualwave.read_data]:
        with pytest.raises(FileNotFoundError, match="absent"):
            read(tmp_path / "absent.h5")
        (tmp_path / "cut.h5").write_bytes(b"\x89HDF\r\n\x1a\n")
        with pytest.raises(ValueError, match="cut"):
            read(tmp_path / "cut.h5")
    with pytest.raises(OSError, match="cannot write"):
        dualwave.write_data(tmp_path / "absent" / "data.h5", data)


def test_damping_stays_with_the_data(tmp_path):
    data = dualwave.Data([5, 5], [[0, 0]], [[9, 0]], [[[1j]], [[2j]]], damping=[0, 1.5])
    dualwave.write_data(tmp_path / "damped.h5", data)
    back = dualwave.read_data(tmp_path / "damped.h5", [5])
    assert (back.damping.tolist(), back.values.ravel().tolist()) == ([0, 1.5], [1j, 2j])
    with pytest.raises(ValueError, match="twice"):
        dualwave.Data([5, 5], [[0, 0]], [[9, 0]], [[[1j]], [[2j]]], damping=1.5)


def test_traces_in_memory_are_their_spectra(small):
    made = dualwave.simulate(small, survey={"frequencies": [4]})
    times = 0.1 + 0.01 * np.arange(50)
    samples = 4 * (made.values[0, ..., None] * np.exp(-2j * np.pi * 4 * times)).real
    traces = dualwave.Traces(made.sources, made.receivers, samples, interval=0.01, start_time=0.1)
    objectives = [
        dualwave.Objective(small, frequencies=[4], data={"file": data, "wavelet": "unit"}) for data in (made, traces)
    ]
    in_frequency, in_time = (objective(1.05 * objective.start) for objective in objectives)
    np.testing.assert_allclose(in_time[0], in_frequency[0], rtol=1e-9)
    with pytest.raises(ValueError, match="samples: expected the shape"):
        dualwave.Traces(made.sources, made.receivers, samples[0], interval=0.01)


def test_traces_are_read_in_time(tmp_path):
    samples = np.random.default_rng(0).standard_normal((2, 3, 40))
    for shot, gather in enumerate(samples):
        np.savetxt(tmp_path / f"shot{shot}.txt", gather.T)
    traces = dualwave.read_traces(
        tmp_path / "shot*.txt",
        array={"axes": ["time", "receiver"], "interval": 0.002},
        sources=[[0, 0], [9, 0]],
        receivers=[[2, 0], [4, 0], [6, 0]],
        start_time=-0.01,
    )
    np.testing.assert_allclose(traces.samples, samples)
    assert (traces.interval, traces.start_time, traces.sources[1, 0]) == (0.002, -0.01, 9)
