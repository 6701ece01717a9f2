"""Cut polygons and convex polytopes into simplices, exactly."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from pavar._arithmetic.determinants import determinant, maximal_minors, normal
from pavar._arithmetic.rationals import ExactArray, object_array, sign
from pavar._cells.mesh import Mesh
from pavar._errors import InputError

# Coordinates are rationals, or other exact numbers that add, multiply, compare and hash.
Vertex = tuple[Any, ...]


def simplices_of(cells: Sequence[list[Vertex]]) -> list[tuple[int, Sequence[Vertex]]]:
    """Each simplex with its cell. A cell that is a simplex keeps its vertex order."""
    found = []
    for cell, vertices in enumerate(cells):
        try:
            found += [(cell, simplex) for simplex in _triangulate(vertices)]
        except InputError as error:
            raise InputError(f"cell {cell} {error}") from None
    return found


def mesh_of(cells: Sequence[list[Vertex]]) -> Mesh:
    """For rational vertices."""
    numbers: dict[Vertex, int] = {}
    simplices = simplices_of(cells)
    rows = [[numbers.setdefault(v, len(numbers)) for v in simplex] for _, simplex in simplices]
    points = object_array((value for point in numbers for value in point), (len(numbers), -1))
    return Mesh(ExactArray.of(points), np.array(rows), np.array([cell for cell, _ in simplices]))


def _triangulate(vertices: list[Vertex]) -> Sequence[Sequence[Vertex]]:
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


def _edges(points: Sequence[Vertex]) -> list[list[Any]]:
    return [[b - a for a, b in zip(points[0], v, strict=True)] for v in points[1:]]


def _side(*points: Vertex) -> int:
    return sign(determinant(_edges(points)))


def _independent(vertices: Sequence[Vertex]) -> list[Vertex]:
    """A largest affinely independent subset."""
    base = [vertices[0]]
    for vertex in vertices[1:]:
        if len(base) <= len(vertex) and any(
            map(sign, maximal_minors(_edges([*base, vertex])).values())
        ):
            base.append(vertex)
    return base


def _segments_meet(a: Vertex, b: Vertex, c: Vertex, d: Vertex) -> bool:
    if any(max(a[i], b[i]) < min(c[i], d[i]) or max(c[i], d[i]) < min(a[i], b[i]) for i in (0, 1)):
        return False
    return _side(a, b, c) * _side(a, b, d) <= 0 and _side(c, d, a) * _side(c, d, b) <= 0


def _clip_ears(outline: list[Vertex]) -> list[Sequence[Vertex]]:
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


def _place(base: list[Vertex], vertices: list[Vertex]) -> list[Sequence[Vertex]]:
    """Triangulate a convex hull: join each new vertex to the outer facets that it sees."""
    simplices: list[Sequence[Vertex]] = [base]

    def outer_facets() -> list[tuple[Sequence[Vertex], int]]:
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


def _is_on_hull(vertex: Vertex, hull: list[tuple[Sequence[Vertex], int]]) -> bool:
    """Whether the vertex is a corner of the hull or on one of its edges.

    An L-shaped prism has all its vertices on the hull, but some in the middle of a facet.
    """
    n = len(vertex)
    normals = [tuple(normal(_edges(facet), 1)) for facet, _ in hull if _side(*facet, vertex) == 0]
    return n == 1 or len(_independent([tuple(v - v for v in vertex), *normals])) >= n
