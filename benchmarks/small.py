"""The papers' examples beside SymPy and z3, and the latency of one small call."""

from __future__ import annotations

import json
import multiprocessing
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import sympy
import z3
from comparison import best_time, latencies
from scipy.interpolate import BSpline, CubicSpline, PPoly
from sympy.abc import x, y

import pavar

PATIENCE = 30


def _cells(path: Path) -> list[tuple[list, list]]:
    """Each convex polygon as inequalities, with its polynomials."""
    data = json.loads(path.read_text())
    cells = []
    for k, outline in enumerate(data["partition"]["polygons"]):
        edges = list(pairwise([*outline, outline[0]]))
        turn = sympy.sign(sum(a[0] * b[1] - a[1] * b[0] for a, b in edges))
        sides = [turn * ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) for a, b in edges]
        cells.append((sides, [sympy.sympify(e["pieces"][k]) for e in data["equations"]]))
    return cells


def with_sympy(cells) -> int:
    """`solve` on each cell; reality and membership are then tested on 30 digits."""
    count = 0
    for sides, polys in cells:
        for solution in sympy.solve(polys, [x, y], dict=True):
            point = {s: value.evalf(30, chop=True) for s, value in solution.items()}
            is_real = all(value.is_real for value in point.values())
            count += bool(is_real and all(side.subs(point) >= 0 for side in sides))
    return count


def with_z3(cells) -> int:
    """Ask for another solution until there is none."""
    point, count = z3.Reals("x y"), 0

    def convert(expr):
        terms = sympy.Poly(expr, x, y).terms()
        return z3.Sum(
            *(z3.Product(z3.Q(c.p, c.q), *[point[0]] * i, *[point[1]] * j) for (i, j), c in terms)
        )

    for sides, polys in cells:
        solver = z3.SolverFor("QF_NRA")
        solver.add(*(convert(side) >= 0 for side in sides), *(convert(poly) == 0 for poly in polys))
        while solver.check() == z3.sat:
            count += 1
            solver.add(z3.Or(*(v != solver.model()[v] for v in point)))
    return count


def _timed(peer, cells) -> str:
    start = time.perf_counter()
    count = peer(cells)
    return f"{time.perf_counter() - start:.3g} s, {count} found"


def main() -> None:
    print("| example | pavar | SymPy | z3 |\n" + "|---" * 4 + "|")
    for path in sorted((Path(__file__).parent.parent / "examples").glob("*.json")):
        seconds, zeros = best_time(lambda p=path: pavar.solve(**pavar.load(p)))
        row = [f"`{path.name}`", f"{seconds:.3g} s, {len(zeros)} found"]
        for peer in (with_sympy, with_z3):
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                try:
                    row.append(pool.apply_async(_timed, (peer, _cells(path))).get(PATIENCE))
                except multiprocessing.TimeoutError:
                    row.append(f"no answer in {PATIENCE} s")
        print("|", " | ".join(row), "|", flush=True)
    spline = BSpline([0, 0, 0, 0, 1, 2, 2, 2, 2], [1, -2, 2, -1, 1], 3)
    cubic = CubicSpline(range(12), np.random.default_rng(0).normal(size=12))
    print("\n| small call | pavar, ms | peer | peer, ms | pavar / peer |\n" + "|---" * 5 + "|")
    for name, problem, peer, call in [
        (
            "a cubic on two spans",
            spline,
            "`PPoly.roots`",
            lambda: PPoly.from_spline(spline).roots(),
        ),
        ("a `CubicSpline` of 12 points", cubic, "`PPoly.roots`", cubic.roots),
        (
            "a circle and a line",
            [x**2 + y**2 - 1, x - y],
            "`sympy.solve`",
            lambda: sympy.solve([x**2 + y**2 - 1, x - y]),
        ),
    ]:
        ours, theirs = latencies(lambda p=problem: pavar.solve(p).to_numpy(), call)
        print(f"| {name} | {1e3 * ours:.2g} | {peer} | {1e3 * theirs:.2g} | {ours / theirs:.2g} |")
