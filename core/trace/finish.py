"""Gathering all that a scan left for one page, and rounding it to the map's units."""

from typing import NamedTuple

import numpy as np

from ..grid.bits import count_bits, lowest_bit
from ..grid.lattice import PATH_STEPS, PULSE
from ..grid.page import (
    FIRST_CLASS,
    HIT,
    MAX_PATH,
    OWN_PATH,
    POINTS,
    PULSES,
    SCANS,
    SPLIT,
    SUM_ROWS,
    UNPOSED,
    Page,
    X,
)
from ..kernel import inlined, kernel
from .bundle import TICKS
from .hits import CLASS_SHIFT, OFFSET_SHIFT, PULSE_SHIFT, VOXEL_MASK
from .tally import AXIS_BITS, DETAILED_WORDS, KEY, MAIN_AXIS, PATH, SEEN, WORDS, turned

SHARE_OF = (PULSE // np.arange(256).clip(1)).astype(np.uint16)
"""A return's share of its pulse, by how many returns the pulse had."""
STEPS_A_TICK = PATH_STEPS / (TICKS * PULSE)
UNSEEN, OPEN, DETAILED = 0, 1, 2


class Draft(NamedTuple):
    """A whole page, reused from one to the next. A brick's rows count only once it has a kind."""

    kind: np.ndarray
    seen: np.ndarray
    path: np.ndarray


def new_draft() -> Draft:
    return Draft(
        np.zeros(512, np.uint8), np.empty((512, 8), np.int64), np.empty((512, 512), np.int64)
    )


@inlined
def _turn_back(words: np.ndarray, into: np.ndarray) -> None:
    """Move the bit of voxel (a, b, c) to (c, a, b)."""
    for c in range(8):
        word = 0
        for a in range(8):
            column = np.uint64(words[a] >> c & 0x0101010101010101) * np.uint64(0x0102040810204080)
            word |= np.int64(column >> np.uint64(56)) << 8 * a
        into[c] = word


@kernel
def add_records(draft: Draft, pool: np.ndarray, starts: np.ndarray) -> None:
    turns, halves = np.empty((3, 8), np.int64), pool.view(np.uint32)
    for start in starts:
        key, detailed = pool[start + KEY], pool[start + WORDS] == DETAILED_WORDS
        brick = (key >> 2 * AXIS_BITS & 56) << 3 | key >> AXIS_BITS & 56 | key >> 3 & 7
        main, keep = int(key & MAIN_AXIS), -1 if draft.kind[brick] else 0
        draft.kind[brick] = DETAILED if detailed else OPEN
        seen, path = draft.seen[brick], draft.path[brick]
        if detailed:
            record = halves[2 * (start + SEEN) : 2 * (start + DETAILED_WORDS)]
            for voxel in range(512):
                path[voxel] = (path[voxel] & keep) + record[np.uint64(turned(voxel, main))]
            continue
        path[0] = (path[0] & keep) + pool[start + PATH]
        for word in range(8):
            turns[0, word] = pool[start + SEEN + word]
        for turn in range(main):
            _turn_back(turns[turn], turns[turn + 1])
        for word in range(8):
            seen[word] = seen[word] & keep | turns[main, word]


@inlined
def _rounded(raw: int) -> int:
    """Any path at all counts, so that no density is infinite."""
    return max(int(raw * STEPS_A_TICK + 0.5), min(raw, 1))


@inlined
def _round_brick(raw: np.ndarray, path: np.ndarray, seen: np.ndarray) -> None:
    every_bit = 0
    for word in range(8):
        bits = 0
        for bit in range(64):
            every_bit |= raw[64 * word + bit]
            bits |= np.int64(raw[64 * word + bit] > 0) << bit
        seen[word] = bits
    for voxel in range(512):  # in 32 bits this runs in vector lanes
        small = np.int32(raw[voxel])
        path[voxel] = max(np.int32(small * STEPS_A_TICK + 0.5), np.int32(small > 0))
    for voxel in range(512 if every_bit >> 31 else 0):
        path[voxel] = min(_rounded(raw[voxel]), MAX_PATH)


@kernel
def finish(draft: Draft, words: np.ndarray, posed: bool) -> Page:
    """The page of the records added so far and these returns. Leaves the draft blank."""
    kind, hit = draft.kind, np.zeros(4096, np.int64)
    for word in words:
        brick = (word & VOXEL_MASK) >> 9
        hit[(word & VOXEL_MASK) >> 6] |= 1 << (word & 63)
        if kind[brick] == UNSEEN:
            kind[brick] = DETAILED if posed else OPEN
            draft.seen[brick] = 0
            draft.path[brick, : 512 if posed else 1] = 0

    count, detailed_count, row_count = 0, 0, 0
    first_row, path_row = np.empty(4096, np.int32), np.empty(512, np.int32)
    for brick in range(512):
        if kind[brick]:
            path_row[brick] = detailed_count
            count, detailed_count = count + 1, detailed_count + (kind[brick] == DETAILED)
            for word in range(8 * brick, 8 * brick + 8):
                first_row[word] = row_count
                row_count += count_bits(hit[word])

    page = Page(
        np.empty(count, np.uint16),
        np.empty((1, count, 8), np.uint64),
        np.zeros((count, 8), np.uint64),
        np.zeros(count, np.int64),
        np.empty(detailed_count, np.uint16),
        np.empty((detailed_count, 512), np.uint32),
        np.empty(row_count, np.int32),
        np.zeros((SUM_ROWS, row_count), np.int64),
        np.full(row_count, HIT, np.float32),
    )
    sums, slot, row = page.sums, 0, 0
    for brick in range(512):
        if kind[brick] == UNSEEN:
            continue
        page.bricks[slot] = brick
        if kind[brick] == DETAILED:
            page.detailed[path_row[brick]] = brick
            _round_brick(draft.path[brick], page.path[path_row[brick]], draft.seen[brick])
        else:
            page.open_path[slot] = _rounded(draft.path[brick, 0])
        for word in range(8):
            left = hit[8 * brick + word]
            page.passes[0, slot, word] = draft.seen[brick, word] | left
            if kind[brick] == OPEN:
                page.open_seen[slot, word] = draft.seen[brick, word]
            while left:
                voxel = word << 6 | lowest_bit(left)
                page.voxels[row], sums[SCANS, row] = brick << 9 | voxel, 1
                if posed:
                    sums[OWN_PATH, row] = max(page.path[path_row[brick], voxel], 1)
                    page.path[path_row[brick], voxel] = sums[OWN_PATH, row]
                left, row = left ^ 1 << (voxel & 63), row + 1
        kind[brick], slot = UNSEEN, slot + 1

    for word in words:
        place, returns = (word & VOXEL_MASK) >> 6, word >> PULSE_SHIFT & 255
        row = first_row[place] + count_bits(hit[place] & ~(-1 << (word & 63)))
        sums[PULSES, row] += SHARE_OF[returns]
        sums[POINTS, row] += 1
        sums[SPLIT, row] += returns > 1
        for axis in range(3):
            sums[X + axis, row] += word >> OFFSET_SHIFT + 8 * axis & 255
        if word >> CLASS_SHIFT:
            sums[FIRST_CLASS - 1 + (word >> CLASS_SHIFT), row] += 1
        if not posed:
            sums[UNPOSED, row] += SHARE_OF[returns]
    return page
