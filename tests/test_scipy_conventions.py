import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import rosen, rosen_der

import reprolib
from reprolib._solver.methods import METHODS

START = [-1.2, 1]


def through_scipy(fun, x0, method="HZ+", **keywords):
    return optimize.minimize(fun, x0, method=reprolib.scipy_method(method), **keywords)


either_way = pytest.mark.parametrize("minimize", [reprolib.minimize, through_scipy])


@either_way
@pytest.mark.parametrize("args", [(3,), 3])
@pytest.mark.parametrize("x0", [[0, 0], (0, 0), np.zeros(2, int), np.zeros(2, np.float32), 0])
def test_args_starts_and_each_source_of_gradients(minimize, args, x0):
    def f(x, centre):
        return ((x - centre) ** 2).sum()

    def g(x, centre):
        return list(2 * (x - centre))

    for fun, jac in ((f, g), (f, None), (f, "3-point"), (lambda x, c: (np.array([f(x, c)]), g(x, c)), True)):
        result = minimize(fun, x0, args=args, jac=jac)
        assert isinstance(result, optimize.OptimizeResult)
        assert (result.success, result.status) == (True, 0)
        np.testing.assert_allclose(result.x, 3, atol=1e-6)


@pytest.mark.parametrize("name", METHODS)
def test_scipy_method_is_the_same_run(name):
    theirs = through_scipy(rosen, START, name, jac=rosen_der, options={"maxiter": 25})
    assert list(theirs.x) == list(reprolib.minimize(rosen, START, jac=rosen_der, method=name, maxiter=25).x)


@either_way
def test_tol_sets_gtol_unless_gtol_is_given(minimize):
    assert minimize(rosen, START, jac=rosen_der, tol=1e3).nit == 0
    assert minimize(rosen, START, jac=rosen_der, tol=1e3, options={"gtol": 1e-3, "maxiter": None}).nit > 0


@either_way
def test_callbacks(minimize):
    points, values = [], []

    def watch(intermediate_result):
        values.append(intermediate_result.fun)
        intermediate_result.x[:] = 0
        if len(values) == 3:
            raise StopIteration

    assert minimize(rosen, START, jac=rosen_der, callback=points.append).nit == len(points)
    stopped = minimize(rosen, START, jac=rosen_der, callback=watch)
    assert (stopped.status, stopped.success, stopped.nit) == (99, False, 3)
    assert values == [rosen(x) for x in points[:3]]
    assert list(stopped.x) == list(points[2])


@pytest.mark.parametrize(
    "limits",
    [
        {"bounds": [(0, 1)] * 2},
        {"bounds": optimize.Bounds(0, 1)},
        {"constraints": {"type": "eq", "fun": sum}},
        {"constraints": optimize.LinearConstraint([1, 1], 0, 1)},
    ],
)
def test_bounds_and_constraints_are_refused(limits):
    with pytest.raises(ValueError, match=f"cannot respect {next(iter(limits))}"):
        through_scipy(rosen, START, **limits)


def test_differences_are_counted_and_accurate_enough_for_the_default_tolerance():
    calls = []
    result = reprolib.minimize(lambda x: calls.append(1) or rosen(x), START)
    assert result.success
    assert result.nfev == len(calls)
    assert np.linalg.norm(rosen_der(result.x)) <= 1e-6


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "CDX"}, "Valid choices: FR, PRP"),
        ({"gtoll": 1}, "Did you mean gtol"),
        ({"method": "DY", "mu": 1}, "option of DY 'mu'"),
        ({"method": "CDY", "mu": -1}, "mu must be a number"),
        ({"gtol": -1}, "gtol must be"),
        ({"gtol": np.nan}, "gtol must be"),
        ({"norm": 1}, "2 or inf"),
        ({"maxiter": 1.5}, "whole number"),
        ({"sigma": 1}, r"sigma must be a number in \(0, 1\)"),
        ({"delta": 0.6, "sigma": 0.1}, "delta below sigma"),
        ({"line_search": "armijo"}, "weak_wolfe"),
        ({"x0": []}, "not empty"),
        ({"x0": [[1, 2]]}, "one-dimensional"),
        ({"x0": [1, np.nan]}, r"x0\[1\] is nan"),
        ({"x0": [1j, 1]}, "complex"),
        ({"fun": lambda x: x}, "one real number"),
        ({"fun": lambda x: None}, "one real number"),
        ({"fun": lambda x: (1.0, x)}, "pass jac=True"),
        ({"jac": True}, r"must return \(f, g\)"),
        ({"jac": lambda x: None}, "gradient is None"),
        ({"jac": lambda x: x * 1j}, "must be real"),
    ],
)
def test_bad_input_names_its_cause(keywords, message):
    with pytest.raises(ValueError, match=message):
        reprolib.minimize(**{"fun": rosen, "x0": START} | keywords)
