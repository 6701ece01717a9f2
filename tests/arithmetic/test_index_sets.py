"""Sets of indices, against Python's sets."""

import numpy as np

from pavar._arithmetic.index_sets import difference, union


def test_union_and_difference():
    rng = np.random.default_rng(0)
    for _ in range(300):
        a, b = rng.integers(0, 12, rng.integers(8)), rng.integers(0, 12, (rng.integers(4), 2))
        assert union(a, b).tolist() == sorted({*a, *b.flat})
        assert difference(a, b).tolist() == sorted({*a} - {*b.flat})
        assert difference(b, a.tolist()).tolist() == sorted({*b.flat} - {*a})
