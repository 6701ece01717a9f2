"""The zeros of a triangular system, coordinate by coordinate, in `arb` balls.

A box around the earlier coordinates turns the next equation into a polynomial with balls as
coefficients. Every member has a sign wherever all its Bernstein coefficients have that sign.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import comb

from flint import arb, arb_mat, fmpq

from pavar._arithmetic.arbs import ball_sign, to_ball, to_interval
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
    if window is None:
        # Cauchy: no root is larger than 1 plus the largest coefficient.
        reach = two_to(1 + magnitude(1 + max(to_interval(abs(c))[1] for c in powers)))
        window = -reach, reach
    lower, upper = _halving(len(powers) - 1)
    pending = [(window, _in_bernstein_form(powers, window))]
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


def _in_bernstein_form(powers: list[arb], window: Interval) -> arb_mat:
    """By Horner's rule, in which x is the polynomial with the window's ends as coefficients.

    An eliminant may have a degree in the hundreds, where an exact matrix would take minutes.
    """
    lo, hi = map(arb, window)
    row = [powers[-1]]
    for degree, constant in enumerate(reversed(powers[:-1]), start=1):
        check_time()
        pairs = enumerate(zip([*row, arb(0)], [arb(0), *row], strict=True))
        row = [((degree - i) * lo * a + i * hi * b) / degree + constant for i, (a, b) in pairs]
    return arb_mat([[value] for value in row])


def _halving(degree: int) -> tuple[arb_mat, arb_mat]:
    """De Casteljau's algorithm at the middle, as a matrix for each half."""
    rows = []
    for i in range(degree + 1):
        check_time()
        rows.append([arb(comb(i, j)) / 2**i for j in range(degree + 1)])
    return arb_mat(rows), arb_mat([row[::-1] for row in rows[::-1]])
