"""Simulations, inversions and comparisons."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

from . import _native
from ._arguments import FilePath, byte_count, thread_count
from ._config import ConfigLike, Sections, assemble, toml
from ._data import Data, data_of
from ._options import Callback, Misfit, Options, Regularizer
from ._results import Comparison, Result, result_of


def simulate(
    config: ConfigLike = None, *, threads: int | None = None, memory: float | None = None, **sections: Unpack[Sections]
) -> Data:
    """The data of `model` at `survey.frequencies`, computed on the config's own grid.

    The arguments are as for `invert`.
    """
    return data_of(_native.simulate(assemble(config, sections), Options(thread_count(threads), byte_count(memory))))


def invert(
    config: ConfigLike = None,
    *,
    out: FilePath | None = None,
    resume: bool = False,
    force: bool = False,
    callback: Callback | None = None,
    threads: int | None = None,
    memory: float | None = None,
    regularizer: Regularizer | None = None,
    misfit: Misfit | None = None,
    **sections: Unpack[Sections],
) -> Result:
    """Inverts the data of a config.

    A run that does not fit its data, or whose numerics break down, is no error: see `converged` and `failure` in
    the summary.

    Args:
        config: The path of a TOML file, or a dict of its sections. Arrays can stand for fields and point sets, and
            `Data` for `data.file`.
        out: The folder for the results, the report and checkpoints. Without one, nothing is written.
        resume: Go on from the checkpoint in `out`, if it has one.
        force: Replace the results in `out`.
        callback: Is called as `callback(iteration, velocity)` after each iteration, on the calling thread. An
            exception in it stops the run as Ctrl-C does, and is raised again here. If it has a parameter
            `fields`, that gets the `Fields` of the shots in `output.fields`.
        threads: By default, one for each core.
        memory: The bytes to stay within; by default, what the machine or its cgroup allows.
        regularizer: Is called as `regularizer(velocity, grid)` after each model step, on the stage's grid, and returns
            the model to go on from. It is also called for vs and the density, if they are unknowns; a parameter
            `parameter` gets the name of each.
        misfit: For `fwi`, `misfit(modelled, observed)` returns the misfit and its derivative by the modelled data:
            `modelled - observed` for least squares. All are (nf, ns, nr), times the weights of the traces.
        sections: `grid`, `model`, `truth`, `survey`, `data`, `inversion`, `solver` and `output`, as dicts whose keys
            replace those of `config`.
    """
    options = Options(thread_count(threads), byte_count(memory), out, resume, force, callback, regularizer, misfit)
    result = result_of(_native.invert(assemble(config, sections), options))
    options.warn("", result.summary.warnings)
    return result


def compare(
    config: ConfigLike = None,
    methods: str | Iterable[str] = (),
    *,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    out: FilePath | None = None,
    resume: bool = False,
    force: bool = False,
    callback: Callback | None = None,
    threads: int | None = None,
    memory: float | None = None,
    regularizer: Regularizer | None = None,
    misfit: Misfit | None = None,
    **sections: Unpack[Sections],
) -> Comparison:
    """Runs each of `methods` with every combination of the values in `sweep`, on the same data and start.

    A method is `"al"` or `"al:wavefield"`, say, and a sweep `{"inversion.penalty": [1e-3, 1e-2]}`. Without methods a
    sweep uses the config's own, and with neither, `fwi`, `penalty` and `al` are compared. A run that fails does not
    stop the others. The other arguments are as for `invert`.
    """
    options = Options(thread_count(threads), byte_count(memory), out, resume, force, callback, regularizer, misfit)
    names = methods.split(",") if isinstance(methods, str) else list(methods)
    sweeps = [sweep_text(key, values) for key, values in (sweep or {}).items()]
    ended, failed, gaps, picture = _native.compare(assemble(config, sections), names, sweeps, options)
    runs = {name: result_of(parts) for name, parts in ended}
    for name, result in runs.items():
        options.warn(f"{name}: ", result.summary.warnings)
    return Comparison(runs, dict(failed), {(first, second): gap for first, second, gap in gaps}, picture=picture)


def checkerboard(
    run: FilePath,
    *,
    size: float | None = None,
    amplitude: float = 0.03,
    out: FilePath | None = None,
    resume: bool = False,
    force: bool = False,
    callback: Callback | None = None,
    threads: int | None = None,
    memory: float | None = None,
    regularizer: Regularizer | None = None,
    misfit: Misfit | None = None,
    **sections: Unpack[Sections],
) -> Result:
    """Lays squares over the result in the folder `run`, and inverts their data with its survey, passes and noise.

    `size` is the side of a square in metres, by default the median wavelength at the highest frequency. `amplitude`
    is a fraction of the velocity. What the run was given from memory must be given again in `sections`. The other
    arguments are as for `invert`.
    """
    options = Options(thread_count(threads), byte_count(memory), out, resume, force, callback, regularizer, misfit)
    plan = assemble(Path(run) / "plan.toml", sections)
    return result_of(_native.checkerboard(plan, Path(run) / "result.h5", size, amplitude, options))


def sweep_text(key: str, values: Iterable[Any]) -> str:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"sweep: expected a list of values for {key}, not {values!r}")
    # Plain words go without quotes, which would end up in the names of the runs.
    return f"{key}=" + ",".join(re.sub(r'^"([a-z-]+)"$', r"\1", toml(key, value)) for value in values)
