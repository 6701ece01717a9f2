"""The rules by which float splines in one variable are read as their makers meant them.

A difference counts as rounding if it is at most `ROUNDING` times the largest Bernstein
coefficient of the pieces concerned. These choices define the spline. No proof rests on them, so
they need no error bounds.
"""

from __future__ import annotations

from math import comb
from typing import Literal, NamedTuple

import numpy as np

from pavar._arithmetic.patches import fits
from pavar._arithmetic.rationals import ExactArray, as_rationals
from pavar._arithmetic.rounding import Array, quiet
from pavar._expressions.numbers import Floats, read_array
from pavar._pieces.base import Pieces
from pavar._pieces.bspline import BSplinePieces
from pavar._pieces.mended import End, Mended

ROUNDING = 2.0**-46
# A `CubicSpline` gets even a prescribed end slope from a linear system, whose rows differ in scale
# if the spans are long. The error was up to 2^12 times larger in trials with random data.
_SOLVED = 2.0**14
_TENS = np.array([float(10**k) for k in range(23)])

# The values that a library computes from the data, and so knows only up to rounding: that at the
# lower or at the upper end, those at both, or those at all knots.
Rounded = Literal["lower", "upper", "ends", "knots"] | None


class Columns(NamedTuple):
    """The intervals of piecewise polynomials, a column each.

    `table` has ascending powers of the distance from each interval's start, or Bernstein
    coefficients from that start on. `breaks` has the starts in row 0 and the far ends in row 1.
    """

    table: ExactArray
    is_power: bool
    breaks: ExactArray


@quiet
def joined(
    source: Pieces,
    columns: Columns,
    own: Array,
    following: Array,
    firsts: Array | None,
    floats: Floats,
    is_solved: bool = False,
) -> Mended:
    """Close the jumps of rounding size in value and, from degree 3 on, in slope.

    Each element has its `own` column, and one `following` it or else -1. The later piece starts
    with the data, so the earlier one moves. For an interpolator, `firsts` has the column that
    each element's spline begins with. `is_solved` allows its end slopes more room to be 0.
    """
    table, degree = columns.table, len(columns.table) - 1
    steps = np.diff(columns.breaks.doubles, axis=0)[0]
    every = _bernstein(table.doubles, steps) if columns.is_power else table.doubles
    sizes, coefficients = abs(every).max(axis=0), every[:, own]
    is_last = following < 0
    window = ROUNDING * np.maximum(sizes[own], np.where(is_last, 0, sizes[following]))
    values, slopes = table[0, following], table[1, following]
    if not columns.is_power and degree >= 3:
        slopes = _bernstein_slopes(columns, following)
    ends, side = [], int(steps[own[0]] > 0)
    slack = np.where(is_last & is_solved, _SOLVED, 1)
    if firsts is not None:
        # From here on, `far` has what each piece should end with, also the last.
        far, last = [values.doubles.copy(), slopes.doubles.copy()], np.flatnonzero(is_last)
        known = table.doubles[0, own[last]], table.doubles[0, firsts[last]]
        far[0][last], far[1][last] = _last_datum(coefficients[-1, last], sizes[own[last]], known), 0
        powers, is_first = table.doubles[:, own], own == firsts
        start = _meant_slopes(powers, far, steps[own], sizes[own], is_first, is_last)
        if is_solved and is_last.any():
            start[is_first & near_level(start * steps[own] / 3, sizes[own], 0, _SOLVED)] = 0
        if (chosen := start != table.doubles[1, own]).any():
            ends.append(
                End(1 - side, chosen, table[0, own], chosen, read_array(start, "slopes", 1, floats))
            )
        values, slopes = (read_array(part, "the data", 1, floats) for part in far)
        is_last = np.zeros_like(is_last)
    has_value = ~is_last & (abs(coefficients[-1] - values.doubles) <= window) & (window < np.inf)
    before = values.doubles - slopes.doubles * steps[own] / degree
    has_slope = has_value & (abs(coefficients[-2] - before) <= slack * window) & (degree >= 3)
    inner = slice(None, -1) if side else slice(1, None)
    smoothness = int(has_value[inner].all()) + int(has_slope[inner].all()) - 1
    return Mended(source, [*ends, End(side, has_value, values, has_slope, slopes)], smoothness)


def _bernstein(powers: Array, steps: Array) -> Array:
    """Entry by entry, so that a column's result does not depend on the others."""
    degree = len(powers) - 1
    values, scale = powers.copy(), np.ones(len(steps))
    for k in range(1, degree + 1):
        scale = scale * steps
        values[k] *= scale / float(min(comb(degree, k), 2**1000))
    for k in range(degree):
        values[k + 1 :] = values[k + 1 :] + values[k:-1]
    return values


def _bernstein_slopes(columns: Columns, chosen: Array) -> ExactArray:
    (first, second), (start, end) = (
        part[:2, chosen].exact() for part in (columns.table, columns.breaks)
    )
    steps = np.where(start == end, 1, end - start)
    return ExactArray.of((second - first) * (len(columns.table) - 1) / steps)


def _last_datum(computed: Array, size: Array, known: tuple[Array, Array]) -> Array:
    """An interpolator does not store its last value, so take the simplest that fits.

    That is 0, the value before it, the first value, or a decimal of ten digits, in this order.
    """
    places = np.fmin(np.fmax(9 - np.floor(np.log10(size)), -22), 22)
    unit = _TENS[abs(places).astype(int)]
    decimal = np.where(places > 0, np.rint(computed * unit) / unit, np.rint(computed / unit) * unit)
    candidates = np.array([np.zeros(len(size)), *known, decimal, computed])
    fitting = abs(candidates - computed) <= ROUNDING * size
    fitting[-1] = True
    chosen = candidates[fitting.argmax(axis=0), np.arange(len(size))]
    return chosen if np.isfinite(chosen).all() else np.nan_to_num(chosen)


