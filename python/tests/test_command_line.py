"""Python and the binary give the same bits, and the package's own command is that binary's twin."""

import csv
import dataclasses
import json
import subprocess
import sysconfig
from pathlib import Path

import h5py
import numpy as np
import pytest

import dualwave

COMMAND = Path(sysconfig.get_path("scripts"), "dualwave")
MEASURED = dict.fromkeys(["seconds", "phases", "memory_peak"])


def saved_velocity(folder):
    with h5py.File(folder / "result.h5") as file:
        return file["velocity"][()]


def test_invert(binary, case, tmp_path):
    binary("invert", case, "--out", tmp_path, "--threads", 2)
    result = dualwave.invert(case, threads=2)
    np.testing.assert_array_equal(result.velocity, saved_velocity(tmp_path), strict=True)
    assert result.grid.shape == result.velocity.shape == result.start.shape
    summary = json.loads((tmp_path / "summary.json").read_text())
    fields = dataclasses.asdict(result.summary)
    # The file leaves out the figures that a run does not have.
    assert fields | MEASURED == dict.fromkeys(fields) | summary | MEASURED
    with (tmp_path / "history.csv").open() as file:
        for row, saved in zip(result.history, csv.DictReader(file), strict=True):
            figures = {name: value for name, value in dataclasses.asdict(row).items() if name not in MEASURED}
            assert figures == {name: float(saved[name]) if saved[name] else None for name in figures}
    assert result.plan in (tmp_path / "plan.toml").read_text()


def test_simulate_then_invert_from_memory(binary, small, config, tmp_path):
    velocity = np.random.default_rng(0).uniform(2000, 2100, (33, 49))
    np.save(tmp_path / "model.npy", velocity)
    model, file = f"model.velocity='{tmp_path / 'model.npy'}'", tmp_path / "data.h5"
    binary("simulate", small, "--set", model, "--set", "survey.snr_db=20", "--out", file)
    data = dualwave.simulate(config, model={"velocity": velocity}, survey={"snr_db": 20})
    with h5py.File(file) as saved:
        np.testing.assert_array_equal(data.values, saved["data"][()], strict=True)
        for name in ["frequencies", "sources", "receivers"]:
            np.testing.assert_array_equal(getattr(data, name), saved[name][()], strict=True)

    binary("invert", small, "--set", f"data.file='{file}'", "--out", tmp_path / "run")
    np.testing.assert_array_equal(dualwave.invert(config, data=data).velocity, saved_velocity(tmp_path / "run"))


def test_compare(binary, small, tmp_path):
    binary("compare", small, "--methods", "fwi,al:wavefield", "--out", tmp_path)
    runs = dualwave.compare(small, ["fwi", "al:wavefield"]).runs
    assert list(runs) == ["fwi", "al-wavefield"]
    for name, result in runs.items():
        np.testing.assert_array_equal(result.velocity, saved_velocity(tmp_path / name))


@pytest.mark.parametrize("argument", ["--version", "schema"])
def test_the_command_prints_the_same(binary, argument):
    assert subprocess.check_output([COMMAND, argument], text=True) == binary(argument)


def test_version(binary):
    assert binary("--version").split() == ["dualwave", dualwave.__version__]


def test_the_command_inverts_and_refuses(small, tmp_path):
    subprocess.run([COMMAND, "invert", small, "--out", tmp_path], check=True)
    np.testing.assert_array_equal(dualwave.invert(small).velocity, saved_velocity(tmp_path))
    again = subprocess.run([COMMAND, "invert", small, "--out", tmp_path], capture_output=True, text=True, check=False)
    assert again.returncode == 2
    assert "--force" in again.stderr
