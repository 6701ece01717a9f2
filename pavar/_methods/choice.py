"""From the name of a method to its step."""

from __future__ import annotations

from pavar._errors import InputError
from pavar._ladder.descent import Step, climb
from pavar._rungs.problem import Problem


def choose(method: object, problem: Problem) -> tuple[Problem, Step]:
    """The problem as the method will solve it, and the method's step."""
    if method != "auto":
        raise InputError(f"method must be 'auto', not {method!r}")
    return problem, climb
