"""Turn the arguments of `solve` into a problem on one geometry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import sympy

from pavar._algebra.sets import Constraint, simplified
from pavar._api.bsplines import is_scipy_object
from pavar._api.domains import Side, read_domain
from pavar._api.expressions import (
    Symbols,
    default_symbols,
    read_constraints,
    read_polynomial,
    read_symbols,
    refuse_truth_value,
    symbols_in,
)
from pavar._api.numbers import Floats, is_list
from pavar._api.partition import Partition, counted
from pavar._api.spline import Spline, adopted_symbols, shared_symbols
from pavar._arithmetic.polynomials import ring
from pavar._cells.geometry import Geometry
from pavar._cells.grid import Axis, Grid
from pavar._errors import InputError
from pavar._pieces.base import Pieces
from pavar._pieces.explicit import OnePolynomial
from pavar._pieces.refinement import on_common_geometry
from pavar._rungs.problem import Problem

_T = TypeVar("_T")


@dataclass(frozen=True)
class Frame:
    """How a problem's coordinates look to the user.

    `symbols` name the geometry's axes. The user's k-th coordinate is axis ``order[k]``.
    """

    symbols: Symbols
    order: tuple[int, ...]
    partition: Partition

    def arrange(self, values: Sequence[_T]) -> tuple[_T, ...]:
        return tuple(values[axis] for axis in self.order)


def state(
    equations: Any, variables: Any, domain: Any, where: Any, floats: Floats
) -> tuple[Problem, Frame]:
    given = list(equations) if is_list(equations) else [equations]
    if not given:
        raise InputError("there are no equations")
    for k, equation in enumerate(given):
        refuse_truth_value(equation, f"equation {k}")
        if is_scipy_object(equation):
            try:
                given[k] = Spline.from_scipy(equation, floats=floats)
            except InputError as error:
                raise InputError(f"equation {k}: {error}") from None
    conditions = list(where) if is_list(where) else [where]
    splines = [equation for equation in given if isinstance(equation, Spline)]
    keys = list(domain) if isinstance(domain, Mapping) else []
    free = symbols_in([*given, *conditions, *keys])
    symbols, shown = _choose_symbols(splines, variables, free)
    binary = any(spline._binary for spline in splines)

    cells = domain if isinstance(domain, Partition) else None
    bounds_mean = floats or ("binary" if binary else None)
    by_name = read_domain(None if cells is not None else domain, shown, bounds_mean)
    sides = [by_name[shown.index(symbol)] for symbol in symbols]
    if cells is not None and cells.dimension != len(symbols):
        raise InputError(
            f"the domain has {counted(cells.dimension, 'dimension')}, but the variables are "
            f"{', '.join(map(str, shown))}"
        )
    geometry, moved = _geometry(splines, cells, sides)
    pieces = [
        moved.pop(0)
        if isinstance(equation, Spline)
        else OnePolynomial(geometry, read_polynomial(equation, symbols, f"equation {k}", floats))
        for k, equation in enumerate(given)
    ]
    constraints = _assumed(symbols)
    for side, x in zip(sides, ring(len(symbols)).gens(), strict=True):
        constraints += [] if side is None else side.constraints(x, only_open=not splines)
    for k, condition in enumerate(conditions):
        constraints += read_constraints(condition, symbols, f"where[{k}]", bounds_mean)
    frame = Frame(symbols, tuple(map(symbols.index, shown)), Partition._of(geometry, binary))
    return Problem(geometry, pieces, simplified(constraints)), frame


def _choose_symbols(
    splines: list[Spline], variables: Any, free: list[sympy.Symbol]
) -> tuple[Symbols, Symbols]:
    """The symbols of the geometry's axes, and the same in the order that the user wants."""
    if not splines:
        if variables is None and not free:
            raise InputError("the equations have no variables; name them with variables=")
        symbols = read_symbols(free if variables is None else variables, free)
        return symbols, symbols
    own, n = shared_symbols(splines), splines[0]._pieces.geometry.dimension
    if variables is None:
        symbols = own or adopted_symbols(n, free) or default_symbols(n)
        return symbols, symbols
    symbols = read_symbols(variables, [*free, *(own or ())])
    if len(symbols) != n or (own is not None and set(own) != set(symbols)):
        raise InputError(
            f"the variables {symbols} are not the splines' {own or counted(n, 'variable')}"
        )
    return own or symbols, symbols


def _geometry(
    splines: list[Spline], cells: Partition | None, sides: list[Side | None]
) -> tuple[Geometry, list[Pieces]]:
    """The cells to solve on, and the splines' pieces on them."""
    if not splines:
        whole = Grid([(side or Side()).axis() for side in sides])
        return whole if cells is None else cells._geometry, []
    extra: list[tuple[Geometry, Pieces]] = []
    if cells is not None:
        extra = [(cells._geometry, OnePolynomial(cells._geometry, ring(len(sides)).constant(0)))]
        if isinstance(cells._geometry, Grid):
            sides = [Side(axis.lo, axis.hi) for axis in cells._geometry.axes]
    operands = [(_reach(spline, sides), spline._pieces) for spline in splines]
    moved = on_common_geometry(operands + extra)
    return moved[0].geometry, moved[: len(splines)]


def _reach(spline: Spline, sides: list[Side | None]) -> Geometry:
    """The spline's cells, continued along the axes on which the domain is wider."""
    geometry = spline._pieces.geometry
    if not isinstance(geometry, Grid) or spline._beyond == "undefined":
        return geometry
    pairs = list(zip(sides, geometry.axes, strict=True))
    wider = [side is not None and side.exceeds(axis) for side, axis in pairs]
    if any(wider) and spline._beyond == "other":
        raise InputError(
            "the domain is wider than the base interval of a spline that is periodic, or made of "
            "splines on different intervals; such a spline is solved on its base interval only"
        )
    return Grid(
        [Axis(axis.breaks, wide, wide) for (_, axis), wide in zip(pairs, wider, strict=True)]
    )


def _assumed(symbols: Symbols) -> list[Constraint]:
    """What the symbols' assumptions say of their signs."""
    found = []
    for symbol, x in zip(symbols, ring(len(symbols)).gens(), strict=True):
        if (
            symbol.is_real is False
            or symbol.is_rational is not None
            or symbol.is_algebraic is not None
        ):
            raise InputError(f"{symbol} has assumptions other than on its sign; variables are real")
        if symbol.is_nonnegative or symbol.is_nonpositive:
            found.append(Constraint(x if symbol.is_nonnegative else -x, bool(symbol.is_nonzero)))
        elif symbol.is_nonzero:
            found.append(Constraint(x * x, strict=True))
    return found
