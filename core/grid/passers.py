"""Telling what stood in one scan only, such as a person, from foliage.

Log-odds cannot: they also clear most leaves, which one scan hits and the others pass.
"""

import numpy as np

from ..kernel import inlined, kernel, plain
from .lattice import PAGE, PULSE
from .packing import Hits
from .page import OWN_PATH, PULSES, SCANS

MIN_SCANS = 3
MIN_EXPECTED_RETURNS = 20.0
"""Had it stayed, the other scans would have had this many returns from the voxel."""
RIM_VOXELS = 2


def passers_by(bricks: np.ndarray, passes: np.ndarray, hits: Hits) -> np.ndarray:
    """Which of a page's voxels with returns were empty in every other scan."""
    if len(passes) < MIN_SCANS:
        return np.zeros(len(hits.voxels), bool)
    clear, often = np.zeros((2, 512, 8), np.int64)
    clear[bricks], often[bricks] = passes[[0, MIN_SCANS - 1]].view(np.int64)
    total_path = plain(hits.total_path, np.float32)
    return _find(hits.voxels, hits.sums, total_path, clear.ravel(), often.ravel())


@inlined
def _bit(words: np.ndarray, voxel: int) -> int:
    return words[voxel >> 6] >> (voxel & 63) & 1


@inlined
def _any_around(words: np.ndarray, voxel: int, wanted: int) -> bool:
    """Whether any of the 27 voxels around this one, within the page, has the wanted bit."""
    x, y = voxel >> 12 & 56 | voxel >> 6 & 7, voxel >> 9 & 56 | voxel >> 3 & 7
    z = voxel >> 6 & 56 | voxel & 7
    for k in range(max(z - 1, 0), min(z + 2, PAGE)):
        for i in range(max(x - 1, 0), min(x + 2, PAGE)):
            for j in range(max(y - 1, 0), min(y + 2, PAGE)):
                brick = (i & 56) << 3 | j & 56 | k >> 3
                if _bit(words, brick << 9 | (i & 7) << 6 | (j & 7) << 3 | k & 7) == wanted:
                    return True
    return False


@kernel
def _find(
    voxels: np.ndarray,
    sums: np.ndarray,
    total_path: np.ndarray,
    clear: np.ndarray,
    often: np.ndarray,
) -> np.ndarray:
    """A solid that fills part of a voxel also lets other scans by.

    Beside it, though, is space that no beam entered, or that has returns of several scans. The
    lowest layer of a page is not judged, as the ground could be under it.
    """
    scans, own_path = sums[SCANS], sums[OWN_PATH]
    once, found = np.zeros(len(voxels), np.bool_), np.zeros(len(voxels), np.bool_)
    for row, voxel in enumerate(voxels):
        once[row] = scans[row] == 1 and _bit(often, voxel) == 1
        clear[voxel >> 6] &= ~(np.int64(scans[row] > 1) << (voxel & 63))
    for row, voxel in enumerate(voxels):
        expected = sums[PULSES, row] * (total_path[row] - own_path[row])
        missed = own_path[row] > 0 and expected >= MIN_EXPECTED_RETURNS * PULSE * own_path[row]
        if once[row] and missed and voxel & (7 << 9 | 7):
            found[row] = not _any_around(clear, voxel, 0)
    gone = np.zeros_like(clear)
    for _ in range(RIM_VOXELS if found.any() else 0):
        near = np.zeros(512 + 2 * 73, np.bool_)  # bricks beside one with a find, and a few more
        for row, voxel in enumerate(voxels):
            if found[row]:
                gone[voxel >> 6] |= 1 << (voxel & 63)
                for step in range(27):
                    near[(voxel >> 9) + step // 9 * 64 + step // 3 % 3 * 8 + step % 3] = True
        for row, voxel in enumerate(voxels):
            if once[row] and not found[row] and near[(voxel >> 9) + 73]:
                found[row] = _any_around(gone, voxel, 1)
    return found
