"""Sums, products, powers and derivatives of pieces. Nothing is computed until it is asked for."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import reduce

from pavar._arithmetic.patches import Patches
from pavar._arithmetic.polynomials import Poly
from pavar._arithmetic.rounding import Array
from pavar._pieces.base import Pieces


class _Combination(Pieces):
    """Operands of the same kind are spliced in, so a long sum stays one level deep."""

    _operator = staticmethod(operator.add)

    def __init__(self, operands: Sequence[Pieces]) -> None:
        self.geometry = operands[0].geometry
        self.known_smoothness = min(operand.known_smoothness for operand in operands)
        self._operands: list[Pieces] = []
        for operand in operands:
            self._operands += operand._operands if isinstance(operand, type(self)) else [operand]

    def enclose(self, elements: Array) -> Patches:
        return reduce(self._operator, (operand.enclose(elements) for operand in self._operands))

    def exact(self, element: int) -> Poly:
        return reduce(self._operator, (operand.exact(element) for operand in self._operands))


class Sum(_Combination):
    def __init__(self, operands: Sequence[Pieces]) -> None:
        super().__init__(operands)
        self.degrees = tuple(map(max, zip(*(p.degrees for p in operands), strict=True)))


class Product(_Combination):
    _operator = staticmethod(operator.mul)

    def __init__(self, operands: Sequence[Pieces]) -> None:
        super().__init__(operands)
        self.degrees = tuple(map(sum, zip(*(p.degrees for p in operands), strict=True)))


class Power(Pieces):
    """A positive power."""

    def __init__(self, base: Pieces, exponent: int) -> None:
        self.geometry = base.geometry
        self.degrees = tuple(exponent * degree for degree in base.degrees)
        self.known_smoothness = base.known_smoothness
        self._base, self._exponent = base, exponent

    def enclose(self, elements: Array) -> Patches:
        return reduce(operator.mul, [self._base.enclose(elements)] * self._exponent)

    def exact(self, element: int) -> Poly:
        return self._base.exact(element) ** self._exponent


class Derivative(Pieces):
    """The derivative of each piece by one coordinate."""

    def __init__(self, source: Pieces, axis: int) -> None:
        self.geometry = source.geometry
        factor = axis if len(source.degrees) > 1 else 0
        self.degrees = tuple(max(d - (k == factor), 0) for k, d in enumerate(source.degrees))
        self.known_smoothness = max(source.known_smoothness - 1, -1)
        self._source, self._axis = source, axis

    def enclose(self, elements: Array) -> Patches:
        """By the chain rule."""
        source = self._source.enclose(elements)
        slopes = self.geometry.slopes(elements, self._axis)
        return reduce(
            operator.add,
            (source.derivative(i) * Patches.constant(source.factors, s) for i, s in slopes.items()),
        )

    def exact(self, element: int) -> Poly:
        return self._source.exact(element).derivative(self._axis)
