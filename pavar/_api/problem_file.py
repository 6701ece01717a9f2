"""Read a problem file: versioned JSON with exact numbers."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flint import fmpz

from pavar._api.expressions import read_symbols
from pavar._api.numbers import read_list, shown
from pavar._api.partition import Partition
from pavar._api.spline import Spline
from pavar._errors import InputError

FORMAT = "pavar-problem"
VERSION = 1


def read_problem(data: bytes) -> dict[str, Any]:
    """The arguments of `solve` that a file's bytes stand for."""
    top = _load(data)
    if not isinstance(top, dict) or top.get("format") != FORMAT:
        raise InputError(f'not a problem file: it must be a JSON object with "format": "{FORMAT}"')
    if top.get("version") not in (VERSION, f"{VERSION}", f"{VERSION}.0"):
        raise InputError(
            f"the format version is {shown(top.get('version'))}, but this pavar reads {VERSION}"
        )
    _check_keys(
        top, {"format", "version", "variables", "equations"}, {"description", "partition", "domain"}
    )
    variables = read_symbols(top["variables"])
    partition = None
    if "partition" in top:
        with _within("partition"):
            partition = _read_partition(top["partition"])
    equations = []
    for k, equation in enumerate(read_list(top["equations"], "equations")):
        with _within(f"equation {k}"):
            equations.append(_read_equation(equation, partition, variables))
    domain = top.get("domain")
    by_cells = any(isinstance(e, dict) and "knots" not in e for e in top["equations"])
    if partition is not None and not by_cells:
        if domain is not None:
            raise InputError('no equation uses the "partition", so it and "domain" compete')
        domain = partition
    return {"equations": equations, "variables": variables, "domain": domain}


def _load(data: bytes) -> Any:
    """JSON in UTF-8, -16 or -32. Decimals stay text, so that they are read exactly."""
    try:
        return json.loads(
            data, parse_float=str, parse_int=_integer, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None
    except UnicodeDecodeError as error:
        raise InputError(
            f"byte {error.start} is not valid {error.encoding}; save the file as UTF-8"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _integer(text: str) -> int:
    """Python itself refuses to read very long integers."""
    return int(fmpz(text))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {shown(key)} appears twice in one object")
        found[key] = value
    return found


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _check_keys(data: dict[str, Any], required: set[str], optional: set[str] | None = None) -> None:
    allowed = required | (optional or set())
    if unknown := sorted(data.keys() - allowed):
        raise InputError(
            f"unknown key {shown(unknown[0])}; the keys here are {', '.join(sorted(allowed))}"
        )
    if missing := sorted(required - data.keys()):
        raise InputError(f"the key {missing[0]!r} is missing")


def _read_partition(data: Any) -> Partition:
    keys = data.keys() if isinstance(data, dict) else set()
    if "polygons" in keys:
        _check_keys(data, {"polygons"})
        return Partition.from_polygons(data["polygons"])
    if "grid" in keys:
        _check_keys(data, {"grid"})
        return Partition.from_grid(*read_list(data["grid"], "grid"))
    if keys & {"points", "simplices"}:
        _check_keys(data, {"points", "simplices"})
        return Partition.from_simplices(data["points"], data["simplices"])
    raise InputError(
        'it must be an object with "polygons", with "grid", or with "points" and "simplices"'
    )


def _read_equation(data: Any, partition: Partition | None, variables: Any) -> Any:
    if not isinstance(data, dict):
        return data
    if data.keys() & {"knots", "coefficients", "degree"}:
        _check_keys(data, {"knots", "coefficients", "degree"})
        return Spline.from_bspline(data["knots"], data["coefficients"], data["degree"], variables)
    _check_keys(data, set(), {"pieces", "bernstein", "knots"})
    if len(data) != 1:
        raise InputError('it must have one of "pieces", "bernstein" and "knots"')
    if partition is None:
        raise InputError('it is given by cells, but the file has no "partition"')
    if "pieces" in data:
        return Spline(partition, data["pieces"], variables)
    return Spline.from_bernstein(partition, data["bernstein"], variables)
