"""The search on a few spans, against exact arithmetic and against the search in arrays."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
import sympy
from sympy.abc import x

from pavar._arithmetic.patches import Patches
from pavar._arithmetic.rounding import quiet
from pavar._subdivision import few_spans
from pavar._subdivision.few_spans import few_roots
from pavar._subdivision.spans import plain_roots
from pavar._subdivision.verdicts import Ledger


def polynomial(c):
    d = len(c) - 1
    terms = (sympy.Rational(v) * comb(d, i) * x**i * (1 - x) ** (d - i) for i, v in enumerate(c))
    return sympy.Poly(sum(terms), x)


def search(columns, error=0.0, method=few_roots):
    c, ledger = np.array(columns, dtype=float).T, Ledger(entries=[])
    patches = Patches((1,), (len(c) - 1,), c, np.full(c.shape[1], error))
    return *quiet(method)(patches, np.arange(c.shape[1]), ledger), ledger


def brackets(roots, k):
    own = roots.take(np.flatnonzero(roots.boxes.task == k))
    columns = own.boxes.lo[0], own.boxes.width[0], own.centre[0], own.radius
    rows = (map(sympy.Rational, row) for row in zip(*columns, strict=True))
    return [(lo + w * (c - r), lo + w * (c + r)) for lo, w, c, r in rows]


@pytest.mark.parametrize("scale", [1, 1e-290, 1e-310, 1e300, 1e307])
@pytest.mark.parametrize("degree", [1, 3, 7])
def test_every_member_has_its_roots_in_the_brackets(degree, scale):
    rng = np.random.default_rng(degree)
    columns, error = rng.standard_normal((12, degree + 1)) * scale, 1e-6 * scale
    roots, hard, _ = search(columns, error)
    assert scale != 1 or not len(hard)
    for k in set(range(12)) - set(hard.tolist()):
        shifts = [sympy.Rational(error) * int(s) for s in rng.choice([-1, 1], degree + 1)]
        member = polynomial(columns[k]) + polynomial(shifts)
        found = brackets(roots, k)
        assert member.count_roots(0, 1) == len(found)
        assert all(member(lo) * member(hi) < 0 for lo, hi in found)


def test_it_agrees_with_the_search_in_arrays():
    columns = np.random.default_rng(0).standard_normal((300, 5))
    (few, _, ours), (many, _, theirs) = (search(columns, 0, m) for m in (few_roots, plain_roots))
    assert np.allclose(*(np.sort(r.boxes.task + r.balls()[0].mid) for r in (few, many)), atol=1e-12)
    assert ours.counts == theirs.counts
    assert ours.work == theirs.work


@pytest.mark.parametrize(
    ("column", "error"),
    [
        ([0, 1, 1], 0),  # A root at an end,
        ([1, -1, 1], 0),  # a double root on a cut,
        ([1, -2, 4], 0),  # and one at 1/3.
        ([0.3, 0.1, 0.1, 0.1, 0.1, 0.3], 0.2),  # Some members have roots, and some have none.
        ([np.nan, 1, 1], 0),
        ([1, np.inf, -1], 0),
        ([1, 1, 1], np.nan),
    ],
)
def test_what_it_cannot_decide_is_left(column, error):
    roots, hard, ledger = search([column], error)
    assert (len(roots), hard.tolist(), sum(ledger.counts.values())) == (0, [0], 0)


def test_rounding_in_a_half_decides_no_sign():
    """All coefficients on the halves are rounded to positive numbers, yet there are two roots."""
    rng = np.random.default_rng(0)
    for _ in range(100000):
        # A positive cubic times the square of 1 - 2 x.
        weights = [comb(5, i) for i in range(6)]
        column = (np.convolve([1, -2, 1], rng.uniform(1, 2, 4)) / weights).tolist()
        exact = sum(w * Fraction(v) for w, v in zip(weights, column, strict=True))
        if exact < 0 < min(map(min, few_spans._halves(column))):
            break
    else:
        pytest.fail("no such case was drawn")
    assert search([column])[1].tolist() == [0]
