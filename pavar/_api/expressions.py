"""From SymPy expressions and text to exact polynomials, and back."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import sympy
from flint import fmpq

from pavar._algebra.real_roots import RealRoot
from pavar._algebra.sets import Constraint
from pavar._api import limits, text
from pavar._api.numbers import Floats, is_list, read_number, shown, to_sympy
from pavar._arithmetic.polynomials import Poly, ring, terms
from pavar._errors import InputError

Symbols = tuple[sympy.Symbol, ...]


def default_symbols(dimension: int) -> Symbols:
    names = "xyz"[:dimension] if dimension <= 3 else [f"x{i + 1}" for i in range(dimension)]
    return tuple(map(sympy.Symbol, names))


def read_symbols(variables: Any, known: Iterable[sympy.Symbol] = ()) -> Symbols:
    """Symbols, names, or one text of names. A name means the `known` symbol that bears it."""
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    by_name = {symbol.name: symbol for symbol in known}
    found: list[sympy.Symbol] = []
    for variable in variables if is_list(variables) else [variables]:
        if isinstance(variable, str) and re.fullmatch(text.NAME, variable):
            variable = by_name.get(variable, sympy.Symbol(variable))
        if not isinstance(variable, sympy.Symbol):
            raise InputError(f"variables: {shown(variable)} is neither a symbol nor a name")
        if any(variable.name == other.name for other in found):
            raise InputError(f"variables: there are two named {variable.name}")
        found.append(variable)
    if not 0 < len(found) <= limits.MAX_VARIABLES:
        raise InputError(f"there must be 1 to {limits.MAX_VARIABLES} variables, not {len(found)}")
    return tuple(found)


def symbols_in(expressions: Iterable[Any]) -> list[sympy.Symbol]:
    """The free symbols in natural name order: x2 comes before x10."""
    expressions = list(expressions)
    symbols = {s for e in expressions if isinstance(e, sympy.Basic) for s in e.atoms(sympy.Symbol)}
    symbols |= {s for e in expressions if isinstance(e, sympy.Poly) for s in e.free_symbols}
    names = {name for e in expressions if isinstance(e, str) for name in text.names_in(e)}
    symbols |= set(map(sympy.Symbol, names - {symbol.name for symbol in symbols}))

    def key(symbol: sympy.Symbol) -> tuple[list[Any], str]:
        parts = re.split("([0-9]+)", symbol.name)
        return [int(part) if k % 2 else part for k, part in enumerate(parts)], symbol.name

    return sorted(symbols, key=key)


def refuse_truth_value(value: Any, place: str) -> None:
    if isinstance(value, bool | sympy.logic.boolalg.BooleanAtom):
        raise InputError(f"{place} is {value}, not an equation; write Eq(a, b) or a - b for a == b")


def read_polynomial(value: Any, symbols: Symbols, place: str, floats: Floats = None) -> Poly:
    """An expression, `Poly`, text or number as a polynomial; an equation as left minus right."""
    if isinstance(value, str):
        return text.parse(value, [symbol.name for symbol in symbols], place)
    refuse_truth_value(value, place)
    context = ring(len(symbols))
    variables = dict(zip(symbols, context.gens(), strict=True))

    def convert(node: Any) -> Poly:
        if isinstance(node, sympy.Poly):
            return convert(node.as_expr())
        if isinstance(node, sympy.Symbol):
            if node not in variables:
                raise InputError(f"{place}: {_stray(node, symbols)}")
            return variables[node]
        if isinstance(node, sympy.Add):
            return text.balanced_sum(list(map(convert, node.args)))
        if isinstance(node, sympy.Mul):
            return reduce(lambda a, b: limits.product(a, b, place), map(convert, node.args))
        if isinstance(node, sympy.Pow) and node.exp.is_Number and (node.exp % 1).is_zero:
            return limits.power(convert(node.base), convert(node.exp), place)
        if isinstance(node, sympy.Basic) and node.free_symbols:
            raise InputError(f"{place}: {shown(node)} is not a polynomial")
        return context.constant(read_number(node, place, floats))

    if isinstance(value, sympy.Poly) and value.domain.is_FiniteField:
        raise InputError(f"{place}: a polynomial over {value.domain} has no real zeros")
    try:
        if isinstance(value, sympy.Equality):
            return convert(value.lhs) - convert(value.rhs)
        return convert(value)
    except RecursionError:
        raise InputError(f"{place}: the expression is nested too deeply") from None


def _stray(symbol: sympy.Symbol, symbols: Symbols) -> str:
    if any(symbol.name == other.name for other in symbols):
        return f"there are two different symbols named {symbol.name}; check their assumptions"
    return f"{symbol.name} is not among the variables {', '.join(map(str, symbols))}"


def read_constraints(
    condition: Any, symbols: Symbols, place: str, floats: Floats
) -> list[Constraint]:
    """A polynomial inequality, or an `And` of them."""
    if isinstance(condition, sympy.And):
        return [
            c for part in condition.args for c in read_constraints(part, symbols, place, floats)
        ]
    if isinstance(condition, bool | sympy.logic.boolalg.BooleanAtom):
        return [] if condition else [Constraint(ring(len(symbols)).constant(-1))]
    if not isinstance(condition, sympy.Rel) or isinstance(condition, sympy.Equality):
        raise InputError(
            f"{place}: {shown(condition)} is not an inequality or an And of inequalities"
        )
    left, right = (read_polynomial(side, symbols, place, floats) for side in condition.args)
    if condition.rel_op == "!=":
        return [Constraint((left - right) ** 2, strict=True)]
    difference = left - right if ">" in condition.rel_op else right - left
    return [Constraint(difference, strict="=" not in condition.rel_op)]


def write_polynomial(poly: Poly, symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
    return sympy.Add(
        *(sympy.Mul(to_sympy(c), *map(sympy.Pow, symbols, powers)) for powers, c in terms(poly))
    )


def write_constraint(constraint: Constraint, symbols: Sequence[sympy.Symbol]) -> sympy.Basic:
    relation = sympy.Gt if constraint.strict else sympy.Ge
    return relation(write_polynomial(constraint.poly, symbols), 0, evaluate=False)


def write_algebraic(root: RealRoot) -> sympy.Expr:
    """A rational, a radical for a quadratic or a binomial, and otherwise a `CRootOf`."""
    if root.rational is not None:
        return to_sympy(root.rational)
    *lower, lead = (sympy.Integer(int(value)) for value in root.poly.coeffs())
    if len(lower) == 2:
        centre = -lower[1] / (2 * lead)
        return centre + (2 * root.index() - 1) * sympy.sqrt(centre**2 - lower[0] / lead)
    if not any(lower[1:]):
        return root.compare(RealRoot.of(fmpq(0))) * sympy.root(abs(lower[0]) / lead, len(lower))
    return sympy.CRootOf(sympy.Poly([lead, *lower[::-1]], sympy.Symbol("x")), root.index())
