"""Every bound in doubles holds the exact rational value, also near underflow and overflow."""

import operator
from fractions import Fraction
from itertools import product
from math import comb, prod

import numpy as np
import pytest
from flint import fmpq
from scipy.interpolate import NdBSpline
from scipy.spatial import Delaunay
from sympy import Rational as R
from sympy.abc import x, y

from pavar import Partition, Spline
from pavar._arithmetic.bernstein import coefficients_of
from pavar._arithmetic.patches import Patches
from pavar._arithmetic.polynomials import Affine
from pavar._arithmetic.rounding import Balls, quiet
from pavar._rungs import doubles, krawczyk
from pavar._rungs.problem import Problem
from pavar._rungs.verdicts import Ledger

SCALES = [1.0, 1e-160, 1e-310, 1e150, 1e307]


def rational(value):
    return Fraction(int(value.p), int(value.q)) if isinstance(value, fmpq) else Fraction(value)


def assert_encloses(mid, rad, true):
    """A bound that is not finite claims nothing."""
    if np.isfinite([mid, rad]).all():
        assert abs(Fraction(mid) - rational(true)) <= Fraction(rad)


def assert_patch(patches, k, true):
    if np.isfinite(patches.size[k]):
        for mid, value in zip(patches.coefficients[..., k].flat, true.flat, strict=True):
            assert_encloses(mid, patches.error[k], value)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize("scale", SCALES)
@quiet
def test_balls(operation, scale):
    rng = np.random.default_rng(0)
    mids = rng.standard_normal((2, 200)) * [
        [scale],
        [scale if operation != operator.truediv else 1],
    ]
    a, b = (Balls(mid, abs(mid) * rng.choice([0, 0, 1e-16, 0.3], 200)) for mid in mids)
    result = operation(a, b)
    lower, upper = result.lower(), result.upper()
    for k, i, j in product(range(200), (-1, 1), (-1, 1)):
        true = operation(
            *(Fraction(v.mid[k]) + s * Fraction(v.rad[k]) for v, s in ((a, i), (b, j)))
        )
        assert_encloses(result.mid[k], result.rad[k], true)
        assert float(lower[k]) <= true <= float(upper[k])


def splines(scale, rng):
    def knots(k):
        return np.sort(rng.uniform(0, 1, 2 * k + 5)) + 1e3

    surface = Spline.from_scipy(
        NdBSpline((knots(3), knots(2)), rng.standard_normal((7, 6)) * scale, (3, 2))
    )
    line = Spline.from_bspline(knots(5).tolist(), (rng.standard_normal(9) * scale).tolist(), 5)
    other = Spline.from_bspline(knots(2), rng.standard_normal(6), 2)
    sites = rng.uniform(0, 1, (9, 2))
    mesh = Partition.from_simplices(sites.tolist(), Delaunay(sites).simplices)
    f, g = (
        Spline.from_bernstein(mesh, rng.standard_normal((len(mesh), k)) * scale) for k in (10, 3)
    )
    plain = Spline(mesh, [x**2 / 3 - R(k, 7) * y for k in range(len(mesh))], [x, y])
    return [
        *(surface, surface.diff(x, y), surface * surface - x * y / 3),
        *(line, line + other, line.diff(2), other**3),
        *(f, f + g, f * g, f.diff(y), (f + 1e8) - 1e8, plain, g * (x - y / 3) ** 2),
    ]


@pytest.mark.parametrize("scale", SCALES)
@quiet
def test_pieces(scale):
    for spline in splines(scale, np.random.default_rng(1)):
        pieces, geometry = spline._pieces, spline._pieces.geometry
        n = geometry.dimension
        patches = pieces.enclose(np.arange(geometry.element_count))
        assert patches.degrees == pieces.degrees
        assert scale != 1 or (patches.error < 1e-4 * patches.size).all()
        wide = patches.on_cube(fmpq(-1, 7), fmpq(8, 7))
        halves = wide.halves(0)
        for e in range(geometry.element_count):
            local = geometry.chart(e).pull(pieces.exact(e))
            assert_patch(patches, e, coefficients_of(local, geometry.factors, pieces.degrees))
            box = ((fmpq(-1, 7), fmpq(1, 2)), *[(fmpq(-1, 7), fmpq(8, 7))] * (n - 1))
            true = coefficients_of(Affine.onto_box(box).pull(local), (1,) * n, wide.degrees)
            assert_patch(halves, e, true)


@pytest.mark.parametrize("scale", SCALES)
@quiet
def test_values(scale):
    rng = np.random.default_rng(2)
    patches = Patches((1, 1), (7, 3), rng.standard_normal((8, 4, 40)) * scale, np.zeros(40))
    point = rng.uniform(0, 1, (2, 40)) ** rng.choice([1, 1, 200], 40)
    values = patches.values(point)
    for k in range(40):
        true = sum(
            Fraction(patches.coefficients[(*index, k)])
            * prod(
                comb(d, i) * Fraction(t) ** i * (1 - Fraction(t)) ** (d - i)
                for d, i, t in zip((7, 3), index, point[:, k], strict=True)
            )
            for index in np.ndindex(8, 4)
        )
        assert_encloses(values.mid[k], values.rad[k], true)


@quiet
def test_an_overflow_proves_nothing():
    patches = Patches((1,), (1,), np.array([[np.inf, np.nan], [1.0, 1.0]]), np.zeros(2))
    assert not patches.signs().any()
    assert patches.is_noise().all()
    system = Patches((1, 1), (1, 1), np.full((2, 2, 2, 1), np.nan), np.zeros((2, 1)))
    assert not (krawczyk.contraction(krawczyk.preconditioned(system)) < 1).any()


@pytest.mark.parametrize("n", [1, 2])
def test_the_verdicts_cover_every_element(n):
    """Each box of the subdivision ends with a reason, and the boxes fill their element's cube."""
    rng = np.random.default_rng(3)
    knots = [np.arange(12.0)] * n
    system = [
        Spline.from_bspline(knots, rng.standard_normal([8] * n), [3] * n)._pieces for _ in knots
    ]
    geometry = system[0].geometry
    ledger = Ledger(entries=[])
    doubles.solve_chunk(Problem(geometry, system, []), np.arange(geometry.element_count), ledger)
    volumes = np.zeros(geometry.element_count)
    for _, boxes in ledger.entries:
        sides = np.clip(boxes.hi, 0, 1) - np.clip(boxes.lo, 0, 1)
        np.add.at(volumes, boxes.task, sides.prod(axis=0))
    assert volumes == pytest.approx(1, abs=1e-12)
