"""Put a certificate together: the statement, a proof per element, the points and the claim."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pavar._algebra.line import Stretch, cuts
from pavar._algebra.points import AlgebraicPoint, Point
from pavar._algebra.real_roots import RealRoot
from pavar._arithmetic.box_pairs import meeting_pairs
from pavar._arithmetic.polynomials import ring
from pavar._arithmetic.rationals import boxes_meet, outer_floats
from pavar._certificate.cases import prove
from pavar._certificate.checker import FORMAT, VERSION
from pavar._certificate.facts import Fact, Goal
from pavar._certificate.leaves import Cell, holds
from pavar._certificate.witnesses import Witness, in_order, write_box, write_matrix
from pavar._errors import Undecided
from pavar._ladder.answer import Answer
from pavar._rungs.problem import Problem


def _conditions(problem: Problem, element: int) -> list[Fact]:
    facts = [Fact(poly) for poly in problem.polys(element) if not poly.is_zero()]
    return facts + [Fact(poly, ">" if strict else ">=") for poly, strict in problem.region(element)]


def _write_cell(facts: Sequence[Fact], order: Sequence[int]) -> list[str]:
    polys = [fact.poly for fact in facts]
    if list(order) != sorted(order):
        renamed = [ring(len(order)).gen(order.index(axis)) for axis in range(len(order))]
        polys = [poly.compose(*renamed) for poly in polys]
    return [f"{poly} {fact.relation} 0" for poly, fact in zip(polys, facts, strict=True)]


def statement(problem: Problem, order: Sequence[int]) -> list[list[str]]:
    """The cells of a certificate, in which the k-th variable is axis ``order[k]``."""
    elements = range(problem.geometry.element_count)
    return [_write_cell(_conditions(problem, element), order) for element in elements]


def build(answer: Answer, names: Sequence[str], order: Sequence[int]) -> dict[str, Any]:
    """The certificate of a complete answer whose components, if any, are intervals."""
    return _Builder(answer, order).run(names)


class _Builder:
    def __init__(self, answer: Answer, order: Sequence[int]) -> None:
        self.answer, self.problem, self.order = answer, answer.problem, order
        self.n = len(order)
        zeros = map(answer.zero, range(len(answer.source)))
        self.roots = [Witness(zero.point, zero.box) for zero in zeros]
        self.others: dict[tuple[object, ...], Witness] = {}

    def run(self, names: Sequence[str]) -> dict[str, Any]:
        answer, geometry, order = self.answer, self.problem.geometry, self.order
        elements = np.arange(geometry.element_count)
        nearby = defaultdict(list)
        for element, k in zip(
            *meeting_pairs(geometry.bounds(elements), (answer.lo, answer.hi)), strict=True
        ):
            nearby[int(element)].append(self.roots[k])
        conditions = {element: _conditions(self.problem, element) for element in sorted(nearby)}
        for element, facts in conditions.items():
            for witness in nearby[element]:
                _settle(witness, element, facts)
        cells, proofs = [], []
        for element in range(geometry.element_count):
            facts = conditions.pop(element, None) or _conditions(self.problem, element)
            cells.append(_write_cell(facts, order))
            try:
                proofs.append(self._proof(element, facts, nearby.pop(element, [])))
            except Undecided as reason:
                raise Undecided(f"in cell {geometry.cell_of(element)}, {reason}") from None
        stretches = [part for locus in answer.loci for part in locus.parts]
        ends = [self._ends(stretch) for stretch in stretches if isinstance(stretch, Stretch)]
        witnesses = self._enclosed()
        _number(proofs, {witness: k for k, witness in enumerate(witnesses)})
        return {
            "format": FORMAT,
            "version": VERSION,
            "variables": list(names),
            "cells": cells,
            "claim": {
                "roots": [
                    write_box(tuple(root.claimed[axis] for axis in order))
                    for root in self.roots
                    if root.claimed
                ],
                "intervals": [
                    [end and {"within": write_box(end[0].box)[0], "closed": end[1]} for end in pair]
                    for pair in ends
                ],
            },
            "points": [witness.write(order) for witness in witnesses],
            "proofs": proofs,
        }

    def _proof(self, element: int, facts: list[Fact], nearby: list[Witness]) -> dict[str, Any]:
        if self.n == 1 and all(fact.relation != "=" for fact in facts):
            roots = cuts([fact.poly for fact in facts if not fact.poly.is_zero()])
            marks = [self._witness(AlgebraicPoint.number(root)) for root in roots]
            for mark in marks:
                for fact in facts:
                    mark.ask(fact.poly)
            return {"marks": marks}
        chart = self.problem.geometry.chart(element)
        forms = chart.polynomials()
        goal = Goal.of([Fact(fact.poly.compose(*forms), fact.relation) for fact in facts])
        steps = prove(Cell(chart, nearby, partial(self._adopt, element, facts)), goal)
        rows = [(chart.origin[axis], *chart.matrix[axis]) for axis in self.order]
        return {"chart": write_matrix(rows), "steps": steps}

    def _adopt(self, element: int, facts: list[Fact], point: Point) -> Witness:
        witness = self._witness(point)
        if self.n == 1:
            # A zero that is no root lies on an interval. The checker will see to that.
            _settle(witness, element, facts)
        return witness

    def _witness(self, point: Point) -> Witness:
        """One witness for each point, however often it is met."""
        box = outer_floats([point.enclose(64)], self.n)
        for k in (
            meeting_pairs(box, (self.answer.lo, self.answer.hi))[1]
            if self.n > 1
            else self._beside(box)
        ):
            if self.roots[k].point.equals(point):
                return self.roots[k]
        coordinates = map(point.algebraic().coordinate, range(self.n))
        key = tuple((str(x.poly), x.index()) for x in coordinates)
        return self.others.setdefault(key, Witness(point))

    def _beside(self, box: tuple[Any, Any]) -> range:
        """The roots whose boxes meet an interval."""
        first = np.searchsorted(self.answer.hi[:, 0], box[0][0, 0])
        return range(first, np.searchsorted(self.answer.lo[:, 0], box[1][0, 0], side="right"))

    def _ends(self, stretch: Stretch) -> list[tuple[Witness, bool] | None]:
        ends: list[tuple[RealRoot | None, bool]]
        ends = [(stretch.lo, stretch.has_lo), (stretch.hi, stretch.has_hi)]
        pairs = [
            None if end is None else (self._witness(AlgebraicPoint.number(end)), closed)
            for end, closed in ends
        ]
        return pairs

    def _enclosed(self) -> list[Witness]:
        """All witnesses with their boxes, in the order of the certificate."""
        witnesses = [*self.roots, *self.others.values()]
        for witness in witnesses:
            witness.enclose()
        if self.n > 1:
            return witnesses
        for witness in self.others.values():
            # The box of an interval's end must also keep clear of the roots' claimed boxes.
            for k in self._beside(outer_floats([witness.box], 1)):
                claimed = self.roots[k].claimed
                while (
                    claimed
                    and boxes_meet(witness.box, claimed)
                    and not witness.point.lies_in(claimed)
                ):
                    witness.enclose()
        return in_order(witnesses)


def _settle(witness: Witness, element: int, facts: list[Fact]) -> None:
    """Make the element the point's home, if it has none and satisfies the conditions."""
    # Inequalities come last and are the cheaper to refute.
    if witness.home is None and all(holds(f, witness.sign(f.poly)) for f in reversed(facts)):
        witness.home = element, {k: f.poly for k, f in enumerate(facts) if f.relation == "="}
        for fact in facts:
            witness.ask(fact.poly)


def _number(proofs: list[dict[str, Any]], numbers: dict[Witness, int]) -> None:
    """Replace the witnesses in the proofs by their indices."""
    for proof in proofs:
        if "marks" in proof:
            proof["marks"] = [numbers[mark] for mark in proof["marks"]]
        for step in proof.get("steps", ()):
            if step[0] == "point":
                step[1] = numbers[step[1]]
