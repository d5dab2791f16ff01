"""The examples and every snippet of the manual run as written, and the stubs fit the module."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib
import pytest
from matplotlib.image import imread
from mypy import stubtest

PACKAGE = Path(__file__).resolve().parents[1]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example"])


def test_the_inversion_with_a_plot():
    summary = runpy.run_path(str(PACKAGE / "examples" / "inversion.py"))["result"].summary
    assert summary.model_error < 0.6 * summary.model_error_start
    assert imread("inversion.png").std() > 0.1


def test_the_iteration_in_numpy_matches_ours():
    found = runpy.run_path(str(PACKAGE / "examples" / "own_iteration.py"))
    assert found["gap"] < 1e-9
    assert found["left"] < 0.8


def test_a_denoiser_a_misfit_and_a_step_of_ones_own_each_gain():
    found = runpy.run_path(str(PACKAGE / "examples" / "own_ideas.py"))
    plain, denoised, squares, robust = (
        found["error"](found[name]) for name in ("plain", "denoised", "squares", "robust")
    )
    assert denoised < 0.8 * plain
    assert robust < min(0.8 * squares, 0.8)
    assert found["after"] < 0.5 * found["before"]


@pytest.mark.parametrize("page", ["README.md", "../docs/python.md"])
def test_the_snippets(page):
    names = {}
    for snippet in re.findall(r"```python\n(.*?)```", (PACKAGE / page).read_text(), re.DOTALL):
        exec(snippet, names)
    assert names["result"].summary.model_error < names["result"].summary.model_error_start


def test_the_stub_of_the_native_module():
    assert stubtest.test_stubs(stubtest.parse_options(["dualwave._native"])) == 0
