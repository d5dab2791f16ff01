"""Callbacks, folders, comparisons and the log."""

import logging
import pickle
import threading

import numpy as np
import pytest

import dualwave


def test_the_callback_sees_every_iteration_on_the_calling_thread(small):
    seen = []
    result = dualwave.invert(small, callback=lambda *news: seen.append((*news, threading.current_thread())))
    rows, models, threads = zip(*seen, strict=True)
    assert list(rows) == result.history
    assert [row.iteration for row in rows] == list(range(1, 13))
    np.testing.assert_array_equal(models[-1], result.velocity, strict=True)
    assert not np.array_equal(models[0], models[-1])
    assert set(threads) == {threading.current_thread()}
    assert result.summary.model_error < result.summary.model_error_start


def test_an_exception_in_the_callback_stops_a_run_that_can_be_resumed(small, tmp_path):
    enough, seen = LookupError("enough"), []

    def stop_at_three(row, _):
        seen.append(row.iteration)
        if row.iteration == 3:
            raise enough

    with pytest.raises(LookupError) as raised:
        dualwave.invert(small, out=tmp_path, callback=stop_at_three)
    assert raised.value is enough
    assert seen == [1, 2, 3]
    resumed = dualwave.invert(small, out=tmp_path, resume=True, callback=stop_at_three)
    assert seen == list(range(1, 13))
    np.testing.assert_array_equal(resumed.velocity, dualwave.invert(small).velocity)


@pytest.mark.parametrize(("run", "iteration"), [(dualwave.invert, 12), (dualwave.compare, 2)])
def test_an_exception_is_never_lost(small, run, iteration):
    with pytest.raises(ZeroDivisionError):
        run(small, callback=lambda row, _: 1 / (row.iteration - iteration))


def test_results_are_written_and_replaced_only_when_asked(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dualwave.invert(small)
    assert not list(tmp_path.iterdir())
    dualwave.invert(small, out="run")
    assert (tmp_path / "run" / "report.html").exists()
    with pytest.raises(ValueError, match=r"resume=True.*force=True"):
        dualwave.invert(small, out="run")
    assert dualwave.invert(small, out="run", force=True, inversion={"pass.0.iterations": 1}).summary.iterations == 2


def test_a_sweep(small):
    sweep = {"inversion.orientation": ["multiplier", "wavefield"], "inversion.penalty": np.array([0.1])}
    comparison = dualwave.compare(small, sweep=sweep)
    names = ("orientation=multiplier_penalty=0.1", "orientation=wavefield_penalty=0.1")
    assert tuple(comparison.runs) == names
    assert comparison.orientation_gaps[names] < 1e-6
    assert not comparison.errors


def test_a_run_that_fails_leaves_the_others(small):
    sections = {"model": {"free": {"z": [100, np.inf]}}, "inversion": {"multiplier_support": "free"}}
    comparison = dualwave.compare(small, "al:wavefield,al", **sections)
    assert list(comparison.runs) == ["al"]
    assert isinstance(comparison.errors["al-wavefield"], ValueError)


def test_progress_and_warnings_are_logged(small, caplog):
    with caplog.at_level(logging.INFO, "dualwave"):
        result = dualwave.invert(small, survey={"sources": [[60, 45], [60, 755]]})
    warnings = [record.message for record in caplog.records if record.levelno == logging.WARNING]
    assert sorted(warnings) == sorted(f"warning: {warning}" for warning in result.summary.warnings)
    assert any("striped" in warning for warning in warnings)
    assert "4 Hz" in caplog.text


def test_results_pickle(small):
    result = dualwave.invert(small)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.grid, copy.summary, copy.history) == (result.grid, result.summary, result.history)
    np.testing.assert_array_equal(copy.velocity, result.velocity)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"threads": 0}, ValueError, "threads"),
        ({"threads": 1.5}, TypeError, "integer"),
        ({"thread": 1}, TypeError, "unexpected keyword 'thread'"),
        ({"memory": 1000}, ValueError, "raise `memory`"),
        ({"memory": np.nan}, ValueError, "memory"),
        ({"memory": "8GB"}, TypeError, "8e9"),
        ({"resume": True}, ValueError, "`out`"),
        ({"callback": 3}, TypeError, "callback"),
    ],
)
def test_bad_options(small, options, error, message):
    with pytest.raises(error, match=message):
        dualwave.invert(small, **options)
