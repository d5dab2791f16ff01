"""What a run found."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ._arguments import Complex, Real
from ._grid import Grid, grid_of

if TYPE_CHECKING:
    import xarray

    from ._native import _FieldsParts, _OutcomeParts

UNITS = {"velocity": "m/s", "start": "m/s", "vs": "m/s", "density": "kg/m3"}


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """A row of `history.csv`."""

    iteration: int
    """The place in the run, from 1."""
    stage: int
    """The stage, from 1."""
    frequency: float
    """The highest frequency of the stage, in hertz."""
    data_misfit: float
    """‖P A⁻¹ b − d‖ / ‖d‖ of the model that the iteration started from."""
    violation: float
    """‖A u − b‖ / ‖b‖ of the wavefields that the iteration used."""
    model_error: float | None
    """‖v − v_true‖ / ‖v_true‖ after the iteration, if a truth was given."""
    factorizations: int
    """The factorisations so far."""
    solves: int
    """The right-hand sides solved so far."""
    seconds: float
    """The wall-clock time so far."""
    penalty: float | None = None
    """μ in the terms of `inversion.penalty`, also where a rule chose it; `None` for a method without one."""


@dataclass(frozen=True, eq=False)
class Fields:
    """One shot at the first frequency of a stage, interpolated on to the config's grid. Of elastic waves, a strain."""

    stage: int
    """The stage, from 1."""
    shot: int
    """The shot, from 1."""
    frequency: float
    """In hertz."""
    wavefield: Complex = field(repr=False)
    """u."""
    multiplier: Complex = field(repr=False)
    """λ."""
    error: Complex | None = field(repr=False)
    """ε, for the methods that have it."""
    scattering_source: Complex | None = field(repr=False)
    """(κ(m_true) − κ(m)) u_true, which λ estimates; in a result, if a truth was given."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The contents of `summary.json`."""

    format_version: int
    """The version of this layout."""
    method: str
    """The method of the passes; several are joined by `+`."""
    orientation: str | None
    """The orientation that `penalty` or `al` ran in."""
    iterations: int
    """The iterations that led to the result."""
    factorizations: int
    """The factorisations that the iterations needed."""
    scoring_factorizations: int
    """The further ones that only scored a model or scaled the penalty."""
    solves: int
    """The right-hand sides solved."""
    seconds: float
    """The wall-clock time."""
    phases: dict[str, float]
    """The seconds spent in each phase of the work."""
    memory_estimate: int
    """The memory that the run was expected to need, in bytes."""
    memory_peak: int | None
    """The most memory that the whole process has held, in bytes, where the system tells."""
    data_misfit: float
    """‖P A⁻¹ b − d‖ / ‖d‖ of the result at the frequencies of the last stage."""
    data_misfit_start: float
    """The same for the start model."""
    converged: bool
    """Whether the result explains the data."""
    failure: str | None
    """Where and why the numerics broke down, if they did. The result is then the last good model."""
    warnings: list[str]
    """What went wrong or is doubtful, with advice."""
    decisions: list[str]
    """What the program chose by itself, and why."""
    model_error_start: float | None = None
    """‖v − v_true‖ / ‖v_true‖ of the start model, if a truth was given."""
    model_error: float | None = None
    """The same for the result."""
    verdict: str | None = None
    """`explains-data`, `improved`, `no-improvement` or `cannot-tell`."""
    evidence: dict[str, float] = field(default_factory=dict)
    """The figures behind the verdict."""
    bad_traces: list[dict[str, Any]] = field(default_factory=list)
    """The traces, channels and shots that were found to be bad, each with its `fault` and its place."""
    waveform_misfit: float | None = None
    """The last stage's own misfit of the result, with its damping and weights."""
    waveform_misfit_start: float | None = None
    """The same for the model that the waveform stages began from."""
    pick_rms: float | None = None
    """The RMS residual of the picks in the result, in seconds, if the run used picks."""
    pick_rms_start: float | None = None
    """The same in the start, before any tomography."""
    q_error_start: float | None = None
    """‖1/Q − 1/Q_true‖ / ‖1/Q_true‖ of the start, if Q was an unknown and the truth has loss."""
    q_error: float | None = None
    """The same for the result."""
    lit_share: float | None = None
    """The share of the free cells that the data light well."""
    depth_reached: float | None = None
    """For a survey from the surface, the median depth below it that is well lit, in metres."""
    unlit_error_share: float | None = None
    """The share of Σ (v_true − v_start)² that lies in poorly lit cells, if a truth was given."""
    square_size: float | None = None
    """In a checkerboard test, the side of a square, in metres."""
    resolved_share: float | None = None
    """In a checkerboard test, the share of the free cells in which the squares came back."""
    vs_error_start: float | None = None
    """‖vs − vs_true‖ / ‖vs_true‖ of the start, in an elastic run with a truth."""
    vs_error: float | None = None
    """The same for the result."""
    vp_vs_error_start: float | None = None
    """The same of vp/vs."""
    vp_vs_error: float | None = None
    """The same for the result."""
    density_error_start: float | None = None
    """The same of the density, if that was an unknown."""
    density_error: float | None = None
    """The same for the result."""


