"""One page of the map: whole numbers that add up the same in any order, and the log-odds."""

from typing import NamedTuple

import numpy as np

from .lattice import PAGE

# The rows of `Page.sums`. X, Y and Z add up the points' places inside their voxel, and each
# class row counts points. SCANS counts the scans with a return in the voxel and OWN_PATH is the
# path of those scans alone. UNPOSED is the part of PULSES that came without beams.
PULSES, POINTS, SPLIT, X, Y, Z, FIRST_CLASS = range(7)
CLASSES = (2, 5, 6, 9, 1)
SCANS, OWN_PATH, UNPOSED, SUM_ROWS = range(FIRST_CLASS + len(CLASSES), FIRST_CLASS + 9)
OFFSET_STEPS = 256

HIT, MISS, LOWEST, HIGHEST = (np.float32(np.log(p / (1 - p))) for p in (0.7, 0.4, 0.1192, 0.971))
MAX_PASSES = 5
"""This many misses reach the lower clamp, so a voxel without a return need count no further."""
AFTER_MISSES = np.maximum(np.cumsum(np.array([0, *[MISS] * MAX_PASSES]), dtype=np.float32), LOWEST)
MAX_PATH = np.iinfo(np.uint32).max


class Page(NamedTuple):
    """A voxel's number is 512 times its brick's, plus its bit in the brick."""

    bricks: np.ndarray
    """(n,) uint16, rising: the bricks in which anything was seen."""
    passes: np.ndarray
    """(depth, n, 8) uint64: plane d has the bit of each voxel that more than d scans saw."""
    open_seen: np.ndarray
    """(n, 8) uint64: the voxels seen by scans that had no return in the brick."""
    open_path: np.ndarray
    """(n,) int64: the path of those scans, one sum a brick."""
    detailed: np.ndarray
    """(m,) uint16, rising: the bricks in which a scan with poses had a return."""
    path: np.ndarray
    """(m, 512) uint32: the path of those scans, by voxel."""
    voxels: np.ndarray
    """(r,) int32, rising: the voxels with returns."""
    sums: np.ndarray
    """(SUM_ROWS, r) int64."""
    log_odds: np.ndarray
    """(r,) float32."""


def rows_of(bricks: np.ndarray, voxels: np.ndarray) -> np.ndarray:
    """The row of each voxel's brick among `bricks`, or -1."""
    rows = np.full(512, -1, np.int32)
    rows[bricks] = np.arange(len(bricks))
    return rows[voxels >> 9]


def bits_at(bricks: np.ndarray, words: np.ndarray, voxels: np.ndarray) -> np.ndarray:
    """Each voxel's bit in (..., n, 8) words; False where its brick is absent."""
    rows = rows_of(bricks, voxels)
    as_bytes = words.view(np.uint8).reshape(*words.shape[:-2], -1)
    found = as_bytes[..., rows * 64 + (voxels >> 3 & 63)] >> (voxels & 7).astype(np.uint8) & 1
    return found.view(bool) & (rows >= 0)


def voxel_numbers(index: np.ndarray) -> np.ndarray:
    """The number in its page of each of (n, 3) voxels."""
    return ((index & 56) << 6 | index & 7) @ np.array([64, 8, 1])


def brick_index(bricks: np.ndarray) -> np.ndarray:
    return np.stack([bricks >> 6, bricks >> 3 & 7, bricks & 7], axis=-1).astype(np.int64)


def total_path(page: Page) -> np.ndarray:
    """The path in each voxel with returns, with an even share of its brick's open path."""
    path = np.zeros(len(page.voxels), np.float32)
    if len(page.detailed):
        rows = rows_of(page.detailed, page.voxels)
        path += page.path[rows, page.voxels & 511] * (rows >= 0)
    if len(path) and page.open_path[rows := rows_of(page.bricks, page.voxels)].any():
        share = page.open_path / np.bitwise_count(page.open_seen).sum(axis=1).clip(1)
        path += np.rint(share[rows]) * bits_at(page.bricks, page.open_seen, page.voxels)
    return path


def occupied_and_free(page: Page) -> tuple[int, int]:
    occupied = int(np.count_nonzero(page.log_odds >= 0))
    return occupied, int(np.bitwise_count(page.passes[0]).sum()) - occupied


def dense(bricks: np.ndarray, by_voxel: np.ndarray, fill: float) -> np.ndarray:
    """(n, 512) values of bricks as a (64, 64, 64) array."""
    values = np.full((512, 512), fill, by_voxel.dtype)
    values[bricks] = by_voxel
    return values.reshape([8] * 6).transpose(0, 3, 1, 4, 2, 5).reshape(PAGE, PAGE, PAGE)


def pass_counts(passes: np.ndarray) -> np.ndarray:
    """(n, 512) uint8: how many scans saw each voxel, up to MAX_PASSES."""
    bits = np.unpackbits(passes.view(np.uint8), axis=-1, bitorder="little")
    return bits.sum(axis=0, dtype=np.uint8)


def dense_log_odds(
    bricks: np.ndarray, passes: np.ndarray, voxels: np.ndarray, log_odds: np.ndarray
) -> np.ndarray:
    """(64, 64, 64) float32; NaN where unseen."""
    values = np.array([np.nan, *AFTER_MISSES[1:]], np.float32)[pass_counts(passes)]
    values[rows_of(bricks, voxels), voxels & 511] = log_odds
    return dense(bricks, values, np.nan)
