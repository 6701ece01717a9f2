"""Read the problems in `cases/`, and compare an answer with the one recorded there."""

import json
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.interpolate import BSpline, NdBSpline, PPoly

from pavar import Partition, Spline


def load(*names):
    files = (Path(__file__).parent / "cases" / f"{name}.json" for name in names)
    return [pytest.param(case, id=case["id"]) for f in files for case in json.loads(f.read_text())]


def _bicubic(data):
    knots = np.array(data["tx"]), np.array(data["ty"])
    return NdBSpline(knots, np.reshape(data["c"], [len(t) - 4 for t in knots]), 3)


def arguments(case):
    """The keyword arguments of `solve` for a case."""
    data, options = case["input"], {}
    match case["kind"]:
        case "bspline":
            equations = BSpline(data["t"], data["c"], data["k"])
        case "knots":
            equations = Spline.from_bspline(data["t"], data["c"], data["k"])
        case "ppoly":
            equations = PPoly(np.transpose(data["coeffs"]), data["breaks"])
            options = {"domain": sp.Reals} if data["extrapolate"] else {}
        case "tensor_pair":
            equations = [_bicubic(data["f"]), _bicubic(data["g"])]
        case "tensor_gradient":
            equations = Spline.from_scipy(_bicubic(data["f"])).gradient()
        case "mesh":
            mesh = Partition.from_simplices(data["points"], data["simplices"])
            equations = [Spline.from_bernstein(mesh, rows) for rows in data["coefficients"]]
        case "polygons":
            cells = Partition.from_polygons(data["polygons"])
            equations = [Spline(cells, sp.sympify(p), data["vars"]) for p in data["pieces"]]
        case "system":
            equations = sp.sympify(data["equations"])
            options = {"variables": data["vars"], "domain": data["box"]}
    return {"equations": equations, **options}


def _agrees(root, expected):
    """The recorded digits are rounded, so allow for that."""
    sides = zip(root.refine(sp.Rational(1, 10**60)).box, map(Fraction, expected["x"]), strict=True)
    return all(abs(lo - x) <= abs(x) / 10**18 + Fraction(1, 10**44) for (lo, _), x in sides)


def assert_right(zeros, case):
    assert zeros.is_finite == case["finite"]
    for a, b in combinations(zeros, 2):
        assert any(p[1] < q[0] or q[1] < p[0] for p, q in zip(a.box, b.box, strict=True))
    if "roots" in case:
        assert len(zeros) == len(case["roots"])
        left = list(zeros)
        for expected in case["roots"]:
            root = left.pop([_agrees(root, expected) for root in left].index(True))
            assert root.multiplicity == expected.get("multiplicity", root.multiplicity)
            assert list(root.cells) == expected.get("cells", list(root.cells))
