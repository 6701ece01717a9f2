"""One equation in one variable, on the spans where nothing is near 0 at an end or a cut.

Those are nearly all spans of measured data. They need neither a margin around the span nor a
decision about a border, so this is Descartes' method alone. The rest is left to `search`.
"""

from __future__ import annotations

import numpy as np

from pavar._arithmetic.deadline import check_time
from pavar._arithmetic.patches import Patches
from pavar._arithmetic.rounding import Array
from pavar._subdivision import descartes
from pavar._subdivision.boxes import Boxes, Isolated
from pavar._subdivision.verdicts import Ledger, Verdict

DEPTH = 12


def plain_roots(f: Patches, elements: Array, ledger: Ledger) -> tuple[Isolated, Array]:
    """All roots of most spans, each strictly inside its span, and the places of the others."""
    is_hard = np.zeros(len(elements), dtype=bool)
    place, lo = np.arange(len(elements)), np.zeros(len(elements))
    # Per level: the boxes, how many sign changes each has, and the patches of those with one.
    levels, singles = [], []
    for depth in range(DEPTH):
        check_time()
        above, below = f.coefficients > f.error, f.coefficients < -f.error
        is_sure = (above | below) & (f.size < np.inf)
        changes = (above[1:] != above[:-1]).sum(axis=0, dtype=np.int8)
        if not is_sure.all():
            is_hard[place[~(is_sure[0] & is_sure[-1])]] = True
            changes[~is_sure.all(axis=0)] = 2
            changes[is_hard[place]] = 0
        levels.append((place, lo, np.full(len(lo), 0.5**depth), changes))
        singles.append(f.take((changes == 1).nonzero()[0]))
        more = (changes > 1).nonzero()[0]
        place, lo = place[more], lo[more]
        if not len(more):
            break
        f = f.take(more).halves(0)
        place, lo = np.concatenate([place, place]), np.concatenate([lo, lo + 0.5 ** (depth + 1)])
    is_hard[place] = True
    place, lo, width, changes = map(np.concatenate, zip(*levels, strict=True))
    coefficients = np.concatenate([patches.coefficients for patches in singles], axis=1)
    f = f.like(coefficients, np.concatenate([patches.error for patches in singles]))
    centre, radius, is_proved = descartes.bracket(f)
    single = (changes == 1).nonzero()[0]
    is_hard[place[single[~is_proved]]] = True
    boxes = Boxes(elements[place], lo[None], width[None])
    roots = Isolated(boxes.take(single), centre[None], radius)
    if is_hard.any():
        changes[is_hard[place]] = -1
        roots = roots.take((changes[single] == 1).nonzero()[0])
    ledger.record(Verdict.SIGN, boxes, changes == 0)
    ledger.record(Verdict.ROOT, boxes, changes == 1)
    ledger.work["subdivisions"] += int(np.count_nonzero(changes > 1))
    return roots, is_hard.nonzero()[0]
