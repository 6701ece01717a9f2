"""Let FLINT's exact polynomials pickle, as their coefficients. Balls are never stored."""

from __future__ import annotations

import copyreg
import pickle
from collections.abc import Callable
from typing import Any

from flint import fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from pavar._arithmetic.polynomials import Poly, ring, terms


def _rebuild(names: tuple[str, ...], ordering: str, parts: list[Any]) -> Poly:
    return fmpq_mpoly_ctx.get(names, ordering).from_dict(dict(parts))


def _multivariate(poly: Poly) -> tuple[Any, ...]:
    context = poly.context()
    return _rebuild, (context.names(), context.ordering().value, terms(poly))


def _univariate(poly: fmpq_poly | fmpz_poly) -> tuple[Any, ...]:
    return type(poly), (poly.coeffs(),)


def _register(sample: Any, reducer: Callable[[Any], Any]) -> None:
    """A type that pickles already is left alone."""
    try:
        pickle.dumps(sample)
    except TypeError:
        copyreg.pickle(type(sample), reducer)


def register() -> None:
    _register(ring(1).gen(0), _multivariate)
    _register(fmpq_poly([1]), _univariate)
    _register(fmpz_poly([1]), _univariate)
