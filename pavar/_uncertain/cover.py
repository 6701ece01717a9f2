"""Cover the zeros in the upper half plane with squares, halving only the undecided ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

from pavar._arithmetic.rationals import magnitude, two_to
from pavar._arithmetic.rounding import Array, quiet
from pavar._errors import InputError
from pavar._uncertain.bands import root_radius
from pavar._uncertain.family import Family
from pavar._uncertain.jets import Expansion
from pavar._uncertain.squares import classify

MAX_DEGREE = 100
MAX_SQUARES = 1 << 19

_BATCH_ENTRIES = 1 << 16
_MAX_EXPONENT = 400
_QUARTERS = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j])


class Cover(NamedTuple):
    """Closed squares, as corners with a row each, that hold every zero with ``Im z >= 0``.

    All points of a square that `is_inner` are zeros; the others have the side `side`. If that
    is above the tolerance, `obstacle` says why. `tested` counts the squares that were examined.
    """

    lo: Array
    hi: Array
    is_inner: Array
    side: float
    obstacle: str | None
    tested: int


def _zero_radius(family: Family) -> fmpq:
    """A bound of the roots of all members, from the largest coefficients and the least lead."""
    largest = [max(map(abs, family.power_range(k))) for k in range(family.degree)]
    return root_radius(fmpq_poly([*largest, min(map(abs, family.power_range(family.degree)))]))


@quiet
def cover(family: Family, tol: fmpq) -> Cover:
    """The degree must be positive, and no member's leading coefficient 0."""
    n, radius = family.degree, _zero_radius(family)
    exponent = magnitude(radius)
    if abs(exponent) > _MAX_EXPONENT:
        raise InputError(f"the zeros reach a size of about 2^{exponent}; rescale the variable")
    # In w = z / radius the zeros are in the unit disc, and no coefficient is above 1.
    chart, lead = fmpq_poly([0, radius]), family.centre[n] * radius**n
    polys = [poly(chart) / lead for poly in (family.centre, *family.generators)]
    expansion, batch = Expansion(polys, n), _BATCH_ENTRIES // (len(polys) * (n + 1))
    centres, level, tested, obstacle = np.array([-0.5 + 0.5j, 0.5 + 0.5j]), 1, 0, None
    kept = []
    while True:
        parts = (centres[k : k + batch] for k in range(0, len(centres), batch))
        outside, inside = np.concatenate(
            [classify(expansion.on_squares(part, level)) for part in parts], axis=1
        )
        tested += len(centres)
        half = 2.0**-level
        kept.append((centres[inside], half))
        # A root of a member stays, and so does a boundary point of its block.
        centres = centres[~outside & ~inside]
        if radius * two_to(1 - level) <= tol:
            break
        if 4 * len(centres) > MAX_SQUARES:
            obstacle = f"it would take more than {MAX_SQUARES} squares"
            break
        # Centres and corners are multiples of `half`, so within these limits they are exact.
        if abs(centres).max() > half * 2.0**48 or level >= _MAX_EXPONENT:
            obstacle = "doubles cannot hold the corners of smaller squares"
            break
        centres, level = (centres[:, None] + half / 2 * _QUARTERS).ravel(), level + 1
    kept.append((centres, half))
    middles = np.concatenate([np.stack([z.real, z.imag], axis=1) for z, _ in kept])
    halves = np.concatenate([np.full((len(z), 1), h) for z, h in kept])
    is_inner = np.arange(len(middles)) < len(middles) - len(centres)
    lo, hi = np.ldexp(middles - halves, exponent), np.ldexp(middles + halves, exponent)
    return Cover(lo, hi, is_inner, 2.0 ** (exponent + 1 - level), obstacle, tested)
