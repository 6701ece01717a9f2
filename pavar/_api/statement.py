"""Turn the arguments of `solve` into a problem on one geometry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import sympy

from pavar._algebra.fields import RATIONALS, Field, field_of, joint_field
from pavar._algebra.sets import Constraint, simplified
from pavar._api.cases import Evaluator
from pavar._api.domains import Side, read_domain
from pavar._api.expressions import (
    Symbols,
    default_symbols,
    read_condition,
    read_expression,
    read_symbols,
    symbols_in,
    with_generators,
)
from pavar._api.limits import MAX_UNROLLED_CELLS
from pavar._api.numbers import Floats, check_floats, is_list, located
from pavar._api.partition import Partition, as_partition, counted
from pavar._api.scipy_objects import component_count, is_scipy_spline
from pavar._api.spline import Spline, adopted_symbols, shared_symbols
from pavar._api.syntax import Node, constants_in, number
from pavar._arithmetic.polynomials import ring
from pavar._cells.geometry import Geometry, Range
from pavar._cells.grid import Axis, Grid
from pavar._cells.regions import Regions
from pavar._errors import InputError
from pavar._pieces.base import Pieces
from pavar._pieces.explicit import OnePolynomial
from pavar._pieces.irrational import fields_of, from_polynomials
from pavar._pieces.moved import moved, repeated
from pavar._pieces.refinement import on_common_geometry, on_shared_region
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
    field: Field
    method: str = "auto"

    @property
    def names(self) -> tuple[Any, ...]:
        """What the variables of the problem's polynomials stand for."""
        return with_generators(self.symbols, self.field)

    def arrange(self, values: Sequence[_T]) -> tuple[_T, ...]:
        return tuple(values[axis] for axis in self.order)


def read_equations(equations: Any, floats: Floats) -> list[Spline | Node]:
    """One entry per equation. Matrices and vector-valued splines give several."""
    is_one = is_scipy_spline(equations) or not is_list(equations)
    found: list[Spline | Node] = []
    for k, equation in enumerate([equations] if is_one else equations):
        place = f"equation {k}"
        if isinstance(equation, sympy.Equality) and isinstance(equation.lhs, sympy.MatrixBase):
            equation = equation.lhs - equation.rhs
        if is_scipy_spline(equation):
            with located(place):
                components = range(component_count(equation))
                found += [
                    Spline.from_scipy(equation, component=i, floats=floats) for i in components
                ]
        elif isinstance(equation, Spline):
            found.append(equation)
        else:
            entries = equation if isinstance(equation, sympy.MatrixBase) else [equation]
            found += [read_expression(entry, place, floats) for entry in entries]
    if not found:
        raise InputError("there are no equations")
    return found


@dataclass(frozen=True)
class Statement:
    """The arguments of `solve`, read and checked. `sides` follow the geometry's axes."""

    equations: list[Spline | Node]
    conditions: list[Node]
    symbols: Symbols
    shown: Symbols
    cells: Partition | None
    sides: list[Side | None]

    @property
    def splines(self) -> list[Spline]:
        return [equation for equation in self.equations if isinstance(equation, Spline)]


def read_statement(
    equations: Any, variables: Any, domain: Any, where: Any, floats: Floats
) -> Statement:
    check_floats(floats)
    given = read_equations(equations, floats)
    splines = [equation for equation in given if isinstance(equation, Spline)]
    bounds_mean = floats or ("binary" if any(spline._binary for spline in splines) else None)
    tests = where if is_list(where) else [] if where is None else [where]
    conditions = [read_condition(test, f"where[{k}]", bounds_mean) for k, test in enumerate(tests)]
    cells = as_partition(domain)
    keys = (
        [key for key in domain if isinstance(key, str | sympy.Symbol)]
        if isinstance(domain, Mapping)
        else []
    )
    named: Symbols = () if cells is None else cells._symbols or ()
    free = symbols_in([*(e for e in given if isinstance(e, Node)), *conditions, *keys, *named])
    symbols, shown = _choose_symbols(
        splines, named if variables is None and named else variables, free
    )
    if (
        cells is not None
        and cells._symbols is not None
        and not splines
        and set(named) == set(shown)
    ):
        symbols = cells._symbols
    if cells is not None and (
        cells.dimension != len(symbols) or cells._symbols not in (None, symbols)
    ):
        raise InputError(
            f"the domain has {cells._symbols or counted(cells.dimension, 'dimension')}, "
            f"but the variables are {', '.join(map(str, symbols))}"
        )
    conditions += _assumed(symbols)
    by_name = read_domain(None if cells is not None else domain, shown, bounds_mean)
    return Statement(
        given, conditions, symbols, shown, cells, [by_name[shown.index(s)] for s in symbols]
    )


