"""Enclose the real zeros of a band by bisection in Bernstein form, in rational arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from flint import fmpq, fmpq_mat

from pavar._algebra.real_roots import RealRoot
from pavar._arithmetic.bernstein import monomials_on_interval, onto_cube
from pavar._uncertain.bands import Band, IntervalZero, joined


def bisect(bands: Iterable[Band], tol: fmpq) -> tuple[list[IntervalZero], list[IntervalZero]]:
    """Intervals of zeros, and intervals that hold all zeros. Undecided steps are within `tol`."""
    kept = [step for band in bands for step in _steps(band, tol)]
    return joined(part for part, is_inner in kept if is_inner), joined(part for part, _ in kept)


def _steps(band: Band, tol: fmpq) -> Iterator[tuple[IntervalZero, bool]]:
    """The intervals that are not discarded, ascending, and whether all their points are zeros."""
    start, stop = band.window()
    n = max(band.lower.degree(), band.upper.degree(), 0)
    left, right = (onto_cube(1, n, fmpq(k, 2), fmpq(k + 1, 2)) for k in range(2))
    monomials = fmpq_mat([[band.lower[k], band.upper[k]] for k in range(n + 1)])
    # No sign changes past the window, so its end decides the whole ray.
    if band.lo is None and band.holds_zero(start):
        yield IntervalZero(None, RealRoot.of(start)), True
    pending = [(start, stop, monomials_on_interval(n, start, stop) * monomials)]
    while pending:
        lo, hi, coefficients = pending.pop()
        # A polynomial lies between its least and its greatest Bernstein coefficient.
        lower, upper = coefficients.transpose().tolist()
        if min(lower) > 0 or max(upper) < 0:
            continue
        is_inner = max(lower) <= 0 <= min(upper)
        if is_inner or hi - lo <= tol:
            yield IntervalZero(RealRoot.of(lo), RealRoot.of(hi)), is_inner
        else:
            middle = (lo + hi) / 2
            pending += [(middle, hi, right * coefficients), (lo, middle, left * coefficients)]
    if band.hi is None and band.holds_zero(stop):
        yield IntervalZero(RealRoot.of(stop), None), True
