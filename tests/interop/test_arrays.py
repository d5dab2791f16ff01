"""Arrays from and for NumPy and SciPy."""

from pathlib import Path

import h5py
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


def save(path: Path, array: np.ndarray) -> None:
    """With other things beside the array, where the format has room for them."""
    match path.suffixes:
        case [".npy"]:
            np.save(path, np.asfortranarray(array))
        case [".npz"]:
            np.savez_compressed(path, rf=array, time=np.arange(9.0), note="a scan")
        case [".v73", ".mat"]:
            with h5py.File(path, "w", userblock_size=512) as file:
                file.create_dataset("scan/rf", data=array.T, compression="gzip").attrs["MATLAB_class"] = b"double"
        case [".mat"]:
            scipy.io.savemat(path, {"scan": {"rf": array, "by": "a ring", "probe": {"fs": 1e7}}}, do_compression=True)
        case _:
            with h5py.File(path, "w") as file:
                file["rf"] = array


@pytest.mark.parametrize("name", ["rf.npy", "rf.npz", "rf.mat", "rf.v73.mat", "rf.h5"])
def test_bare_arrays(dualwave: Dualwave, tmp_path: Path, name: str) -> None:
    traces, frequencies = np.random.default_rng(3).integers(-99, 99, (40, 5, 3)).astype("i2"), [3e5, 5e5]
    kernel = 1e-7 * np.exp(2j * np.pi * np.outer(frequencies, 1e-7 * np.arange(40)))
    spectra = np.einsum("ft,trs->fsr", kernel, traces)
    ring = "{ center = [0, 0], radius = '10 cm', count = %d }"
    for array, layout in [
        (traces, "axes = ['time', 'receiver', 'source'], interval = '0.1 us'"),
        (spectra.transpose(1, 0, 2), f"axes = ['source', 'frequency', 'receiver'], frequencies = {frequencies}"),
    ]:
        save(tmp_path / name, array)
        keys = [f"data.array={{ {layout} }}", f"data.sources={ring % 3}", f"data.receivers={ring % 5}"]
        ours = dualwave.convert(tmp_path / name, ".h5", "--frequencies=3e5,5e5", *(f"--set={key}" for key in keys))
        with h5py.File(ours) as file:
            np.testing.assert_allclose(file["data"], spectra, rtol=1e-10)


def test_su_in_kilometres(dualwave: Dualwave, tmp_path: Path) -> None:
    np.save(tmp_path / "model.npy", np.full((3, 4), 1.5))
    su = dualwave.convert(tmp_path / "model.npy", ".su", "--spacing", "0.02")
    assert dualwave.info(dualwave.convert(su, ".h5", "--units", "km/s"))["spacing"] == [20, 20]
