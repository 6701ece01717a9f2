"""Exact statements about the values that the members take at a complex point.

Those values are ``c + sum [-1, 1] g_j``: a zonogon, whose edges run along the generators g_j.
With ``a x b = Im(conj(a) b)``, it holds 0 exactly if ``|d x c| <= sum |d x g_j|`` for every
direction d, and the directions of its edges suffice when it has an interior.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

from flint import fmpq, fmpq_poly

from pavar._algebra.real_roots import real_roots
from pavar._arithmetic.polynomials import Poly, distinct, ring
from pavar._arithmetic.rationals import sign
from pavar._uncertain.family import Family

# Real and imaginary part: rationals, or polynomials in a parameter or in x and y.
Pair = tuple[Any, Any]


def _values(polys: Sequence[fmpq_poly], x: Any, y: Any) -> list[Pair]:
    found = []
    for poly in polys:
        real = imaginary = 0 * y
        for coefficient in reversed(poly.coeffs()):
            real, imaginary = real * x - imaginary * y + coefficient, real * y + imaginary * x
        found.append((real, imaginary))
    return found


def _cross(a: Pair, b: Pair) -> Any:
    return a[0] * b[1] - a[1] * b[0]


def is_zero(family: Family, x: fmpq, y: fmpq) -> bool:
    """Whether a member vanishes at x + iy. The axes bound a zonogon that is a segment or point."""
    centre, *generators = _values([family.centre, *family.generators], x, y)
    return all(
        abs(_cross(d, centre)) <= sum(abs(_cross(d, g)) for g in generators)
        for d in [(1, 0), (0, 1), *generators]
    )


def reaches_axis(family: Family, x: fmpq, height: fmpq) -> bool:
    """True only if all of the segment from x to ``x + i height`` consists of zeros.

    For any signs s_j, ``sum s_j (d x g_j)`` is at most ``sum |d x g_j|``. If it exceeds
    ``|d x c|`` for each generator d, the zonogon has an interior and holds 0. We show that for
    0 < y <= height; the foot follows, as the zeros are a closed set.
    """
    centre, *generators = _values([family.centre, *family.generators], x, fmpq_poly([0, 1]))
    for d in generators:
        widths = [_cross(d, g) for g in generators]
        reach = sum(width * sign(width(height / 2)) for width in widths)
        for margin in (reach - _cross(d, centre), reach + _cross(d, centre)):
            if margin(height) <= 0:
                return False
            if any(root.rational != 0 for root, _ in real_roots(margin, (fmpq(0), height))):
                return False
    return bool(generators)


def curve_count(family: Family) -> int:
    """An upper bound of the number of `boundary_curves`."""
    k = len(family.generators)
    return k << (k - 1) if k else 2


def boundary_curves(family: Family) -> list[Poly]:
    """Monic polynomials in x and y whose zeros hold every boundary point off the real axis.

    There 0 is on an edge of the zonogon, or it would stay inside at all points nearby. An edge
    runs along one generator d from a vertex v, so ``d x v = 0``. The roots of a single
    polynomial c are where ``1 x c`` and ``z x c`` both vanish.
    """
    x, y = ring(2).gens()
    centre, *generators = _values([family.centre, *family.generators], x, y)
    curves = []
    for m, d in enumerate(generators or [(1, 0), (x, y)]):
        offset = _cross(d, centre)
        widths = [_cross(d, g) for j, g in enumerate(generators) if j != m]
        for choice in product(*((-width, width) for width in widths)):
            curve = sum(choice, offset) / y
            for root in family.breaks:
                # This factor vanishes at one real point only.
                while not curve.is_zero() and (curve % ((x - root) ** 2 + y**2)).is_zero():
                    curve /= (x - root) ** 2 + y**2
            curves.append(curve)
    return distinct(curve for curve in curves if not curve.is_constant())
