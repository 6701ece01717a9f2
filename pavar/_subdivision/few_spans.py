"""`plain_roots` for a handful of spans, where a call of NumPy costs more than its arithmetic.

Python's floats are IEEE doubles too. They overflow in sums and products without an exception, and
nothing here divides by a number that may be 0.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from pavar._arithmetic.patches import Patches
from pavar._arithmetic.rounding import Array, gamma, up
from pavar._subdivision.boxes import Boxes, Isolated
from pavar._subdivision.descartes import rounding_noise
from pavar._subdivision.spans import DEPTH
from pavar._subdivision.verdicts import Ledger, Verdict

# A part of a span: its start and width, and the centre and radius of its root, or else zeros.
_Part = tuple[float, float, float, float]

_MOST_STEPS, _LARGE, _GRID = 512, 2.0**1000, 2.0**52


def are_few(count: int, degree: int) -> bool:
    return 0 < count * (degree + 1) ** 2 <= _MOST_STEPS


def few_roots(f: Patches, elements: Array, ledger: Ledger) -> tuple[Isolated, Array]:
    """All roots of most spans, each strictly inside its span, and the places of the others."""
    rows: list[tuple[float, ...]] = []
    hard = []
    for place, span in enumerate(zip(f.coefficients.T.tolist(), f.error.tolist(), strict=True)):
        if (parts := _parts(*span)) is None:
            hard.append(place)
        else:
            rows += [(place, *part) for part in parts]
    ledger.work["subdivisions"] += len(rows) + len(hard) - len(elements)
    rooted = [row for row in rows if row[-1]]
    table = np.array(rooted + [row for row in rows if not row[-1]]).reshape(-1, 5).T
    tasks, k = elements[table[0].astype(np.intp)], len(rooted)
    found = Boxes(tasks[:k], table[1:2, :k], table[2:3, :k])
    ledger.record_all(Verdict.SIGN, Boxes(tasks[k:], table[1:2, k:], table[2:3, k:]))
    ledger.record_all(Verdict.ROOT, found)
    return Isolated(found, table[3:4, :k], table[4, :k]), np.array(hard, dtype=np.intp)


def _parts(coefficients: list[float], error: float) -> list[_Part] | None:
    """Descartes' method, from left to right. None if a value at an end or a cut may be 0.

    A level of halving rounds one sum, and its weights sum to 1. So after d levels the error has
    grown by at most ``gamma(d) * size``. Below `_LARGE`, nothing overflows.
    """
    if not all(abs(value) < _LARGE for value in coefficients):
        return None
    parts, pending = [], [(0.0, 1.0, coefficients, error)]
    while pending:
        lo, width, c, error = pending.pop()
        if not (abs(c[0]) > error and abs(c[-1]) > error):
            return None
        sizes = list(map(abs, c))
        changes = sum((a > 0) != (b > 0) for a, b in pairwise(c)) if min(sizes) > error else 2
        if changes == 0:
            parts.append((lo, width, 0.0, 0.0))
        elif changes == 1:
            if (root := _bracket(c, rounding_noise(error, max(sizes), len(c) - 1))) is None:
                return None
            parts.append((lo, width, *root))
        elif width <= 0.5 ** (DEPTH - 1):
            return None
        else:
            error, width = up(error + gamma(len(c) - 1) * max(sizes)), width / 2
            lower, upper = _halves(c)
            pending += [(lo + width, width, upper, error), (lo, width, lower, error)]
    return parts


def _halves(c: list[float]) -> tuple[list[float], list[float]]:
    lower, upper = [], c.copy()
    for length in range(len(c) - 1, -1, -1):
        lower.append(upper[0])
        for i in range(length):
            upper[i] = (upper[i] + upper[i + 1]) / 2
    return lower, upper


def _at(c: list[float], t: float) -> tuple[float, float]:
    """The value and the slope, by de Casteljau's algorithm as in `descartes.bracket`."""
    level, rest, degree = c.copy(), 1 - t, len(c) - 1
    for length in range(degree, 1, -1):
        for i in range(length):
            level[i] = rest * level[i] + t * level[i + 1]
    return rest * level[0] + t * level[1], degree * (level[1] - level[0])


def _bracket(c: list[float], noise: float) -> tuple[float, float] | None:
    """As `descartes.bracket`: Newton's method proposes, and a change of sign proves."""
    c = c if c[-1] > 0 else [-value for value in c]
    lo, hi, t = 0.0, 1.0, c[0] / (c[0] - c[-1])
    for _ in range(60):
        value, slope = _at(c, t)
        lo, hi = (lo, t) if value > 0 else (t, hi)
        guess = t - value / slope if slope else math.inf
        if abs(guess - t) < 2.0**-30:
            break
        t = guess if lo < guess < hi else (lo + hi) / 2
    else:
        return None
    if not (reach := noise / abs(slope)) < 1:
        return None
    centre, radius = round(guess * _GRID) / _GRID, math.ceil(2 * reach * _GRID + 2) / _GRID
    lo, hi = centre - radius, centre + radius
    is_proved = lo > 0 and hi < 1 and min(-_at(c, lo)[0], _at(c, hi)[0]) > up(noise)
    return (centre, radius) if is_proved else None
