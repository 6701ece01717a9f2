"""The checker's test of a sign on a region, in FLINT's arithmetic, to search with."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce
from itertools import product
from math import prod

from flint import fmpq, fmpq_mat, fmpq_poly

from pavar._arithmetic.polynomials import Poly, gradient, ring, univariate
from pavar._arithmetic.rationals import Vector, magnitude, sign, two_to

# Closed sides. An end of None is infinite.
Side = tuple[fmpq | None, fmpq | None]
Region = tuple[Side, ...]


def content(values: Sequence[fmpq]) -> fmpq:
    """The positive number whose quotients with these are coprime integers, or 1 if all are 0."""
    return reduce(fmpq.gcd, values, fmpq(0)) or fmpq(1)


def primitive(poly: Poly) -> Poly:
    return poly / content(poly.coeffs())


class Signs:
    """One polynomial, laid out for tests on many regions."""

    def __init__(self, poly: Poly) -> None:
        self.poly = poly
        degrees = enumerate(map(int, poly.degrees()))
        self._axes = [(axis, degree) for axis, degree in degrees if degree > 0]
        self._table: list[fmpq] = []

    def on(self, region: Region) -> int:
        """1 or -1 if the checker will find that sign all over the region, else 0."""
        sides = [(region[axis], degree) for axis, degree in self._axes]
        if not sides:
            return sign(self.poly.leading_coefficient())
        if any(lo is None and hi is None for (lo, hi), _ in sides):
            return 0
        if len(sides) == 1:
            values = _expand(univariate(self.poly, self._axes[0][0]), *sides[0])
        else:
            values = self._table = self._table or self._dense()
            for side, degree in sides:
                # Each pass treats the first axis, and makes it the last.
                block = fmpq_mat(degree + 1, len(values) // (degree + 1), values)
                values = (block.transpose() * _expansion(side, degree)).entries()
        found = sign(values[0])
        if not found or (min(values) < 0 if found > 0 else max(values) > 0):
            return 0
        corners = [0]
        for (lo, hi), degree in sides:
            ends = [0] if lo is None or hi is None else [0, degree]
            corners = [k * (degree + 1) + end for k, end in product(corners, ends)]
        return found if all(values[k] for k in corners) else 0

    def _dense(self) -> list[fmpq]:
        table = [fmpq(0)] * prod(degree + 1 for _, degree in self._axes)
        for powers, value in self.poly.terms():
            place = 0
            for axis, degree in self._axes:
                place = place * (degree + 1) + int(powers[axis])
            table[place] = value
        return table


def _expand(poly: fmpq_poly, side: Side, degree: int) -> list[fmpq]:
    """The coefficients in s >= 0, for ``x = (lo + hi s) / (1 + s)``, ``lo + s`` or ``hi - s``."""

    def padded(line: fmpq_poly) -> list[fmpq]:
        return line.coeffs() + [fmpq(0)] * (degree - line.degree())

    lo, hi = side
    if lo is None:
        assert hi is not None
        return padded(poly(fmpq_poly([hi, -1])))
    if hi is None:
        return padded(poly(fmpq_poly([lo, 1])))
    reverse = fmpq_poly(padded(poly(fmpq_poly([hi, lo - hi])))[::-1])
    return padded(reverse(fmpq_poly([1, 1])))


@lru_cache(maxsize=1024)
def _expansion(side: Side, degree: int) -> fmpq_mat:
    return fmpq_mat([_expand(fmpq_poly([0, 1]) ** k, side, degree) for k in range(degree + 1)])


def preconditioner(polys: Sequence[Poly], at: Vector, bits: int) -> list[list[fmpq]] | None:
    """Integer rows, each near a positive multiple of a row of a left inverse of the Jacobian."""
    if len(polys) < len(at):
        return None
    rows = [[slope(*at) for slope in gradient(poly)] for poly in polys]
    jacobian = fmpq_mat(rows)
    try:
        if len(polys) == len(at):
            inverse = jacobian.inv()
        else:
            # Least squares, with the equations brought to one scale.
            sizes = [max(map(abs, poly.coeffs()), default=fmpq(1)) for poly in polys]
            scaled = [[v / size**2 for v in row] for row, size in zip(rows, sizes, strict=True)]
            weighted = fmpq_mat(scaled).transpose()
            inverse = (weighted * jacobian).solve(weighted)
    except ZeroDivisionError:
        return None
    rounded = [[_rounded(value, bits) for value in row] for row in inverse.tolist()]
    return [[value / content(row) for value in row] for row in rounded]


def _rounded(value: fmpq, bits: int) -> fmpq:
    unit = two_to(magnitude(value) - bits)
    return (value / unit).floor() * unit


def combination(weights: Sequence[fmpq], polys: Sequence[Poly]) -> Poly:
    zero = ring(polys[0].context().nvars()).constant(0)
    return sum((poly * weight for weight, poly in zip(weights, polys, strict=True)), zero)
