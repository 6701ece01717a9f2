"""Stage 1: all elements in doubles, a chunk at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import prod

import numpy as np
from flint import fmpq

from pavar._arithmetic.index_sets import difference, union
from pavar._arithmetic.patches import Patches, fits
from pavar._arithmetic.rationals import to_float
from pavar._arithmetic.rounding import Array, quiet
from pavar._cells.geometry import margins
from pavar._pieces.bspline import BSplinePieces
from pavar._pieces.irrational import from_polynomials
from pavar._subdivision.boxes import Boxes, Isolated
from pavar._subdivision.few_spans import are_few, few_roots
from pavar._subdivision.problem import Problem
from pavar._subdivision.search import Outcome, search
from pavar._subdivision.spans import plain_roots
from pavar._subdivision.verdicts import Ledger, Verdict

# Coefficients in tensor form per chunk.
_LINE_CHUNK, _CHUNK = 1 << 18, 1 << 21
_FEW = 256

# The search starts a little outside the element, so that a zero on its
# boundary is proved like any other. The odd width keeps simple fractions off the cuts.
START = fmpq(-1499, 1 << 16), fmpq(67324, 1 << 16)


@dataclass(frozen=True)
class Batch:
    """What doubles found on a chunk. Tasks are elements, in their reference coordinates.

    `inside` marks the roots that are proved to lie strictly within their element and the
    constraints; the others are too near a border to tell. `skipped` elements were not searched.
    """

    outcome: Outcome
    inside: Array
    skipped: Array


def chunk_size(problem: Problem) -> int:
    """In one variable a chunk should stay near the cache. In more, a search needs large arrays."""
    factors = zip(problem.geometry.factors, common_degrees(problem), strict=True)
    n = problem.geometry.dimension
    size = prod((degree + 1) ** k for k, degree in factors) * max(len(problem.equations), n)
    return max((_LINE_CHUNK if n == 1 else _CHUNK) // size, 16)


def common_degrees(problem: Problem) -> tuple[int, ...]:
    columns = zip(*(pieces.degrees for pieces in problem.equations), strict=True)
    return tuple(max(1, *column) for column in columns)


@quiet
def solve_chunk(problem: Problem, elements: Array, ledger: Ledger) -> Batch:
    geometry, n = problem.geometry, problem.geometry.dimension
    degrees = common_degrees(problem)
    is_searched = fits(geometry.factors, degrees) and not _is_dear_to_start(problem, degrees)
    usable = geometry.is_bounded(elements) & is_searched
    elements, skipped = elements[usable], elements[~usable]
    elements, cut = within_constraints(problem, elements, ledger)
    is_plain = problem.uses_descartes and len(problem.equations) == 1
    if is_plain and are_few(len(elements), degrees[0]):
        system, roots_of = [problem.equations[0].enclose(elements)], few_roots
    else:
        (elements, system), roots_of = without_sign(problem, elements, ledger), plain_roots
    plain = Isolated.join([], n)
    if is_plain and len(elements):
        plain, hard = roots_of(system[0].elevated(degrees), elements, ledger)
        elements, system = elements[hard], [system[0].take(hard)] if len(hard) else []
    inside = np.ones(len(plain), dtype=bool)
    outcome = Outcome(plain, nothing := Boxes.join([], n), nothing)
    if len(elements):
        stacked = Patches.stack([patches.elevated(degrees) for patches in system])
        is_simplex = len(geometry.factors) == 1
        boxes = Boxes.cubes(elements, n, *map(to_float, START))
        outcome = search(
            stacked.on_cube(*START), boxes, ledger, problem, lambda b: misses(b, is_simplex)
        )
        distances = margins(outcome.roots.balls(), is_simplex)
        side = np.min([margin.signs() for margin in distances], axis=0)
        kept = np.flatnonzero(side >= 0)
        outcome = replace(outcome, roots=Isolated.join([plain, outcome.roots.take(kept)], n))
        inside = np.concatenate([inside, side[kept] > 0])
    if len(cut):
        inside &= ~np.isin(outcome.roots.boxes.task, cut)
    return Batch(outcome, inside, skipped)


def _is_dear_to_start(problem: Problem, degrees: tuple[int, ...]) -> bool:
    """For a single element, the exact conversion and a few levels can cost more than algebra."""
    geometry = problem.geometry
    if geometry.element_count > 1:
        return False
    size = prod((degree + 1) ** k for k, degree in zip(geometry.factors, degrees, strict=True))
    return (1.2e-3 + 1e-6 * size) * geometry.dimension**2 > problem.search_seconds


def within_constraints(problem: Problem, elements: Array, ledger: Ledger) -> tuple[Array, Array]:
    """The elements that may meet the constraints, and those of them that a border may cut."""
    geometry = problem.geometry
    cut = ~geometry.is_whole(elements)
    for constraint in problem.constraints:
        pieces = from_polynomials(geometry, [constraint.poly], problem.field)
        if not len(elements) or not fits(geometry.factors, pieces.degrees):
            cut[:] = True
            continue
        signs = pieces.enclose(elements).signs()
        ledger.record(Verdict.OUTSIDE, Boxes.cubes(elements, geometry.dimension), signs < 0)
        elements, cut = elements[signs >= 0], (cut | (signs == 0))[signs >= 0]
    return elements, elements[cut]


def uncut(problem: Problem, elements: Array) -> Array:
    """Where the constraints are proved to hold on the whole closed element."""
    if not problem.constraints:
        return problem.geometry.is_whole(elements)
    kept, cut = within_constraints(problem, union(elements), Ledger())
    return np.isin(elements, difference(kept, cut))


def without_sign(problem: Problem, elements: Array, ledger: Ledger) -> tuple[Array, list[Patches]]:
    """The elements on which no equation is seen to have one sign, and the equations there."""
    system: list[Patches] = []
    for pieces in problem.equations:
        if isinstance(pieces, BSplinePieces) and len(elements) > _FEW and not system:
            signed = pieces.has_one_sign(elements)
            ledger.record(Verdict.SIGN, Boxes.cubes(elements, problem.geometry.dimension), signed)
            elements = elements[(~signed).nonzero()[0]]
        if not len(elements):
            break
        system.append(pieces.enclose(elements))
        signed = system[-1].signs() != 0
        ledger.record(Verdict.SIGN, Boxes.cubes(elements, problem.geometry.dimension), signed)
        kept = np.flatnonzero(~signed)
        elements, system = elements[kept], [patches.take(kept) for patches in system]
    return elements, system


def misses(boxes: Boxes, is_simplex: bool) -> Array:
    """Where a box has no point in the reference element. These sums of short ends are exact."""
    nearest = np.maximum(boxes.lo, 0)
    reach = nearest.sum(axis=0) if is_simplex else nearest.max(axis=0)
    return (boxes.hi < 0).any(axis=0) | (reach > 1)
