"""The zeros of a triangular system, coordinate by coordinate, in `arb` balls.

A box around the earlier coordinates turns the next equation into a polynomial with balls as
coefficients. Every member has a sign wherever all its Bernstein coefficients have that sign.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from flint import arb, arb_mat, fmpq

from pavar._arithmetic.arbs import ball_sign, to_ball, to_interval
from pavar._arithmetic.bernstein import monomials_on_interval, onto_cube
from pavar._arithmetic.deadline import check_time
from pavar._arithmetic.polynomials import Poly, evaluate_balls, ring, split_off
from pavar._arithmetic.rationals import Box, Interval, magnitude, two_to


@dataclass
class Tree:
    """Every zero is in one of the `leaves`. The `empty` boxes give the first coordinates only."""

    leaves: list[Box] = field(default_factory=lambda: [()])
    empty: list[Box] = field(default_factory=list)
    subdivisions: int = 0


def grow(equations: Sequence[Poly], window: Interval | None, width: fmpq) -> Tree:
    """Enclose the zeros with all coordinates in the window, or all of them, halving to a width.

    Each interval stays with the box that it came from, so no two zeros are mixed.
    """
    tree = Tree()
    for equation in equations:
        tree.leaves = [
            (*box, side)
            for box in tree.leaves
            for side in _zeros(_coefficients(equation, box), window, width, box, tree)
        ]
    return tree


def _coefficients(equation: Poly, box: Box) -> list[arb]:
    """Those of the powers of the next variable, which is the last that the equation holds."""
    n, axis = len(equation.degrees()), len(box)
    point = [*map(to_ball, box), *[arb(0)] * (n - axis)]
    # `split_off` takes the last variables, so give the next one a place at the end.
    gens = list(ring(n + 1).gens())
    gens[axis] = gens.pop()
    parts = split_off(equation.compose(*gens), 1)
    return [
        evaluate_balls(parts[(power,)], point) if (power,) in parts else arb(0)
        for power in range(equation.degrees()[axis] + 1)
    ]


def _zeros(
    powers: list[arb], window: Interval | None, width: fmpq, box: Box, tree: Tree
) -> list[Interval]:
    """Disjoint intervals that cover the zeros of every member of a monic polynomial."""
    degree, half = len(powers) - 1, fmpq(1, 2)
    if window is None:
        # Cauchy: no root is larger than 1 plus the largest coefficient.
        reach = two_to(1 + magnitude(1 + max(to_interval(abs(c))[1] for c in powers)))
        window = -reach, reach
    lower, upper = (
        arb_mat(onto_cube(1, degree, start, start + half)) for start in (0 * half, half)
    )
    conversion = monomials_on_interval(degree, arb(window[0]), arb(window[1]), arb_mat)
    pending = [(window, conversion * arb_mat([[c] for c in powers]))]
    found: list[Interval] = []
    while pending:
        check_time()
        (lo, hi), coefficients = pending.pop()
        signs = set(map(ball_sign, coefficients.entries()))
        if signs in ({1}, {-1}):
            tree.empty.append((*box, (lo, hi)))
        elif signs == {0} or hi - lo <= width:
            found.append((found.pop()[0] if found and found[-1][1] == lo else lo, hi))
        else:
            tree.subdivisions += 1
            middle = (lo + hi) / 2
            pending += [((middle, hi), upper * coefficients), ((lo, middle), lower * coefficients)]
    return found
