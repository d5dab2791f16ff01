"""First breaks, and traveltime tomography."""

import json
from dataclasses import dataclass, field
from typing import Unpack

from . import _native
from ._arguments import FilePath, Real, byte_count, thread_count
from ._config import ConfigLike, Sections, assemble
from ._grid import grid_of
from ._options import Options
from ._picks import FirstBreaks, Picks, picks_of
from ._results import Gridded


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
class Tomogram(Gridded):
    """What `tomography` found."""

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
