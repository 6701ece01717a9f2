"""Pieces on a grid in SciPy's piecewise forms, and the closing of their rounding jumps."""

from __future__ import annotations

import operator
from itertools import accumulate

import numpy as np
from flint import fmpq

from pavar._arithmetic.bernstein import along, from_monomials
from pavar._arithmetic.patches import Patches
from pavar._arithmetic.polynomials import Poly, ring
from pavar._arithmetic.rationals import ExactArray, as_rationals
from pavar._arithmetic.rounding import Array, Balls, quiet
from pavar._cells.grid import Grid
from pavar._pieces.base import Pieces

# A jump counts as rounding if it is at most this share of the size of the pieces beside it.
ROUNDING_JUMP = 2.0**-46


class PowerPieces(Pieces):
    """Coefficients of ascending powers of ``x - break``, an axis per variable, then the elements.

    The break is the end that the span owns: the lower, or on a descending axis the upper.
    """

    geometry: Grid

    def __init__(self, grid: Grid, coefficients: ExactArray) -> None:
        self.geometry, self._coefficients = grid, coefficients
        self.degrees = tuple(size - 1 for size in coefficients.shape[:-1])

    def enclose(self, elements: Array) -> Patches:
        """Scale to powers of the distance in widths, in balls, then change the basis."""
        grid, balls = self.geometry, self._coefficients[..., elements].balls()
        for axis, (line, degree) in enumerate(zip(grid.axes, self.degrees, strict=True)):
            ends = grid.ends(elements, axis).balls()
            step = ends[0] - ends[1] if line.descends else ends[1] - ends[0]
            powers = [Balls.exact(np.ones(len(elements)))]
            for _ in range(degree):
                powers.append(powers[-1] * step)
            index = (slice(None), *(None,) * (grid.dimension - axis - 1))
            balls = (
                balls
                * Balls(np.stack([p.mid for p in powers]), np.stack([p.rad for p in powers]))[index]
            )
        patches = Patches.from_balls(grid.factors, self.degrees, balls)
        for axis, (line, degree) in enumerate(zip(grid.axes, self.degrees, strict=True)):
            values, error = patches.mapped(axis, from_monomials, 1, degree)
            patches = patches.like(np.flip(values, axis) if line.descends else values, error)
        return patches

    def coefficients(self, elements: Array) -> Array:
        grid, values = self.geometry, self._coefficients[..., elements].exact()
        for axis, (line, degree) in enumerate(zip(grid.axes, self.degrees, strict=True)):
            start, end = grid.ends(elements, axis).exact()[:: -1 if line.descends else 1]
            powers = accumulate([end - start] * degree, operator.mul)
            first, *rows = values.swapaxes(0, axis)
            scaled = np.array([first, *map(operator.mul, rows, powers)])
            values = along(scaled, 0, from_monomials(1, degree))[
                :: -1 if line.descends else 1
            ].swapaxes(0, axis)
        return values

    def exact(self, element: int) -> Poly:
        grid, values = self.geometry, self._coefficients[..., element].exact()
        context = ring(grid.dimension)
        starts = (
            side[line.descends] for side, line in zip(grid.box(element), grid.axes, strict=True)
        )
        shifts = (x - start for x, start in zip(context.gens(), starts, strict=True))
        return context.from_dict(
            dict(zip(np.ndindex(values.shape), values.flat, strict=True))
        ).compose(*shifts)


class Mended(Pieces):
    """Pieces in one variable, with the last Bernstein coefficient of some moved to a target.

    The last coefficient is the value at the end that the span does not own. `targets` has, for
    each element, the value that the owner takes there.
    """

    geometry: Grid

    @quiet
    def __init__(self, source: Pieces, targets: ExactArray, has_target: Array) -> None:
        assert isinstance(source.geometry, Grid)
        self.geometry, self.degrees = source.geometry, source.degrees
        self._source, self._targets = source, targets
        self._descends = self.geometry.axes[0].descends
        self._last = 0 if self._descends else -1
        # This choice defines the spline. No proof rests on it, so it needs no error bound.
        patches = source.enclose(np.arange(self.geometry.element_count))
        size = np.maximum(patches.size, np.roll(patches.size, 1 if self._descends else -1))
        jump = abs(patches.coefficients[self._last] - targets.doubles)
        self._closed = has_target & (jump <= ROUNDING_JUMP * size) & (size < np.inf)
        inner = self._closed[1:] if self._descends else self._closed[:-1]
        self.known_smoothness = 0 if inner.all() else -1

    def enclose(self, elements: Array) -> Patches:
        patches, targets = self._source.enclose(elements), self._targets[elements].balls()
        values = patches.coefficients.copy()
        values[self._last] = np.where(self._closed[elements], targets.mid, values[self._last])
        return patches.like(values, np.maximum(patches.error, targets.rad) + 0 * patches.size)

    def coefficients(self, elements: Array) -> Array:
        values, closed = (
            as_rationals(self._source.coefficients(elements)).copy(),
            self._closed[elements],
        )
        values[self._last, closed] = self._targets[elements[closed]].exact()
        return values

    def _change(self, element: int, piece: Poly) -> tuple[fmpq, fmpq, fmpq]:
        """The owned end, the other end, and how far the value moves there."""
        start, end = self.geometry.box(element)[0][:: -1 if self._descends else 1]
        return (
            start,
            end,
            self._targets.item(element) - piece(end) if self._closed[element] else fmpq(0),
        )

    def exact(self, element: int) -> Poly:
        piece = self._source.exact(element)
        start, end, change = self._change(element, piece)
        return piece + change * ((ring(1).gen(0) - start) / (end - start)) ** self.degrees[0]

    def closed_jumps(self) -> list[fmpq]:
        """The knots at which a piece was changed."""
        changes = (
            self._change(e, self._source.exact(e)) for e in np.flatnonzero(self._closed).tolist()
        )
        return [end for _, end, change in changes if change]
