"""The operator and the objective, against SciPy and the mathematics."""

import numpy as np
import pytest
from scipy.optimize import Bounds, minimize
from scipy.special import hankel1

import dualwave


@pytest.fixture
def operator(small):
    return dualwave.Helmholtz(small, frequency=5)


def noise(*shape):
    return np.random.default_rng(shape).standard_normal((*shape, 2)) @ [1, 1j]


def gap(found, expected):
    assert found.shape == expected.shape
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def test_solves_invert_the_matrix_and_its_adjoint(case):
    operator = dualwave.Helmholtz(case, frequency=6)
    matrix = operator.matrix()
    assert abs(matrix - matrix.T).max() < 1e-12
    wide = noise(operator.nodes, 70)
    for b in [wide, wide[:, 0], np.asfortranarray(wide[:, :3]), wide[::-1, ::30], wide.real[:, :2].astype("f4")]:
        assert gap(matrix @ operator.solve(b), b) < 1e-9
        assert gap(matrix.conj().T @ operator.solve_adjoint(b), b) < 1e-9


def test_a_source_gives_the_greens_function(operator):
    u = operator.crop(operator.solve(operator.sources([[410, 290]])))
    assert u.shape == (33, 49, 1)
    distance = np.hypot(operator.grid.x - 410, operator.grid.z[:, None] - 290)
    far = distance > 200
    assert gap(u[far, 0], 0.25j * hankel1(0, 2 * np.pi * 5 / 2000 * distance[far])) < 0.02


def test_the_pieces_make_the_data_of_simulate(case):
    data = dualwave.simulate(case, survey={"frequencies": [6]})
    operator = dualwave.Helmholtz(case, frequency=6)
    traces = operator.receivers(data.receivers).read(operator.solve(operator.sources(data.sources)))
    assert gap(traces.T, data.values[0]) < 0.02


def test_receivers_and_their_hessian(operator):
    receivers = operator.receivers([[100, 110], [633, 45], [900, 700]])
    u, y = noise(operator.nodes), noise(3)
    assert np.vdot(y, receivers.read(u)) == pytest.approx(np.vdot(receivers.inject(y), u))
    adjoint = operator.solve_adjoint(receivers.inject(np.eye(3)))
    assert gap(operator.hessian(receivers), adjoint.conj().T @ adjoint) < 1e-10


def test_the_model_enters_through_the_mass(operator):
    before, slope, model = operator.matrix(), operator.mass_slope(), np.full(operator.grid.shape, 2000.0**-2)
    change = 1e-5 * model * noise(33, 49).real
    contrast = operator.mass(model + change) - operator.mass(model)
    operator.factorize(np.asfortranarray(model + change))
    assert gap((before - operator.matrix()).diagonal(), contrast) < 1e-8
    assert gap(operator.matrix() @ operator.solve(contrast), contrast) < 1e-9
    # To first order the contrast is κ′ times the change, extended into the layers.
    weights = noise(operator.nodes).real
    assert weights @ (contrast / slope).real / np.vdot(operator.fold(weights), change) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda a: a.solve(np.ones((3, a.nodes))), ValueError, "b: expected the shape"),
        (lambda a: a.solve(np.ones((a.nodes, 0))), ValueError, "b: expected the shape"),
        (lambda a: a.solve(1), ValueError, "b: expected the shape"),
        (lambda a: a.solve(None), TypeError, "b: expected numbers"),
        (lambda a: a.solve_adjoint(np.full(a.nodes, np.nan)), ValueError, "finite"),
        (lambda a: a.solve(np.full(a.nodes, 1e308)), ArithmeticError, "not finite"),
        (lambda a: a.factorize(np.full((49, 33), 2.5e-7)), ValueError, r"expected the shape \(33, 49\)"),
        (lambda a: a.factorize(np.zeros((33, 49))), ValueError, "positive"),
        (lambda a: a.factorize(np.full((33, 49), 2000)), ValueError, "squared slowness"),
        (lambda a: a.sources([[1, 2, 3]]), ValueError, r"\(count, 2\)"),
        (lambda a: a.sources(np.zeros((0, 2))), ValueError, r"\(count, 2\)"),
        (lambda a: a.receivers([[-100, 0]]), ValueError, "outside the grid"),
        (lambda a: a.receivers([[100, 0]]).inject([1, 2]), ValueError, r"y: expected the shape \(1,\)"),
        (lambda a: a.hessian([[100, 0]]), TypeError, "receivers"),
        (lambda a: a.fold(np.ones(a.nodes, complex)), TypeError, "real numbers"),
        (lambda a: a.fold(np.ones(3)), ValueError, "expected the shape"),
    ],
)
def test_bad_arguments_leave_the_operator_whole(operator, call, error, message):
    b = operator.sources([[400, 300]])
    expected = operator.solve(b)
    with pytest.raises(error, match=message):
        call(operator)
    np.testing.assert_array_equal(operator.solve(b), expected)


@pytest.mark.parametrize("frequency", [0, -1, np.nan, np.inf, 100])
def test_bad_frequencies(small, frequency):
    with pytest.raises(ValueError, match=r"Hz|frequenc"):
        dualwave.Helmholtz(small, frequency=frequency)
    with pytest.raises(ValueError, match=r"Hz|frequenc"):
        dualwave.Objective(small, frequencies=frequency)


def test_the_gradient_is_that_of_the_objective(case):
    objective = dualwave.Objective(case, frequencies=[5, 6], model={"free": {"z": [100, np.inf]}})
    gradient = objective(objective.start)[1]
    assert not gradient[objective.grid.z < 100].any()
    change = 1e-5 * objective.start * noise(*objective.grid.shape).real
    change[objective.grid.z < 100] = 0
    difference = (objective(objective.start + change)[0] - objective(objective.start - change)[0]) / 2
    assert difference / np.vdot(gradient, change) == pytest.approx(1, rel=1e-5)


def test_scipy_minimises_the_objective(small):
    objective = dualwave.Objective(small, frequencies=4)
    start = objective.start.ravel()

    def relative(x):
        value, gradient = objective(x * start)
        return value, gradient * start

    found = minimize(relative, np.ones_like(start), jac=True, bounds=Bounds(0.7, 1.2), options={"maxiter": 10})
    assert found.fun < 0.05 * objective(start)[0]
