"""First breaks, and traveltime tomography."""

import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import FilePath, Real, byte_count, thread_count
from ._config import ConfigLike, Sections, assemble
from ._grid import Grid, grid_of
from ._results import Pictured
from ._runs import Options

if TYPE_CHECKING:
    from ._native import _PickParts


@dataclass(frozen=True, eq=False, repr=False)
class Picks:
    """First arrivals. Each array has a row for each pick."""

    shot: NDArray[np.int64]
    """The number of the shot, from 1."""
    channel: NDArray[np.int64]
    """The number of the channel, from 1."""
    source: Real
    """(n, 2) or (n, 3)."""
    receiver: Real
    """(n, 2) or (n, 3)."""
    time: Real
    """In seconds."""
    error: Real
    """In seconds, or NaN where none is known."""

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<dualwave.Picks: {len(self)} picks of {len(np.unique(self.shot))} shots>"


@dataclass(frozen=True, eq=False)
class FirstBreaks:
    """What `pick` found."""

    picks: Picks
    """A trace with no clear first break has none."""
    traces: int
    """How many traces there are, picked or not."""
    shot_delays: dict[int, float]
    """The seconds by which each mistriggered shot is late, by its number. Its picks are left as recorded."""
    warnings: list[str]
    """What is doubtful."""


@dataclass(frozen=True, kw_only=True)
class TomographySummary:
    """The contents of a tomography's `summary.json`."""

    format_version: int
    """The version of this layout."""
    method: str
    """Always `tomography`."""
    picks: int
    """How many picks were inverted."""
    iterations: int
    """The steps that were taken."""
    seconds: float
    """The wall-clock time."""
    pick_rms: float
    """The RMS residual of the picks in the result, in seconds."""
    pick_rms_start: float
    """The same in the start."""
    time_zero: float
    """The delay that all picks share, in seconds."""
    shot_delays: dict[int, float]
    """The further delay of each mistriggered shot, by its number."""
    converged: bool
    """Whether the picks are fitted to about their errors."""
    warnings: list[str]
    """What went wrong or is doubtful, with advice."""
    decisions: list[str]
    """What the program chose by itself, and why."""
    lit_share: float
    """The share of the free cells that the rays light well."""
    depth_reached: float | None = None
    """For a survey from the surface, the median depth below it that is well lit, in metres."""
    model_error_start: float | None = None
    """‖v − v_true‖ / ‖v_true‖ of the start model, if a truth was given."""
    model_error: float | None = None
    """The same for the result."""
    unlit_error_share: float | None = None
    """The share of Σ (v_true − v_start)² that lies in poorly lit cells, if a truth was given."""


@dataclass(frozen=True, eq=False)
class Tomogram(Pictured):
    """What `tomography` found."""

    grid: Grid
    """The grid of the four models."""
    velocity: Real = field(repr=False)
    """The velocity found, in m/s."""
    start: Real = field(repr=False)
    """The velocity that it started from."""
    coverage: Real = field(repr=False)
    """The length of the rays in each cell, in cells."""
    illumination: Real = field(repr=False)
    """How well the rays light each cell, from 0 to 1."""
    picks: Picks
    """The picks that were inverted."""
    modelled: Real = field(repr=False)
    """The time that the result gives for each, with its delay."""
    summary: TomographySummary
    """The totals."""


def pick(
    config: ConfigLike = None, *, threads: int | None = None, memory: float | None = None, **sections: Unpack[Sections]
) -> FirstBreaks:
    """Picks the first breaks of traces in time. The arguments are as for `invert`."""
    options = Options(thread_count(threads), byte_count(memory))
    rows, traces, delays, warnings = _native.pick(assemble(config, sections), options)
    options.warn("", warnings)
    return FirstBreaks(picks_of(rows), traces, dict(delays), warnings)


def tomography(
    config: ConfigLike = None,
    *,
    out: FilePath | None = None,
    force: bool = False,
    threads: int | None = None,
    memory: float | None = None,
    **sections: Unpack[Sections],
) -> Tomogram:
    """Inverts the picks of `data.picks`, or else those of the traces, for a smooth model.

    The arguments are as for `invert`.
    """
    options = Options(thread_count(threads), byte_count(memory), out, force=force)
    grid_parts, (*models, modelled), rows, text, picture = _native.tomography(assemble(config, sections), options)
    grid, totals = grid_of(grid_parts), json.loads(text)
    delays = {int(shot): delay for shot, delay in totals["shot_delays"].items()}
    summary = TomographySummary(**totals | {"shot_delays": delays})
    options.warn("", summary.warnings)
    velocity, start, coverage, illumination = (model.reshape(grid.shape) for model in models)
    return Tomogram(grid, velocity, start, coverage, illumination, picks_of(rows), modelled, summary, picture=picture)


def picks_of(rows: "list[_PickParts]") -> Picks:
    shot, channel, source, receiver, time, error = zip(*rows, strict=True)
    numbers = np.array(shot, np.int64), np.array(channel, np.int64)
    return Picks(*numbers, np.array(source), np.array(receiver), np.array(time), np.array(error, np.float64))
