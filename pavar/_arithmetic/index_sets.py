"""Sets of indices, as ascending arrays.

NumPy's own functions hash, which for large and nearly sorted arrays is far slower than sorting.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pavar._arithmetic.rounding import Array


def union(*parts: ArrayLike) -> Array:
    values = np.concatenate(parts, axis=None)
    values.sort(kind="stable")
    is_new = np.ones(len(values), dtype=bool)
    is_new[1:] = values[1:] != values[:-1]
    return values[is_new]


def difference(indices: Array, others: ArrayLike) -> Array:
    values = union(indices)
    if not len(values) or not np.size(others):
        return values
    places = np.asarray(values.searchsorted(others)).clip(max=len(values) - 1)
    return np.delete(values, places[values[places] == others])
