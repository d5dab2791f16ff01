"""Regularisers, misfits, the Jacobian, fields and error bars, for acoustic and elastic runs."""

import dataclasses

import h5py
import numpy as np
import pytest

import dualwave

ELASTIC = {
    "grid": {"nx": 25, "nz": 17, "spacing": 50},
    "model": {"vp": 2600, "vs": 1400},
    "truth": {"vp": 2650, "vs": {"depth": [200, 400, 600], "value": [1400, 1480, 1400]}, "density": 2030},
    "survey": {
        "sources": {"from": [60, 45], "to": [60, 755], "count": 4},
        "receivers": {"from": [1140, 30], "to": [1140, 770], "count": 9},
    },
    "inversion": {"pass": [{"frequencies": [4, [5, 6]], "iterations": 3}]},
}


@pytest.fixture(params=["acoustic", "elastic"])
def medium(request, config):
    return config if request.param == "acoustic" else ELASTIC


def models(result):
    return np.stack([values for values in (result.velocity, result.vs) if values is not None])


def squares(modelled, observed):
    return 0.5 * np.sum(abs(modelled - observed) ** 2), modelled - observed


@pytest.mark.parametrize("method", ["fwi", "penalty", "al"])
def test_a_regularizer_that_does_nothing_leaves_every_bit(medium, method):
    calls = []

    def nothing(velocity, grid, parameter):
        calls.append((parameter, velocity.shape == grid.shape))
        return velocity

    plain, same = (dualwave.invert(medium, inversion={"method": method}, regularizer=own) for own in (None, nothing))
    assert np.array_equal(models(plain), models(same))
    assert calls == [(name, True) for name in ("velocity", "vs")[: len(models(same))]] * len(same.history)


@pytest.mark.parametrize("method", ["fwi", "al", "gauss-newton"])
def test_a_regularizer_decides_the_model_within_the_bounds_and_the_free_region(small, method):
    keys = {
        "model": {"free": {"z": [200, np.inf]}},
        "inversion": {"method": method},
        "grid": {"points_per_wavelength": 18},
    }
    result = dualwave.invert(small, regularizer=lambda velocity, grid: np.full_like(velocity, 9000), **keys)
    assert np.allclose(result.velocity, np.where(result.grid.z < 200, 2000, 2500)[:, None])
    assert any("regulariser" in decision for decision in result.summary.decisions)


@pytest.mark.parametrize("wavelet", ["unit", "estimate"])
def test_least_squares_as_a_misfit_is_ours_at_any_scale(medium, wavelet):
    def scaled(modelled, observed):
        value, derivative = squares(modelled, observed)
        return 1e6 * value, 1e6 * derivative

    keys = {
        "data": {"wavelet": wavelet, "offset_weight": 0.5},
        "inversion": {"method": "fwi", "pass.0.frequencies": [5]},
    }
    ours, own = (dualwave.invert(medium, misfit=misfit, **keys) for misfit in (None, scaled))
    assert np.allclose(models(own), models(ours), rtol=1e-6)
    assert own.summary.data_misfit < 0.7 * own.summary.data_misfit_start


def test_a_misfit_is_minimised_with_the_sources_following(small):
    values = []

    def amplitudes(modelled, observed):
        gap = abs(modelled) - abs(observed)
        values.append(0.5 * np.sum(gap**2))
        return values[-1], gap * np.exp(1j * np.angle(modelled))

    inversion = {"method": "fwi", "pass": [{"frequencies": [7], "iterations": 25}]}
    dualwave.invert(small, data={"wavelet": "estimate"}, inversion=inversion, misfit=amplitudes)
    assert values[-1] < 0.02 * values[1]


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"regularizer": lambda velocity, grid: None}, TypeError, "regularizer: expected real numbers, not NoneType"),
        ({"regularizer": lambda velocity, grid: velocity.T}, ValueError, "regularizer: expected the shape"),
        ({"regularizer": lambda velocity, grid: -velocity}, ValueError, "must be positive"),
        ({"regularizer": lambda velocity, grid: 1 / 0}, ZeroDivisionError, "division"),
        ({"regularizer": 3}, TypeError, "expected a function"),
        ({"misfit": lambda modelled, observed: 1.0}, TypeError, r"\(value, derivative\)"),
        ({"misfit": lambda modelled, observed: (np.nan, modelled)}, ValueError, "must be finite"),
        ({"misfit": lambda modelled, observed: (1.0, modelled[0, 0])}, ValueError, "derivative: expected the shape"),
        ({"misfit": squares, "inversion": {"method": "al"}}, ValueError, 'inversion.method = "fwi"'),
        ({"misfit": squares, "inversion": {"method": "fwi", "misfit": "phase"}}, ValueError, "inversion.misfit"),
    ],
)
def test_a_function_that_fails_or_does_not_suit_stops_the_run(small, keywords, error, words):
    with pytest.raises(error, match=words):
        dualwave.invert(small, **{"inversion": {"method": "fwi"}} | keywords)


