"""We read the public SEG-2 files as ObsPy does."""

import gzip
import io
from pathlib import Path

import h5py
import numpy as np
import obspy
import pytest
from conftest import Dualwave

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
LINE = DATA / "measured" / "refraction"

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def theirs(path: Path) -> obspy.Stream:
    content = path.read_bytes()
    return obspy.read(io.BytesIO(gzip.decompress(content) if path.suffix == ".gz" else content), format="SEG2")


def assert_same_samples(ours: Path, traces: list[obspy.Trace], start: float) -> None:
    """Compares the spectra of the last shot, in which every sample counts. A trace may have lost its median."""
    samples = np.array([t.data.astype(float) * t.stats.calib * t.stats.delta for t in traces]).T
    levels = [0.0, *(np.quantile(samples, 0.5, axis=0, method=method) for method in ("lower", "higher"))]
    with h5py.File(ours) as file:
        kernel = np.exp(2j * np.pi * np.outer(file["frequencies"], start + traces[0].times()))
        found = file["data"][:, -1]
    wanted = np.array([kernel @ (samples - level) for level in levels])
    agrees = np.isclose(found, wanted, rtol=1e-8, atol=1e-10 * abs(wanted[0]).max()).all(axis=1)
    assert agrees.any(axis=0).all(), np.flatnonzero(~agrees.any(axis=0))


def files() -> list[Path]:
    found = sorted(DATA.glob("formats/*.seg2*")) + sorted(LINE.glob("*.seg2"))
    assert len(found) == 33, f"the public files are missing from {DATA}"
    return found


@pytest.mark.parametrize("path", files(), ids=lambda path: path.name)
def test_samples_and_headers(dualwave: Dualwave, tmp_path: Path, path: Path) -> None:
    stream, info = theirs(path), dualwave.info(path)
    strings, samples = stream[0].stats.seg2, np.array([trace.data for trace in stream])
    start = float(strings.get("DELAY", 0))
    assert [info["traces"], info["samples"], info["min"], info["max"]] == [*samples.shape, samples.min(), samples.max()]
    assert [info["interval"], info["delay"] or 0] == [stream[0].stats.delta, start]

    out, traces = tmp_path / "data.h5", [trace for trace in stream if trace.data.any()]
    if "SOURCE_LOCATION" in strings:
        dualwave.run("convert", path, out, "--frequencies", "7,33.3,120,490")
        with h5py.File(out) as file:
            assert file["sources"][:].tolist() == [[float(strings.SOURCE_LOCATION), 0]]
            assert file["receivers"][:, 0].tolist() == [float(t.stats.seg2.RECEIVER_LOCATION) for t in traces]
    else:
        traces = sorted(traces, key=lambda trace: "ZXY".index(trace.stats.seg2.REGISTRATION_DIRECTION))
        places = ["--set", "data.sources=[[0, 0]]", "--set", "data.receivers=[[5, 0]]"]
        said = dualwave.run("convert", path, out, "--frequencies", "7,33.3,490", *places).stdout
        assert "vertical, inline, crossline" in said
    assert_same_samples(out, traces, start)


def test_tables_place_the_refraction_line(dualwave: Dualwave, tmp_path: Path) -> None:
    keys = [
        f"data.sources='{LINE / 'shots.csv'}'",
        f"data.receivers='{LINE / 'receivers.csv'}'",
        "data.start_time=-0.2",
    ]
    dualwave.run("convert", LINE, tmp_path / "line.h5", "--frequencies", "40", *(f"--set={key}" for key in keys))
    with h5py.File(tmp_path / "line.h5") as file:
        for name, table in [("sources", "shots.csv"), ("receivers", "receivers.csv")]:
            np.testing.assert_array_equal(file[name], np.loadtxt(LINE / table, delimiter=",", skiprows=1)[:, :2])
    assert_same_samples(tmp_path / "line.h5", list(theirs(files()[-1])), -0.2)
