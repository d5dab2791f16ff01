"""How a run is carried out, and the functions of the user's that it calls."""

import inspect
import json
import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Complex, FilePath, Real, finite, require, wrong_shape
from ._grid import Grid, grid_of
from ._results import Fields, Iteration, fields_of, record_of

if TYPE_CHECKING:
    from ._native import _FieldsParts, _GridParts

Callback: TypeAlias = Callable[[Iteration, Real], object] | Callable[[Iteration, Real, list[Fields]], object]
Regularizer: TypeAlias = Callable[[Real, Grid], ArrayLike] | Callable[[Real, Grid, str], ArrayLike]
Misfit: TypeAlias = Callable[[Complex, Complex], tuple[float, ArrayLike]]

log = logging.getLogger("dualwave")


def takes(function: Callable[..., object] | None, name: str) -> bool:
    """Whether `function` has a parameter of this name."""
    try:
        return function is not None and name in inspect.signature(function).parameters
    except ValueError:  # Some built-in functions have no signature.
        return False


@dataclass
class Options:
    """The native half reads the attributes by name."""

    threads: int | None
    memory: int | None
    out: FilePath | None = None
    resume: bool = False
    force: bool = False
    callback: Callable[..., object] | None = None
    regularizer: Callable[..., ArrayLike] | None = None
    misfit: Misfit | None = None
    said: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if self.resume and self.out is None:
            raise ValueError("resume: give the folder to go on from as `out`")
        for name in ("callback", "regularizer", "misfit"):
            if (given := getattr(self, name)) is not None and not callable(given):
                raise TypeError(f"{name}: expected a function, not {type(given).__name__}")
        self.wants_fields, self.wants_parameter = takes(self.callback, "fields"), takes(self.regularizer, "parameter")

    def started(self, label: str, done: float) -> None:
        log.info("[%2.0f %%] %s", 100 * done, label)

    def iterated(self, row: str, shape: list[int], velocity: Real, fields: "list[_FieldsParts]") -> None:
        if self.callback is not None:
            more = {"fields": [fields_of(parts, shape) for parts in fields]} if self.wants_fields else {}
            self.callback(record_of(Iteration, json.loads(row)), velocity.reshape(shape), **more)

    def regularize(self, values: Real, grid_parts: "_GridParts", parameter: str) -> Real:
        assert self.regularizer is not None
        grid, more = grid_of(grid_parts), {"parameter": parameter} if self.wants_parameter else {}
        found = finite("regularizer", self.regularizer(values.reshape(grid.shape), grid, **more), np.float64)
        if found.shape != grid.shape:
            raise wrong_shape("regularizer", found, f"{grid.shape} that it was given")
        require("regularizer", found, found > 0, "positive")
        return found.ravel()

    def compare(self, modelled: Complex, observed: Complex, shape: list[int]) -> tuple[float, Complex]:
        assert self.misfit is not None
        returned = self.misfit(modelled.reshape(shape), observed.reshape(shape))
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise TypeError(f"misfit: expected it to return (value, derivative), not {type(returned).__name__}")
        value = finite("misfit's value", returned[0], np.float64)
        derivative = finite("misfit's derivative", returned[1], np.complex128)
        if value.ndim > 0:
            raise wrong_shape("misfit's value", value, "() of a number")
        if derivative.shape != tuple(shape):
            raise wrong_shape("misfit's derivative", derivative, f"{tuple(shape)} of the data")
        return float(value), derivative.ravel()

    def noted(self, note: str) -> None:
        if note not in self.said:
            self.said.add(note)
            log.log(logging.WARNING if "warning: " in note or " failed: " in note else logging.INFO, "%s", note)

    def warn(self, prefix: str, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.noted(f"{prefix}warning: {warning}")
