"""Frequency-domain full-waveform inversion.

Units are SI, and the time dependence is exp(−iωt). Models are arrays (nz, nx) or (nz, ny, nx), points are [x, z] or
[x, y, z], and z is depth.
"""

from ._data import Data, read_data, write_data
from ._grid import Grid
from ._helmholtz import Helmholtz, Receivers
from ._models import Model, read_model
from ._native import VERSION as _VERSION
from ._objective import Objective
from ._results import Comparison, Iteration, Result, Summary
from ._runs import compare, invert, simulate
from ._traces import Traces

__version__ = _VERSION
__all__ = [
    "Comparison",
    "Data",
    "Grid",
    "Helmholtz",
    "Iteration",
    "Model",
    "Objective",
    "Receivers",
    "Result",
    "Summary",
    "Traces",
    "compare",
    "invert",
    "read_data",
    "read_model",
    "simulate",
    "write_data",
]
