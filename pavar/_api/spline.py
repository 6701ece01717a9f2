"""The public `Spline`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import numpy as np
import sympy

from pavar._api import bsplines
from pavar._api.bsplines import Beyond
from pavar._api.expressions import (
    Symbols,
    default_symbols,
    read_polynomial,
    read_symbols,
    symbols_in,
    write_polynomial,
)
from pavar._api.limits import MAX_DEGREE
from pavar._api.numbers import (
    Floats,
    check_floats,
    is_binary,
    is_list,
    read_array,
    read_integer,
    read_list,
    read_number,
    shown,
    to_sympy,
)
from pavar._api.partition import Partition, counted
from pavar._arithmetic.bernstein import basis_size
from pavar._arithmetic.polynomials import ring
from pavar._cells.geometry import Geometry
from pavar._cells.grid import Grid
from pavar._errors import InputError
from pavar._pieces.base import Pieces
from pavar._pieces.explicit import BernsteinPieces, OnePolynomial, PolynomialPieces
from pavar._pieces.operations import Derivative, Product, Sum
from pavar._pieces.refinement import on_common_geometry
from pavar._pieces.smoothness import smoothness


class Spline:
    """A polynomial on each cell of a partition. It is immutable, and need not be continuous.

    >>> from sympy.abc import x
    >>> s = Spline(Partition.from_grid([-1, 0, 2]), [x**2, x**3], [x])
    >>> s(1.5), s.smoothness(), (2 * s - x).pieces
    (27/8, 1, (2*x**2 - x, 2*x**3 - x))

    Splines combine by ``+``, ``-``, ``*`` and integer powers with numbers, polynomials, and
    splines on the same partition or on another grid. They divide by numbers.
    """

    __slots__ = ("_beyond", "_binary", "_pieces", "_symbols")
    # NumPy and SymPy then leave mixed arithmetic to us.
    __array_ufunc__ = None
    _op_priority = 100.0

    _pieces: Pieces
    # None for a spline made from arrays, which takes the variables of whatever it meets.
    _symbols: Symbols | None
    _binary: bool
    _beyond: Beyond

    def __init__(
        self, partition: Partition, pieces: Any, variables: Any = None, *, floats: Floats = None
    ) -> None:
        """One SymPy expression, text or number per cell."""
        check_floats(floats)
        geometry = _geometry_of(partition)
        given = read_list(pieces, "pieces")
        if len(given) != len(partition):
            raise InputError(
                f"there are {counted(len(given), 'piece')} for {counted(len(partition), 'cell')}"
            )
        free = symbols_in(given)
        symbols = _read_variables(free or None if variables is None else variables, geometry, free)
        names = symbols or default_symbols(geometry.dimension)
        polys = [
            read_polynomial(p, names, f"the piece of cell {k}", floats) for k, p in enumerate(given)
        ]
        self._pieces, self._symbols = PolynomialPieces(geometry, polys), symbols
        self._binary = partition._binary if floats is None else floats == "binary"
        self._beyond = "undefined"

    @classmethod
    def _of(
        cls, pieces: Pieces, symbols: Symbols | None, binary: bool, beyond: Beyond = "undefined"
    ) -> Spline:
        self = object.__new__(cls)
        self._pieces, self._symbols, self._binary, self._beyond = pieces, symbols, binary, beyond
        return self

    def _with(self, pieces: Pieces) -> Spline:
        return self._of(pieces, self._symbols, self._binary, self._beyond)

    @classmethod
    def from_bernstein(
        cls,
        partition: Partition,
        coefficients: Any,
        variables: Any = None,
        *,
        floats: Floats = None,
    ) -> Spline:
        """A row of Bernstein-Bézier coefficients per simplex.

        The multi-indices descend lexicographically, (d, 0, 0), (d - 1, 1, 0), (d - 1, 0, 1), ...,
        against the cell's vertices as given. The degree follows from the length of the rows.

        >>> Spline.from_bernstein(Partition.from_grid([0, 1]), [[1, -1, 1]]).pieces
        (4*x**2 - 4*x + 1,)
        """
        geometry = _geometry_of(partition)
        n = geometry.dimension
        every = np.arange(geometry.element_count)
        odd = (geometry.cells_of(every) != every) | ~geometry.is_bounded(every)
        if odd.any() or len(geometry.factors) > 1:
            cell = geometry.cell_of(int(odd.argmax()))
            raise InputError(f"cell {cell} is not a simplex, so it has no Bernstein-Bézier form")
        rows = read_array(coefficients, "coefficients", 2, floats)
        if len(rows) != len(partition):
            raise InputError(
                f"coefficients has {counted(len(rows), 'row')} "
                f"for {counted(len(partition), 'cell')}"
            )
        degree = next(d for d in count() if basis_size(n, d) >= rows.shape[1])
        if basis_size(n, degree) != rows.shape[1]:
            raise InputError(
                f"rows of {rows.shape[1]} coefficients fit no degree in {n} dimensions: degree "
                f"{degree - 1} has {basis_size(n, degree - 1)}, "
                f"and {degree} has {basis_size(n, degree)}"
            )
        binary = is_binary(coefficients, floats) or (floats is None and partition._binary)
        return cls._of(
            BernsteinPieces(geometry, rows, degree), _read_variables(variables, geometry), binary
        )

    @classmethod
    def from_bspline(
        cls,
        knots: Any,
        coefficients: Any,
        degree: Any,
        variables: Any = None,
        *,
        floats: Floats = None,
    ) -> Spline:
        """The sum of B-splines on its whole support, from the first knot to the last.

        For a tensor product, give a degree and a list of knots per axis. The cells are the
        spans of positive length.

        >>> Spline.from_bspline([0, 1, 2], [3], 1).pieces
        (3*x, 6 - 3*x)
        """
        pieces = bsplines.whole_support(knots, coefficients, degree, floats)
        binary = is_binary(knots, floats) or is_binary(coefficients, floats)
        return cls._of(pieces, _read_variables(variables, pieces.geometry), binary)

    @classmethod
    def from_scipy(cls, obj: Any, variables: Any = None, *, floats: Floats = None) -> Spline:
        """A SciPy `BSpline` or `NdBSpline` with scalar values, on its base interval."""
        pieces, beyond = bsplines.from_scipy(obj, floats)
        return cls._of(
            pieces, _read_variables(variables, pieces.geometry), floats != "decimal", beyond
        )

    @property
    def partition(self) -> Partition:
        return Partition._of(self._pieces.geometry, self._binary)

    @property
    def variables(self) -> Symbols:
        """The symbols of the coordinates: x, y, z, or x1, x2, ..., unless others were given."""
        return self._symbols or default_symbols(self._pieces.geometry.dimension)

    @property
    def pieces(self) -> tuple[sympy.Expr, ...]:
        """The exact polynomial of each cell."""
        geometry, symbols = self._pieces.geometry, self.variables
        _, firsts = np.unique(
            geometry.cells_of(np.arange(geometry.element_count)), return_index=True
        )
        return tuple(write_polynomial(self._pieces.exact(e), symbols) for e in firsts.tolist())

    def _reach(self) -> Geometry:
        """The cells as far as the spline is defined."""
        geometry = self._pieces.geometry
        is_extended = self._beyond == "extended"
        return geometry.endless() if is_extended and isinstance(geometry, Grid) else geometry

    def __call__(self, *point: Any) -> sympy.Rational:
        """The exact value at a rational point. Where closed cells disagree, the first counts."""
        given = read_list(point[0], "point") if len(point) == 1 and is_list(point[0]) else point
        geometry = self._reach()
        if len(given) != geometry.dimension:
            raise InputError(
                f"the point has {counted(len(given), 'coordinate')}, not {geometry.dimension}"
            )
        exact = tuple(
            read_number(value, "point", "binary" if self._binary else None) for value in given
        )
        owners = geometry.owners(exact)
        if not owners:
            raise InputError(f"the point {shown(tuple(given))} lies in no cell")
        return to_sympy(self._pieces.exact(owners[0])(*exact))

    def diff(self, *variables: Any) -> Spline:
        """The derivative of each piece, as in SymPy: ``diff(x)``, ``diff(x, 2)``, ``diff(x, y)``.

        In one variable, ``diff()`` and ``diff(2)`` will do.
        """
        pieces = self._pieces
        for axis in self._derivative_axes(variables):
            pieces = Derivative(pieces, axis)
        return self._with(pieces)

    def _derivative_axes(self, given: Sequence[Any]) -> list[int]:
        names = [symbol.name for symbol in self.variables]
        flat = [part for item in given for part in (item if is_list(item) else [item])]
        if not flat or not isinstance(flat[0], str | sympy.Symbol):
            if len(names) > 1:
                raise InputError(f"diff needs one of the variables {', '.join(names)}")
            flat.insert(0, names[0])
        orders = [0] * len(names)
        axis = None
        for item in flat:
            if isinstance(item, str | sympy.Symbol):
                if str(item) not in names:
                    raise InputError(f"diff: {item} is not among the variables {', '.join(names)}")
                axis = names.index(str(item))
                orders[axis] += 1
            elif axis is None:
                raise InputError(f"diff: the order {shown(item)} follows no variable")
            else:
                orders[axis] += read_integer(item, "the order of a derivative") - 1
                axis = None
        # Past the degree, every derivative is 0.
        most = max(self._pieces.degrees) + 1
        return [axis for axis, order in enumerate(orders) for _ in range(min(order, most))]

    def gradient(self) -> tuple[Spline, ...]:
        """The first derivative by each variable."""
        axes = range(self._pieces.geometry.dimension)
        return tuple(self._with(Derivative(self._pieces, axis)) for axis in axes)

    def smoothness(self) -> Any:
        """The largest mu with the spline in C^mu: -1 if it jumps, ``oo`` if no piece differs."""
        mu = smoothness(self._pieces, self._pieces.geometry.contacts())
        return sympy.oo if mu == math.inf else int(mu)

    def _combine(self, other: Any, operation: Callable[[list[Pieces]], Pieces]) -> Spline:
        if bsplines.is_scipy_object(other):
            other = Spline.from_scipy(other)
        if isinstance(other, Spline):
            symbols = shared_symbols([self, other])
            operands = on_common_geometry([(s._pieces.geometry, s._pieces) for s in (self, other)])
            # Beyond the common cells, the end pieces are right only if no cell was cut off.
            ends = {s._beyond for s in (self, other)}
            whole = all(
                _same_range(s._pieces.geometry, operands[0].geometry) for s in (self, other)
            )
            beyond: Beyond = (
                "undefined"
                if "undefined" in ends
                else "extended"
                if whole and ends == {"extended"}
                else "other"
            )
            return self._of(operation(operands), symbols, self._binary or other._binary, beyond)
        symbols = self._symbols or adopted_symbols(
            self._pieces.geometry.dimension, symbols_in([other])
        )
        poly = read_polynomial(other, symbols or self.variables, "the other operand")
        pieces = operation([self._pieces, OnePolynomial(self._pieces.geometry, poly)])
        return self._of(pieces, symbols, self._binary, self._beyond)

    def __add__(self, other: Any) -> Spline:
        return self._combine(other, Sum)

    def __mul__(self, other: Any) -> Spline:
        return self._combine(other, Product)

    def __sub__(self, other: Any) -> Spline:
        return self._combine(other, lambda pair: Sum([pair[0], _negated(pair[1])]))

    def __rsub__(self, other: Any) -> Spline:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Spline:
        return self._with(_negated(self._pieces))

    def __pos__(self) -> Spline:
        return self

    def __truediv__(self, other: Any) -> Spline:
        divisor = read_number(other, "the divisor of a spline")
        if divisor == 0:
            raise InputError("a spline is divided by zero")
        return self * (1 / divisor)

    def __pow__(self, exponent: Any) -> Spline:
        k = read_integer(exponent, "the exponent of a spline")
        if k * max(1, sum(self._pieces.degrees)) > MAX_DEGREE:
            raise InputError(f"the power {k} takes the degree above the limit of {MAX_DEGREE}")
        return self._with(Product([self._pieces] * k) if k else _constant(self._pieces.geometry, 1))

    def __repr__(self) -> str:
        degrees = self._pieces.degrees
        degree = degrees[0] if len(degrees) == 1 else degrees
        cells = counted(self._pieces.geometry.cell_count, "cell")
        return f"<Spline in {', '.join(map(str, self.variables))} of degree {degree} on {cells}>"


def _constant(geometry: Geometry, value: int) -> Pieces:
    return OnePolynomial(geometry, ring(geometry.dimension).constant(value))


def _negated(pieces: Pieces) -> Pieces:
    return Product([pieces, _constant(pieces.geometry, -1)])


def _same_range(a: Geometry, b: Geometry) -> bool:
    if isinstance(a, Grid) and isinstance(b, Grid):
        return [(axis.lo, axis.hi) for axis in a.axes] == [(axis.lo, axis.hi) for axis in b.axes]
    return True


def _geometry_of(partition: Any) -> Geometry:
    if not isinstance(partition, Partition):
        raise InputError(f"partition must be a Partition, not {shown(partition)}")
    return partition._geometry


def _read_variables(
    variables: Any, geometry: Geometry, known: Sequence[sympy.Symbol] = ()
) -> Symbols | None:
    if variables is None:
        return None
    symbols = read_symbols(variables, known)
    if len(symbols) != geometry.dimension:
        raise InputError(
            f"the partition has {counted(geometry.dimension, 'dimension')}, but the variables are "
            f"{', '.join(map(str, symbols))}"
        )
    return symbols


def shared_symbols(splines: Sequence[Spline]) -> Symbols | None:
    """The variables of those splines that have any, which must agree."""
    dimensions = sorted({spline._pieces.geometry.dimension for spline in splines})
    if len(dimensions) > 1:
        raise InputError(
            f"one spline has {counted(dimensions[0], 'variable')}, another {dimensions[1]}"
        )
    named = list(dict.fromkeys(s._symbols for s in splines if s._symbols is not None))
    if len(named) > 1:
        raise InputError(f"one spline has the variables {named[0]}, another {named[1]}")
    return named[0] if named else None


def adopted_symbols(dimension: int, free: Sequence[sympy.Symbol]) -> Symbols | None:
    """The variables that a spline without any takes on when it meets these symbols."""
    if not free:
        return None
    by_name = {symbol.name: symbol for symbol in free}
    defaults = default_symbols(dimension)
    if dimension == len(free) == 1:
        return tuple(free)
    return tuple(by_name.get(symbol.name, symbol) for symbol in defaults)
