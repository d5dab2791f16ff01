"""The objective of standard FWI, for other people's optimisers."""

from typing import Unpack

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Real, frequency_list, thread_count
from ._config import ConfigLike, Sections, assemble
from ._grid import Grid, grid_of, squared_slowness


class Objective:
    """½ ‖P A(m)⁻¹ b − d‖² / ‖d‖² for the data of a config at `frequencies`, on the config's own grid.

    m is the squared slowness. The config's mute, offsets, weights, physics and source estimation all apply.
    """

    grid: Grid
    """The grid of the model."""
    start: Real
    """The squared slowness of the config's start model."""

    def __init__(
        self,
        config: ConfigLike = None,
        *,
        frequencies: ArrayLike,
        threads: int | None = None,
        **sections: Unpack[Sections],
    ) -> None:
        self._frequencies = frequency_list(frequencies).tolist()
        self._native = _native.Objective(assemble(config, sections), self._frequencies, thread_count(threads))
        self.grid = grid_of(self._native.grid())
        self.start = self._native.start().reshape(self.grid.shape)

    def __call__(self, model: ArrayLike) -> tuple[float, Real]:
        """The value and the gradient, as `scipy.optimize.minimize` takes them with `jac=True`.

        `model` has the grid's shape or is flat. The gradient has the same shape, and is zero outside `model.free`.
        """
        checked = squared_slowness(model, self.grid, min(self._frequencies))
        value, gradient = self._native.evaluate(checked.ravel())
        return value, gradient.reshape(checked.shape)
