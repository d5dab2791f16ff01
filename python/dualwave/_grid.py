"""The grid of a config, and squared slownesses on it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Real, finite, require, wrong_shape


@dataclass(frozen=True)
class Grid:
    """A regular grid."""

    shape: tuple[int, ...]
    """(nz, nx) or (nz, ny, nx)."""
    spacing: float
    """The distance between neighbouring nodes, in metres."""
    origin: tuple[float, ...]
    """The first node: (x, z) or (x, y, z)."""

    @property
    def x(self) -> Real:
        """The positions along the last axis."""
        return self._positions(self.origin[0], self.shape[-1])

    @property
    def y(self) -> Real:
        """The positions along the middle axis; a single zero in 2D."""
        return self._positions(self.origin[1], self.shape[1]) if len(self.shape) == 3 else np.zeros(1)

    @property
    def z(self) -> Real:
        """The depths along the first axis."""
        return self._positions(self.origin[-1], self.shape[0])

    def _positions(self, first: float, count: int) -> Real:
        return first + self.spacing * np.arange(count, dtype=np.float64)


def grid_of(parts: tuple[list[int], float, list[float]]) -> Grid:
    shape, spacing, origin = parts
    return Grid(tuple(shape), spacing, tuple(origin))


def squared_slowness(given: ArrayLike, grid: Grid, frequency: float) -> Real:
    """`given`, which has the shape of `grid` or is flat, as optimisers have it."""
    model, cells = finite("model", given, np.float64), math.prod(grid.shape)
    if model.shape not in (grid.shape, (cells,)):
        raise wrong_shape("model", model, f"{grid.shape} or ({cells},)")
    require("model", model, model > 0, "positive")
    if math.sqrt(model.min()) * frequency * grid.spacing > 1:
        raise ValueError(
            f"model: with values from {model.min():g} up, every wavelength is shorter than a cell; "
            "it must be the squared slowness 1 / velocity**2, in s²/m²"
        )
    return model
