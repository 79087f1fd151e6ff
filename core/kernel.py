"""How every kernel is compiled and spread over the cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")


def kernel(function: F) -> F:
    """Compile on first use, cache on disk and release the GIL.

    No fastmath: it drops NaN checks and would let results differ between processors.
    """
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)  # type: ignore


def inlined(function: F) -> F:
    """A helper of kernels that must not cost a call, or reference counts on its arrays."""
    return numba.njit(forceinline=True, _nrt=False, error_model="numpy")(function)  # type: ignore


def thread_count() -> int:
    """The cores that this process may use, or LEAFSIGHT_THREADS."""
    wanted = os.environ.get("LEAFSIGHT_THREADS", "")
    return max(1, int(wanted)) if wanted.isdigit() else min(8, len(os.sched_getaffinity(0)))


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`work` on each item, in order. Plain threads, as numba's own pool is not re-entrant."""
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, items))
