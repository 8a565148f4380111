"""Letting a Dask worker reuse its memory while it does our work.

Dask starts its workers with glibc set to give every freed array back to the system at once. A fit
makes many thousands of short-lived arrays, and would spend a fifth of its time in page faults.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's parameters
DASKS = {_TRIM_THRESHOLD: 2**16, _MMAP_THRESHOLD: 2**17}
USUAL = {_TRIM_THRESHOLD: 2**26, _MMAP_THRESHOLD: 2**25}  # what glibc grows them to by itself


def _set(thresholds: dict[int, int]) -> None:
    """Settings that the cluster's owner chose are left alone."""
    chosen = {name: value for name, value in os.environ.items() if name.startswith("MALLOC_")}
    by_dask = chosen == {"MALLOC_TRIM_THRESHOLD_": str(DASKS[_TRIM_THRESHOLD])}
    if by_dask and sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        for parameter, value in thresholds.items():
            libc.mallopt(parameter, value)


@contextmanager
def reusing_memory() -> Iterator[None]:
    _set(USUAL)
    try:
        yield
    finally:
        _set(DASKS)
