"""What the solver needs to know of a partition."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from flint import fmpq

from pavar._algebra.sets import Constraint
from pavar._arithmetic.bernstein import Factors
from pavar._arithmetic.box_pairs import Corners, meeting_pairs
from pavar._arithmetic.patches import Patches
from pavar._arithmetic.polynomials import Affine
from pavar._arithmetic.rationals import Vector, outer_floats
from pavar._arithmetic.rounding import Array, Balls

# Two elements, and points whose affine hull is that of their intersection.
Contact = tuple[int, int, list[Vector]]


class Geometry(ABC):
    """Numbered elements. Each belongs to one of the user's cells, and a cell may have several.

    Methods that take `elements` work on a whole array of them in doubles, with error bounds.
    Those that take one `element` are exact.
    """

    dimension: int
    factors: Factors
    element_count: int
    cell_count: int

    def cells_of(self, elements: Array) -> Array:
        return elements

    def cell_of(self, element: int) -> int:
        return int(self.cells_of(np.asarray(element)))

    def is_bounded(self, elements: Array) -> Array:
        return np.ones(len(elements), dtype=bool)

    @abstractmethod
    def chart(self, element: int) -> Affine:
        """The map from the reference element. An unbounded element extends past its image."""

    @abstractmethod
    def constraints(self, element: int) -> list[Constraint]:
        """The element's inequalities. A strict one marks a face that a neighbour owns."""

    @abstractmethod
    def bounds(self, elements: Array) -> Corners:
        """Boxes around the elements."""

    @abstractmethod
    def place(self, elements: Array, local: list[Balls]) -> list[Balls]:
        """The image of a point under each element's chart, by coordinate."""

    @abstractmethod
    def coordinate(self, elements: Array, axis: int) -> Patches:
        """A coordinate x, as a polynomial on each element."""

    @abstractmethod
    def slopes(self, elements: Array, axis: int) -> dict[int, Balls]:
        """The derivatives of the reference coordinates by a coordinate x, where not always 0."""

    @abstractmethod
    def contacts(self) -> Iterator[Contact]:
        """Enough pairs of touching elements to link, around each point, all that hold it."""

    @abstractmethod
    def simplex(self, cell: int) -> list[Vector] | None:
        """The vertices of a cell, as the user gave them, if it is a simplex."""

    @abstractmethod
    def same_as(self, other: Geometry) -> bool: ...

    def cover_from(self, start: int) -> Corners:
        """Boxes that cover the elements from this one on."""
        return self.bounds(np.arange(start, self.element_count))

    def inside(self, element: int) -> Vector:
        """A point in the interior of an element."""
        return self.chart(element)((fmpq(1, self.factors[0] + 1),) * self.dimension)

    def near(self, point: Vector) -> list[int]:
        """The elements that may hold the point, ascending."""
        box = outer_floats([tuple((value, value) for value in point)], self.dimension)
        return meeting_pairs(self.bounds(np.arange(self.element_count)), box)[0].tolist()

    def owners(self, point: Vector) -> list[int]:
        """The elements whose pieces are valid at the point, ascending."""
        return [
            element
            for element in self.near(point)
            if all(c.allows(c.poly(*point)) for c in self.constraints(element))
        ]
