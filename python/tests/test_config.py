"""Configs from dicts, keywords and arrays."""

import numpy as np
import pytest

import dualwave

VELOCITY = np.random.default_rng(0).integers(2000, 2200, (33, 49)).astype(float)
LAYOUTS = {
    "fortran": np.asfortranarray,
    "strided": lambda values: np.repeat(values, 2, axis=1)[:, ::2],
    "reversed": lambda values: values[::-1].copy()[::-1],
    "unaligned": lambda values: np.frombuffer(b"." + values.tobytes(), offset=1).reshape(values.shape),
    "big-endian": lambda values: values.astype(">f8"),
    "single": lambda values: values.astype(np.float32),
    "integer": lambda values: values.astype(np.uint16),
}


def with_value(value):
    velocity = VELOCITY.copy()
    velocity[3, 7] = value
    return velocity


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_layout_of_an_array_will_do(small, layout):
    points = np.array([[100.0, 200.0], [300.0, 500.0], [900.0, 50.0]])
    expected = dualwave.simulate(small, model={"velocity": VELOCITY}, survey={"sources": points.tolist()})
    found = dualwave.simulate(small, model={"velocity": layout(VELOCITY)}, survey={"sources": layout(points)})
    np.testing.assert_array_equal(found.values, expected.values)
    np.testing.assert_array_equal(found.sources, points)


def test_a_file_a_dict_and_keywords_agree(small, config):
    expected = dualwave.simulate(str(small)).values
    dotted = {f"{name}.{key}": value for name, section in config.items() for key, value in section.items()}
    for data in [dualwave.simulate(config), dualwave.simulate(dotted), dualwave.simulate(**config)]:
        np.testing.assert_array_equal(data.values, expected)


def test_numpy_values_inside_a_config_keep_their_bits(small):
    frequency = np.float64(4) + np.pi / 10
    passes = [{"frequencies": np.array([frequency]), "iterations": np.int64(2), "penalty": np.float32(1e-5)}]
    result = dualwave.invert(small, inversion={"pass": passes}, grid={"free_surface": np.False_})
    assert [row.frequency for row in result.history] == [frequency] * 2


def test_arrays_give_the_grid_and_the_free_region(config):
    free = np.zeros(VELOCITY.shape, bool)
    free[10:20, 15:35] = True
    config["grid"] = {"spacing": 25, "origin": (-10, 5)}
    result = dualwave.invert(config, model={"velocity": VELOCITY, "free": free})
    np.testing.assert_array_equal(result.start, VELOCITY)
    np.testing.assert_array_equal(result.velocity != VELOCITY, free)
    assert result.grid == dualwave.Grid((33, 49), 25, (-10, 5))
    assert (result.grid.x[-1], result.grid.z[-1]) == (1190, 805)


def test_paths_are_relative_to_the_config_file_or_else_the_working_folder(small, config, tmp_path, monkeypatch):
    name = 'é "1" = \\.npy'
    np.save(tmp_path / name, VELOCITY)
    (tmp_path / "config.toml").write_text(small.read_text())
    expected = dualwave.simulate(small, model={"velocity": VELOCITY}).values
    for source, path in [(tmp_path / "config.toml", name), (small, tmp_path / name)]:
        np.testing.assert_array_equal(dualwave.simulate(source, model={"velocity": path}).values, expected)
    monkeypatch.chdir(tmp_path)
    np.testing.assert_array_equal(dualwave.simulate(config, model={"velocity": name}).values, expected)


@pytest.mark.parametrize(
    ("key", "value", "error", "message"),
    [
        ("model.velocity", with_value(np.nan), ValueError, r"^config: model.velocity: is NaN at the index \[3, 7\]"),
        ("model.velocity", with_value(-1), ValueError, "must be positive"),
        ("model.velocity", VELOCITY.T, ValueError, r"shape \[49, 33\], but the grid \[33, 49\]"),
        ("model.velocity", VELOCITY.ravel(), ValueError, r"shape \[1617\]"),
        ("model.velocity", VELOCITY[None], ValueError, "3D"),
        ("model.velocity", VELOCITY[:0], ValueError, r"shape \[0, 49\]"),
        ("model.velocity", VELOCITY + 0j, TypeError, "model.velocity: expected real numbers, not complex128"),
        ("model.velocity", VELOCITY.astype(str), TypeError, "expected real numbers"),
        ("model.velocity", np.ma.masked_less(VELOCITY, 2100), ValueError, "masked"),
        ("model.velocity", None, TypeError, "model.velocity: .* not None"),
        ("model.velocity", "absent.npy", FileNotFoundError, "absent.npy"),
        ("model.velocty", VELOCITY, ValueError, "the nearest is `velocity`"),
        ("survey.sources", np.ones((4, 3)), ValueError, r"\[x, z\]"),
        ("survey.sources", np.full((4, 2), np.inf), ValueError, "finite"),
        ("survey.sources", [[5000, 0]], ValueError, "outside the grid"),
        ("survey.frequencies", np.array([100]), ValueError, "too high"),
        ("inversion.band", [3, 7], ValueError, "not both"),
    ],
)
def test_bad_values(config, key, value, error, message):
    with pytest.raises(error, match=message):
        dualwave.simulate(config | {key: value})


def test_bad_configs(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        dualwave.invert(tmp_path / "absent.toml")
    with pytest.raises(TypeError, match="a path or a dict, not ndarray"):
        dualwave.invert(VELOCITY)
    with pytest.raises(ValueError, match="model: this key is missing"):
        dualwave.invert()
