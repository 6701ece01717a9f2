"""Gröbner bases from SymPy, for as long as those stay cheap."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq
from sympy import QQ
from sympy.polys.groebnertools import groebner
from sympy.polys.orderings import MonomialOrder, grevlex
from sympy.polys.rings import PolyRing

from pavar._algebra.ideals import Ideal
from pavar._arithmetic import costly
from pavar._arithmetic.deadline import check_time
from pavar._arithmetic.polynomials import Poly, Powers, distinct, ring, terms
from pavar._arithmetic.work import Exhausted, allowance, spend
from pavar._groebner.buchberger import Basis, Order

# SymPy may look at this many monomials, and is not asked if a coefficient has more bits.
MOST_MONOMIALS, MOST_BITS = 50_000, 4096


class _CountedGrevlex(MonomialOrder):  # type: ignore[misc]
    """SymPy asks for keys at every step of a reduction, so this is where it can be stopped."""

    alias = "counted grevlex"
    is_global = True

    def __call__(self, monomial: Powers) -> object:
        check_time()
        spend(1)
        return grevlex(monomial)


def ideal_of(polys: Sequence[Poly], n: int) -> Ideal:
    """The reduced grevlex basis is unique, so it does not matter who computes it."""
    polys = distinct(polys)
    if not polys or max(map(costly.height, polys)) > MOST_BITS:
        return Ideal.of(polys, n)
    try:
        with allowance(MOST_MONOMIALS):
            domain = PolyRing(f"x:{n}", QQ, _CountedGrevlex())
            given = [{m: QQ(int(c.p), int(c.q)) for m, c in terms(poly)} for poly in polys]
            members = groebner(list(map(domain.from_dict, given)), domain)
    except Exhausted:
        return Ideal.of(polys, n)
    basis = [
        ring(n).from_dict({m: fmpq(int(c.numerator), int(c.denominator)) for m, c in f.items()})
        for f in members
    ]
    leads = [member.LM for member in members]
    return Ideal(n, Basis(basis, leads, True, (), list(map(Order(n).inward, basis))), polys)
