"""How smoothly pieces join, decided exactly."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache

from flint import fmpq

from pavar._arithmetic.polynomials import Affine, Poly, terms
from pavar._arithmetic.rationals import Vector
from pavar._cells.geometry import Contact
from pavar._pieces.base import Pieces


def smoothness(pieces: Pieces, contacts: Iterable[Contact]) -> float:
    """The largest mu for which derivatives up to order mu agree on the contacts.

    It is -1 for a jump and infinite for equal pieces. The search stops once it is down to
    what the construction guarantees.
    """
    exact = lru_cache(maxsize=1 << 14)(pieces.exact)
    least = math.inf
    for first, second, points in contacts:
        if least <= pieces.known_smoothness:
            break
        least = min(least, _vanishing_order(exact(first) - exact(second), points) - 1)
    return least


def _vanishing_order(poly: Poly, points: list[Vector]) -> float:
    """The least order of a derivative that is not 0 all over the affine hull of the points.

    That is the least degree in y of ``poly(p + y)``, with p a general point of the hull.
    """
    if poly.is_zero():
        return math.inf
    n = len(points[0])
    hull = Affine.onto_simplex(points)
    rows = tuple(
        (*(fmpq(int(i == j)) for j in range(n)), *row) for i, row in enumerate(hull.matrix)
    )
    return min(sum(powers[:n]) for powers, _ in terms(Affine(hull.origin, rows).pull(poly)))
