"""The signs that a quadratic form takes, on all of space or on a polyhedral cone.

Nothing here divides, so the entries may be balls or polynomials. A `Sign` gives the exact sign
of an entry, such as that of a polynomial at some point.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from typing import Any

from pavar._arithmetic.deadline import check_time
from pavar._arithmetic.determinants import normal

Matrix = Sequence[Sequence[Any]]
Sign = Callable[[Any], int]


def _dot(a: Sequence[Any], b: Sequence[Any]) -> Any:
    first, *rest = (p * q for p, q in zip(a, b, strict=True))
    return sum(rest, first)


def invariants(form: Matrix) -> list[Any]:
    """The elementary symmetric functions e_1..e_n of a symmetric matrix's eigenvalues.

    They are the coefficients of ``det(t + H)``. Bordering H by a column c and a corner a
    multiplies that by ``t + a - c.c / t + c.Hc / t^2 - ...`` (Berkowitz).

    The eigenvalues are real, so by Descartes' rule one is negative exactly if some e_k is, and
    one is positive exactly if some ``(-1)^k e_k`` is negative.
    """
    found: list[Any] = []
    for k, row in enumerate(form):
        series, column = [row[k]], row[:k]
        for _ in range(k):
            series.append(-_dot(row[:k], column))
            column = [-_dot(other[:k], column) for other in form[:k]]
        cross = [[found[i] * series[m - 1 - i] for i in range(m)] for m in range(k + 1)]
        found = [sum(cross[m] + found[m : m + 1], series[m]) for m in range(k + 1)]
    return found


def signs_on_space(form: Matrix, sign: Sign) -> set[int]:
    """The signs of ``v.Hv`` over all v other than 0. Beside both 1 and -1, 0 is left out."""
    signs = list(map(sign, invariants(form)))
    found = {-1} if -1 in signs else set()
    if any(s == (-1) ** k for k, s in enumerate(signs)):
        found.add(1)
    return found | {0} if signs[-1] == 0 and len(found) < 2 else found


def signs_on_cone(form: Matrix, faces: Matrix, one: Any, sign: Sign) -> tuple[set[int], bool]:
    """The signs of ``v.Hv`` over the v other than 0 with ``face.v >= 0`` for all faces.

    Beside both 1 and -1, 0 may be left out. The second result says whether some v has all
    ``face.v > 0``: the sum of all rays is such a v if each face is positive on one of them.
    """
    if not faces:
        return signs_on_space(form, sign), True
    n = len(form)
    found: set[int] = set()
    is_clear = [False] * len(faces)
    # The part in one orthant holds no line, so no positive combination of its rays is 0.
    for orthant in product((1, -1), repeat=n):
        walls = [[one * (s * (i == j)) for j in range(n)] for i, s in enumerate(orthant)]
        rays = list(_rays([*faces, *walls], one, sign))
        if not rays:
            continue
        for k, face in enumerate(faces):
            is_clear[k] = is_clear[k] or any(sign(_dot(face, ray)) > 0 for ray in rays)
        gram = [[_dot(a, [_dot(row, b) for row in form]) for b in rays] for a in rays]
        negated = [[-entry for entry in row] for row in gram]
        found |= {_least_sign(gram, n, one, sign), -_least_sign(negated, n, one, sign)}
    return found, all(is_clear)


def _rays(faces: Matrix, one: Any, sign: Sign) -> Iterator[list[Any]]:
    """The extreme rays of a cone that holds no line: each lies on n - 1 independent faces.

    The faces that a ray lies on determine it, which tells repeats apart.
    """
    seen = set()
    for chosen in combinations(faces, len(faces[0]) - 1):
        check_time()
        line = normal(chosen, one)
        sides = [sign(_dot(face, line)) for face in faces]
        pattern = tuple(map(bool, sides))
        if len(set(sides) - {0}) == 1 and pattern not in seen:
            seen.add(pattern)
            yield line if 1 in sides else [-entry for entry in line]


def _least_sign(gram: Matrix, n: int, one: Any, sign: Sign) -> int:
    """The least sign of ``w.Gw`` over weights ``w >= 0``, not all 0, for rays in R^n.

    By Carathéodory's theorem n rays are enough for any one vector. By Cottle, Habetler and
    Lemke (1970) the form is negative somewhere exactly if a principal submatrix has ``det < 0``
    and ``adj >= 0``. Failing that, it has a zero exactly if one has ``det = 0`` and ``adj > 0``.
    """
    least = 1
    for size in range(1, n + 1):
        for chosen in combinations(range(len(gram)), size):
            check_time()
            rows = [[gram[i][j] for j in chosen] for i in chosen]
            adjugate = [
                [entry * (-1) ** i for entry in normal(rows[:i] + rows[i + 1 :], one)]
                for i in range(size)
            ]
            volume = sign(_dot(rows[0], adjugate[0]))
            if volume <= 0:
                lowest = min(sign(entry) for row in adjugate for entry in row)
                if volume < 0 <= lowest:
                    return -1
                if volume == 0 < lowest:
                    least = 0
    return least
