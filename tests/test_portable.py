import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reprolib import portable

mpmath.mp.prec = 1300
RANDOM = np.random.default_rng(0)
EVERY_SIZE = np.ldexp(RANDOM.uniform(0.5, 1, 300), RANDOM.integers(-1070, 1024, 300))
MODERATE = RANDOM.uniform(-8, 8, 400)
ANGLES = [*MODERATE, *EVERY_SIZE, *-EVERY_SIZE, *(RANDOM.integers(1, 600_000, 200) * (math.pi / 2))]


def ulps(value, exact):
    return abs(mpmath.mpf(float(value)) - exact) / math.ulp(float(exact))


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("exp", [*MODERATE, *RANDOM.uniform(-745, 709.7, 300)]),
        ("log", [*EVERY_SIZE, *RANDOM.uniform(0.5, 2, 400), 1 + 1e-15, 5e-324]),
        ("sin", ANGLES),
        ("cos", ANGLES),
        ("atan", [*MODERATE, *EVERY_SIZE]),
    ],
)
def test_within_three_ulp_of_mpmath_and_the_same_alone_as_in_an_array(name, points):
    function = getattr(portable, name)
    values = function(points)
    assert max(ulps(v, getattr(mpmath, name)(x)) for x, v in zip(points, values, strict=True)) <= 3
    assert [function(x) for x in points] == list(values)


@pytest.mark.parametrize(("base", "exponent", "bound"), [(1000, 100, 4), (1.4, 2000, 30)])
def test_power_against_mpmath(base, exponent, bound):
    random = np.random.default_rng(1)
    x, y = random.uniform(1, base, 400), random.uniform(-exponent, exponent, 400)
    assert (
        max(ulps(v, mpmath.power(a, b)) for a, b, v in zip(x, y, portable.power(x, y), strict=True)) <= bound
    )


@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos", "atan"])
def test_special_values_match_numpy(name):
    x = np.array([np.inf, -np.inf, np.nan, 0.0, -1.0, 710.0, -746.0, 1e308, 5e-324])
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(x)
    np.testing.assert_allclose(getattr(portable, name)(x), expected, rtol=1e-15)


def test_special_powers_match_numpy():
    x, y = np.meshgrid([0, 0.5, 1, 2, 1e300, np.inf, np.nan], [0, 2, -2, 1e305, np.inf, -np.inf, np.nan])
    with np.errstate(all="ignore"):
        expected = np.power(x, y)
    np.testing.assert_allclose(portable.power(x, y), expected, rtol=1e-15)


@given(st.lists(st.floats(-1e300, 1e300), max_size=40))
def test_norm_matches_hypot_at_every_scale(values):
    assert portable.norm(values) == pytest.approx(math.hypot(*values), rel=1e-15, abs=1e-323)


def test_norm_of_what_is_not_finite():
    assert portable.norm([1, np.inf]) == np.inf
    assert math.isnan(portable.norm([1, np.nan]))


def test_dot_is_accurate_and_ignores_alignment():
    a, b = np.random.default_rng(2).random((2, 20_001))
    assert portable.dot(a, b) == pytest.approx(math.fsum(a * b), rel=1e-15)
    assert portable.total(a[1:]) == portable.total(a[1:].copy())
