"""Shot records from their files."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _native
from ._arguments import FilePath
from ._config import assemble
from ._traces import Traces


def read_traces(file: FilePath | Sequence[FilePath], **keys: Any) -> Traces:
    """Reads shot records in time: a file, a list, a folder or a wildcard. `keys` are those of `[data]`.

    A trace that was not recorded is zero.
    """
    parts = _native.read_traces(assemble(None, {"data": {"file": file, **keys}}))
    sources, receivers, traces, values, interval, start_time, doubts = parts
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    rows = values.reshape(len(traces), -1)
    samples = np.zeros((len(sources), len(receivers), rows.shape[1]))
    samples[tuple(np.transpose(traces))] = rows
    return Traces(sources, receivers, samples, interval, start_time)
