"""Keep freed memory for the next array.

The GNU C library gets every block over 128 kB from the system anew, until the program has freed a
larger one. The page faults can take as long as our arithmetic, so we free a large block first.

Dask starts its workers with ``MALLOC_TRIM_THRESHOLD_`` set, which stops the library from adapting
at all. So a task runs with thresholds of its own, and then puts back those of the environment.
"""

from __future__ import annotations

import ctypes
import os
import platform
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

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
def _library() -> ctypes.CDLL | None:
    return (
        ctypes.CDLL(None) if sys.platform == "linux" and platform.libc_ver()[0] == "glibc" else None
    )


@cache
def expect_large_arrays() -> None:
    """The block is never touched, so it takes neither memory nor time."""
    if (library := _library()) is not None:
        library.malloc.restype = ctypes.c_void_p
        library.free(ctypes.c_void_p(library.malloc(ctypes.c_size_t(30 << 20))))


@cache
def _usual_values() -> dict[int, int]:
    """Empty unless they are known and fixed: `mallopt` cannot read them, or make them adapt.

    Only the environment with which the process started counts, and Dask changes `os.environ`.
    """
    if _TRIM not in os.environ or _library() is None:
        return {}
    try:
        entries = os.fsdecode(Path("/proc/self/environ").read_bytes()).split("\0")
    except OSError:
        return {}
    given = dict(entry.partition("=")[::2] for entry in entries)
    texts = {key: given.get(name, str(_DEFAULT)) for name, (key, _) in _PARAMETERS.items()}
    is_known = all(text.isdecimal() and int(text) < 1 << 31 for text in texts.values())
    if not is_known or _TRIM not in given or "GLIBC_TUNABLES" in given:
        return {}
    return {key: int(text) for key, text in texts.items()}


def _set(values: dict[int, int]) -> None:
    if (library := _library()) is not None:
        for key, value in values.items():
            library.mallopt(key, value)


@contextmanager
def keeping_memory() -> Iterator[None]:
    """Tasks in several threads may overlap. The last to end restores the settings."""
    expect_large_arrays()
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
