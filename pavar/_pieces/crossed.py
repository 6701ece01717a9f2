"""Pieces in one variable, seen as functions of one coordinate on a product of two partitions."""

from __future__ import annotations

from itertools import product

import numpy as np

from pavar._algebra.fields import Field, joint_field
from pavar._algebra.sets import Constraint
from pavar._arithmetic.patches import Patches
from pavar._arithmetic.polynomials import Poly, arity, ring
from pavar._arithmetic.rationals import from_float
from pavar._arithmetic.rounding import Array
from pavar._cells.geometry import Geometry, Range
from pavar._cells.grid import Grid
from pavar._cells.regions import Regions
from pavar._pieces.base import Pieces
from pavar._pieces.explicit import PolynomialPieces, Scalar
from pavar._pieces.operations import Derivative, Operation, fold


def crossed(first: Geometry, second: Geometry) -> Geometry:
    """The product of two lines of elements. With m in the second, (i, j) is element ``i m + j``."""
    if isinstance(first, Grid) and isinstance(second, Grid):
        return Grid([*first.axes, *second.axes])
    field = joint_field(first.field, second.field)
    pairs = list(product(_factors(first, 0, field), _factors(second, 1, field)))
    return Regions(
        2,
        [a[0] + b[0] for a, b in pairs],
        [a[1] * second.cell_count + b[1] for a, b in pairs],
        field,
        [[a[2], b[2]] for a, b in pairs],
    )


def _factors(line: Geometry, axis: int, field: Field) -> list[tuple[list[Constraint], int, Range]]:
    """For each element its constraints in the plane, its cell, and a range around it."""
    found = []
    for element, ends in enumerate(np.hstack(line.bounds(np.arange(line.element_count))).tolist()):
        own = field.embed_all(line.constraints(element), line.field)
        lo, hi = (from_float(end) if np.isfinite(end) else None for end in ends)
        borders = [Constraint(_in_plane(poly, axis), strict) for poly, strict in own]
        found.append((borders, line.cell_of(element), (lo, hi)))
    return found


def _in_plane(poly: Poly, axis: int) -> Poly:
    gens = ring(arity(poly) + 1).gens()
    return poly.compose(gens[axis], *gens[2:])


def along(source: Pieces, plane: Geometry, axis: int, shape: tuple[int, int]) -> Pieces:
    """The pieces of one factor on the product, whose factors have `shape` elements."""
    if isinstance(plane, Grid):

        def lifted(pieces: Pieces) -> Pieces:
            return _Along(pieces, plane, axis)
    else:
        parents = np.unravel_index(np.arange(plane.element_count), shape)[axis].tolist()

        def lifted(pieces: Pieces) -> Pieces:
            line = [_in_plane(pieces.exact(e), axis) for e in range(shape[axis])]
            polys = [ring(2).constant(0)] * plane.cell_count
            for element, parent in enumerate(parents):
                polys[plane.cell_of(element)] = line[parent]
            return PolynomialPieces(plane, polys)

    def leaf(pieces: Pieces) -> Pieces:
        if isinstance(pieces, Scalar):
            return Scalar(plane, _in_plane(pieces.poly, axis), pieces.field)
        return lifted(pieces)

    def node(operation: Operation, operands: list[Pieces]) -> Pieces:
        if isinstance(operation, Derivative):
            return Derivative(operands, axis)
        return operation.with_operands(operands)

    return fold(source, leaf, node)


class _Along(Pieces):
    """On a grid the charts are products too, so a patch only gains an axis of degree 0."""

    geometry: Grid

    def __init__(self, source: Pieces, grid: Grid, axis: int) -> None:
        self.geometry, self._source, self._axis = grid, source, axis
        self.degrees = (source.degrees[0], 0) if axis == 0 else (0, source.degrees[0])
        self.known_smoothness = source.known_smoothness

    def enclose(self, elements: Array) -> Patches:
        spans, index = np.unique(self.geometry.spans(elements)[self._axis][1], return_inverse=True)
        line = self._source.enclose(spans).take(index)
        coefficients = np.expand_dims(line.coefficients, 1 - self._axis)
        return Patches(self.geometry.factors, self.degrees, coefficients, line.error)

    def exact(self, element: int) -> Poly:
        span = int(np.unravel_index(element, self.geometry.shape)[self._axis])
        return _in_plane(self._source.exact(span), self._axis)
