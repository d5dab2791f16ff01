"""segyio reads what we write, and we read what segyio writes."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import segyio
from conftest import Dualwave
from segyio import TraceField


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(("code", "dtype"), [(1, "f4"), (2, "i4"), (3, "i2"), (5, "f4"), (6, "f8"), (8, "i1")])
def test_shot_records(dualwave: Dualwave, tmp_path: Path, code: int, dtype: str, endian: str) -> None:
    random = np.random.default_rng(1)
    traces = random.integers(-100, 100, (2, 3, 50)).astype(dtype)
    milliseconds = 20 + 4 * np.arange(50)
    spec = segyio.spec()
    spec.format, spec.endian, spec.samples, spec.tracecount = code, endian, milliseconds, 6
    with segyio.create(tmp_path / "shots.sgy", spec) as file:
        for place, trace in enumerate(random.permutation(6)):
            shot, receiver = divmod(int(trace), 3)
            file.trace[place] = traces[shot, receiver]
            file.header[place] = {
                TraceField.SourceGroupScalar: -10,
                TraceField.SourceX: 1005 + 100 * shot,
                TraceField.GroupX: 250 * receiver,
                TraceField.SourceDepth: 6,
                TraceField.ReceiverGroupElevation: -9,
                TraceField.DelayRecordingTime: 20,
            }
    info = dualwave.info(tmp_path / "shots.sgy")
    assert [info[key] for key in ("traces", "samples", "min", "max")] == [6, 50, traces.min(), traces.max()]
    with h5py.File(dualwave.convert(tmp_path / "shots.sgy", ".h5", "--frequencies", "3.3,17")) as file:
        kernel = 0.004 * np.exp(2j * np.pi * np.outer([3.3, 17], milliseconds / 1000))
        np.testing.assert_allclose(file["data"], np.einsum("ft,srt->fsr", kernel, traces), rtol=1e-10)
        np.testing.assert_array_equal(file["sources"], [[100.5, 6], [110.5, 6]])
        np.testing.assert_array_equal(file["receivers"], [[0, 9], [25, 9], [50, 9]])


def test_segyio_reads_our_section(dualwave: Dualwave, tmp_path: Path) -> None:
    velocity = np.random.default_rng(2).uniform(1500, 4500, (6, 9)).astype("f4")
    np.save(tmp_path / "model.npy", velocity)
    with segyio.open(dualwave.convert(tmp_path / "model.npy", ".sgy", "--spacing", "12.5")) as file:
        np.testing.assert_array_equal(file.trace.raw[:].T, velocity)
        np.testing.assert_array_equal(file.samples, 12.5 * np.arange(6))
        np.testing.assert_array_equal(file.attributes(TraceField.CDP_X)[:], 125 * np.arange(9))
        assert file.header[0][TraceField.SourceGroupScalar] == -10
        assert file.text[0].startswith(b"C 1 WRITTEN BY DUALWAVE")
    su = dualwave.convert(tmp_path / "model.npy", ".su")
    with segyio.su.open(su, endian="little", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:].T, velocity)


def test_volumes(dualwave: Dualwave, tmp_path: Path) -> None:
    cube = np.random.default_rng(3).uniform(1500, 4500, (3, 4, 5)).astype("f4")
    segyio.tools.from_array(tmp_path / "cube.sgy", cube, format=5)
    ours = dualwave.convert(tmp_path / "cube.sgy", ".npy")
    np.testing.assert_array_equal(np.load(ours), cube.transpose(2, 0, 1))
    np.testing.assert_array_equal(segyio.tools.cube(dualwave.convert(ours, ".sgy")), cube)
