"""First arrivals, on their way from and to the native half."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Real, point_set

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


def picks_of(rows: "list[_PickParts]") -> Picks:
    shot, channel, source, receiver, time, error = zip(*rows, strict=True)
    numbers = np.array(shot, np.int64), np.array(channel, np.int64)
    return Picks(*numbers, np.array(source), np.array(receiver), np.array(time), np.array(error, np.float64))


def give_picks(config: _native.Config, given: Picks | FirstBreaks) -> None:
    picks = given.picks if isinstance(given, FirstBreaks) else given
    if len({len(column) for column in vars(picks).values()}) > 1:
        raise ValueError("data.picks: its arrays differ in length")
    columns = (np.asarray(column).tolist() for column in (picks.shot, picks.channel, picks.time, picks.error))
    ends = [point_set("data.picks", points, (2, 3)) for points in (picks.source, picks.receiver)]
    config.set_picks(list(zip(*columns, strict=True)), ends)
