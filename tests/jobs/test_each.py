"""Many problems at once, against SciPy and against `solve` on each."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.interpolate as si
import sympy as sp

import pavar
from pavar import Spline, solve, solve_each

MAKERS = [
    si.CubicSpline,
    si.PchipInterpolator,
    si.make_interp_spline,
    lambda x, y: si.interp1d(x, y, axis=0),
    lambda x, y: si.interp1d(x, y, "previous", axis=0),
    lambda x, y: si.BPoly.from_power_basis(si.CubicSpline(x, y)),
    lambda x, y: si.CubicSpline(x, np.concatenate([y[:-1], y[:1]]), bc_type="periodic"),
    lambda x, y: si.make_interp_spline(x, y, bc_type="clamped"),
]


def test_a_spline_per_pixel():
    batch = si.CubicSpline(np.arange(12), np.random.default_rng(0).normal(size=(12, 100, 100)))
    each = pavar.solve_each(batch)
    assert each.counts.shape == (100, 100) and each.counts.sum() == 59032
    assert each[3, 7].to_numpy()[:, 0] == pytest.approx(batch.roots(extrapolate=False)[3, 7])


def test_many_levels():
    x = np.linspace(0, 3, 500)
    s, levels = si.PchipInterpolator(x, np.exp(x)), np.linspace(1.01, 20, 10000)
    owners, points = pavar.solve_each(s, levels).to_numpy()
    assert owners.tolist() == list(range(10000)) and s(points[:, 0]) == pytest.approx(
        levels, rel=1e-11
    )


def check(each, expected):
    assert each.counts.ravel().tolist() == list(map(len, expected))
    assert each.is_finite.ravel().tolist() == [zeros.is_finite for zeros in expected]
    owners, points = each.to_numpy()
    assert owners.tolist() == [k for k, zeros in enumerate(expected) for _ in zeros]
    assert points[:, 0] == pytest.approx(
        [root[0] for zeros in expected for root in zeros], rel=2e-12, abs=0
    )


@pytest.mark.filterwarnings("ignore:the arrays leave out")
@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("domain", [None, (0.7, 2.5)])
def test_degenerate_data_gives_what_solve_gives(make, domain):
    """Few distinct values put roots on knots and at the ends, and make plateaus."""
    rng, x, levels = np.random.default_rng(0), np.arange(6) * 0.7, [[0], [0.3], [0.11]]
    y = rng.integers(-1, 2, (6, 5)) * 0.3
    apart = [make(x, column) for column in y.T]
    expected = [solve(s, level=c, domain=domain) for (c,) in levels for s in apart]
    for splines in make(x, y), apart, list(map(Spline.from_scipy, apart)):
        check(solve_each(splines, levels, domain=domain), expected)


def test_different_knots_an_executor_and_a_pickle():
    rng = np.random.default_rng(1)
    tcks = [si.splrep(np.cumsum(rng.random(n)), rng.normal(size=n)) for n in rng.integers(6, 9, 30)]
    with ThreadPoolExecutor(2) as pool:
        each = pickle.loads(pickle.dumps(solve_each(tcks, executor=pool)))
    for zeros, tck in zip(each, tcks, strict=True):
        assert np.asarray(zeros)[:, 0] == pytest.approx(si.sproot(tck))
    assert each.to_numpy()[1][:, 0] == pytest.approx(np.concatenate(list(map(si.sproot, tcks))))


def test_expressions_exact_levels_and_surfaces():
    each = solve_each([["x^2"], ["x^3"]], [8, sp.sqrt(2)], where="x > 0")
    assert each[1, 0].as_set() == {2} and each[0][1].as_set() == {2 ** sp.Rational(1, 4)}
    assert solve_each("x^2 + y^2", [-1, 0, 1]).is_finite.tolist() == [True, True, False]


def test_a_blank_pixel_has_no_zeros():
    with pytest.warns(UserWarning, match="NaN everywhere"):
        each = solve_each(si.interp1d([0, 1], [[-1, 1], [np.nan, np.nan]]))
    assert each.counts.tolist() == [1, 0]


def test_errors_and_hints():
    pair = si.CubicSpline(range(3), [[-1, 1], [1, 1], [1, -1]])
    assert "solve_each" in repr(solve(pair))
    with pytest.raises(pavar.InputError, match=r"give levels the shape \(3, 1\)"):
        solve_each(pair, [0, 1, 2])
    with pytest.raises(pavar.InputError, match="use solve_each"):
        solve("x", level=[1, 2])
    with pytest.raises(pavar.Incomplete, match=r"problem \[1\]") as caught:
        solve_each(["x", "(x - log(4)) * (x - 2*log(2))"])
    assert caught.value.partial.counts.tolist() == [1, 0]


def test_assumptions_count_and_later_changes_do_not():
    p = sp.Symbol("p", positive=True)
    assert solve_each(
        Spline(pavar.Partition.from_grid([-2, 2]), [p**2]), [1, 2]
    ).counts.tolist() == [1, 1]
    line = si.CubicSpline(range(4), range(4))
    each = solve_each(line, [0.5, 1.5])
    line.c[-1] += 10
    assert float(each[1][0]) == 1.5


def test_roots_within_rounding_of_each_other_ascend():
    dip = si.BSpline([0, 0, 1, 1.8, 1.8], [1, 0, 1], 1)
    first, second = solve_each([dip], [1e-30]).to_numpy()[1][:, 0]
    assert first <= second
    assert [first, second] == pytest.approx([1, 1], rel=1e-12)
