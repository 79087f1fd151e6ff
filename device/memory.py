"""Handing freed memory back to the system."""

import ctypes

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


def release_memory() -> None:
    """glibc keeps what threads have freed, which after a scan is hundreds of megabytes."""
    if _trim:
        _trim(0)
