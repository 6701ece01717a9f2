"""The entry to exact solving: a system and constraints, in any number of variables."""

from __future__ import annotations

from collections.abc import Sequence

from pavar._algebra.line import solve_line
from pavar._algebra.plane import PlanePart, solve_plane
from pavar._algebra.points import AlgebraicPoint
from pavar._algebra.sets import Constraint, Solution, simplified
from pavar._algebra.space import SpacePart, solve_space
from pavar._arithmetic.polynomials import Poly
from pavar._arithmetic.rationals import Box, Vector


def solve_exactly(
    polys: Sequence[Poly],
    constraints: Sequence[Constraint],
    inside: Vector,
    windows: Sequence[Box] | None = None,
) -> Solution:
    """The zeros that satisfy the constraints. Isolated ones outside the windows may be left out.

    `inside` is a point that probably satisfies the constraints with room to spare.
    """
    n = len(inside)
    constraints = simplified(constraints)
    if n == 1:
        return solve_line(polys, constraints)
    if all(poly.is_zero() for poly in polys) and all(
        poly.total_degree() == 1 and poly(*inside) > 0 for poly, _ in constraints
    ):
        # A convex set with an interior has no isolated point.
        kind = PlanePart if n == 2 else SpacePart
        return Solution([], [kind([], constraints, AlgebraicPoint.at(inside), n)])
    if n == 2:
        return solve_plane(polys, constraints, windows)
    return solve_space(polys, constraints, n)
