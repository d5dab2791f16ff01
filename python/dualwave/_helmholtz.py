"""The operator and the solver as building blocks, for trying an iteration of one's own."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Complex, Real, columns, finite, point_set, thread_count, wrong_shape
from ._config import ConfigLike, Sections, assemble
from ._grid import Grid, grid_of, squared_slowness

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Receivers:
    """The real matrix P that reads wavefields at some points. `Helmholtz.receivers` makes one."""

    shape: tuple[int, int]
    """(receivers, nodes)."""

    def __init__(self, native: _native.Receivers, shape: tuple[int, int]) -> None:
        self._native, self.shape = native, shape

    def read(self, u: ArrayLike) -> Complex:
        """P u"""
        return apply(self._native.read, columns("u", u, self.shape[1]))

    def inject(self, y: ArrayLike) -> Complex:
        """Pᴴ y"""
        return apply(self._native.inject, columns("y", y, self.shape[0]))


class Helmholtz:
    """A(m) = K − diag κ(m) at one frequency, scaled by the squared spacing, with its factors.

    It starts as the operator of the config's `model`, on the config's own grid, with the stencil and the absorbing
    layers fitted to `model.bounds`. m is the squared slowness, in the grid's shape or flat.

    A is complex symmetric. Its unknowns, the nodes, include the absorbing layers and come in the solver's own order;
    `crop` and `fold` lead back to the grid. Sources and wavefields are arrays (nodes,) or (nodes, shots).
    """

    frequency: float
    """In hertz."""
    grid: Grid
    """The grid of the model."""
    nodes: int
    """The number of unknowns."""

    def __init__(
        self, config: ConfigLike = None, *, frequency: float, threads: int | None = None, **sections: Unpack[Sections]
    ) -> None:
        self._native = _native.Helmholtz(assemble(config, sections), frequency, thread_count(threads))
        self.frequency, self.grid, self.nodes = float(frequency), grid_of(self._native.grid()), self._native.nodes()

    def factorize(self, model: ArrayLike) -> None:
        """Makes this the operator of another squared slowness. The symbolic work and the memory are reused."""
        self._native.factorize(squared_slowness(model, self.grid, self.frequency).ravel())

    def solve(self, b: ArrayLike) -> Complex:
        """A⁻¹ b, with its residual checked."""
        return apply(self._native.solve, columns("b", b, self.nodes))

    def solve_adjoint(self, b: ArrayLike) -> Complex:
        """A⁻ᴴ b"""
        return apply(self._native.solve_adjoint, columns("b", b, self.nodes))

    def matrix(self) -> "csr_array[np.complex128]":
        """A copy of A. This alone needs SciPy."""
        from scipy.sparse import csr_array

        return csr_array(self._native.matrix(), shape=(self.nodes, self.nodes))

    def sources(self, points: ArrayLike) -> Complex:
        """b: a column with a unit source for each row of `points`."""
        return self._native.sources(point_set("points", points, (len(self.grid.shape),)))

    def receivers(self, points: ArrayLike) -> Receivers:
        """P for a receiver at each row of `points`."""
        checked = point_set("points", points, (len(self.grid.shape),))
        return Receivers(self._native.receivers(checked), (len(checked), self.nodes))

    def hessian(self, receivers: Receivers) -> Complex:
        """The data-space Hessian Q = S Sᴴ, where S = P A⁻¹."""
        if not isinstance(receivers, Receivers):
            raise TypeError(f"receivers: expected what `receivers(points)` returns, not {type(receivers).__name__}")
        return self._native.hessian(receivers._native)

    def mass(self, model: ArrayLike) -> Complex:
        """κ at each node, for any squared slowness."""
        return self._native.mass(squared_slowness(model, self.grid, self.frequency).ravel())

    def mass_slope(self) -> Complex:
        """κ′ = dκ/dm at each node, for the factorised model."""
        return self._native.mass_slope()

    def fold(self, values: ArrayLike) -> Real:
        """Adds a real value at each node to its cell: the adjoint of extending a model into the layers."""
        checked = finite("values", values, np.float64)
        if checked.shape != (self.nodes,):
            raise wrong_shape("values", checked, f"({self.nodes},)")
        return self._native.fold(checked).reshape(self.grid.shape)

    def crop(self, u: ArrayLike) -> Complex:
        """Fields on the grid, without the layers: (nz, nx) or (nz, nx, shots), and likewise in 3D."""
        cropped = apply(self._native.crop, columns("u", u, self.nodes))
        return cropped.reshape(self.grid.shape + cropped.shape[1:])


def apply(operator: Callable[[Complex], Complex], values: Complex) -> Complex:
    return operator(values) if values.ndim == 2 else operator(values[:, None])[:, 0]
