"""Cut polygons and convex polytopes into simplices, exactly."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from flint import fmpq_mat

from pavar._arithmetic.determinants import determinant, normal
from pavar._arithmetic.rationals import ExactArray, Vector, object_array, sign
from pavar._cells.mesh import Mesh
from pavar._errors import InputError


def mesh_of(cells: Sequence[list[Vector]]) -> Mesh:
    """The mesh of all the cells' simplices. A cell that is a simplex keeps its vertex order."""
    numbers: dict[Vector, int] = {}
    rows, owners = [], []
    for cell, vertices in enumerate(cells):
        try:
            simplices = _triangulate(vertices)
        except InputError as error:
            raise InputError(f"cell {cell} {error}") from None
        rows += [[numbers.setdefault(v, len(numbers)) for v in simplex] for simplex in simplices]
        owners += [cell] * len(simplices)
    points = object_array((value for point in numbers for value in point), (len(numbers), -1))
    return Mesh(ExactArray.of(points), np.array(rows), np.array(owners))


def _triangulate(vertices: list[Vector]) -> Sequence[Sequence[Vector]]:
    n = len(vertices[0])
    # Drop repeats in a row, such as a first vertex given again to close the outline.
    vertices = [v for k, v in enumerate(vertices) if k == 0 or v != vertices[k - 1]]
    if len(vertices) > 1 and vertices[0] == vertices[-1]:
        vertices.pop()
    base = _independent(vertices)
    if len(base) <= n:
        raise InputError(f"is flat: its vertices do not span {n} dimensions")
    if len(vertices) == n + 1:
        return [vertices]
    return _clip_ears(vertices) if n == 2 else _place(base, vertices)


def _side(*points: Vector) -> int:
    first, *others = points
    return sign(determinant([[b - a for a, b in zip(first, v, strict=True)] for v in others]))


def _independent(vertices: list[Vector]) -> list[Vector]:
    """A largest affinely independent subset."""
    base: list[Vector] = []
    for vertex in vertices:
        if len(base) <= len(vertex) and fmpq_mat([[1, *v] for v in (*base, vertex)]).rank() > len(
            base
        ):
            base.append(vertex)
    return base


def _segments_meet(a: Vector, b: Vector, c: Vector, d: Vector) -> bool:
    if any(max(a[i], b[i]) < min(c[i], d[i]) or max(c[i], d[i]) < min(a[i], b[i]) for i in (0, 1)):
        return False
    return _side(a, b, c) * _side(a, b, d) <= 0 and _side(c, d, a) * _side(c, d, b) <= 0


def _clip_ears(outline: list[Vector]) -> list[Sequence[Vector]]:
    """Triangulate a simple polygon. It always has an ear (Meisters)."""
    count = len(outline)
    edges = list(zip(outline, [*outline[1:], outline[0]], strict=True))
    # An edge that doubles back on its neighbour also meets an edge that is no neighbour.
    for i, j in combinations(range(count), 2):
        if 1 < j - i < count - 1 and _segments_meet(*edges[i], *edges[j]):
            raise InputError(f"is not a simple polygon: its edges {i} and {j} meet")
    turn = sign(sum(a[0] * b[1] - a[1] * b[0] for a, b in edges))
    left, triangles, k = list(outline), [], 0
    while len(left) > 3:
        k %= len(left)
        ear = (left[k - 2], left[k - 1], left[k])
        is_ear = _side(*ear) == turn and not any(
            all(_side(ear[i - 1], ear[i], vertex) != -turn for i in range(3))
            for vertex in left
            if vertex not in ear
        )
        if is_ear:
            triangles.append(ear)
            del left[k - 1]
        else:
            k += 1
    return [*triangles, left]


def _place(base: list[Vector], vertices: list[Vector]) -> list[Sequence[Vector]]:
    """Triangulate a convex hull: join each new vertex to the outer facets that it sees."""
    simplices: list[Sequence[Vector]] = [base]

    def outer_facets() -> list[tuple[Sequence[Vector], int]]:
        """Each facet of one simplex only, with the side on which that simplex lies."""
        facets = [((*s[:k], *s[k + 1 :]), s[k]) for s in simplices for k in range(len(s))]
        uses = Counter(frozenset(facet) for facet, _ in facets)
        return [
            (facet, _side(*facet, apex)) for facet, apex in facets if uses[frozenset(facet)] == 1
        ]

    for vertex in vertices:
        simplices += [(*f, vertex) for f, inner in outer_facets() if _side(*f, vertex) == -inner]
    hull = outer_facets()
    for k, vertex in enumerate(vertices):
        if not _is_on_hull(vertex, hull):
            raise InputError(f"is not convex: its vertex {k} lies inside the hull of the others")
    return simplices


def _is_on_hull(vertex: Vector, hull: list[tuple[Sequence[Vector], int]]) -> bool:
    """Whether the vertex is a corner of the hull or on one of its edges.

    An L-shaped prism has all its vertices on the hull, but some in the middle of a facet.
    """
    n = len(vertex)
    normals = [
        normal([[b - a for a, b in zip(facet[0], v, strict=True)] for v in facet[1:]], 1)
        for facet, _ in hull
        if _side(*facet, vertex) == 0
    ]
    return n == 1 or (bool(normals) and fmpq_mat(normals).rank() >= n - 1)
