"""The rotation degree of a plane vector field along a polygon, in rational arithmetic.

Each half turn of (f, g) to the left makes f / g jump once from minus to plus infinity. So the
degree is half the sum of the Cauchy indices of f / g along the edges. A pole at a corner counts
one half for each of its edges, as does a zero in a Sturm sequence (Eisermann's convention).
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from flint import fmpq, fmpq_poly

from pavar._algebra.real_roots import real_roots
from pavar._arithmetic.deadline import check_time
from pavar._arithmetic.polynomials import Affine, Poly, univariate
from pavar._arithmetic.rationals import Box, Vector, sign


def outline(box: Box) -> list[Vector]:
    """The corners of a rectangle, anticlockwise."""
    (left, right), (bottom, top) = box
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def rotation_degree(polys: Sequence[Poly], corners: Sequence[Vector]) -> int | None:
    """The turns of the field along the closed path; None if the path meets a zero."""
    quarters = 0
    for start, end in pairwise([*corners, corners[0]]):
        edge = Affine.onto_simplex([start, end])
        f, g = (univariate(edge.pull(poly)) for poly in polys)
        chain = _sturm_sequence(g, f)
        common = chain[-1]
        if common.is_zero() or real_roots(common, (fmpq(0), fmpq(1))):
            return None
        # The gcd has one sign on the edge, so dividing the sequence by it would change no count.
        quarters += _half_changes(chain, 0) - _half_changes(chain, 1)
    return quarters // 4


def _sturm_sequence(first: fmpq_poly, second: fmpq_poly) -> list[fmpq_poly]:
    """Negated remainders, scaled by positive numbers. The last member is the gcd."""
    chain = [first]
    while not second.is_zero():
        check_time()
        chain.append(second / abs(second.leading_coefficient()))
        second = -(chain[-2] % chain[-1])
    return chain


def _half_changes(chain: Sequence[fmpq_poly], t: int) -> int:
    return sum(abs(a - b) for a, b in pairwise(sign(poly(t)) for poly in chain))
