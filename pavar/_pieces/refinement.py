"""Bring pieces on different grids onto one."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from pavar._arithmetic.patches import Patches
from pavar._arithmetic.polynomials import Poly
from pavar._arithmetic.rationals import ExactArray
from pavar._arithmetic.rounding import Array, Balls
from pavar._cells.geometry import Geometry
from pavar._cells.grid import Axis, Grid
from pavar._errors import InputError
from pavar._pieces.base import Pieces
from pavar._pieces.explicit import OnePolynomial
from pavar._pieces.operations import fold
from pavar._pieces.smoothness import smoothness


def on_common_geometry(operands: Sequence[tuple[Geometry, Pieces]]) -> list[Pieces]:
    """The same functions, on one geometry that covers the region where all are defined.

    Each comes with the geometry on which it counts as defined: its own, or the endless one.
    """
    first = operands[0][0]
    if all(first.same_as(geometry) for geometry, _ in operands):
        return [p if p.geometry.same_as(first) else _moved(p, first) for _, p in operands]
    grids = [geometry for geometry, _ in operands if isinstance(geometry, Grid)]
    if len(grids) < len(operands):
        raise InputError("the splines lie on different partitions, and only grids can be combined")
    common = Grid([_common_axis(axes) for axes in zip(*(grid.axes for grid in grids), strict=True)])
    return [_moved(pieces, common) for _, pieces in operands]


def _common_axis(axes: Sequence[Axis]) -> Axis:
    lo = max((axis.lo for axis in axes if axis.lo is not None), default=None)
    hi = min((axis.hi for axis in axes if axis.hi is not None), default=None)
    if lo is not None and hi is not None and lo >= hi:
        raise InputError("the splines have no interval in common on which they are all defined")
    # The outer break of an endless side only scales a chart: no piece changes there.
    breaks = _sorted_union(
        [axis.breaks[int(axis.endless_below) : len(axis) + 1 - axis.endless_above] for axis in axes]
    )
    places = range(len(breaks))
    start = 0 if lo is None else bisect_left(places, lo, key=breaks.item)
    stop = len(breaks) if hi is None else bisect_right(places, hi, key=breaks.item)
    kept = breaks[start:stop]
    if lo is not None and hi is not None:
        return Axis(kept)
    return Axis.through(kept.exact().tolist(), lo is None, hi is None)


def _sorted_union(arrays: Sequence[ExactArray]) -> ExactArray:
    if all(array.rationals is None for array in arrays):
        return ExactArray(np.unique(np.concatenate([array.doubles for array in arrays])))
    return ExactArray.of(np.unique(np.concatenate([array.exact() for array in arrays])))


def _moved(source: Pieces, grid: Geometry) -> Pieces:
    """The same function on a grid that has at least its breaks within the grid's range."""
    old = source.geometry
    assert isinstance(old, Grid)
    assert isinstance(grid, Grid)
    parents = list(map(_parent_spans, old.axes, grid.axes))
    for axis, (before, after) in enumerate(zip(old.axes, grid.axes, strict=True)):
        # The last span owns its upper end. There the source may already use its next piece.
        span = 0 if after.hi is None else before.span_of(after.hi)
        if span > parents[axis][-1] and source.known_smoothness < 0:
            spans = [
                range(line[0], max(line[-1], 0 if new.hi is None else was.span_of(new.hi)) + 1)
                for line, was, new in zip(parents, old.axes, grid.axes, strict=True)
            ]
            spans[axis] = range(span, span + 1)
            if smoothness(source, old.contacts_below(axis, spans)) < 0:
                raise InputError(
                    f"one spline jumps at {after.hi}, just where another ends; "
                    "give both the same range of knots"
                )

    def leaf(pieces: Pieces) -> Pieces:
        if isinstance(pieces, OnePolynomial):
            return OnePolynomial(grid, pieces.poly)
        return Moved(pieces.source if isinstance(pieces, Moved) else pieces, grid)

    return fold(source, leaf, lambda operation, operands: operation.with_operands(operands))


class Moved(Pieces):
    """Pieces on a grid, seen on a finer one."""

    geometry: Grid

    def __init__(self, source: Pieces, grid: Grid) -> None:
        assert isinstance(source.geometry, Grid)
        self.geometry, self._old = grid, source.geometry
        self.degrees = source.degrees
        self.known_smoothness = source.known_smoothness
        self.source = source
        self._parents = list(map(_parent_spans, self._old.axes, grid.axes))

    def _parent(self, elements: Array) -> Array:
        spans = self.geometry.spans(elements)
        index = [parents[k] for parents, (_, k) in zip(self._parents, spans, strict=True)]
        return np.ravel_multi_index(index, self._old.shape)

    def exact(self, element: int) -> Poly:
        return self.source.exact(int(self._parent(np.asarray(element))))

    def enclose(self, elements: Array) -> Patches:
        parents = self._parent(elements)
        patches = self.source.enclose(parents)
        pairs = zip(self._old.spans(parents), self.geometry.spans(elements), strict=True)
        for axis, ((old, i), (new, j)) in enumerate(pairs):
            if not old.breaks.same_as(new.breaks):
                lo, hi = old.ends(i)
                patches = _restricted(
                    patches, axis, *((end - lo) / (hi - lo) for end in new.ends(j))
                )
        return patches


def _parent_spans(old: Axis, new: Axis) -> Array:
    """For each new span, the old span that owns its lower end, or the nearest."""
    inner, starts = old.breaks[1:-1], new.breaks[:-1]
    if inner.rationals is None and starts.rationals is None:
        return np.searchsorted(inner.doubles, starts.doubles, side="right")
    return np.searchsorted(inner.exact(), starts.exact(), side="right")


def _restricted(patches: Patches, axis: int, a: Balls, b: Balls) -> Patches:
    """The coefficients on [a, b]: the blossom at a and b, by de Casteljau steps in balls."""
    values = np.moveaxis(patches.coefficients, axis, 0)
    level = Balls(values, np.broadcast_to(patches.error, values.shape))
    one = Balls.exact(np.ones(1))
    found = []
    while len(level.mid):
        value = level
        while len(value.mid) > 1:
            value = (one - a) * value[:-1] + a * value[1:]
        found.append(value[0])
        level = (one - b) * level[:-1] + b * level[1:]
    balls = Balls(np.stack([v.mid for v in found], axis), np.stack([v.rad for v in found], axis))
    return Patches.from_balls(patches.factors, patches.degrees, balls)
