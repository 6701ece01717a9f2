"""Pieces that are given one by one: as polynomials, or as Bernstein coefficients."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from flint import fmpq

from pavar._arithmetic.bernstein import coefficients_of, degrees_of, polynomial_of
from pavar._arithmetic.patches import Patches
from pavar._arithmetic.polynomials import Poly, Powers, terms
from pavar._arithmetic.rationals import ExactArray, object_array
from pavar._arithmetic.rounding import Array
from pavar._cells.geometry import Geometry
from pavar._pieces.base import Pieces


class PolynomialPieces(Pieces):
    """A polynomial per cell."""

    def __init__(self, geometry: Geometry, polys: Sequence[Poly]) -> None:
        self.geometry = geometry
        self._polys = polys
        found = (degrees_of(poly, geometry.factors) for poly in polys)
        self.degrees = tuple(map(max, zip(*found, strict=True)))

    def exact(self, element: int) -> Poly:
        return self._polys[self.geometry.cell_of(element)]

    def enclose(self, elements: Array) -> Patches:
        """Convert exactly, then round once."""
        geometry, factors = self.geometry, self.geometry.factors
        local = (geometry.chart(e).pull(self.exact(e)) for e in elements.tolist())
        arrays = [coefficients_of(poly, factors, self.degrees) for poly in local]
        return Patches.from_balls(
            factors, self.degrees, ExactArray.of(np.stack(arrays, -1)).balls()
        )


class OnePolynomial(PolynomialPieces):
    """The same polynomial on every element."""

    known_smoothness = math.inf

    def __init__(self, geometry: Geometry, poly: Poly) -> None:
        super().__init__(geometry, [poly])
        self.poly = poly

    def exact(self, element: int) -> Poly:
        return self.poly

    def enclose(self, elements: Array) -> Patches:
        """For more than a few elements, Horner's rule on whole batches is faster."""
        if len(elements) <= 8 and not self.poly.is_constant():
            return super().enclose(elements)
        geometry = self.geometry
        coordinates = [geometry.coordinate(elements, i) for i in range(geometry.dimension)]

        def horner(part: list[tuple[Powers, fmpq]], axis: int) -> Patches:
            if not part or axis == len(coordinates):
                value = ExactArray.of(object_array([part[0][1] if part else fmpq(0)])).balls()
                return Patches.constant(geometry.factors, value[np.zeros(len(elements), dtype=int)])
            top = max(powers[axis] for powers, _ in part)
            groups = ([term for term in part if term[0][axis] == k] for k in range(top, -1, -1))
            layers = (horner(group, axis + 1) for group in groups)
            return reduce(lambda total, layer: total * coordinates[axis] + layer, layers)

        return horner(terms(self.poly), 0)


class BernsteinPieces(Pieces):
    """A row of Bernstein coefficients per simplex."""

    def __init__(self, geometry: Geometry, rows: ExactArray, degree: int) -> None:
        self.geometry = geometry
        self.degrees = (degree,)
        self._rows = rows

    def enclose(self, elements: Array) -> Patches:
        columns = self._rows[elements[None, :], np.arange(self._rows.shape[1])[:, None]]
        return Patches.from_balls(self.geometry.factors, self.degrees, columns.balls())

    def exact(self, element: int) -> Poly:
        local = polynomial_of(self._rows[element].exact(), self.geometry.factors, self.degrees)
        return self.geometry.chart(element).inverse().pull(local)
