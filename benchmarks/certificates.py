"""The size of certificates and the time to check them: ``python benchmarks/certificates.py``.

Each workload is run at a quarter of its size too, to show how the cost per cell changes.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import workloads

import pavar

CHECKER = Path(pavar.__file__).parent / "_certificate" / "checker.py"


def field(vertices: int) -> list[pavar.Spline]:
    points, simplices, components = workloads.field(vertices, 2, 3)
    mesh = pavar.Partition.from_simplices(points, simplices)
    return [pavar.Spline.from_bernstein(mesh, rows) for rows in components]


def terrain(side: int) -> list[pavar.Spline]:
    return list(pavar.Spline.from_scipy(workloads.terrain(side)).gradient())


def processor_time() -> float:
    """Seconds used by this process and its finished children. Other load changes them little."""
    return sum(os.times()[:4])


def measure(name: str, equations: list[pavar.Spline]) -> str:
    """A row of the table. Building includes one check; checking is the lone script on a file."""
    zeros = pavar.solve(equations)
    start = processor_time()
    certificate = zeros.certificate()
    building = processor_time() - start
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        size = path.write_text(json.dumps(certificate, separators=(",", ":")))
        start = processor_time()
        subprocess.run([sys.executable, "-I", "-S", CHECKER, path], check=True, capture_output=True)
        checking = processor_time() - start
    cells = len(certificate["cells"])
    return (
        f"| `{name}` | {cells} | {len(zeros)} | {size / 1e6:.1f} | {building:.1f} | "
        f"{checking:.1f} | {1000 * checking / cells:.2f} |"
    )


def main() -> None:
    print("| workload | cells | roots | MB | build, s | check, s | check per cell, ms |")
    print("|---" * 7 + "|")
    for vertices in (2500, 10000):
        print(measure(f"field({vertices}, 2, 3)", field(vertices)), flush=True)
    for side in (30, 60):
        print(measure(f"terrain({side})", terrain(side)), flush=True)


if __name__ == "__main__":
    main()
