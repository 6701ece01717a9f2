"""Read B-spline data, from arrays or from SciPy objects."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from pavar._api.limits import MAX_DEGREE
from pavar._api.numbers import Floats, is_list, read_array, read_integer, read_list, shown
from pavar._api.partition import check_ascending
from pavar._arithmetic.rationals import ExactArray
from pavar._errors import InputError
from pavar._pieces.bspline import BSplinePieces

# What a spline is beyond its partition: undefined, its end pieces continued, or something
# other, such as periodic, that we do not follow.
Beyond = Literal["undefined", "extended", "other"]


def _read_knots(knots: Sequence[Any], floats: Floats) -> list[ExactArray]:
    lines = []
    for axis, values in enumerate(knots):
        place = "knots" if len(knots) == 1 else f"knots[{axis}]"
        lines.append(read_array(values, place, 1, floats))
        check_ascending(lines[-1], place, strictly=False)
    return lines


def _pieces(knots: list[ExactArray], controls: ExactArray, degrees: Sequence[int]) -> BSplinePieces:
    for line, k in zip(knots, degrees, strict=True):
        if line.item(k) >= line.item(len(line) - k - 1):
            raise InputError("the knots span no interval, so every cell is flat")
    return BSplinePieces(knots, controls, degrees)


def whole_support(knots: Any, coefficients: Any, degree: Any, floats: Floats) -> BSplinePieces:
    """The series from the first knot to the last.

    With the end knots repeated and coefficients of 0 added, that is SciPy's base interval.
    """
    if is_list(degree):
        degree, knots = read_list(degree, "degree"), read_list(knots, "knots")
        if len(knots) != len(degree) or not degree:
            raise InputError(f"there are {len(degree)} degrees but {len(knots)} lists of knots")
    else:
        degree, knots = [degree], [knots]
    degrees = [read_integer(k, "degree") for k in degree]
    if max(degrees) > MAX_DEGREE:
        raise InputError(f"the degree {max(degrees)} is above the limit of {MAX_DEGREE}")
    lines = _read_knots(knots, floats)
    controls = read_array(coefficients, "coefficients", len(lines), floats)
    for line, k, count in zip(lines, degrees, controls.shape, strict=True):
        if len(line) != count + k + 1:
            raise InputError(
                f"{count} coefficients of degree {k} need {count + k + 1} knots, not {len(line)}"
            )
    lines = [
        line[np.pad(np.arange(len(line)), k, "edge")]
        for line, k in zip(lines, degrees, strict=True)
    ]
    return _pieces(lines, controls.padded(degrees), degrees)


def is_scipy_object(value: Any) -> bool:
    return any(kind.__module__.startswith("scipy.interpolate") for kind in type(value).__mro__)


def from_scipy(obj: Any, floats: Floats) -> tuple[BSplinePieces, Beyond]:
    # Whoever holds a SciPy spline has imported SciPy, so we need not.
    module = sys.modules.get("scipy.interpolate")
    if module is not None and isinstance(obj, module.BSpline):
        knots, degrees = [obj.t], [int(obj.k)]
    elif module is not None and isinstance(obj, module.NdBSpline):
        knots, degrees = list(obj.t), [int(k) for k in obj.k]
    else:
        name = type(obj).__name__ if is_scipy_object(obj) else shown(obj)
        raise InputError(f"{name} is not a SciPy BSpline or NdBSpline")
    if obj.c.ndim != len(knots):
        raise InputError(
            f"the {type(obj).__name__} has values of shape {obj.c.shape[len(knots) :]}; "
            "make one spline per component"
        )
    lines = _read_knots(knots, floats)
    # SciPy ignores coefficients past the last B-spline.
    used = tuple(slice(len(line) - k - 1) for line, k in zip(lines, degrees, strict=True))
    controls = read_array(obj.c[used], "coefficients", len(lines), floats)
    beyond: Beyond = "extended" if obj.extrapolate else "undefined"
    return _pieces(lines, controls, degrees), "other" if obj.extrapolate == "periodic" else beyond
