"""The objective of an inversion and the Jacobian of its data, for other people's optimisers."""

from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Complex, Real, finite, frequency_list, thread_count, wrong_shape
from ._config import ConfigLike, Sections, assemble
from ._grid import Grid, grid_of, squared_slowness

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Objective:
    """½ ‖w (P A(m)⁻¹ b − d)‖² for the data of a config at `frequencies`, on the config's own grid, where ‖w d‖ = 1.

    m is the squared slowness. With several `parameters` it is a stack of grids, one for each. The config's mute,
    offsets, weights, physics and source estimation all apply, and so do the `misfit`, `unknowns`, `total_variation`
    and `method = "penalty"` of its `[inversion]`. Other methods and smoothing are refused. Q is held fixed.
    """

    grid: Grid
    """The grid of the model."""
    parameters: tuple[str, ...]
    """`velocity`; then `vs` in an elastic medium, and `density` if that is an unknown."""
    start: Real
    """The config's start as a model: 1 / velocity², and any 1 / vs² and density."""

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
        self.grid, self.parameters = grid_of(self._native.grid()), tuple(self._native.parameters())
        stack = (len(self.parameters),) if len(self.parameters) > 1 else ()
        self.start = self._native.start().reshape(stack + self.grid.shape)

    def __call__(self, model: ArrayLike) -> tuple[float, Real]:
        """The value and the gradient, as `scipy.optimize.minimize` takes them with `jac=True`.

        `model` has the shape of `start` or is flat. The gradient has the same shape, and is zero in what is fixed.
        """
        checked = self._checked(model)
        value, gradient = self._native.evaluate(checked.ravel())
        return value, gradient.reshape(checked.shape)

    @property
    def observed(self) -> Complex:
        """d, of shape (nf, ns, nr). Like all data here it is zero in the traces that are not used."""
        return self._data[0]

    @property
    def weights(self) -> Real:
        """w, of the same shape."""
        return self._data[1]

    def modelled(self, model: ArrayLike) -> Complex:
        """P A(m)⁻¹ b, of the same shape. Unknown sources are those that fit the observed data best."""
        return self._linearize(model).modelled().reshape(self.observed.shape)

    def jacobian(self, model: ArrayLike) -> "LinearOperator[np.complex128]":
        """The derivative J of `modelled`, from a flat change of the model to flat data. It needs SciPy.

        The model is real, so the adjoint is Re Jᴴ. Each product costs one solve for each shot and frequency.
        """
        from scipy.sparse.linalg import LinearOperator

        native = self._linearize(model)
        return LinearOperator(
            shape=(self.observed.size, self.start.size),
            matvec=lambda change: native.apply(finite("change", np.real(change), np.float64).ravel()),
            rmatvec=lambda y: native.adjoint(finite("y", y, np.complex128).ravel()),
            dtype=np.complex128,
        )

    def hessian(self, model: ArrayLike) -> "LinearOperator[np.float64]":
        """The Gauss–Newton Hessian Re Jᴴ w² J, on flat changes of the model. It needs SciPy."""
        from scipy.sparse.linalg import LinearOperator

        if not self._native.is_least_squares():
            raise ValueError("hessian: there is one for least squares only, with no penalty and no total variation")
        jacobian, squares = self.jacobian(model), self.weights.ravel() ** 2

        def multiply(change: Real) -> Real:
            return np.real(jacobian.rmatvec(squares * jacobian.matvec(change.ravel())))

        return LinearOperator(shape=(self.start.size,) * 2, matvec=multiply, rmatvec=multiply, dtype=np.float64)

    @cached_property
    def _data(self) -> tuple[Complex, Real]:
        shape, observed, weights = self._native.data()
        return observed.reshape(shape), weights.reshape(shape)

    def _linearize(self, model: ArrayLike) -> _native.Jacobian:
        return self._native.jacobian(self._checked(model).ravel())

    def _checked(self, given: ArrayLike) -> Real:
        model = finite("model", given, np.float64)
        if model.shape not in (self.start.shape, (self.start.size,)):
            raise wrong_shape("model", model, f"{self.start.shape} or ({self.start.size},)")
        for name, values in zip(self.parameters, model.reshape(-1, *self.grid.shape), strict=True):
            if name != "density":
                squared_slowness(values, self.grid, min(self._frequencies))
        return model
