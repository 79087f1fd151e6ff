"""The first pass over a scan: each return as one word, sorted into pages."""

from typing import NamedTuple

import numpy as np

from ..grid.lattice import MICRONS
from ..grid.page import CLASSES, OFFSET_STEPS
from ..kernel import inlined, kernel

# From its lowest bit a word holds the voxel's number in the page, the point's place in the voxel
# (a byte an axis), how many returns its pulse had, and its class row counted from 1.
VOXEL_MASK, OFFSET_SHIFT, PULSE_SHIFT, CLASS_SHIFT = (1 << 18) - 1, 18, 42, 50

_CLASS_ROW = np.full(256, len(CLASSES), np.uint8)
_CLASS_ROW[list(CLASSES)] = np.arange(1, len(CLASSES) + 1)
_CLASS_ROW[[3, 4]] = _CLASS_ROW[5]
_CLASS_ROW[[0, 1]] = 0


class SortedHits(NamedTuple):
    pages: np.ndarray
    """(p, 3) keys."""
    starts: np.ndarray
    """(p + 1,) where each page's words begin."""
    words: np.ndarray
    bricks: np.ndarray
    """(p, 8) uint64: a bit for each brick of the page with a return."""
    bounds: np.ndarray
    """(2, 3) metres."""
    beyond_m: float
    """The summed range of the returns that were out of reach."""


@inlined
def _differ(pages: np.ndarray, a: int, b: int) -> int:
    return pages[a, 0] ^ pages[b, 0] | pages[a, 1] ^ pages[b, 1] | pages[a, 2] ^ pages[b, 2]


@kernel
def sort_hits(
    origins: np.ndarray,
    ends: np.ndarray,
    pulse_returns: np.ndarray,
    classes: np.ndarray,
    voxel_um: int,
    reach_m: float,
) -> SortedHits:
    """Leaves out returns beyond the reach. `origins` has a row a return, one row, or none."""
    count, per_um, beyond_m = len(ends), 1.0 / voxel_um, 0.0
    words, page_of = np.empty(count, np.int64), np.empty(count, np.int32)
    pages, sizes = np.empty((count, 3), np.int64), np.zeros(count + 1, np.int64)
    table, page_count, kept = np.full(2 * count + 1, -1, np.int32), 0, 0
    bounds = np.empty((2, 3))
    bounds[0], bounds[1] = np.inf, -np.inf
    for n in range(count):
        if len(origins):
            m, squared_um = n if len(origins) > 1 else 0, 0.0
            for axis in range(3):
                step_um = np.rint(ends[n, axis] * MICRONS) - np.rint(origins[m, axis] * MICRONS)
                squared_um += step_um * step_um
            if squared_um > (reach_m * MICRONS) ** 2:
                beyond_m += np.sqrt(squared_um) / MICRONS
                continue
        word = max(np.int64(pulse_returns[n]), 1) << PULSE_SHIFT
        word |= np.int64(_CLASS_ROW[classes[n]]) << CLASS_SHIFT
        mixed = np.uint64(0)
        for axis in range(3):
            bounds[0, axis] = min(bounds[0, axis], ends[n, axis])
            bounds[1, axis] = max(bounds[1, axis], ends[n, axis])
            place_um = np.rint(ends[n, axis] * MICRONS)
            voxel = np.floor((place_um + 0.5) * per_um)
            offset = int((place_um - voxel * voxel_um) * per_um * OFFSET_STEPS)
            index = int(voxel)
            word |= ((index & 56) << 6 | index & 7) << 6 - 3 * axis
            word |= offset << OFFSET_SHIFT + 8 * axis
            pages[page_count, axis] = index >> 6
            mixed = (mixed + np.uint64(index >> 6)) * np.uint64(0x2545F4914F6CDD1D)
        entry = np.int64(mixed >> np.uint64(32)) * len(table) >> 32
        while table[entry] >= 0 and _differ(pages, table[entry], page_count):
            entry = (entry + 1) % len(table)
        if table[entry] < 0:
            table[entry] = page_count
            page_count += 1
        words[kept], page_of[kept] = word, table[entry]
        sizes[table[entry] + 1] += 1
        kept += 1

    starts = np.cumsum(sizes[: page_count + 1])
    filled, ordered = starts.copy(), np.empty(kept, np.int64)
    bricks = np.zeros((page_count, 8), np.int64)
    for n in range(kept):
        page, word = page_of[n], words[n]
        ordered[filled[page]] = word
        filled[page] += 1
        bricks[page, word >> 15 & 7] |= 1 << (word >> 9 & 63)
    return SortedHits(pages[:page_count].copy(), starts, ordered, bricks, bounds, beyond_m)
