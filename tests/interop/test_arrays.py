"""Arrays from and for NumPy and SciPy."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
from conftest import Dualwave

SHAPES = [(5, 8), (3, 4, 6)]


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("dtype", ["f8", "f4", "i4", "u2", "i8"])
@pytest.mark.parametrize("shape", SHAPES)
def test_matlab(dualwave: Dualwave, tmp_path: Path, shape: tuple[int, ...], dtype: str, compressed: bool) -> None:
    velocity = np.random.default_rng(1).uniform(1500, 4500, shape).astype(dtype)
    clutter = {"n": np.int32(5), "title": "a model", "grid": {"dx": 5.0}, "field": np.full((2, 2), 1j)}
    scipy.io.savemat(tmp_path / "model.mat", {**clutter, "speed_of_sound": velocity}, do_compression=compressed)
    np.testing.assert_array_equal(np.load(dualwave.convert(tmp_path / "model.mat", ".npy")), velocity)


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "<i2"])
@pytest.mark.parametrize("fortran", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_npy(dualwave: Dualwave, tmp_path: Path, shape: tuple[int, ...], fortran: bool, dtype: str) -> None:
    velocity = np.random.default_rng(2).uniform(1500, 4500, shape).astype(dtype)
    np.save(tmp_path / "model.npy", np.asfortranarray(velocity) if fortran else velocity)
    info = dualwave.info(tmp_path / "model.npy")
    assert [info["shape"], info["min"], info["max"]] == [list(shape), velocity.min(), velocity.max()]
    text = np.loadtxt(dualwave.convert(tmp_path / "model.npy", ".txt"))
    np.testing.assert_array_equal(text.reshape(shape), velocity)
    turned = dualwave.convert(tmp_path / "model.npy", ".npy", "--fastest", "z")
    np.testing.assert_array_equal(np.load(turned), velocity.T)


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
@pytest.mark.parametrize("dtype", ["|b1", "|u1", ">u2", "<i8", "<f4"])
def test_npy_versions_and_types(dualwave: Dualwave, tmp_path: Path, version: tuple[int, int], dtype: str) -> None:
    values = np.arange(12).reshape(3, 4).astype(dtype)
    with (tmp_path / "model.npy").open("wb") as file:
        np.lib.format.write_array(file, values, version)
    ours = dualwave.convert(tmp_path / "model.npy", ".npy")
    np.testing.assert_array_equal(np.load(ours, mmap_mode="r"), values)
