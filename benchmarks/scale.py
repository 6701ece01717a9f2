"""Time and memory at ten times the size. Each run has a process of its own."""

from __future__ import annotations

import multiprocessing
import pickle
import tempfile
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import workloads
from comparison import best_time, solve_field

import pavar


def _solve(data) -> int:
    return len(solve_field(*data) if isinstance(data, tuple) else pavar.solve(data).to_numpy())


def _measure(path: Path) -> tuple[int, float, float, float]:
    """Roots, seconds, the MB that solving allocates at its peak, and the process's peak in MB."""
    data = pickle.loads(path.read_bytes())
    seconds, roots = best_time(lambda: _solve(data))
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    resident = next((int(line.split()[1]) / 1e3 for line in lines if "VmHWM" in line), float("nan"))
    tracemalloc.start()
    _solve(data)
    return roots, seconds, tracemalloc.get_traced_memory()[1] / 1e6, resident


def main() -> None:
    print("| input | cells | roots | s | allocated, MB | process, MB | time ratio | memory ratio |")
    print("|---" * 8 + "|")
    for make, sizes, rest in (
        (workloads.signal, (10**5, 10**6), (3,)),
        (workloads.field, (50003, 500003), (2, 3)),
    ):
        before = None
        for size in sizes:
            data = make(size, *rest)
            context = multiprocessing.get_context("spawn")
            with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, context) as pool:
                Path(folder, "input").write_bytes(pickle.dumps(data))
                roots, seconds, allocated, resident = pool.submit(
                    _measure, Path(folder, "input")
                ).result()
            ratios = (
                " | "
                if before is None
                else f"{seconds / before[0]:.1f} | {allocated / before[1]:.1f}"
            )
            cells = len(data[1]) if isinstance(data, tuple) else size
            figures = f"{cells} | {roots} | {seconds:.3g} | {allocated:.0f} | {resident:.0f}"
            print(f"| `{make.__name__}{size, *rest}` | {figures} | {ratios} |", flush=True)
            before = seconds, allocated
