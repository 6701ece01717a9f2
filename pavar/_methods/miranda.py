"""Miranda's test, read from the faces of tensor Bernstein patches.

A box holds a zero if the equations can be paired off with the axes so that, for each pair,
``f(x) f(y) <= 0`` for all x and y on the two faces across that axis. The coefficients of a
polynomial on a face are those on that face of its patch, and they enclose its values.
"""

from __future__ import annotations

import numpy as np

from pavar._arithmetic.rounding import Array


def face_matrix(may_be_positive: Array, may_be_negative: Array) -> Array:
    """Which equation passes across which axis, as an array with axes (box, equation, axis).

    The arguments mark coefficients, and have an axis per variable, then (equation, box).
    """
    n = may_be_positive.ndim - 2

    def on_both_faces(marks: Array, axis: int) -> Array:
        faces = np.moveaxis(marks.take([0, -1], axis), axis, 0)
        return np.all(faces.any(axis=tuple(range(1, n))), axis=0)

    fails = [
        on_both_faces(may_be_positive, j) | on_both_faces(may_be_negative, j) for j in range(n)
    ]
    return ~np.array(fails).T


def pairings(matrices: Array) -> Array:
    """For each matrix, a row with the axis of each equation, or of -1 if there is no pairing.

    An empty row or column rules one out. Otherwise a single entry per row, which is what Garloff
    and Smith's condition (7) gives, makes a permutation matrix. That takes O(n^2) steps.
    """
    is_covered = np.all(matrices.any(axis=1) & matrices.any(axis=2), axis=1)
    found = np.where(is_covered[:, None], matrices.argmax(axis=2), -1)
    for k in np.flatnonzero(is_covered & (matrices.sum(axis=2) > 1).any(axis=1)):
        found[k] = _perfect_matching(matrices[k])
    return found


def _perfect_matching(matrix: Array) -> Array:
    """By augmenting paths, in O(n^3) steps. A row without one stays unmatched for good."""
    n = len(matrix)
    owners = np.full(n, -1)

    def place(row: int, seen: set[int]) -> bool:
        for column in np.flatnonzero(matrix[row]).tolist():
            if column not in seen:
                seen.add(column)
                if owners[column] < 0 or place(owners[column], seen):
                    owners[column] = row
                    return True
        return False

    return np.argsort(owners) if all(place(row, set()) for row in range(n)) else np.full(n, -1)
