"""Whatever a caller gives, in the form that the native half takes, or else an error that names the argument."""

import operator
import os
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real: TypeAlias = NDArray[np.float64]
Complex: TypeAlias = NDArray[np.complex128]
FilePath: TypeAlias = str | os.PathLike[str]
Scalar = TypeVar("Scalar", np.float64, np.complex128)

MOST_THREADS = 4096


def array(name: str, given: ArrayLike, dtype: type[Scalar]) -> NDArray[Scalar]:
    """`given` in C order, aligned and in the machine's byte order; a copy only if it must be."""
    if np.ma.is_masked(given):
        raise ValueError(f"{name}: the array has masked values; fill them first")
    try:
        values = np.asarray(given)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not np.can_cast(values.dtype, dtype, "same_kind"):
        wanted = "real numbers" if dtype is np.float64 else "numbers"
        found = type(given).__name__ if values.dtype == object and values.ndim == 0 else values.dtype
        raise TypeError(f"{name}: expected {wanted}, not {found}")
    return np.require(values, dtype, ["C_CONTIGUOUS", "ALIGNED"])


def finite(name: str, given: ArrayLike, dtype: type[Scalar]) -> NDArray[Scalar]:
    values = array(name, given, dtype)
    require(name, values, np.isfinite(values), "finite")
    return values


def require(name: str, values: NDArray[Any], valid: NDArray[np.bool_], rule: str) -> None:
    if not valid.all():
        index = np.unravel_index(np.argmin(valid), values.shape)
        place = f" at the index {[int(i) for i in index]}" if index else ""
        raise ValueError(f"{name}: is {values[index]}{place}, but must be {rule}")


def wrong_shape(name: str, values: NDArray[Any], wanted: str) -> ValueError:
    return ValueError(f"{name}: expected the shape {wanted}, not {values.shape}")


def frequency_list(given: ArrayLike) -> Real:
    return damped_frequencies(given, 0.0)[0]


def damped_frequencies(given: ArrayLike, damping: ArrayLike) -> tuple[Real, Real]:
    """The frequencies, and the damping of each."""
    values = np.atleast_1d(finite("frequencies", given, np.float64))
    if values.ndim != 1:
        raise wrong_shape("frequencies", values, "(count,)")
    require("frequencies", values, values > 0, "positive")
    rates = finite("damping", damping, np.float64)
    if rates.shape not in ((), values.shape):
        raise wrong_shape("damping", rates, f"{values.shape} of the frequencies")
    require("damping", rates, rates >= 0, "zero or positive")
    rates = np.broadcast_to(rates, values.shape).copy()
    if len(np.unique(values + 1j * rates)) < len(values):
        raise ValueError(f"frequencies: one of {values.tolist()} is listed twice")
    return values, rates


def point_set(name: str, given: ArrayLike, dimensions: tuple[int, ...]) -> Real:
    points = finite(name, given, np.float64)
    if points.ndim != 2 or points.shape[1] not in dimensions or len(points) == 0:
        raise wrong_shape(name, points, " or ".join(f"(count, {dimension})" for dimension in dimensions))
    return points


def columns(name: str, given: ArrayLike, rows: int) -> Complex:
    """One vector, or several side by side."""
    values = finite(name, given, np.complex128)
    if values.ndim not in (1, 2) or len(values) != rows or values.size == 0:
        raise wrong_shape(name, values, f"({rows},) or ({rows}, shots)")
    return values


def thread_count(given: int | None) -> int | None:
    if given is not None and not 1 <= operator.index(given) <= MOST_THREADS:
        raise ValueError(f"threads: must be from 1 to {MOST_THREADS}, not {given}")
    return given


def byte_count(given: float | None) -> int | None:
    if isinstance(given, str):
        raise TypeError(f"memory: expected a number of bytes, such as 8e9, not {given!r}")
    if given is not None and not 1 <= given < 2**64:
        raise ValueError(f"memory: expected a positive number of bytes, such as 8e9, not {given}")
    return None if given is None else int(given)
