"""Keep freed memory for the next array while a task runs.

Dask starts its workers with ``MALLOC_TRIM_THRESHOLD_`` set. The GNU C library then stops adapting
its thresholds, and gets every array over 128 kB from the system anew. The page faults take as long
as our arithmetic. So a task runs with about the thresholds that the library would have reached by
itself, and then puts back those of the environment.
"""

from __future__ import annotations

import ctypes
import os
import platform
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

# The variable that sets a parameter of `mallopt`, its number, and its value during a task.
_TRIM = "MALLOC_TRIM_THRESHOLD_"
_PARAMETERS = {
    _TRIM: (-1, 1 << 28),
    "MALLOC_TOP_PAD_": (-2, 1 << 24),
    "MALLOC_MMAP_THRESHOLD_": (-3, 1 << 25),
}
_DEFAULT = 1 << 17

_lock = threading.Lock()
_running: list[None] = []


@cache
def _usual_values() -> dict[int, int]:
    """Empty unless they are known and fixed: `mallopt` cannot read them, or make them adapt."""
    if _TRIM not in os.environ or "GLIBC_TUNABLES" in os.environ:
        return {}
    texts = {key: os.environ.get(name, str(_DEFAULT)) for name, (key, _) in _PARAMETERS.items()}
    is_known = all(text.isdecimal() and int(text) < 1 << 31 for text in texts.values())
    if not is_known or platform.libc_ver()[0] != "glibc":
        return {}
    return {key: int(text) for key, text in texts.items()}


def _set(values: dict[int, int]) -> None:
    mallopt = ctypes.CDLL(None).mallopt
    for key, value in values.items():
        mallopt(key, value)


@contextmanager
def keeping_memory() -> Iterator[None]:
    """Tasks in several threads may overlap. The last to end restores the settings."""
    if not (usual := _usual_values()):
        yield
        return
    with _lock:
        if not _running:
            _set({key: max(value, usual[key]) for key, value in _PARAMETERS.values()})
        _running.append(None)
    try:
        yield
    finally:
        with _lock:
            _running.pop()
            if not _running:
                _set(usual)
