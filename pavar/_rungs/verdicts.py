"""Why a box was closed or a root accepted, and the record of that."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from pavar._arithmetic.rounding import Array
from pavar._rungs.boxes import Boxes


class Proof(Enum):
    """The test that proved a root."""

    DESCARTES = "Descartes' rule of signs"
    KRAWCZYK = "Krawczyk's test"
    EXACT = "exact algebra"

    def __repr__(self) -> str:
        return f"Proof.{self.name}"


class Verdict(Enum):
    """Why a box needs no more subdivision. Every box of a search ends with one of these."""

    OUTSIDE = "it lies outside the element or the domain"
    SIGN = "the Bernstein coefficients of one equation have one sign"
    COMBINED_SIGN = "the Bernstein coefficients of a combination of equations have one sign"
    ROOT = "it holds exactly one zero"
    NOISE = "rounding errors hide the signs"
    DEEP = "it cannot be halved again in doubles"
    CROWDED = "too many boxes are left, as along a curve of zeros"


@dataclass
class Ledger:
    """How many boxes ended with each verdict and, if `entries` is a list, which."""

    counts: Counter[Verdict] = field(default_factory=Counter)
    entries: list[tuple[Verdict, Boxes]] | None = None

    # Steps that close no box: "subdivisions" and "iterations".
    work: Counter[str] = field(default_factory=Counter)

    def counting(self) -> Ledger:
        """A view that only counts, for boxes that are not in an element's coordinates."""
        return Ledger(self.counts, None, self.work)

    def record(self, verdict: Verdict, boxes: Boxes, chosen: Array) -> None:
        """Note the verdict for the boxes that a mask selects."""
        self.counts[verdict] += int(np.count_nonzero(chosen))
        if self.entries is not None:
            self.entries.append((verdict, boxes.take(np.flatnonzero(chosen))))
