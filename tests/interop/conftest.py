"""Drives the binary that $DUALWAVE names."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import pytest


class Dualwave:
    def run(self, *arguments: object, status: int = 0) -> subprocess.CompletedProcess[str]:
        command = [os.environ["DUALWAVE"], *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert result.returncode == status, result.stderr
        return result

    def info(self, path: Path) -> Any:
        return json.loads(self.run("info", path, "--json").stdout)

    def convert(self, source: Path, suffix: str, *options: str) -> Path:
        target = source.with_name(f"{source.stem}-converted{suffix}")
        self.run("convert", source, target, *options)
        return target

    def refusal(self, source: Path) -> str:
        return self.run("convert", source, source.with_name("refused.h5"), status=2).stderr


@pytest.fixture
def dualwave() -> Dualwave:
    return Dualwave()