def state(statement: Statement) -> tuple[Problem, Frame]:
    """The problem on the common refinement of all that the statement holds."""
    symbols, splines, sides = statement.symbols, statement.splines, statement.sides
    nodes = [equation for equation in statement.equations if isinstance(equation, Node)]
    conditions = [*statement.conditions, *(c for side in sides if side for c in side.conditions)]
    evaluator = Evaluator(symbols, field_of(constants_in([*nodes, *conditions])))
    simple = list(map(evaluator.conjunction, conditions))
    carving = [node for node, found in zip(conditions, simple, strict=True) if found is None]
    ranges = [(side.lo, side.hi) if side else (None, None) for side in sides]

    reach = sides
    if statement.cells is not None and any(spline._beyond != "undefined" for spline in splines):
        reach = [Side(*ends) for ends in statement.cells._geometry.extent()]
    operands = [_within(_reaching(spline, reach), ranges) for spline in splines]
    operands = on_shared_region(operands) if operands else []
    is_carved = bool(carving) or not all(node.is_polynomial for node in nodes)
    if is_carved:
        regions, values = evaluator.partition(nodes, carving)
        regions = regions.within(ranges)
        tops = ([ratios[k].top for ratios in values] for k in range(len(nodes)))
        operands += [
            *(from_polynomials(regions, polys, evaluator.field) for polys in tops),
            _blank(regions),
        ]
    if statement.cells is not None:
        operands.append(_blank(statement.cells._geometry))
    is_one_box = not operands
    if is_one_box:
        operands = [_blank(Grid([(side or Side()).axis() for side in sides]))]
    common = on_common_geometry(operands)
    geometry = common[0].geometry
    from_splines, from_nodes = common[: len(splines)], common[len(splines) :]
    if not is_carved:
        from_nodes = [
            from_polynomials(geometry, [evaluator.polynomial(n)], evaluator.field) for n in nodes
        ]
    pieces = [
        (from_splines if isinstance(e, Spline) else from_nodes).pop(0) for e in statement.equations
    ]

    field = joint_field(evaluator.field, geometry.field, *(f for p in pieces for f in fields_of(p)))
    plain: list[Constraint] = []
    for side, x in zip(sides, ring(len(symbols)).gens(), strict=True):
        plain += side.constraints(x, only_open=is_one_box) if side else []
    constraints = field.embed_all(plain, RATIONALS)
    constraints += field.embed_all((c for found in simple for c in found or []), evaluator.field)
    partition = Partition._of(geometry, any(spline._binary for spline in splines))
    frame = Frame(symbols, tuple(map(symbols.index, statement.shown)), partition, field)
    return Problem(geometry, pieces, simplified(constraints), field), frame


def _blank(geometry: Geometry) -> Pieces:
    """Pieces that only bring their geometry into a common refinement."""
    return OnePolynomial(geometry, ring(geometry.dimension).constant(0))


def _within(pieces: Pieces, ranges: list[Range]) -> Pieces:
    """A domain gives boxes to regions that have none, and so opens the fast rungs to them."""
    geometry = pieces.geometry
    if isinstance(geometry, Regions) and any(end is not None for side in ranges for end in side):
        return moved(pieces, geometry.within(ranges))
    return pieces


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


def _reaching(spline: Spline, sides: list[Side | None]) -> Pieces:
    """The spline's pieces, continued along the axes on which the domain is wider."""
    pieces, grid = spline._pieces, spline._pieces.geometry
    if spline._beyond == "undefined" or not any(sides):
        return pieces
    pairs = zip(sides, grid.extent(), strict=True)
    wider = [side is not None and side.exceeds(*ends) for side, ends in pairs]
    if not any(wider):
        return pieces
    if isinstance(grid, Grid) and spline._beyond == "extended":
        axes = [a.endless() if wide else a for a, wide in zip(grid.axes, wider, strict=True)]
        return moved(pieces, Grid(axes))
    if isinstance(grid, Grid) and spline._beyond == "periodic" and sides[0] is not None:
        return _unrolled(pieces, grid.axes[0], sides[0])
    raise InputError(
        "the domain is wider than the base interval of a spline that neither continues its end "
        "pieces nor repeats them; for a sum of splines on different intervals, narrow the domain"
    )


def _unrolled(pieces: Pieces, axis: Axis, side: Side) -> Pieces:
    if side.lo is None or side.hi is None:
        raise InputError("a periodic spline needs a bounded domain")
    start, period = axis.breaks.item(0), axis.breaks.item(-1) - axis.breaks.item(0)
    periods = range(
        int(((side.lo - start) / period).ceil()) - 1, int(((side.hi - start) / period).floor()) + 1
    )
    if (periods.stop - periods.start) * len(axis) > MAX_UNROLLED_CELLS:
        raise InputError(f"the domain holds over {MAX_UNROLLED_CELLS} cells of a periodic spline")
    return repeated(pieces, axis, periods)


def _assumed(symbols: Symbols) -> list[Node]:
    """What the symbols' assumptions say of their signs. They may say nothing else."""
    found = []
    for symbol in symbols:
        facts = {
            "nonnegative": (">=", symbol.is_extended_nonnegative or symbol.is_negative is False),
            "nonpositive": ("<=", symbol.is_extended_nonpositive or symbol.is_positive is False),
            "nonzero": ("Ne", symbol.is_zero is False),
        }
        held = {name: relation for name, (relation, is_so) in facts.items() if is_so}
        model = sympy.Symbol("x", real=True, **dict.fromkeys(list(held)[:2], True))
        if len(held) > 2 or not symbol.assumptions0.items() <= model.assumptions0.items():
            raise InputError(f"{symbol} has assumptions other than on its sign; variables are real")
        pair = Node("variable", (), symbol.name, symbol), number(0, symbol.name)
        found += [Node(relation, pair, symbol.name) for relation in held.values()]
    return found


def unexplored(statement: Statement) -> tuple[Problem, Frame]:
    """A stand-in with the domain as its one cell, for a problem that could not even be stated."""
    geometry = Grid([(side or Side()).axis() for side in statement.sides])
    order = tuple(map(statement.symbols.index, statement.shown))
    return Problem(geometry, [_blank(geometry)], []), Frame(
        statement.symbols, order, Partition._of(geometry, False), RATIONALS
    )
