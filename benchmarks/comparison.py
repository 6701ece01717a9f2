"""pavar beside its peers. Each row checks that the answers agree."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
import peers
import workloads
from scipy.interpolate import PPoly, sproot

import pavar


def best_time(call: Callable[[], object], budget: float = 2.0) -> tuple[float, object]:
    """The least time of at least two and at most 15 calls, and the result."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < 15 and sum(times) < budget):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def latencies(*calls: Callable[[], object], rounds: int = 50) -> list[float]:
    """The median seconds of short calls. They take turns of 10 ms, and so meet the same machine."""
    times = []
    for call in calls * rounds:
        start, count = time.perf_counter(), 0
        while (spent := time.perf_counter() - start) < 0.01:
            call()
            count += 1
        times.append(spent / count)
    return np.median(np.reshape(times, (rounds, -1)), axis=0).tolist()


def solve_field(points, simplices, components, **options) -> np.ndarray:
    mesh = pavar.Partition.from_simplices(points, simplices)
    splines = [pavar.Spline.from_bernstein(mesh, rows) for rows in components]
    return pavar.solve(splines, **options).to_numpy()


def assert_same(ours: np.ndarray, theirs: np.ndarray) -> None:
    assert ours.shape == theirs.shape, f"{len(ours)} roots, but the peer has {len(theirs)}"
    if ours.shape[1] == 1:
        assert np.allclose(ours, np.sort(theirs, axis=0), rtol=1e-9, atol=1e-9)
    elif len(ours):
        assert abs(ours[:, None] - theirs).max(axis=2).min(axis=1).max() < 1e-8


def _row(name: str, roots: int, ours: float, peer: str, theirs: float) -> None:
    cells = [f"`{name}`", roots, f"{ours:.2g}", peer, f"{theirs:.2g}", f"{theirs / ours:.2g}"]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def signals() -> None:
    for degree in 3, 5:
        spline, name = workloads.signal(100000, degree), f"signal(100000, {degree})"
        seconds, ours = best_time(lambda s=spline: pavar.solve(s).to_numpy())
        rivals = {"`PPoly.roots`": lambda s=spline: PPoly.from_spline(s).roots(extrapolate=False)}
        if degree == 3:
            rivals["`sproot`"] = lambda s=spline: sproot(s, mest=100000)
        for peer, call in rivals.items():
            theirs, roots = best_time(call)
            assert_same(ours, np.unique(roots)[:, None])
            _row(name, len(ours), seconds, peer, theirs)


def field() -> None:
    mesh = workloads.field(10000, 2, 3)
    seconds, ours = best_time(lambda: solve_field(*mesh))
    theirs, roots = best_time(lambda: peers.flint_field(*mesh, 3))
    assert_same(ours, roots)
    _row("field(10000, 2, 3)", len(ours), seconds, "FLINT's resultants", theirs)


def terrain() -> None:
    surface = workloads.terrain(60)
    seconds, ours = best_time(lambda: pavar.critical_points(surface).to_numpy())
    theirs, points = best_time(lambda: peers.newton_terrain(surface, 60))
    apart = abs(ours[:, None] - points).max(axis=2)
    assert apart.min(axis=0).max() < 1e-6
    missed = np.count_nonzero(apart.min(axis=1) > 1e-6)
    _row("terrain(60)", len(ours), seconds, f"Newton's method, which misses {missed}", theirs)


def dense(size: tuple[int, int], start: float) -> None:
    names, equations = workloads.dense(*size)
    seconds, ours = best_time(lambda: pavar.solve(equations, names, domain=(-1, 1)).to_numpy())
    spent, theirs = min((peers.msolve(names, equations) for _ in range(2)), key=lambda run: run[0])
    assert_same(ours, theirs[(abs(theirs) <= 1 + 1e-12).all(axis=1)])
    _row(f"dense{size}", len(ours), seconds, "msolve", spent - start)


def main() -> None:
    print("| input | roots | pavar, s | peer | peer, s | peer / pavar |\n" + "|---" * 6 + "|")
    signals()
    field()
    terrain()
    start = peers.msolve_start()
    for size in (2, 20), (2, 30), (3, 8), (4, 4):
        dense(size, start)
