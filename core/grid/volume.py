"""A part of the map in memory, laid out for kernels that look up voxels at random."""

from typing import NamedTuple

import numpy as np

from ..kernel import inlined, kernel
from .bits import count_bits

UNSEEN, FREE = -2, -1
"""What `voxel_at` gives where there is no return. From 0 up it is a row of the `Returns`."""


class Volume(NamedTuple):
    """Kernels take it whole. Their (i, j, k) count from `corner`."""

    corner: np.ndarray
    """(3,) int64 lattice index of voxel (0, 0, 0); a multiple of the brick size."""
    voxel_m: float
    slots: np.ndarray
    """(a, b, c) int32: each brick's row in the arrays below, or -1 where it is wholly unseen."""
    seen: np.ndarray
    """(bricks, 8) uint64: a bit for each voxel that a beam entered or a point fell in."""
    hit: np.ndarray
    """(bricks, 8) uint64: a bit for each voxel with a row in the `Returns`."""
    first_row: np.ndarray
    """(bricks, 8) int32: the row of the first such voxel of each word."""


@inlined
def voxel_at(volume: Volume, i: int, j: int, k: int) -> int:
    """UNSEEN (also outside the volume), FREE, or the voxel's row in the `Returns`."""
    a, b, c = i >> 3, j >> 3, k >> 3
    size = volume.slots.shape
    if not (0 <= a < size[0] and 0 <= b < size[1] and 0 <= c < size[2]):
        return UNSEEN
    slot = volume.slots[a, b, c]
    if slot < 0:
        return UNSEEN
    bit = np.uint64(1) << np.uint64((j & 7) << 3 | k & 7)
    hits = volume.hit[slot, i & 7]
    if hits & bit:
        return volume.first_row[slot, i & 7] + count_bits(hits & (bit - np.uint64(1)))
    return FREE if volume.seen[slot, i & 7] & bit else UNSEEN


@kernel
def _look_up(volume: Volume, local: np.ndarray) -> np.ndarray:
    found = np.empty(len(local), np.int32)
    for n in range(len(local)):
        found[n] = voxel_at(volume, local[n, 0], local[n, 1], local[n, 2])
    return found


def voxels_at(volume: Volume, index: np.ndarray) -> np.ndarray:
    """`voxel_at` for (n, 3) lattice indices."""
    return _look_up(volume, np.ascontiguousarray(np.reshape(index, (-1, 3)) - volume.corner))
