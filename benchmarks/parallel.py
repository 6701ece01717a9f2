"""Two workers against none. The machine must be otherwise idle, and the workers are started first.

Calls with and without workers alternate, so that a drift in the machine's speed meets both.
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

ROUNDS, SECONDS = 4, 12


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


def _least(call, executor) -> np.ndarray:
    """Rows without and with the workers: the seconds, and those of this process's processor."""
    rounds, end = [], time.perf_counter() + SECONDS
    while len(rounds) < 2 * ROUNDS or time.perf_counter() < end:
        start = np.array([time.perf_counter(), time.process_time()])
        call(executor if len(rounds) % 2 else None)
        rounds.append([time.perf_counter(), time.process_time()] - start)
    return np.array([np.min(rounds[0::2], axis=0), np.min(rounds[1::2], axis=0)])


def main(chosen: str = "") -> None:
    warnings.filterwarnings("error", "Sending large graph")
    inputs = {name: call for name, call in _inputs().items() if chosen in name}
    # The pool goes first: a Dask cluster changes the environment of all later processes.
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        pooled = [_least(call, pool) for call in inputs.values()]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    print("| input | alone, s | gain, two processes | gain, Dask | serial share |")
    print("|---" * 5 + "|")
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        for (name, call), (alone, shared) in zip(inputs.items(), pooled, strict=True):
            beside, on_dask = _least(call, client)[:, 0]
            gains = f"{alone[0] / shared[0]:.2f} | {beside / on_dask:.2f}"
            share = shared[1] / alone[1]
            print(f"| {name} | {alone[0]:.2f} | {gains} | {share:.0%} |", flush=True)
