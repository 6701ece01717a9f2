"""Floats that are right: within 1e-12 of the true number, relatively, and so 0 only for 0.

A number below the least double becomes 0, as it does in any rounding.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pavar._arithmetic.arbs import rising
from pavar._arithmetic.rationals import Interval, to_float, two_to
from pavar._arithmetic.rounding import Array, Balls, quiet
from pavar._results.digits import decimal_of, decimal_text
from pavar._solver.answer import Answer
from pavar._solver.findings import Zero

# Given a number of bits, an interval around a number. It narrows to a point as they rise.
Enclosure = Callable[[int], Interval]

_ACCURACY = 0.999e-12
_LEAST = two_to(-1076)


def is_right(values: Balls) -> Array:
    """Where the midpoint may stand for the number."""
    return (values.rad <= _ACCURACY * abs(values.mid)) & np.isfinite(values.mid)


def middles_of(lo: Array, hi: Array) -> tuple[Array, Array]:
    """A double within each interval, and where it may stand for every member."""
    middles = np.minimum(np.maximum(lo / 2 + hi / 2, lo), hi)
    return middles, is_right(Balls(middles, np.maximum(hi - middles, middles - lo)))


def tight(enclose: Enclosure) -> Interval:
    """An interval whose width is at most 2^-64 of the number, or that holds no double but 0."""
    for bits in rising(96):
        lo, hi = enclose(bits)
        if (hi - lo) * 2**64 <= max(lo, -hi) or max(-lo, hi) < _LEAST:
            break
    return lo, hi


def right_float(enclose: Enclosure) -> float:
    lo, hi = tight(enclose)
    return to_float((lo + hi) / 2) + 0.0


def right_text(enclose: Enclosure) -> str:
    """Ten digits, without zeros at the end."""
    lo, hi = tight(enclose)
    if lo <= 0 <= hi:
        return "0"
    value = decimal_of((lo + hi) / 2, 10).normalize()
    return f"{float(value):.10g}" if abs(value.adjusted()) < 300 else decimal_text(value)


def coordinate_of(zero: Zero, axis: int) -> float:
    lo, hi = zero.box[axis]
    if (hi - lo) * 2**56 <= max(lo, -hi) or lo == hi:
        return to_float((lo + hi) / 2)
    return right_float(lambda bits: zero.point.enclose(bits)[axis])


@quiet
def points_of(answer: Answer) -> Array:
    """A row per zero, along the axes of the geometry, and within its box."""
    middles, is_done = middles_of(answer.lo, answer.hi)
    for k in (~is_done.all(axis=1) | (answer.source < len(answer.zeros))).nonzero()[0].tolist():
        zero = answer.zero(k)
        middles[k] = [coordinate_of(zero, axis) for axis in range(middles.shape[1])]
    return middles
