"""Two workers against none. The machine must be otherwise idle, and the workers are started first.

Calls with and without workers alternate, and a gain is the median over such pairs. So a drift in
the machine's speed meets both sides.
"""

from __future__ import annotations

import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import workloads
from distributed import Client, LocalCluster

import pavar

ROUNDS, SECONDS = 7, 15


def _inputs() -> dict:
    signal, wave = workloads.signal(10**6, 3), workloads.signal(20000, 3)
    points, simplices, components = workloads.field(250003, 2, 3)
    mesh = pavar.Partition.from_simplices(points, simplices)
    field = [pavar.Spline.from_bernstein(mesh, rows) for rows in components]
    u, v = pavar.Spline.from_scipy(workloads.terrain(12)).gradient()
    surface = pavar.Spline.from_scipy(workloads.terrain(600))
    squares = [pavar.Spline.from_scipy(workloads.signal(60, 3, seed)) ** 2 for seed in range(100)]
    levels = np.linspace(-1, 1, 300)
    return {
        "`signal(1000000, 3)`": lambda e: pavar.solve(signal, executor=e),
        "`field(250003, 2, 3)`": lambda e: pavar.solve(field, executor=e),
        "double roots on `terrain(12)`": lambda e: pavar.solve([u * u, v], executor=e),
        "a contour of `terrain(600)`": lambda e: pavar.solve(surface, executor=e),
        "`signal(20000, 3)` at 300 levels": lambda e: pavar.solve_each(wave, levels, executor=e),
        "100 squared signals": lambda e: pavar.solve_each(squares, executor=e),
    }


def _compared(call, executor) -> np.ndarray:
    """The seconds alone, the gain from the workers, and the work that stays in this process."""

    def timed(chosen) -> np.ndarray:
        start = np.array([time.perf_counter(), time.process_time()])
        call(chosen)
        return [time.perf_counter(), time.process_time()] - start

    call(executor)
    rounds, end = [], time.perf_counter() + SECONDS
    while len(rounds) < ROUNDS or time.perf_counter() < end:
        alone, shared = timed(None), timed(executor)
        rounds.append([alone[0], alone[0] / shared[0], shared[1] / alone[1]])
    return np.median(rounds, axis=0)


def main(chosen: str = "") -> None:
    warnings.filterwarnings("error", "Sending large graph")
    inputs = {name: call for name, call in _inputs().items() if chosen in name}
    # The pool goes first: a Dask cluster changes the environment of all later processes.
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        pooled = [_compared(call, pool) for call in inputs.values()]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    print("| input | alone, s | gain, two processes | gain, Dask | serial share |")
    print("|---" * 5 + "|")
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        for (name, call), (alone, gain, share) in zip(inputs.items(), pooled, strict=True):
            on_dask = _compared(call, client)[1]
            print(
                f"| {name} | {alone:.2f} | {gain:.2f} | {on_dask:.2f} | {share:.0%} |", flush=True
            )
