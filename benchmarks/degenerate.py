"""Degenerate inputs beside generic ones of the same size."""

from __future__ import annotations

from functools import partial

import numpy as np
import workloads
from comparison import best_time, solve_field

import pavar


def _roots(spline) -> int:
    return len(pavar.solve(spline))


def _critical(surface) -> int:
    return len(pavar.solve(pavar.Spline.from_scipy(surface).gradient()))


def _field(data) -> int:
    return len(solve_field(*data))


def main() -> None:
    print("| input | roots | s | generic input | s | ratio |\n" + "|---" * 6 + "|")
    signal = "`signal(100000, 3)`", workloads.signal(100000, 3)
    rows = [
        ("a root on every knot of 100000", _roots, workloads.alternating(100000), 100001, *signal),
        (
            "a root on every vertex of 100 x 100",
            _critical,
            workloads.checkerboard(100),
            101**2 + 100**2,
            "`terrain(100)`",
            workloads.terrain(100),
        ),
        (
            "0 on half the spans, in 1 stretch",
            _roots,
            workloads.half_silent(100000, 1),
            None,
            *signal,
        ),
        ("the same in 100 stretches", _roots, workloads.half_silent(100000, 100), None, *signal),
        ("the same in 1000 stretches", _roots, workloads.half_silent(100000, 1000), None, *signal),
        (
            "a mesh with one tangency",
            _field,
            workloads.field_with_tangency(10000),
            None,
            "`field(10000, 2, 3)`",
            workloads.field(10000, 2, 3),
        ),
    ]
    points, simplices, components = generic = workloads.field(10000, 2, 3)
    for name, moved, factor in [
        ("moved by 2^20", points + 2.0**20, 1),
        ("scaled by 1e100", points * 1e100, 1e100),
        ("scaled by 1e-100", points * 1e-100, 1e-100),
    ]:
        data = moved, simplices, list(np.multiply(components, factor))
        rows.append((f"the mesh {name}", _field, data, 370, "`field(10000, 2, 3)`", generic))
    for name, count, data, expected, plain_name, plain in rows:
        seconds, roots = best_time(partial(count, data))
        assert expected in (None, roots), f"{name}: {roots} roots, not {expected}"
        usual, _ = best_time(partial(count, plain))
        figures = f"{seconds:.3g} | {plain_name} | {usual:.3g} | {seconds / usual:.2g}"
        print(f"| {name} | {roots} | {figures} |", flush=True)
