"""Constraints with a transcendental constant, on sets that the user does not bound."""

import random

import pytest
import sympy
from sympy import S, cbrt, log, pi, sqrt

from pavar import Incomplete, maximize, minimize, prove

CAN = "2*pi*r^2 + 2*pi*r*h"
SIZES = ["r > 0", "h > 0"]


@pytest.mark.parametrize("volume", [S(33) / 100000, S(330), S(330000000)])
def test_the_can_of_least_area_is_as_high_as_it_is_wide(volume):
    least = minimize(CAN, "r h", where=[f"pi*r^2*h = {volume}", *SIZES])
    radius = cbrt(volume / (2 * pi))
    assert least.value.evalf(30) == (6 * pi * radius**2).evalf(30)
    (point,) = least.points.to_numpy()
    assert point / float(radius) == pytest.approx([1, 2], rel=1e-12)


@pytest.mark.parametrize(
    ("job", "function", "where", "value"),
    [
        (maximize, "pi*r^2*h", [f"{CAN} = 100", *SIZES], 2 * pi * sqrt(100 / (6 * pi)) ** 3),
        (minimize, CAN, ["pi*r^2*h = 330", "r > 0", "h >= 10"], 66 + 20 * sqrt(33 * pi)),
        (
            minimize,
            "3*pi*r^2 + 2*pi*r*h",
            ["pi*r^2*h + 2/3*pi*r^3 = 100", *SIZES],
            5 * pi * cbrt(60 / pi) ** 2,
        ),
        (
            minimize,
            "pi*r*sqrt(r^2 + h^2)",
            ["pi*r^2*h/3 = 10", *SIZES],
            sqrt(3) * pi * cbrt(30 / (sqrt(2) * pi)) ** 2,
        ),
        (
            minimize,
            "x*y + 2*x*z + 2*y*z",
            ["x*y*z = pi", "x > 0", "y > 0", "z > 0"],
            3 * cbrt(2 * pi) ** 2,
        ),
        (minimize, "x^2 + y", ["x*y = log(2)", "x > 0"], 3 * cbrt(log(2) / 2) ** 2),
    ],
)
def test_classical_problems(job, function, where, value):
    found = job(function, where=where)
    assert found.value.evalf(30) == value.evalf(30)
    assert len(found.points) == 1


@pytest.mark.parametrize("seed", range(6))
def test_the_weighted_means(seed):
    """The least of a x^p + b y^q on x^i y^j = c has terms in the ratio i / p to j / q."""
    rng = random.Random(seed)
    a, b, p, q, i, j = (S(rng.randint(1, most)) for most in (9, 9, 2, 2, 2, 2))
    c, u, v = rng.randint(1, 500) / pi, i / p, j / q
    value = (u + v) * (c * (a / u) ** u * (b / v) ** v) ** (1 / (u + v))
    x, y = sympy.symbols("x y")
    where = [sympy.Eq(x**i * y**j, c), x > 0, y > 0]
    routes = [
        minimize(a * x**p + b * y**q, where=where),
        minimize(a * x**p + b * y**q, [y, x], where=where, domain=(0, 1000)),
        minimize(f"{a}*x^{p} + {b}*y^{q}", where=[f"pi*x^{i}*y^{j} = {c * pi}", "x > 0", "y > 0"]),
    ]
    assert [found.value.evalf(25) for found in routes] == [value.evalf(25)] * 3


def test_a_bound_that_is_not_reached_is_never_taken_for_a_minimum():
    with pytest.raises(Incomplete):
        minimize("x", where=["x*y = pi", "y > 0"])


@pytest.mark.parametrize(
    ("claim", "equation"),
    [("x > 5", "(x^2 - 2)*(x^2 - pi)"), ("x > 0", "(x^2 + y^2 - 3)*(x*y - pi)")],
)
def test_a_counterexample_stays_exact(claim, equation):
    point = prove(claim, where=f"{equation} = 0").counterexample
    assert sympy.sympify(equation).subs(point).simplify() == 0
    assert sympy.sympify(claim).subs(point) == sympy.false


def test_a_constant_that_is_secretly_0():
    curve = "x*y^2 + x^3 + x + log(4) = 2*log(2)"
    assert float(minimize("(x - 2)^2 + y^2", where=curve, domain=(-3, 3)).value) == 4