def test_the_jacobian_gives_the_gradient_and_the_hessian_its_change(medium):
    objective = dualwave.Objective(medium, frequencies=[4, 5], inversion={"total_variation": 0})
    m, w = objective.start, objective.weights
    residual = w**2 * (objective.modelled(m) - objective.observed)
    gradient = objective(m)[1]
    assert np.allclose(objective.jacobian(m).H @ residual.ravel(), gradient.ravel(), atol=1e-9 * abs(gradient).max())
    change = 1e-4 * m * np.random.default_rng(0).standard_normal(m.shape)
    slope = w * (objective.modelled(m + change) - objective.modelled(m - change)) / 2
    assert change.ravel() @ (objective.hessian(m) @ change.ravel()) == pytest.approx(
        np.sum(abs(slope) ** 2), rel=1e-4, abs=0
    )
    with pytest.raises(ValueError, match="least squares only"):
        dualwave.Objective(medium, frequencies=4, inversion={"method": "penalty"}).hessian(m)
    with pytest.raises(ValueError, match="squared slowness"):
        objective(m**-0.5)


def test_fields_come_on_the_grid_of_the_config_with_no_folder(medium):
    seen = []
    result = dualwave.invert(medium, output={"fields": [2]}, callback=lambda row, velocity, fields: seen.extend(fields))
    assert len(seen) == len(result.history)
    assert [(each.stage, each.shot) for each in result.fields] == [(1, 2), (2, 2)]
    last = result.fields[-1]
    for name in ("wavefield", "multiplier", "error"):
        assert getattr(last, name).shape == result.grid.shape
        assert np.array_equal(getattr(last, name), getattr(seen[-1], name))
    # The wavefield is strongest by its source.
    assert result.grid.x[np.unravel_index(abs(last.wavefield).argmax(), result.grid.shape)[1]] < 200


def test_the_history_has_the_penalty_that_a_rule_chose(small, tmp_path):
    keys = {"survey": {"snr_db": 30}, "inversion": {"pass.0.frequencies": [5], "penalty_growth": 2}}

    def run(penalty, **more):
        return dualwave.invert(small, **keys | {"inversion": keys["inversion"] | {"penalty": penalty}}, **more)

    chosen = run("discrepancy", out=tmp_path)
    penalties = [row.penalty for row in chosen.history]
    assert penalties == [penalties[0] * 2**k for k in range(6)]
    assert np.allclose(run(penalties[0]).velocity, chosen.velocity, rtol=1e-12)
    assert np.genfromtxt(tmp_path / "history.csv", delimiter=",", names=True)["penalty"].tolist() == penalties
    assert dualwave.invert(small, inversion={"method": "fwi"}).history[0].penalty is None


def test_an_elastic_result_shows_every_parameter_of_its_file(tmp_path):
    keys = {"model": {"q": 60, "qs": 40}, "inversion": {"unknowns": ["velocity", "vs", "density"]}}
    result = dualwave.invert(ELASTIC, out=tmp_path, **keys)
    dataset = result.to_xarray()
    with h5py.File(tmp_path / "result.h5") as file:
        stored = {name: item[()] for name, item in file.items() if getattr(item, "shape", None) == result.grid.shape}
    assert {"vs", "vp_vs", "density", "density_start", "q", "qs"} <= stored.keys() == dataset.keys()
    assert all(np.array_equal(dataset[name], values) for name, values in stored.items())
    assert np.allclose(result.vp_vs, result.velocity / result.vs)
    assert dataset.vs.sel(x=600, z=400) == result.vs[8, 12]
    assert dataset.vs.units == "m/s"


def test_error_bars_are_those_of_the_command(medium, tmp_path, binary):
    dualwave.invert(medium, out=tmp_path / "run")
    bars = dualwave.uncertainty(tmp_path / "run", model={"prior": {"deviation": 0.03, "length": [400, 150]}})
    prior = "model.prior={deviation=0.03,length=[400,150]}"
    binary("uncertainty", tmp_path / "run", "--out", tmp_path / "bars", "--set", prior)
    with h5py.File(tmp_path / "bars/result.h5") as file:
        assert all(np.array_equal(values, file[name]) for name, values in bars.to_xarray().items())
        assert np.array_equal(bars.samples["velocity"][3], file["samples/4/velocity"])
    assert (bars.vs_deviation is None) == (medium is not ELASTIC)
    assert bars.summary.prior_length == [400, 150]
    assert 0 < bars.deviation.min() < bars.deviation.max() < 0.0301


def test_picks_can_be_passed_on(tmp_path):
    sources, receivers = np.linspace([20, 20], [20, 380], 6), np.linspace([580, 20], [580, 380], 16)
    times = np.linalg.norm(sources[:, None] - receivers, axis=2) / 2100
    after = np.clip(0.001 * np.arange(500) - times[..., None], 0, None)
    noise = 1e-3 * np.random.default_rng(0).standard_normal(after.shape)
    traces = dualwave.Traces(sources, receivers, np.sin(300 * after) * np.exp(-50 * after) + noise, 0.001)
    config = {"grid": {"nx": 31, "nz": 21, "spacing": 20}, "model": {"velocity": 2000}}
    found = dualwave.pick(config, data=traces)
    tomogram = dualwave.tomography(config, data={"picks": found}, out=tmp_path)
    assert np.array_equal(tomogram.picks.time, found.picks.time)
    assert tomogram.to_xarray().velocity.sel(x=300, z=200) == pytest.approx(2100, rel=0.02)
    assert dualwave.uncertainty(tmp_path, data={"picks": found.picks}).summary.seen_share > 0.3
    with pytest.raises(ValueError, match="give it again"):
        dualwave.uncertainty(tmp_path)
    with pytest.raises(ValueError, match="finite"):
        dualwave.tomography(config, data={"picks": dataclasses.replace(found.picks, time=np.nan * found.picks.time)})
