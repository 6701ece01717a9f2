"""The merged answer. Roots of rung 1 stay in arrays until someone asks for one."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from pavar._algebra.points import AlgebraicPoint, Point
from pavar._arithmetic.polynomials import Poly
from pavar._arithmetic.rationals import Box, box_from_floats
from pavar._arithmetic.rounding import Array
from pavar._ladder.findings import Gaps, Zero
from pavar._ladder.loci import Locus
from pavar._rungs.boxes import Isolated
from pavar._rungs.problem import Problem
from pavar._rungs.verdicts import Ledger


@dataclass(frozen=True)
class Answer:
    """The isolated zeros in their final order, with outward-rounded boxes, and all the rest.

    Zero k is ``zeros[source[k]]``, or row ``source[k] - len(zeros)`` of `rows`.
    """

    problem: Problem
    zeros: list[Zero]
    rows: Isolated
    source: Array
    lo: Array
    hi: Array
    loci: list[Locus]
    gaps: list[Gaps]
    ledger: Ledger
    reached: Counter[str]

    def zero(self, k: int) -> Zero:
        index = int(self.source[k]) - len(self.zeros)
        if index < 0:
            return self.zeros[index]
        zero = row_as_zero(self.problem, self.rows, index)
        zero.box = box_from_floats(self.lo[k], self.hi[k])
        return zero


class _RowPoint(Point):
    """A root of rung 1. Its exact pieces are made only when a question needs them."""

    def __init__(self, problem: Problem, rows: Isolated, index: int) -> None:
        self.dimension = problem.geometry.dimension + problem.field.extra
        self._row = problem, rows, index
        self._made: Point | None = None

    def _point(self) -> Point:
        if self._made is None:
            problem, rows, k = self._row
            self._made = problem.point(rows, k)
        return self._made

    def enclose(self, bits: int) -> Box:
        return self._point().enclose(bits)

    def sign(self, poly: Poly) -> int:
        return self._point().sign(poly)

    def vanishes(self, poly: Poly) -> bool:
        return self._point().vanishes(poly)

    def algebraic(self) -> AlgebraicPoint:
        return self._point().algebraic()


def row_as_zero(problem: Problem, rows: Isolated, k: int) -> Zero:
    element = int(rows.boxes.task[k])
    cell = problem.geometry.cell_of(element)
    return Zero(_RowPoint(problem, rows, k), element, {cell: 1}, problem.numeric_proof, True)
