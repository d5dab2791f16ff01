"""A config from a file, a dict and keywords."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

import numpy as np

from . import _native
from ._arguments import FilePath, array
from ._data import Data, parts_of
from ._picks import FirstBreaks, Picks, give_picks
from ._traces import Traces, keys_of

ConfigLike: TypeAlias = FilePath | Mapping[str, Any] | None


class Sections(TypedDict, total=False):
    """The sections of a config. Each key in them replaces that key of the config, as `--set` does."""

    grid: Mapping[str, Any]
    model: Mapping[str, Any]
    truth: Mapping[str, Any]
    survey: Mapping[str, Any]
    data: Mapping[str, Any] | Data | Traces
    inversion: Mapping[str, Any]
    solver: Mapping[str, Any]
    output: Mapping[str, Any]


def assemble(config: ConfigLike, sections: Sections) -> _native.Config:
    if unknown := sections.keys() - Sections.__annotations__.keys():
        raise TypeError(f"unexpected keyword {min(unknown)!r}; the sections are {', '.join(Sections.__annotations__)}")
    if not isinstance(config, str | os.PathLike | Mapping | None):
        raise TypeError(f"config: expected a path or a dict, not {type(config).__name__}")
    path, base = (None, config) if isinstance(config, Mapping) else (config, {})
    native = _native.Config(path)
    for layer in (base, sections):
        entries = dict(dotted(layer))
        # Setting either drops the other, so the library would never see both.
        if "inversion.band" in entries and "inversion.pass" in entries:
            raise ValueError("inversion: give `band` or `pass`, not both")
        for key, value in entries.items():
            assign(native, key, value)
    return native


def dotted(layer: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, section in layer.items():
        if isinstance(section, Mapping) and name in Sections.__annotations__:
            yield from ((f"{name}.{key}", value) for key, value in section.items())
        else:
            yield "data.file" if name == "data" and isinstance(section, Data | Traces) else name, section


def assign(config: _native.Config, key: str, value: Any) -> None:
    if key == "data.file" and isinstance(value, Data):
        config.set_data(parts_of(value))
    elif key == "data.file" and isinstance(value, Traces):
        for name, item in keys_of(value).items():
            assign(config, f"data.{name}", item)
    elif key == "data.picks" and isinstance(value, Picks | FirstBreaks):
        give_picks(config, value)
    elif hasattr(value, "__array__") and np.ndim(value) > 0:
        values = array(key, value, np.float64)
        config.set_array(key, values.shape, values.ravel())
    else:
        config.set(f"{key}={toml(key, value)}")


def toml(key: str, value: Any) -> str:
    """`value` as TOML, with every bit of its numbers."""
    match value:
        case bool():
            return str(value).lower()
        case int():
            return str(int(value))
        case float() | np.floating():
            return repr(float(value))
        case str() | os.PathLike():
            return json.dumps(os.fspath(value), ensure_ascii=False)
        case Mapping():
            pairs = (f"{toml(key, str(name))} = {toml(f'{key}.{name}', item)}" for name, item in value.items())
            return f"{{{', '.join(pairs)}}}"
        case Sequence() if not isinstance(value, bytes):
            return f"[{', '.join(toml(key, item) for item in value)}]"
        case _ if hasattr(value, "__array__") and np.asarray(value).dtype.kind in "biufU":
            return toml(key, np.asanyarray(value).tolist())
    found = "None" if value is None else type(value).__name__
    raise TypeError(f"{key}: expected a real number, text, a list, a dict or an array, not {found}")
