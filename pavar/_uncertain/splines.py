"""Where a spline in one variable is within delta of 0."""

from __future__ import annotations

import numpy as np
from flint import fmpq

from pavar._algebra.real_roots import RealRoot
from pavar._arithmetic.patches import fits
from pavar._arithmetic.polynomials import univariate
from pavar._arithmetic.rationals import Interval, float_above, float_below
from pavar._arithmetic.rounding import Array, Balls, quiet
from pavar._cells.geometry import Geometry
from pavar._cells.grid import Grid
from pavar._errors import InputError
from pavar._pieces.base import Pieces
from pavar._uncertain.bands import Band, IntervalZero, band_zeros, joined

_BATCH = 1 << 14


def near_zeros(pieces: Pieces, delta: fmpq) -> list[IntervalZero]:
    """The connected parts of ``|s| <= delta``. The elements must be bounded."""
    geometry = pieces.geometry
    every = np.arange(geometry.element_count)
    batches = [_screen(pieces, every[k : k + _BATCH], delta) for k in every[::_BATCH]]
    outside, inside = np.concatenate(batches, axis=1)
    found = []
    for first, last in _runs(geometry, inside):
        (lo, _), _ = _extent(geometry, first)
        (_, hi), has_hi = _extent(geometry, last)
        found.append((lo, [IntervalZero(RealRoot.of(lo), RealRoot.of(hi), has_hi)]))
    for element in np.flatnonzero(~outside & ~inside).tolist():
        (lo, hi), has_hi = _extent(geometry, element)
        piece = univariate(pieces.exact(element))
        parts = band_zeros(Band(piece - delta, piece + delta, lo, hi))
        if not has_hi and abs(piece(hi)) <= delta:
            # The next piece decides this knot.
            closed = parts.pop()
            if closed.lo is not None and closed.lo.rational != hi:
                parts.append(closed._replace(has_hi=False))
        found.append((lo, parts))
    return joined(part for _, parts in sorted(found, key=lambda pair: pair[0]) for part in parts)


@quiet
def _screen(pieces: Pieces, elements: Array, delta: fmpq) -> Array:
    """Two rows: where doubles prove ``|s| > delta`` on the whole element, and ``|s| <= delta``.

    A piece lies between its least and its greatest true Bernstein coefficient.
    """
    if not fits(pieces.geometry.factors, pieces.degrees):
        return np.zeros((2, len(elements)), dtype=bool)
    patches = pieces.enclose(elements)
    least = Balls(patches.least, patches.error).lower()
    greatest = Balls(patches.greatest, patches.error).upper()
    outside = np.maximum(least, -greatest) > float_above(delta)
    inside = np.maximum(greatest, -least) <= float_below(delta)
    return np.stack([outside, inside]) & (patches.size < np.inf)


def _runs(geometry: Geometry, chosen: Array) -> list[list[int]]:
    """The first and last element of each run. Only on a grid do neighbours in number touch."""
    if not isinstance(geometry, Grid):
        return [[element, element] for element in np.flatnonzero(chosen).tolist()]
    steps = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return (steps.reshape(-1, 2) - [0, 1]).tolist()


def _extent(geometry: Geometry, element: int) -> tuple[Interval, bool]:
    """The ends of an element, and whether it owns the upper one."""
    lows, highs = [], []
    constraints = geometry.constraints(element)
    for poly, strict in constraints:
        line = univariate(poly)
        if line.degree() == 1 and line[1] < 0:
            highs.append((-line[0] / line[1], not strict))
        elif line.degree() == 1 and not strict:
            lows.append(-line[0] / line[1])
    if (len(lows), len(highs), len(constraints)) != (1, 1, 2):
        raise InputError(f"cell {geometry.cell_of(element)} is not an interval [a, b] or [a, b)")
    return (lows[0], highs[0][0]), highs[0][1]
