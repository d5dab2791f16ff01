"""The GIL, Ctrl-C and forks."""

import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import dualwave

ENDLESS = "inversion={'pass.0.iterations': 1_000_000}"


def runs_beside(work):
    """Whether another Python thread gets a turn during `work`, though the interpreter itself never switches."""
    turns, ended, interval = [], threading.Event(), sys.getswitchinterval()

    def take_turns():
        while not ended.wait(1e-4):
            turns.append(time.perf_counter())

    sys.setswitchinterval(1000)
    other = threading.Thread(target=take_turns)
    try:
        other.start()
        began = time.perf_counter()
        work()
        finished = time.perf_counter()
    finally:
        ended.set()
        other.join()
        sys.setswitchinterval(interval)
    # NumPy releases the GIL too while arguments are checked, so only turns in the second half count.
    return any((began + finished) / 2 < turn < finished for turn in turns)


def test_the_gil_is_released(small):
    fine = {"grid": {"nx": 193, "nz": 129, "spacing": 6.25}}
    operator, objective = (
        dualwave.Helmholtz(small, frequency=5, **fine),
        dualwave.Objective(small, frequencies=5, **fine),
    )
    b = operator.sources([[100, 100]] * 16)
    assert not runs_beside(lambda: sum(range(1_000_000)))
    assert runs_beside(lambda: dualwave.simulate(small, survey={"frequencies": [5]}, **fine))
    assert runs_beside(lambda: dualwave.invert(small))
    assert runs_beside(lambda: operator.factorize(objective.start))
    assert runs_beside(lambda: operator.solve(b))
    assert runs_beside(lambda: objective(objective.start))


def test_runs_on_several_threads_agree(small):
    found = []
    threads = [threading.Thread(target=lambda: found.append(dualwave.invert(small).velocity)) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    np.testing.assert_array_equal(found, [dualwave.invert(small).velocity] * 2)


def interrupt(arguments, folder):
    """Sends Ctrl-C once the child iterates, which it says on standard error; gives its status and the rest."""
    with subprocess.Popen([sys.executable, *arguments], cwd=folder, stderr=subprocess.PIPE, text=True) as child:
        try:
            assert any("at 4 Hz" in line for line in child.stderr)
            time.sleep(0.2)
            child.send_signal(signal.SIGINT)
            rest = child.communicate(timeout=30)[1]
        finally:
            child.kill()
    return child.returncode, rest


@pytest.mark.parametrize(("function", "folder"), [("invert", "run"), ("compare", "run/al")])
def test_ctrl_c_raises_keyboard_interrupt_and_leaves_a_checkpoint(small, tmp_path, function, folder):
    methods = "['al'], " if function == "compare" else ""
    script = f"""
import logging, signal, dualwave
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it as ignored
logging.basicConfig(level="INFO")
try:
    dualwave.{function}({str(small)!r}, {methods}out="run", {ENDLESS})
except KeyboardInterrupt:
    raise SystemExit(dualwave.invert({str(small)!r}).summary.iterations)
"""
    assert interrupt(["-c", script], tmp_path)[0] == 12
    assert (tmp_path / folder / "checkpoint.bin").exists()


def test_ctrl_c_stops_the_command(small, tmp_path):
    arguments = ["-m", "dualwave", "invert", small, "--set", "inversion.pass.0.iterations=1000000", "--out", "run"]
    status, said = interrupt(arguments, tmp_path)
    assert status == 130
    assert "--resume" in said
    assert "Traceback" not in said


def test_a_forked_child_can_go_on_solving(small):
    script = f"""
import multiprocessing, dualwave
operator = dualwave.Helmholtz({str(small)!r}, frequency=5)
def work(_):
    return operator.solve(operator.sources([[100, 100]])).sum(), dualwave.invert({str(small)!r}).velocity.sum()
here = work(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(work, [0]).get(30) == here
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
