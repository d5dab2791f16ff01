"""The cases, and the binary that $DUALWAVE names."""

import os
import subprocess
import tomllib
from pathlib import Path

import pytest

CASES = Path(__file__).resolve().parents[2] / "tests" / "cases"


@pytest.fixture
def small():
    return CASES / "small.toml"


@pytest.fixture(params=["small", "volume"])
def case(request):
    return CASES / f"{request.param}.toml"


@pytest.fixture
def config(small):
    return tomllib.loads(small.read_text())


@pytest.fixture
def binary():
    path = os.environ["DUALWAVE"]

    def run(*arguments):
        done = subprocess.run([path, *map(str, arguments)], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
