"""The ladder: each element leaves at the first rung that proves its answer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pavar._algebra.points import Point
from pavar._algebra.sets import satisfies, satisfies_closed
from pavar._algebra.systems import solve_exactly
from pavar._arithmetic.deadline import check_time
from pavar._arithmetic.rationals import Box, box_within, outer_floats
from pavar._arithmetic.rounding import Array
from pavar._errors import Undecided
from pavar._ladder.findings import Findings, Gaps, Zero
from pavar._rungs import balls, doubles
from pavar._rungs.boxes import Boxes, Isolated
from pavar._rungs.infinity import bounding_spots
from pavar._rungs.problem import Problem, small_box
from pavar._rungs.verdicts import Ledger, Proof

# Adds the zeros of some elements to the findings. If it raises `Undecided`, that is dropped.
Step = Callable[[Problem, Array, Findings], None]


def descend(problem: Problem, findings: Findings, step: Step) -> None:
    """Add the zeros of every element to the findings, or a gap where they stay unknown."""
    geometry = problem.geometry
    for elements in doubles.chunks(problem):
        found = Findings(ledger=Ledger(entries=findings.ledger.entries))
        try:
            check_time()
            step(problem, elements, found)
        except Undecided as reason:
            rest = range(elements[0], geometry.element_count)
            findings.gaps.append(Gaps(rest, *geometry.cover_from(rest.start), str(reason)))
            return
        findings.absorb(found)


def climb(problem: Problem, elements: Array, findings: Findings) -> None:
    """The default step: doubles first."""
    settle_batch(problem, doubles.solve_chunk(problem, elements, findings.ledger), findings)


def settle_batch(problem: Problem, batch: doubles.Batch, findings: Findings) -> None:
    """Record the roots of a search in doubles, and send what it left open to the later rungs."""
    roots = batch.outcome.roots
    kept = np.ones(len(roots), dtype=bool)
    troubled = list(_troubled(problem, batch))
    for k, (element, spots, magnify) in enumerate(troubled):
        try:
            check_time()
        except Undecided as reason:
            left = np.array([element for element, _, _ in troubled[k:]])
            findings.give_up(left, problem.geometry.bounds(left), reason)
            break
        settle(problem, element, spots, magnify, findings)
        # The later rungs report every zero in the spots, so drop those that doubles found.
        for row in np.flatnonzero(roots.boxes.task == element).tolist():
            kept[row] = not (spots is None or _in_spots(small_box(roots, row), spots))
    findings.rows.append(roots.take(np.flatnonzero(kept & batch.inside)))
    _place_on_borders(problem, roots.take(np.flatnonzero(kept & ~batch.inside)), findings)


def _in_spots(box: Box, spots: Sequence[Box]) -> bool:
    return any(box_within(box, spot) for spot in spots)


def _rounds(problem: Problem) -> int:
    """How often to magnify. It is wasted on a multiple zero, so it must cost less than algebra."""
    n = problem.geometry.dimension
    if len(problem.equations) != n:
        return 0
    return 24 if problem.field.transcendentals else min(problem.bezout // (16 if n <= 2 else 8), 24)


def _troubled(
    problem: Problem, batch: doubles.Batch
) -> Iterator[tuple[int, list[Box] | None, bool]]:
    """Elements that doubles left open, with their open spots and whether to magnify those.

    Spots of None stand for the whole element, where algebra is cheap or must do all the work.
    """
    outcome = batch.outcome
    left = Boxes.join([outcome.stuck, outcome.crowded], problem.geometry.dimension)
    crowded = set(outcome.crowded.task.tolist())
    for element in np.union1d(left.task, batch.skipped).tolist():
        if _rounds(problem) and len(own := np.flatnonzero(left.task == element)):
            yield element, balls.spots(left.take(own)), element not in crowded
        else:
            yield element, None, False


def settle(
    problem: Problem, element: int, spots: list[Box] | None, magnify: bool, findings: Findings
) -> None:
    """Rungs 2 and 3 for one element."""
    geometry = problem.geometry
    chart = geometry.chart(element)
    try:
        polys = problem.polys(element)
        if spots is None and _rounds(problem):
            spots = bounding_spots(problem, element, polys)
            magnify = True
        if spots is not None and magnify:
            findings.reached["balls"] += 1
            points, left = balls.magnify(
                problem, polys, chart, spots, _rounds(problem), findings.ledger.counting()
            )
            report(problem, element, [(p, 1) for p in points], problem.numeric_proof, findings)
            if not left:
                return
            spots = left
        findings.reached["exact"] += 1
        windows = None if spots is None else [chart.image(spot) for spot in spots]
        solution = solve_exactly(
            polys, problem.region(element), geometry.inside(element), windows, problem.field
        )
        found = [
            (point, multiplicity)
            for point, multiplicity in solution.points
            if spots is None or any(point.lies_in(spot, chart) for spot in spots)
        ]
        report(problem, element, found, Proof.EXACT, findings)
        findings.parts += [(element, part) for part in solution.parts]
        findings.degenerate += [element] * solution.has_complex_curve
    except Undecided as reason:
        corners = geometry.bounds(np.array([element]))
        if spots is not None:
            corners = outer_floats([chart.image(spot) for spot in spots], geometry.dimension)
        findings.give_up(element, corners, reason)


def _place_on_borders(problem: Problem, roots: Isolated, findings: Findings) -> None:
    """Decide exactly on which side of a border each of these simple zeros lies."""
    for k, element in enumerate(roots.boxes.task.tolist()):
        try:
            check_time()
            point = problem.point(roots, k)
            report(problem, element, [(point, 1)], problem.numeric_proof, findings)
        except Undecided as reason:
            findings.give_up(element, problem.geometry.bounds(np.array([element])), reason)


def report(
    problem: Problem,
    element: int,
    points: Sequence[tuple[Point, int | None]],
    proof: Proof,
    findings: Findings,
) -> None:
    """Record the zeros that lie in the closed element and satisfy the problem's constraints."""
    own = problem.borders(element)
    cell = problem.geometry.cell_of(element)
    for point, multiplicity in points:
        if satisfies_closed(point, own) and satisfies(point, problem.constraints):
            findings.zeros.append(
                Zero(point, element, {cell: multiplicity}, proof, satisfies(point, own))
            )
