"""What the solver needs to know of a spline."""

from __future__ import annotations

from abc import ABC, abstractmethod

from pavar._arithmetic.bernstein import Degrees
from pavar._arithmetic.patches import Patches
from pavar._arithmetic.polynomials import Poly
from pavar._arithmetic.rounding import Array
from pavar._cells.geometry import Geometry


class Pieces(ABC):
    """One polynomial with rational coefficients per element of a geometry.

    `degrees` bounds their degrees. The whole is in C^mu for ``mu = known_smoothness`` by its
    construction, and may be smoother.
    """

    geometry: Geometry
    degrees: Degrees
    known_smoothness: float = -1

    @abstractmethod
    def enclose(self, elements: Array) -> Patches:
        """The pieces in Bernstein form on the reference element, of exactly `degrees`."""

    @abstractmethod
    def exact(self, element: int) -> Poly:
        """One piece, as a polynomial in x."""
