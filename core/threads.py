"""Spreading work over the cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def thread_count() -> int:
    """The cores that this process may use, or LEAFSIGHT_THREADS."""
    wanted = os.environ.get("LEAFSIGHT_THREADS", "")
    return max(1, int(wanted)) if wanted.isdigit() else min(8, len(os.sched_getaffinity(0)))


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`work` on each item, in order. Plain threads, as numba's own pool is not re-entrant."""
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, items))


def ahead(items: Iterable[T]) -> Iterator[T]:
    """The items, each made in another thread while the one before is in use."""
    if thread_count() == 1:
        yield from items
        return
    source = ([item] for item in items)
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, source, [])
        while made := coming.result():
            coming = pool.submit(next, source, [])
            yield made.pop()
