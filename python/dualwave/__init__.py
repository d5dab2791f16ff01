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
from ._picks import FirstBreaks, Picks
from ._records import read_traces
from ._results import Comparison, Fields, Iteration, Result, Summary
from ._runs import checkerboard, compare, invert, simulate
from ._traces import Traces
from ._traveltimes import Tomogram, TomographySummary, pick, tomography
from ._uncertainty import Uncertainty, UncertaintySummary, uncertainty

__version__ = _VERSION
__all__ = [
    "Comparison",
    "Data",
    "Fields",
    "FirstBreaks",
    "Grid",
    "Helmholtz",
    "Iteration",
    "Model",
    "Objective",
    "Picks",
    "Receivers",
    "Result",
    "Summary",
    "Tomogram",
    "TomographySummary",
    "Traces",
    "Uncertainty",
    "UncertaintySummary",
    "checkerboard",
    "compare",
    "invert",
    "pick",
    "read_data",
    "read_model",
    "read_traces",
    "simulate",
    "tomography",
    "uncertainty",
    "write_data",
]
