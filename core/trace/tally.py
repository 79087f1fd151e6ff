"""One thread's running path sums, in bricks found through a hash table.

A place is a voxel packed in one integer, 21 bits an axis, counted from a corner near the scan.
A record in the pool holds what beams with one main axis left in one brick, with its voxels turned
to put that axis first. It starts with its key (the brick's first place plus that axis) and its
length. Where the scan has a return in the brick a 32-bit sum a voxel follows, and the record is
retired for a new one before any overflows. Elsewhere 8 words of seen bits and one sum follow.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..grid.lattice import PAGE, PageKey
from ..kernel import inlined, kernel

AXIS_BITS = 21
STRIDES = (1 << 2 * AXIS_BITS, 1 << AXIS_BITS, 1)
WITHIN_BRICK = 7 * sum(STRIDES)
KEY, WORDS, SEEN, PATH = 0, 1, 2, 10
OPEN_WORDS, DETAILED_WORDS = PATH + 1, SEEN + 256
MAIN_AXIS, RETIRED = 3, 4
"""Bits of a key."""
TABLE_BITS = 20
USED_WORDS, USED_BRICKS = 0, 1


class Tally(NamedTuple):
    table: np.ndarray
    """Each brick's start in the pool. Empty entries are 0, where the pool holds no valid key."""
    pool: np.ndarray
    halves: np.ndarray
    """The pool as uint32."""
    used: np.ndarray
    detailed: np.ndarray
    """The sorted keys of the bricks in which this scan has a return."""


def new_tally(pool_words: int, detailed: np.ndarray) -> Tally:
    table, pool = np.zeros(1 << TABLE_BITS, np.uint32), np.empty(pool_words, np.int64)
    pool[0] = -1
    return Tally(table, pool, pool.view(np.uint32), np.array([1, 0]), detailed)


def clear(tally: Tally) -> None:
    tally.table[:] = 0
    tally.used[:] = 1, 0


def pack(index: np.ndarray) -> np.ndarray:
    return index[..., 0] * STRIDES[0] + index[..., 1] * STRIDES[1] + index[..., 2]


def unpack(places: np.ndarray) -> np.ndarray:
    return (places[..., None] >> [2 * AXIS_BITS, AXIS_BITS, 0]) & (1 << AXIS_BITS) - 1


@inlined
def _is_detailed(keys: np.ndarray, key: int) -> bool:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low < len(keys) and keys[low] == key


@inlined
def _find_or_add(tally: Tally, key: int, entry: np.uint64) -> np.uint32:
    table, pool = tally.table, tally.pool
    while table[entry] and pool[table[entry]] & ~RETIRED != key:
        entry = (entry + np.uint64(1)) & np.uint64((1 << TABLE_BITS) - 1)
    if pool[table[entry]] != key:
        start = tally.used[USED_WORDS]
        words = DETAILED_WORDS if _is_detailed(tally.detailed, key & ~WITHIN_BRICK) else OPEN_WORDS
        for word in range(words):
            pool[np.uint64(start + word)] = 0
        pool[start + KEY], pool[start + WORDS] = key, words
        table[entry] = start
        tally.used[USED_WORDS] += words
        tally.used[USED_BRICKS] += 1
    return table[entry]


@inlined
def record_of(tally: Tally, key: int) -> int:
    """Indices here are unsigned, which spares numba's test for negative ones."""
    entry = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - TABLE_BITS)
    start = tally.table[entry]
    return np.int64(start if tally.pool[start] == key else _find_or_add(tally, key, entry))  # type: ignore


@inlined
def turned(voxel: int, main: int) -> int:
    """Where a record has this voxel of its brick."""
    return (voxel << 9 | voxel) >> 9 - 3 * main & 511


@inlined
def add_path(tally: Tally, start: int, voxel: int, path: int) -> np.uint32:
    """To a detailed record. Gives the new sum, for `retire_if_large`."""
    place = np.uint64(2 * (start + SEEN) + voxel)
    total = np.uint32(tally.halves[place] + np.uint32(path))
    tally.halves[place] = total
    return total


@inlined
def retire_if_large(tally: Tally, start: int, sums: np.uint32) -> None:
    if sums >> 31:
        tally.pool[np.uint64(start + KEY)] |= RETIRED


@inlined
def deposit(tally: Tally, place: int, main: int, path: int) -> None:
    pool, start = tally.pool, record_of(tally, place & ~WITHIN_BRICK | main)
    voxel = turned(place >> 2 * AXIS_BITS - 6 & 448 | place >> AXIS_BITS - 3 & 56 | place & 7, main)
    if pool[np.uint64(start + WORDS)] == DETAILED_WORDS:
        retire_if_large(tally, start, add_path(tally, start, voxel, path))
    else:
        pool[np.uint64(start + SEEN + (voxel >> 6))] |= 1 << (voxel & 63)
        pool[np.uint64(start + PATH)] += path


@kernel
def record_starts(pool: np.ndarray, first: int, stop: int) -> np.ndarray:
    """Where each record begins, in a stretch of whole records."""
    starts, count = np.empty((stop - first) // OPEN_WORDS, np.int64), 0
    while first < stop:
        starts[count] = first
        first, count = first + pool[first + WORDS], count + 1
    return starts[:count].copy()


@kernel
def copy_records(pool: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The records as a pool of their own."""
    size = 0
    for start in starts:
        size += pool[start + WORDS]
    copy, size = np.empty(size, np.int64), 0
    for start in starts:
        for word in range(start, start + pool[start + WORDS]):
            copy[size] = pool[word]
            size += 1
    return copy


def starts_by_page(tally: Tally, corner: np.ndarray) -> dict[PageKey, np.ndarray]:
    starts = record_starts(tally.pool, 1, tally.used[USED_WORDS])
    pages = tally.pool[starts + KEY] & ~((PAGE - 1) * sum(STRIDES))
    order = pages.argsort()
    pages, starts = pages[order], starts[order]
    firsts = np.flatnonzero(np.diff(pages, prepend=-1))
    keys = map(tuple, ((unpack(pages[firsts]) + corner) // PAGE).tolist())
    spans = pairwise([*firsts.tolist(), len(starts)])
    return {key: starts[first:stop] for key, (first, stop) in zip(keys, spans, strict=True)}
