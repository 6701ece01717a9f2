"""Time critical points, intersections and pictures, for docs/jobs.md and docs/pictures.md."""

import io
import time

import numpy as np
import workloads
from matplotlib.figure import Figure
from scipy.interpolate import make_interp_spline

import pavar


def report(name, work):
    """Print the least processor time of three runs."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        count = work()
        seconds.append(time.process_time() - start)
    print(f"| {name} | {count} | {min(seconds):.2g} |", flush=True)


def walk(points, seed):
    steps = np.random.default_rng(seed).normal(size=(points, 2))
    return make_interp_spline(np.arange(points), np.cumsum(steps, axis=0))


def draw(zeros):
    zeros.plot(Figure().add_subplot()).figure.savefig(io.BytesIO(), format="png")
    return len(zeros)


def main():
    surface, signal = workloads.terrain(60), workloads.signal(100_000, 3)
    slopes, a, b = pavar.Spline.from_scipy(surface).gradient(), walk(1003, 1), walk(1003, 2)
    report("critical points, 60 x 60 cells", lambda: len(pavar.critical_points(surface)))
    report("solve on that gradient", lambda: len(pavar.solve(slopes)))
    report("critical points, 100000 spans", lambda: len(pavar.critical_points(signal)))
    report("intersections, 1000 spans each", lambda: len(pavar.intersect(a, b)))

    points, simplices, components = workloads.field(50_000, 2, 2)
    mesh = pavar.Partition.from_simplices(points, simplices)
    on_mesh = pavar.solve([pavar.Spline.from_bernstein(mesh, rows) for rows in components])
    on_line = pavar.solve(signal)
    report("picture of 100000 spans", lambda: draw(on_line))
    report(f"picture of {len(mesh)} triangles", lambda: draw(on_mesh))


if __name__ == "__main__":
    main()
