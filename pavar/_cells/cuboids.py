"""Geometries whose charts map onto boxes parallel to the axes."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from pavar._arithmetic.patches import Patches
from pavar._arithmetic.polynomials import Affine
from pavar._arithmetic.rationals import Box, ExactArray
from pavar._arithmetic.rounding import UNIT, Array, Balls, gamma, up
from pavar._cells.geometry import Geometry


class Cuboids(Geometry):
    @abstractmethod
    def ends(self, elements: Array, axis: int) -> ExactArray:
        """The lower ends of the charts' images along an axis in row 0, and the upper in row 1."""

    def box(self, element: int) -> Box:
        sides = (self.ends(np.asarray(element), axis) for axis in range(self.dimension))
        return tuple((side.item(0), side.item(1)) for side in sides)

    def chart(self, element: int) -> Affine:
        return Affine.onto_box(self.box(element))

    def place(self, elements: Array, local: list[Balls]) -> list[Balls]:
        return [_between(self.ends(elements, axis), u) for axis, u in enumerate(local)]

    def coordinate(self, elements: Array, axis: int) -> Patches:
        degrees = tuple(int(i == axis) for i in range(self.dimension))
        index = tuple(slice(None) if degree else None for degree in degrees)
        return Patches.from_balls(self.factors, degrees, self.ends(elements, axis).balls()[index])

    def slopes(self, elements: Array, axis: int) -> dict[int, Balls]:
        side = self.ends(elements, axis).balls()
        return {axis: Balls.exact(np.ones(len(elements))) / (side[1] - side[0])}


def _between(ends: ExactArray, u: Balls) -> Balls:
    """``a + (b - a) u``. For exact ends, the width, the product and the sum are rounded.

    The first two move the result by at most ``gamma(2) |offset|``, as a difference of doubles
    does not underflow.
    """
    if ends.rationals is not None:
        side = ends.balls()
        return side[0] + (side[1] - side[0]) * u
    start = ends.doubles[0]
    width = ends.doubles[1] - start
    offset = width * u.mid
    mid = start + offset
    return Balls(mid, up(abs(width) * u.rad + gamma(2) * abs(offset) + UNIT * abs(mid)))
