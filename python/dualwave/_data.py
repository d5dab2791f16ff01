"""Frequency-domain data, in memory and in files."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import (
    Complex,
    FilePath,
    Real,
    array,
    damped_frequencies,
    frequency_list,
    point_set,
    require,
    wrong_shape,
)

if TYPE_CHECKING:
    from ._native import _DataParts, _GivenData


@dataclass(init=False, repr=False, eq=False)
class Data:
    """The traces of a survey at some frequencies, in the exp(−iωt) convention.

    `mask` may be left out, or be (ns, nr) for all frequencies. Where it is false, `values` may hold anything.
    `damping` may be one number for all frequencies.
    """

    frequencies: Real
    """(nf,), in hertz."""
    sources: Real
    """(ns, 2) or (ns, 3)."""
    receivers: Real
    """(nr, 2) or (nr, 3)."""
    values: Complex
    """(nf, ns, nr)."""
    mask: NDArray[np.bool_]
    """(nf, ns, nr): true where a trace is live."""
    damping: Real
    """(nf,): γ in 1/s, where the values are ∫ d(t) exp(iωt − γt) dt. A frequency may recur with another γ."""

    def __init__(
        self,
        frequencies: ArrayLike,
        sources: ArrayLike,
        receivers: ArrayLike,
        values: ArrayLike,
        mask: ArrayLike | None = None,
        damping: ArrayLike = 0.0,
    ) -> None:
        self.frequencies, self.damping = damped_frequencies(frequencies, damping)
        self.sources = point_set("sources", sources, (2, 3))
        self.receivers = point_set("receivers", receivers, self.sources.shape[1:])
        self.values = array("values", values, np.complex128)
        shape = (len(self.frequencies), len(self.sources), len(self.receivers))
        if self.values.shape != shape:
            raise wrong_shape("values", self.values, f"{shape} of frequencies, sources and receivers")
        flags = np.ones(shape[1:]) if mask is None else array("mask", mask, np.float64)
        if flags.shape not in (shape, shape[1:]):
            raise wrong_shape("mask", flags, f"{shape} or {shape[1:]}")
        require("mask", flags, (flags == 0) | (flags == 1), "true or false")
        self.mask = np.broadcast_to(flags, shape).astype(np.bool_, order="C")
        require("values", self.values, np.isfinite(self.values) | ~self.mask, "finite or masked")

    def __repr__(self) -> str:
        counts = f"{len(self.frequencies)} frequencies, {len(self.sources)} sources, {len(self.receivers)} receivers"
        return f"<dualwave.Data: {counts}>"


def read_data(path: FilePath, frequencies: ArrayLike | None = None) -> Data:
    """Reads SEG-Y, SU or SEG-2 shot records at `frequencies`, or an HDF5 file or a table.

    Of the latter two it takes the `frequencies` given, and by default all that they hold.
    """
    wanted = [] if frequencies is None else frequency_list(frequencies).tolist()
    data = data_of(_native.read_data(path, wanted))
    if len(data.frequencies) == 0:
        raise ValueError(f"{path}: shot records are in time; give the `frequencies` to read them at")
    return data


def write_data(path: FilePath, data: Data) -> None:
    """Writes HDF5, or a table where the name ends in `.csv`, `.tsv` or `.txt`."""
    if not isinstance(data, Data):
        raise TypeError(f"data: expected dualwave.Data, not {type(data).__name__}")
    _native.write_data(path, parts_of(data))


def data_of(parts: "_DataParts") -> Data:
    frequencies, sources, receivers, values, mask, damping = parts
    shape = (len(frequencies), len(sources), len(receivers))
    return Data(frequencies, sources, receivers, values.reshape(shape), mask.reshape(shape), damping)


def parts_of(data: Data) -> "_GivenData":
    # The attributes may have been changed since they were checked.
    damping = data.damping if np.any(data.damping) else 0.0
    data = Data(data.frequencies, data.sources, data.receivers, data.values, data.mask, damping)
    return data.frequencies, data.sources, data.receivers, data.values.ravel(), data.mask.ravel(), data.damping
