"""A time limit that long loops poll."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pavar._errors import Undecided

TIME_IS_UP = "the time limit was reached"

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Within the block, `check_time` raises once this many seconds have passed."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def time_left() -> float:
    return _deadline.get() - time.monotonic()


def check_time() -> None:
    if time_left() < 0:
        raise Undecided(TIME_IS_UP)
