"""Text as people type it, against the same thing written in SymPy."""

import pytest
import sympy as sp
from sympy.abc import x, y

import pavar


@pytest.mark.parametrize(
    "typed", ["2x = 4", "(x-1)(x-2) = 0", "x² = 4", "|x| = 2", "x = √4", "x = ln(exp(2))"]
)
def test_equations_as_people_type_them(typed):
    assert pavar.solve(typed).to_numpy()[-1, 0] == pytest.approx(2)


@pytest.mark.parametrize(
    "typed",
    [
        ["X^2 + y^2 = 1", "y = x"],
        ["xy = 1", "x = y"],
        ["x = Pi"],
        ["Circle", "x^2 + y^2 = 1", "x = y"],
    ],
)
def test_a_likely_slip_is_not_silent(typed):
    with pytest.warns(UserWarning):
        pavar.solve(typed)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2x^2y - 3 x y", 2 * x**2 * y - 3 * x * y),
        ("x(x + 1)(y - 2)", x * (x + 1) * (y - 2)),
        ("-x²y³ + (x + 1)²", -(x**2) * y**3 + (x + 1) ** 2),
        ("2|x| - |y - |x||", 2 * abs(x) - abs(y - abs(x))),
        ("|x||y|", abs(x) * abs(y)),
        ("√2x + 2√(3)y + 2pi", sp.sqrt(2) * x + 2 * sp.sqrt(3) * y + 2 * sp.pi),
        ("2⁻¹x + 1e1y + 2max(x, y)", x / 2 + 10 * y + 2 * sp.Max(x, y)),
    ],
)
def test_the_meaning_of_short_forms(typed, meant):
    spline = pavar.Spline.from_sympy(typed, "x y")
    for point in (2, -3), (-5, 1):
        assert sp.expand(spline(point) - meant.subs(dict(zip((x, y), point, strict=True)))) == 0


@pytest.mark.parametrize(
    "typed",
    ["x<1|x>2", "(x<1)|(x>2)|(x>5)", "x < 1 or x > 2", "|2x - 3| > 1", "x < 1 | |x| > 2 and x > 0"],
)
def test_a_bar_between_conditions_is_or(typed):
    assert pavar.solve(typed).as_set() == sp.Interval.open(-sp.oo, 1) | sp.Interval.open(2, sp.oo)


@pytest.mark.parametrize(
    "typed",
    ["sin x", "f(x)", "x 2", "1 000", "1_000", "two circles", "|x", "|2|x| - 1|", "|3|x - 1| - 2|"],
)
def test_what_is_no_product(typed):
    with pytest.raises(pavar.InputError, match="column"):
        pavar.solve(typed)


@pytest.mark.filterwarnings("error")
def test_names_that_the_domain_lists_are_no_slip():
    zeros = pavar.solve(["D = 2*d", "d = 1"], domain={"D": (0, 5), "d": (0, 5)})
    assert zeros.as_set() == {(2, 1)}


def test_old_names_stay_variables():
    assert pavar.solve("ln - 2").as_set() == pavar.solve("or - 2").as_set() == {2}
    assert len(pavar.solve(["X - 1", "x - X"], "x X")) == 1


def test_a_product_after_a_division_is_not_silent():
    with pytest.warns(UserWarning, match="a/b c"):
        assert pavar.solve("1/2x = 1").as_set() == {2}
