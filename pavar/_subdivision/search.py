"""Subdivision in doubles: exclude, prove or halve, for many tasks at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pavar._arithmetic.deadline import check_time
from pavar._arithmetic.index_sets import union
from pavar._arithmetic.patches import Patches
from pavar._arithmetic.rounding import Array
from pavar._arithmetic.work import spend
from pavar._subdivision import descartes, krawczyk
from pavar._subdivision.boxes import Boxes, Isolated
from pavar._subdivision.problem import Problem
from pavar._subdivision.verdicts import Ledger, Verdict

# Halvings per axis. Boxes start with ends of under 20 bits, so all ends stay exact.
_DEPTH = 28
# A system that is not square is only tested for exclusion, which gains little from depth.
_SHALLOW_DEPTH = 10
# Coefficients at work at one time, and the most that one task may have.
_BATCH_SIZE = 1 << 20
_TASK_SIZE = 1 << 25
# The model of the work for one level of boxes, however few.
_LEVEL_SECONDS = 4e-4


@dataclass(frozen=True)
class Outcome:
    """Every zero of a task is in one of the `roots`, or in a `stuck` or `crowded` box.

    More precision may help with the stuck boxes. It will not help with the crowded.
    """

    roots: Isolated
    stuck: Boxes
    crowded: Boxes


def search(
    system: Patches,
    boxes: Boxes,
    ledger: Ledger,
    problem: Problem,
    is_outside: Callable[[Boxes], Array] | None = None,
) -> Outcome:
    """Search the boxes, on which `system` holds tensor patches with axes (equation, box)."""
    return _Search(system, ledger, problem, is_outside).run(system.normalized(), boxes)


class _Search:
    def __init__(
        self,
        system: Patches,
        ledger: Ledger,
        problem: Problem,
        is_outside: Callable[[Boxes], Array] | None,
    ) -> None:
        self.n = n = len(system.degrees)
        self.ledger, self.is_outside = ledger, is_outside
        self.prove = self._descartes if problem.uses_descartes else self._krawczyk
        self.is_square = len(system.error) == n
        self.levels = n * (_DEPTH if self.is_square else _SHALLOW_DEPTH)
        self.box_size = len(system.flat) * len(system.error)
        self.budget = min(2**n * (32 + 4 * problem.bezout), _TASK_SIZE // self.box_size)
        self.allowance, self.box_seconds = problem.search_seconds, 2e-9 * (n + 4) * self.box_size
        self.roots: list[Isolated] = []
        self.stuck: list[Boxes] = []
        self.crowded: list[Boxes] = []

    def run(self, system: Patches, boxes: Boxes) -> Outcome:
        pending = [(system, boxes, 0)]
        self.tasks = union(boxes.task) if self.allowance < np.inf else boxes.task[:0]
        self.spent = np.zeros(len(self.tasks))
        while pending:
            check_time()
            system, boxes, level = pending.pop()
            spend(_LEVEL_SECONDS + self.box_seconds * len(boxes))
            system, boxes = self._test(system, boxes, level)
            if not len(boxes):
                continue
            groups = [(system, boxes)]
            first, last = boxes.task.min(), boxes.task.max()
            if 2 * len(boxes) * self.box_size > _BATCH_SIZE and first < last:
                early = boxes.task <= (first + last) // 2
                groups = [_select(system, boxes, early), _select(system, boxes, ~early)]
            axis = level % self.n
            self.ledger.work["subdivisions"] += len(boxes)
            pending += [(s.halves(axis), b.halves(axis), level + 1) for s, b in groups]
        n = self.n
        return Outcome(
            Isolated.join(self.roots, n), Boxes.join(self.stuck, n), Boxes.join(self.crowded, n)
        )

    def _close(self, verdict: Verdict, boxes: Boxes, open_: Array, chosen: Any) -> None:
        """Give the verdict to the chosen boxes that are still open, and close them in the mask."""
        chosen = chosen & open_
        if chosen.any():
            open_ &= ~chosen
            self.ledger.record(verdict, boxes, chosen)
            if verdict in (Verdict.NOISE, Verdict.DEEP):
                self.stuck.append(boxes.take(np.flatnonzero(chosen)))
            elif verdict is Verdict.CROWDED:
                self.crowded.append(boxes.take(np.flatnonzero(chosen)))

    def _test(self, system: Patches, boxes: Boxes, level: int) -> tuple[Patches, Boxes]:
        """Apply every test, and return what is left to halve."""
        open_ = np.ones(len(boxes), dtype=bool)
        if self.is_outside is not None:
            self._close(Verdict.OUTSIDE, boxes, open_, self.is_outside(boxes))
        self._close(Verdict.SIGN, boxes, open_, system.signs().any(axis=0))
        self._close(Verdict.NOISE, boxes, open_, system.is_noise().any(axis=0))
        system, boxes = _select(system, boxes, open_)
        open_ = np.ones(len(boxes), dtype=bool)
        if not len(boxes):
            return system, boxes
        if self.is_square:
            self.prove(system, boxes, open_)
        if level == self.levels:
            self._close(Verdict.DEEP if self.is_square else Verdict.CROWDED, boxes, open_, open_)
        elif len(boxes) > self.budget:
            tasks = boxes.task - boxes.task.min()
            self._close(
                Verdict.CROWDED, boxes, open_, np.bincount(tasks, open_)[tasks] > self.budget
            )
        if len(self.tasks):
            self._close(Verdict.CROWDED, boxes, open_, self._is_overdrawn(boxes))
        return _select(system, boxes, open_)

    def _is_overdrawn(self, boxes: Boxes) -> Array:
        """Charge each task for its boxes and their halves. A task alone also pays for the level."""
        own = np.searchsorted(self.tasks, boxes.task)
        self.spent += 2 * self.box_seconds * np.bincount(own, minlength=len(self.tasks))
        self.spent += _LEVEL_SECONDS * (len(self.tasks) == 1)
        return self.spent[own] > self.allowance

    def _descartes(self, system: Patches, boxes: Boxes, open_: Array) -> None:
        f = system.like(system.coefficients[:, 0], system.error[0])
        self._close(Verdict.NOISE, boxes, open_, descartes.end_is_unsure(f))
        tried = np.flatnonzero(open_ & descartes.has_one_zero(f))
        if len(tried):
            centre, radius, proved = descartes.bracket(f.take(tried))
            self._accept(
                boxes, open_, tried, Isolated(boxes.take(tried), centre[None], radius), proved
            )

    def _krawczyk(self, system: Patches, boxes: Boxes, open_: Array) -> None:
        g = krawczyk.preconditioned(system)
        check_time()
        self._close(Verdict.COMBINED_SIGN, boxes, open_, g.signs().any(axis=0))
        self._close(Verdict.NOISE, boxes, open_, g.is_noise().any(axis=0))
        tried = np.flatnonzero(open_)
        g = g.take(tried)
        q = krawczyk.contraction(g)
        check_time()
        contracts = np.flatnonzero(q < 0.9)
        if len(contracts):
            tried = tried[contracts]
            centre, radius, proved = krawczyk.enclose(g.take(contracts), q[contracts])
            self._accept(boxes, open_, tried, Isolated(boxes.take(tried), centre, radius), proved)

    def _accept(
        self, boxes: Boxes, open_: Array, tried: Array, roots: Isolated, proved: Array
    ) -> None:
        self.roots.append(roots.take(np.flatnonzero(proved)))
        chosen = np.zeros(len(boxes), dtype=bool)
        chosen[tried[proved]] = True
        self._close(Verdict.ROOT, boxes, open_, chosen)


def _select(system: Patches, boxes: Boxes, mask: Array) -> tuple[Patches, Boxes]:
    if mask.all():
        return system, boxes
    index = np.flatnonzero(mask)
    return system.take(index), boxes.take(index)