@dataclass(frozen=True, eq=False)
class Pictured:
    """What a notebook shows as a picture."""

    picture: bytes | None = field(default=None, repr=False, kw_only=True)
    """The main figure of the report, as the bytes of a PNG file."""

    def _repr_png_(self) -> bytes | None:
        return self.picture


@dataclass(frozen=True, eq=False)
class Gridded(Pictured):
    """What has models on a grid."""

    grid: Grid
    """The grid of the models."""

    def to_xarray(self) -> "xarray.Dataset":
        """Every model, by its name here, with the coordinates in metres. It needs xarray."""
        import xarray

        axes = ("z", "y", "x") if len(self.grid.shape) == 3 else ("z", "x")
        variables = {}
        for name, values in (vars(self) | getattr(self, "properties", {})).items():
            if isinstance(values, np.ndarray) and values.shape == self.grid.shape:
                variables[name] = (axes, values, {"units": UNITS.get(name.removesuffix("_start"), "1")})
        return xarray.Dataset(variables, {axis: (axis, getattr(self.grid, axis), {"units": "m"}) for axis in axes})


@dataclass(frozen=True, eq=False)
class Result(Gridded):
    """The result of an inversion."""

    velocity: Real = field(repr=False)
    """The velocity found, in m/s."""
    start: Real = field(repr=False)
    """The velocity that the run started from."""
    summary: Summary
    """The totals and the verdict."""
    history: list[Iteration] = field(repr=False)
    """A row for each iteration."""
    plan: str = field(repr=False)
    """The config that ran, with explicit passes, as TOML."""
    illumination: Real = field(default_factory=lambda: np.zeros(0), repr=False)
    """How well the data light each cell, from 0 to 1. Under 0.1 they say little of the velocity there."""
    q: Real | None = field(default=None, repr=False)
    """The quality factor found, if it was an unknown."""
    q_start: Real | None = field(default=None, repr=False)
    """The one that the run started from."""
    vs: Real | None = field(default=None, repr=False)
    """The shear velocity found by an elastic run, in m/s. It is 0 in water."""
    vs_start: Real | None = field(default=None, repr=False)
    """The one that the run started from."""
    vp_vs: Real | None = field(default=None, repr=False)
    """The ratio of `velocity` to it, also 0 in water."""
    vp_vs_start: Real | None = field(default=None, repr=False)
    """The one that the run started from."""
    density: Real | None = field(default=None, repr=False)
    """The density that the result was modelled with, in kg/m³, if there was one."""
    density_start: Real | None = field(default=None, repr=False)
    """The one that the run started from, if it was an unknown."""
    properties: dict[str, Real] = field(default_factory=dict, repr=False)
    """All but the velocity that the result was modelled with, also the known `q`, `qs`, `epsilon` and `delta`."""
    fields: list[Fields] = field(default_factory=list, repr=False)
    """The shots of `output.fields`, at the last iteration of each stage."""


@dataclass(frozen=True, eq=False)
class Comparison(Pictured):
    """Several inversions of the same data from the same start."""

    runs: dict[str, Result]
    """The results by name, which is also that of their folder."""
    errors: dict[str, Exception]
    """What each of the other runs would have raised."""
    orientation_gaps: dict[tuple[str, str], float]
    """For each two runs that differ in orientation alone, ‖v₁ − v₂‖ / ‖v₁ − v_start‖."""


Record = TypeVar("Record", Iteration, Summary)


def record_of(kind: type[Record], values: dict[str, Any]) -> Record:
    # JSON has null for a number that is not finite.
    lost: dict[str, Any] = {f.name: math.nan for f in fields(kind) if f.type is float and values[f.name] is None}
    return kind(**values | lost)


def fields_of(parts: "_FieldsParts", shape: Sequence[int]) -> Fields:
    stage, shot, frequency, flat = parts
    arrays: list[Any] = [None if values is None else values.reshape(shape) for values in flat]
    return Fields(stage, shot, frequency, *arrays)


def result_of(parts: "_OutcomeParts") -> Result:
    grid_parts, models, properties, (summary, history, plan), picture, snapshots = parts
    grid, rows = grid_of(grid_parts), [record_of(Iteration, row) for row in json.loads(history)]
    totals = record_of(Summary, json.loads(summary))
    velocity, start, illumination = (model.reshape(grid.shape) for model in models)
    others = {name: values.reshape(grid.shape) for name, values in properties}
    shown: dict[str, Any] = {f.name: others[f.name] for f in fields(Result) if f.name in others}
    if "q_start" not in shown:
        shown.pop("q", None)
    shown |= {"properties": others, "fields": [fields_of(each, grid.shape) for each in snapshots]}
    return Result(grid, velocity, start, totals, rows, plan, illumination, picture=picture, **shown)
