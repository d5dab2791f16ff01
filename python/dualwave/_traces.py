"""Traces in time, in memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Real, array, point_set, wrong_shape


@dataclass(init=False, repr=False, eq=False)
class Traces:
    """What every receiver recorded of every shot. A trace that is all zero or all NaN is dead."""

    sources: Real
    """(ns, 2) or (ns, 3)."""
    receivers: Real
    """(nr, 2) or (nr, 3)."""
    samples: Real
    """(ns, nr, nt)."""
    interval: float
    """The seconds between samples."""
    start_time: float
    """The time of the first sample after the shot."""

    def __init__(
        self, sources: ArrayLike, receivers: ArrayLike, samples: ArrayLike, interval: float, start_time: float = 0.0
    ) -> None:
        self.sources = point_set("sources", sources, (2, 3))
        self.receivers = point_set("receivers", receivers, self.sources.shape[1:])
        self.samples = array("samples", samples, np.float64)
        counts = (len(self.sources), len(self.receivers))
        if self.samples.ndim != 3 or self.samples.shape[:2] != counts:
            raise wrong_shape("samples", self.samples, f"({counts[0]}, {counts[1]}, nt) of sources, receivers and time")
        self.interval, self.start_time = float(interval), float(start_time)
        if not 0 < self.interval < np.inf:
            raise ValueError(f"interval: is {interval}, but must be positive")

    def __repr__(self) -> str:
        return "<dualwave.Traces: {} sources, {} receivers, {} samples>".format(*self.samples.shape)


def keys_of(traces: Traces) -> dict[str, Any]:
    """The keys of `[data]` that stand for the traces."""
    return {
        "file": traces.samples,
        "array": {"axes": ["source", "receiver", "time"], "interval": traces.interval},
        "sources": traces.sources,
        "receivers": traces.receivers,
        "start_time": traces.start_time,
    }
