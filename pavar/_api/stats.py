"""The work behind an answer."""

from __future__ import annotations

from dataclasses import dataclass

from pavar._ladder.answer import Answer


@dataclass(frozen=True)
class Stats:
    """Counts of work. They may change between releases; the answer does not."""

    method: str
    subdivisions: int


def stats_of(answer: Answer, method: str) -> Stats:
    return Stats(method, answer.ledger.work["subdivisions"])
