"""The package as version 0.1.0 offers it. More may be added after what is here, if it has a default."""

import dataclasses
import inspect
import operator

import pytest

import dualwave

RUN = "out resume force callback threads memory"
PARAMETERS = {
    "simulate": "config threads memory",
    "invert": f"config {RUN}",
    "compare": f"config methods sweep {RUN}",
    "read_model": "path shape fastest units byte_order dataset",
    "read_data": "path frequencies",
    "write_data": "path data",
    "Data": "frequencies sources receivers values mask",
    "Grid": "shape spacing origin",
    "Model": "values spacing origin",
    "Objective": "config frequencies threads",
    "Objective.__call__": "self model",
    "Helmholtz": "config frequency threads",
    "Helmholtz.factorize": "self model",
    "Helmholtz.solve": "self b",
    "Helmholtz.solve_adjoint": "self b",
    "Helmholtz.matrix": "self",
    "Helmholtz.sources": "self points",
    "Helmholtz.receivers": "self points",
    "Helmholtz.hessian": "self receivers",
    "Helmholtz.mass": "self model",
    "Helmholtz.mass_slope": "self",
    "Helmholtz.fold": "self values",
    "Helmholtz.crop": "self u",
    "Receivers.read": "self u",
    "Receivers.inject": "self y",
}
FIELDS = {
    "Result": "grid velocity start summary history plan",
    "Comparison": "runs errors orientation_gaps",
    "Iteration": "iteration stage frequency data_misfit violation model_error factorizations solves seconds",
    "Summary": "format_version method orientation iterations factorizations scoring_factorizations solves seconds "
    "phases memory_estimate memory_peak data_misfit data_misfit_start converged failure warnings decisions "
    "model_error_start model_error",
}


@pytest.mark.parametrize("name", PARAMETERS)
def test_parameters(name):
    released, now = PARAMETERS[name].split(), inspect.signature(operator.attrgetter(name)(dualwave)).parameters
    assert list(now)[: len(released)] == released
    added = list(now.values())[len(released) :]
    assert all(new.default is not new.empty or new.kind is new.VAR_KEYWORD for new in added)


@pytest.mark.parametrize("name", FIELDS)
def test_fields(name):
    assert set(FIELDS[name].split()) <= {field.name for field in dataclasses.fields(getattr(dualwave, name))}


def test_exceptions_follow_the_failure_and_not_its_words(tmp_path, small):
    with pytest.raises(FileNotFoundError):
        dualwave.read_model(tmp_path / "absent.npy")
    with pytest.raises(NotADirectoryError):
        dualwave.read_model(small / "model.npy")
    with pytest.raises(NotADirectoryError):
        dualwave.invert(small, out=small / "out")
    with pytest.raises(ValueError, match="no such file"):
        dualwave.invert(small, inversion={"method": "al: no such file"})
