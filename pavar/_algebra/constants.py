"""Irrational constants, known by their SymPy expression and enclosed in balls."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, reduce
from math import prod
from typing import Any

import sympy
from flint import arb, fmpq, fmpz_poly

from pavar._algebra.real_roots import RealRoot, isolate
from pavar._arithmetic.arbs import precision, rising, to_ball, to_interval
from pavar._arithmetic.rationals import Interval, two_to
from pavar._errors import InputError, Undecided

# Balls give up on a question about a transcendental number at this precision.
MAX_BITS = 1 << 13
MAX_DEGREE = 256

# Each is the name of a SymPy function and of the `arb` method for it.
FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
_NAMED: dict[Any, Callable[[], arb]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}


class Constant:
    """A real number. `root` is its exact form if it is known to be algebraic."""

    def __init__(self, expr: Any, root: RealRoot | None) -> None:
        self.expr, self.root = expr, root

    def enclose(self, bits: int) -> Interval:
        if self.root is not None:
            return self.root.refine(two_to(-bits))
        for extra in rising():
            with precision(bits + extra):
                ball = _ball(self.expr, bits + extra)
            if ball.is_finite() and ball.rad() < arb(two_to(-bits - 1)):
                return to_interval(ball)
            if extra > MAX_BITS:
                break
        raise Undecided(f"{self.expr} could not be evaluated as a finite real number")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constant) and self.expr == other.expr

    def __hash__(self) -> int:
        return hash(self.expr)


@cache
def constant(expr: Any) -> Constant:
    """The constant for a SymPy number. Raises `InputError` unless it is finite and real."""
    if isinstance(expr, sympy.CRootOf) and expr.is_real:
        return Constant(expr, isolate(_integer_poly(expr.poly))[expr.index])
    plain = Constant(expr, None)
    try:
        plain.enclose(64)
    except Undecided:
        raise InputError(f"{expr} is not a finite real number of moderate size") from None
    if not _is_algebraic(expr) or _degree_bound(expr) > MAX_DEGREE:
        return plain
    try:
        minimal = _integer_poly(sympy.minimal_polynomial(expr, polys=True))
    except (sympy.polys.polyerrors.BasePolynomialError, NotImplementedError):
        return plain
    windows = (isolate(minimal, plain.enclose(bits)) for bits in rising())
    (root,) = next(roots for roots in windows if len(roots) < 2)
    return Constant(expr, root)


def _integer_poly(poly: Any) -> fmpz_poly:
    ((factor, _),) = fmpz_poly(
        [int(c) for c in poly.clear_denoms()[1].all_coeffs()[::-1]]
    ).factor()[1]
    return factor


def _is_algebraic(expr: Any) -> bool:
    """Whether a number is visibly so: made of roots and of sines of rational multiples of pi."""
    if expr.is_Rational or isinstance(expr, sympy.CRootOf) or expr is sympy.GoldenRatio:
        return True
    if isinstance(expr, sympy.sin | sympy.cos | sympy.tan):
        return (expr.args[0] / sympy.pi).is_Rational
    is_plain = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational)
    return is_plain and all(map(_is_algebraic, expr.args))


def _degree_bound(expr: Any) -> int:
    """Roughly the degree of an algebraic number: a measure of the work to find it."""
    roots = [power.exp.q for power in expr.atoms(sympy.Pow) if power.exp.is_Rational]
    angles = [q.q for f in expr.atoms(sympy.Function) for q in f.atoms(sympy.Rational)]
    return prod(roots) * prod(angles) * prod(r.poly.degree() for r in expr.atoms(sympy.CRootOf))


def _ball(expr: Any, bits: int) -> arb:
    """A ball around the value, which is NaN if a step leaves the reals."""
    if expr.is_Rational:
        return arb(fmpq(int(expr.p), int(expr.q)))
    if expr in _NAMED:
        return _NAMED[expr]()
    if isinstance(expr, sympy.CRootOf) and expr.is_real:
        return to_ball(constant(expr).enclose(bits))
    parts = [_ball(arg, bits) for arg in expr.args if isinstance(arg, sympy.Expr)]
    if expr.is_Add or expr.is_Mul:
        return reduce(arb.__add__ if expr.is_Add else arb.__mul__, parts)
    if expr.is_Pow:
        return parts[0] ** parts[1]
    if isinstance(expr, sympy.Abs):
        return abs(parts[0])
    if type(expr).__name__ in FUNCTIONS and len(parts) == 1:
        return getattr(parts[0], type(expr).__name__)()
    raise InputError(f"{expr} is not a finite real number of a kind that pavar knows")
