"""h5py reads what we write, and we read what h5py writes."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pytest
from conftest import Dualwave

STORAGE: list[dict[str, Any]] = [
    {},
    {"chunks": True},
    {"compression": "gzip", "shuffle": True, "fletcher32": True},
    {"compression": "lzf"},
]


def write_data(path: Path, dimension: int = 2, dtype: str = "<c16", **storage: Any) -> dict[str, Any]:
    random = np.random.default_rng(1)
    arrays = {
        "frequencies": np.array([3, 5]),
        "sources": random.uniform(0, 100, (30, dimension)),
        "receivers": random.uniform(0, 100, (70, dimension)),
        "data": (random.normal(size=(2, 30, 70)) + 1j * random.normal(size=(2, 30, 70))).astype(dtype),
    }
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array, **storage)
    return arrays


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize(("dimension", "dtype"), [(2, "<c16"), (3, "<c8"), (2, ">c16")])
def test_data(dualwave: Dualwave, tmp_path: Path, dimension: int, dtype: str, storage: dict[str, Any]) -> None:
    arrays = write_data(tmp_path / "data.h5", dimension, dtype, **storage)
    with h5py.File(dualwave.convert(tmp_path / "data.h5", ".h5")) as file:
        assert dict(file.attrs) == {"format_version": 1, "convention": "exp(-iwt)"}
        assert set(file) == set(arrays)
        for name, array in arrays.items():
            np.testing.assert_array_equal(file[name], array)


@pytest.mark.parametrize("shape", [(30, 70), (2, 30, 70)])
@pytest.mark.parametrize("dtype", [bool, "u1", ">i4", "f8"])
def test_masks_hide_what_is_under_them(dualwave: Dualwave, tmp_path: Path, shape: tuple[int, ...], dtype: Any) -> None:
    data = write_data(tmp_path / "data.h5")["data"]
    mask = np.random.default_rng(2).random(shape) < 0.7
    with h5py.File(tmp_path / "data.h5", "a") as file:
        file["mask"] = mask.astype(dtype)
        file["data"][...] = np.where(mask, data, np.nan)
        file.attrs["convention"] = "exp(+iwt)"
    with h5py.File(dualwave.convert(tmp_path / "data.h5", ".h5")) as file:
        assert file["mask"].dtype == bool
        np.testing.assert_array_equal(file["mask"], mask)
        np.testing.assert_array_equal(file["data"], np.where(mask, data.conj(), 0))


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize(("shape", "dtype"), [((90, 130), ">f4"), ((4, 5, 6), "<f8"), ((7, 3), "i2")])
def test_models(
    dualwave: Dualwave, tmp_path: Path, shape: tuple[int, ...], dtype: str, storage: dict[str, Any]
) -> None:
    velocity = np.random.default_rng(3).uniform(1500, 4500, shape).astype(dtype)
    with h5py.File(tmp_path / "model.h5", "w") as file:
        file.create_dataset("earth/speed", data=velocity, **storage).attrs["spacing"] = 20
        file["note"], file["type"], file["alias"] = "not a model", np.dtype("f4"), h5py.SoftLink("/earth/speed")
        file["earth/again"], file["reference"] = h5py.SoftLink("/earth"), file["earth"].ref
    with h5py.File(dualwave.convert(tmp_path / "model.h5", ".h5")) as file:
        np.testing.assert_array_equal(file["velocity"], velocity)
        assert file.attrs["spacing"] == 20


def test_a_newer_version_is_refused(dualwave: Dualwave, tmp_path: Path) -> None:
    write_data(tmp_path / "data.h5")
    with h5py.File(tmp_path / "data.h5", "a") as file:
        file.attrs["format_version"] = 4
    assert "format_version 4" in dualwave.refusal(tmp_path / "data.h5")


def test_an_empty_promise_is_refused(dualwave: Dualwave, tmp_path: Path) -> None:
    with h5py.File(tmp_path / "model.h5", "w") as file:
        file.create_dataset("velocity", shape=(30000, 30000), dtype="f8", chunks=True)
    assert "more than the file holds" in dualwave.refusal(tmp_path / "model.h5")


def test_a_chunk_larger_than_its_file_is_refused(dualwave: Dualwave, tmp_path: Path) -> None:
    path = tmp_path / "model.h5"
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("velocity", data=np.full((9, 9), 1500.0), compression="gzip", chunks=(9, 9))
        size = dataset.id.get_chunk_info(0).size
    image = path.read_bytes()
    key = image.index(size.to_bytes(4, "little"), image.index(b"TREE\x01"))
    path.write_bytes(image[:key] + b"\xff" * 4 + image[key + 4 :])
    assert "more than the file holds" in dualwave.refusal(path)


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize("most", [(90, 130), (None, 130), (90, None), (None, None), (95, 200), (None, 200)])
@pytest.mark.parametrize("chunks", [(90, 130), (4, 7)])
def test_the_newest_layouts(
    dualwave: Dualwave, tmp_path: Path, chunks: tuple[int, int], most: tuple[Any, Any], storage: dict[str, Any]
) -> None:
    velocity = np.random.default_rng(3).integers(1500, 1510, (90, 130)).astype("f2")
    with h5py.File(tmp_path / "model.h5", "w", libver="latest") as file:
        file.create_dataset("vp", data=velocity, maxshape=most, **storage | {"chunks": chunks})
    np.testing.assert_array_equal(np.load(dualwave.convert(tmp_path / "model.h5", ".npy")), velocity)


@pytest.mark.parametrize(("libver", "clutter"), [("earliest", 0), ("latest", 0), ("latest", 20)])
def test_a_link_is_followed_or_refused(dualwave: Dualwave, tmp_path: Path, libver: str, clutter: int) -> None:
    arrays, path = write_data(tmp_path / "other.h5"), tmp_path / "data.h5"
    for link in [h5py.SoftLink("/qc/mask"), h5py.SoftLink("/gone"), h5py.ExternalLink("gone.h5", "/mask")]:
        with h5py.File(path, "w", libver=libver) as file:
            file.update(arrays | {f"note{index}": index for index in range(clutter)})
            file["qc/mask"], file["mask"] = np.arange(2100).reshape(30, 70) > 0, link
        if link.path == "/qc/mask":
            assert dualwave.info(path)["traces"] == 2099
        else:
            assert '"mask" is a link' in dualwave.refusal(path)
    with h5py.File(path, "w", libver=libver) as file:
        file["vp"], file["speed"] = h5py.ExternalLink("gone.h5", "/vp"), np.full((3, 4), 900.0)
    assert '"vp" is a link' in dualwave.refusal(path)


def test_values_that_are_stored_elsewhere_are_refused_and_not_called_damaged(
    dualwave: Dualwave, tmp_path: Path
) -> None:
    layout = h5py.VirtualLayout((3, 4), "f8")
    layout[:] = h5py.VirtualSource("part.h5", "vp", (3, 4))
    with h5py.File(tmp_path / "virtual.h5", "w") as virtual, h5py.File(tmp_path / "external.h5", "w") as external:
        virtual.create_virtual_dataset("vp", layout)
        external.create_dataset("vp", data=np.full((3, 4), 900.0), external=str(tmp_path / "vp.bin"))
    for name in ["virtual.h5", "external.h5"]:
        message = dualwave.refusal(tmp_path / name)
        assert "vp" in message and "damaged" not in message.rpartition(name)[2]


def test_damped_data_have_a_version_of_their_own(dualwave: Dualwave, tmp_path: Path) -> None:
    write_data(tmp_path / "data.h5")
    with h5py.File(tmp_path / "data.h5", "a") as file:
        file["damping"] = [0.5, 0]
    with h5py.File(dualwave.convert(tmp_path / "data.h5", ".h5")) as file:
        assert (file.attrs["format_version"], file["damping"][:].tolist()) == (2, [0.5, 0])


@pytest.mark.parametrize("early", [False, True])
def test_a_volume_with_room_to_grow(dualwave: Dualwave, tmp_path: Path, early: bool) -> None:
    velocity = np.random.default_rng(3).uniform(1500, 4500, (5, 6, 7))
    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    if early:
        layout.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    with h5py.File(tmp_path / "model.h5", "w", libver="latest") as file:
        file.create_dataset("vp", data=velocity, chunks=(2, 4, 3), maxshape=(9, 13, 11), dcpl=layout)
    np.testing.assert_array_equal(np.load(dualwave.convert(tmp_path / "model.h5", ".npy")), velocity)


def test_numbers_that_do_not_fill_their_bytes_are_refused(dualwave: Dualwave, tmp_path: Path) -> None:
    kind = h5py.h5t.STD_I16LE.copy()
    kind.set_precision(13)
    kind.set_offset(2)
    with h5py.File(tmp_path / "model.h5", "w") as file:
        h5py.h5d.create(file.id, b"vp", kind, h5py.h5s.create_simple((3, 4)))
        file["vp"][...] = 1500
    assert "unknown type" in dualwave.refusal(tmp_path / "model.h5")


def test_positions_and_frequencies_have_their_stated_units(dualwave: Dualwave, tmp_path: Path) -> None:
    arrays = write_data(tmp_path / "data.h5")
    with h5py.File(tmp_path / "data.h5", "a") as file:
        file.attrs["units"], file["frequencies"].attrs["units"] = "mm", "kHz"
    with h5py.File(dualwave.convert(tmp_path / "data.h5", ".h5")) as file:
        np.testing.assert_allclose(file["sources"], 1e-3 * arrays["sources"])
        np.testing.assert_allclose(file["frequencies"], [3000, 5000])