def _meant_slopes(
    powers: Array, far: list[Array], steps: Array, sizes: Array, is_first: Array, is_last: Array
) -> Array:
    """The slopes at the starts of an interpolator's cubics. Those in `far` are changed to match.

    A slope that moves neither piece beside it by more than rounding is 0. Beside a slope of 0, an
    end piece is monotone up to a slope of 3 times its secant's. Pchip takes just that, and it
    must not be exceeded by rounding, or an extremum on the knot would be reached twice.
    """
    start, reach = powers[1].copy(), 3 * ROUNDING * sizes / abs(steps)
    inner = np.flatnonzero(~is_first)
    beside = reach.copy()
    beside[inner] = np.minimum(reach[inner], reach[inner - 1])
    start[abs(start) <= beside] = 0
    far[1][inner - 1] = np.where(start[inner] == 0, 0, far[1][inner - 1])
    if not is_last.any():
        # A periodic one ends as it starts.
        far[1][np.roll(is_first, -1)] = start[is_first]
    most = 3 * (far[0] - powers[0]) / steps
    computed = powers[1] + steps * (2 * powers[2] + 3 * steps * powers[3])
    is_steep = is_first & is_last.any() & ~is_last & (far[1] == 0) & (abs(start - most) <= reach)
    start[is_steep] = most[is_steep] * (1 - 2.0**-50)
    is_steep = is_last & (start == 0) & (abs(computed - most) <= reach)
    far[1][is_steep] = most[is_steep] * (1 - 2.0**-50)
    return start


def _replaced(array: ExactArray, index: Array, entries: ExactArray) -> ExactArray:
    is_plain = array.rationals is None and entries.rationals is None
    values = array.doubles.copy() if is_plain else array.exact().copy()
    values[index] = entries.doubles if is_plain else entries.exact()
    return ExactArray(values) if is_plain else ExactArray.of(values)


def near_level(values: Array, size: Array, levels: Array | float, slack: float = 1) -> Array:
    return (abs(values - levels) <= slack * ROUNDING * size) & (size < np.inf)


def _has_clear_ends(pieces: BSplinePieces, level: float) -> bool:
    """A quick test: at a repeated end knot the value is a control, and those bound the piece."""
    (k,), knots, controls = pieces.degrees, pieces.knots[0].doubles, pieces.controls.doubles
    ends = ((knots[::way][: k + 2].tolist(), controls[::way][: k + 1].tolist()) for way in (1, -1))
    return all(
        t[1] == t[k] != t[k + 1] and abs(c[0] - level) > 8 * ROUNDING * max(map(abs, c))
        for t, c in ends
    )


@quiet
def pinned(pieces: Pieces, rounded: Rounded, level: float) -> Pieces:
    """Where a value that is known only up to rounding may be the level, let it be.

    If the coefficient beside it may be the level too, the slope there is 0.
    """
    count, (degree, *_) = pieces.geometry.element_count, pieces.degrees
    if rounded is None or not degree or not fits((1,), pieces.degrees):
        return pieces
    if rounded != "knots" and isinstance(pieces, BSplinePieces) and _has_clear_ends(pieces, level):
        return pieces
    elements = np.arange(count) if rounded == "knots" else np.array([0, count - 1])
    patches = pieces.enclose(elements)
    near = near_level(patches.coefficients[[0, -1]], patches.size, level)
    if rounded == "knots":
        # Where the two sides of a knot agree, they stay together.
        size = np.maximum(patches.size[1:], patches.size[:-1])
        agree = near_level(patches.coefficients[0, 1:], size, patches.coefficients[-1, :-1])
        both = agree & (near[0, 1:] | near[1, :-1])
        near[0, 1:] |= both
        near[1, :-1] |= both
    else:
        near &= np.diag([rounded != "upper", rounded != "lower"])
    if not near.any():
        return pieces
    is_level = near & near_level(patches.coefficients[[1, -2]], patches.size, level) & (degree >= 3)
    touched = np.flatnonzero(near.any(axis=0))
    differs = as_rationals(pieces.coefficients(elements[touched])) != as_rationals(
        np.array([level])
    )
    is_level[:, touched] &= differs[[1, -2]]
    near[:, touched] &= differs[[0, -1]] | is_level[:, touched]
    if not near.any():
        return pieces
    nothing, never = ExactArray(np.zeros(count)), np.zeros(count, dtype=bool)
    ends = {side: End(side, never, nothing, never, nothing) for side in (0, 1)}
    if isinstance(pieces, Mended):
        ends |= {end.side: end for end in pieces.ends}
    for side, end in ends.items():
        chosen, flat = elements[near[side]], elements[is_level[side]]
        ends[side] = End(
            side,
            end.has_value | np.isin(np.arange(count), chosen),
            _replaced(end.values, chosen, ExactArray(np.full(len(chosen), level))),
            end.has_slope | np.isin(np.arange(count), flat),
            _replaced(end.slopes, flat, ExactArray(np.zeros(len(flat)))),
        )
    source = pieces.original if isinstance(pieces, Mended) else pieces
    smoothness = degree - 1 - any(end.has_slope.any() for end in ends.values())
    return Mended(source, list(ends.values()), min(pieces.known_smoothness, smoothness))
