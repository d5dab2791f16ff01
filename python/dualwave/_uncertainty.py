"""Error bars for a finished run."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from . import _native
from ._arguments import FilePath, Real, byte_count, thread_count
from ._config import Sections, assemble
from ._grid import grid_of
from ._options import Options
from ._results import Gridded


@dataclass(frozen=True, kw_only=True)
class UncertaintySummary:
    """The contents of the `summary.json` of error bars."""

    format_version: int
    """The version of this layout."""
    method: str
    """Always `uncertainty`."""
    prior_deviation: float
    """The prior's standard deviation of ln v."""
    prior_length: list[float]
    """Its correlation length along x, any y, and z, in metres."""
    modes: int
    """How many modes it has."""
    resolved_modes: float
    """About how many combinations of them the data decide."""
    seen_share: float
    """The share of the free cells in which the slowest wave's speed has under half the prior's deviation."""
    seen_deviation: float | None
    """Its median deviation there."""
    noise: list[dict[str, Any]]
    """For each `frequency`, or for the picks, the `residual` and the noise that was `assumed`."""
    coverage: dict[str, dict[str, Any]]
    """For each unknown with a truth, the shares of the `seen` and `unseen` cells within one and two deviations."""
    seconds: float
    """The wall-clock time."""
    memory_peak: int | None
    """The most memory that the whole process has held, in bytes, where the system tells."""
    warnings: list[str]
    """Why the bars may be wrong."""
    decisions: list[str]
    """What the program chose by itself, and why."""


@dataclass(frozen=True, eq=False)
class Uncertainty(Gridded):
    """The most probable model, and the standard deviation of its logarithm, which is zero where it is fixed."""

    summary: UncertaintySummary
    """The prior, the noise and the warnings."""
    velocity: Real = field(repr=False)
    """The most probable velocity, in m/s."""
    deviation: Real = field(repr=False)
    """That of ln v, so 0.02 is 2 %."""
    samples: dict[str, Real] = field(repr=False)
    """For each unknown by its name, a few models drawn within the bars, along the first axis."""
    vs: Real | None = field(default=None, repr=False)
    """The most probable shear velocity of an elastic run."""
    vs_deviation: Real | None = field(default=None, repr=False)
    """That of its logarithm."""
    density: Real | None = field(default=None, repr=False)
    """The most probable density, if that was an unknown."""
    density_deviation: Real | None = field(default=None, repr=False)
    """That of its logarithm."""


def uncertainty(
    run: FilePath,
    *,
    out: FilePath | None = None,
    force: bool = False,
    threads: int | None = None,
    memory: float | None = None,
    **sections: Unpack[Sections],
) -> Uncertainty:
    """Error bars for the inversion or the tomography in the folder `run`.

    The prior is given as `model={"prior": {"deviation": 0.05, "length": 200}}`, or else follows from the run. What the
    run was given from memory must be given again in `sections`. The other arguments are as for `invert`.
    """
    options = Options(thread_count(threads), byte_count(memory), out, force=force)
    plan = assemble(Path(run) / "plan.toml", sections)
    grid_parts, velocity, unknowns, text, picture = _native.uncertainty(plan, run, options)
    grid, summary = grid_of(grid_parts), UncertaintySummary(**json.loads(text))
    options.warn("", summary.warnings)
    maps, samples = {"velocity": velocity.reshape(grid.shape), "deviation": np.zeros(grid.shape)}, {}
    for name, (best, deviation, drawn) in unknowns:
        maps[name], samples[name] = best.reshape(grid.shape), drawn.reshape(-1, *grid.shape)
        maps[f"{name}_deviation".removeprefix("velocity_")] = deviation.reshape(grid.shape)
    return Uncertainty(grid, summary, samples=samples, picture=picture, **maps)
