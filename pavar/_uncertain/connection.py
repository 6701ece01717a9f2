"""Connected parts of a set of boxes, and of any graph."""

from __future__ import annotations

import numpy as np

from pavar._arithmetic.box_pairs import meeting_pairs
from pavar._arithmetic.rounding import Array

_BATCH = 1 << 16


def touching(lo: Array, hi: Array) -> Array:
    """The pairs of closed boxes that meet, as two rows."""
    found = [np.zeros((2, 0), dtype=np.intp)]
    for start in range(0, len(lo), _BATCH):
        batch = slice(start, start + _BATCH)
        found.append(
            start + np.stack(meeting_pairs((lo[batch], hi[batch]), (lo[start:], hi[start:])))
        )
    pairs = np.concatenate(found, axis=1)
    return pairs[:, pairs[0] < pairs[1]]


def components(count: int, edges: Array) -> Array:
    """For each node, the least node that a path links it to."""
    labels = np.arange(count)
    while True:
        ends = labels[edges]
        edges = ends[:, ends[0] != ends[1]]
        if not edges.size:
            return labels
        np.minimum.at(labels, edges.max(axis=0), edges.min(axis=0))
        while (labels != labels[labels]).any():
            labels = labels[labels]
