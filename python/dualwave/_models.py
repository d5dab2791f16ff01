"""Models from files."""

from collections.abc import Sequence
from dataclasses import dataclass

from . import _native
from ._arguments import FilePath, Real


@dataclass(frozen=True, eq=False)
class Model:
    """An array, with what its file says of its grid."""

    values: Real
    """(nz, nx) or (nz, ny, nx), in SI units."""
    spacing: tuple[float, ...] | None
    """(dx, dz) or (dx, dy, dz), in metres."""
    origin: tuple[float, ...] | None
    """The first node: (x, z) or (x, y, z)."""


def read_model(
    path: FilePath,
    *,
    shape: Sequence[int] | None = None,
    fastest: str | None = None,
    units: str | None = None,
    byte_order: str | None = None,
    dataset: str | None = None,
) -> Model:
    """Reads a velocity or a density from SEG-Y, SU, raw floats, text, NumPy, HDF5, RSF, SEP or MATLAB.

    The keywords say what the file does not, as they do for a field of a config: `shape=(nz, nx)`, `fastest="z"`,
    `units="km/s"`, `byte_order="big"`, and the HDF5 dataset or MATLAB variable.
    """
    if shape is not None and (len(shape) not in (2, 3) or min(shape) < 1):
        raise ValueError(f"shape: expected (nz, nx) or (nz, ny, nx), not {shape}")
    found, values, spacing, origin = _native.read_model(path, shape, fastest, units, byte_order, dataset)
    return Model(values.reshape(found), tuple(spacing) if spacing else None, tuple(origin) if origin else None)
