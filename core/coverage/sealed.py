"""Buildings: unseen space that walls close in, which no further station would uncover."""

import numpy as np
from scipy import ndimage

from .cells import AROUND, CELL_M, WHOLE

WALL_REACH_M = 20.0
MIN_HEIGHT_M = 2.0
WALLED_SIDES = 5
"""Of eight. One wall closes three, and its shadow is a gap; two that meet close five."""


def sealed_columns(unseen: np.ndarray, wall: np.ndarray) -> np.ndarray:
    """(east, north) bool. The whole column counts, as a roof is not seen from the ground."""
    min_layers = round(MIN_HEIGHT_M / CELL_M)
    standing = wall & (wall.sum(axis=2, keepdims=True) >= min_layers - 1)
    if not standing.any():
        return np.zeros(standing.shape[:2], bool)
    top = np.flatnonzero(standing.any(axis=(0, 1)))[-1] + 1
    # Thickened, so that a diagonal cannot slip between the cells of a slanting wall.
    wall = ndimage.maximum_filter(standing[:, :, :top], size=(3, 3, 1))
    dark = unseen[:, :, :top] >= 0.8 * WHOLE
    sides = np.sum([_meets_wall(wall, dark, *step) for step in AROUND], axis=0, dtype=np.uint8)
    inside = (dark & ~wall & (sides >= WALLED_SIDES)).sum(axis=2) >= min_layers
    inside = ndimage.binary_opening(inside, np.ones((2, 2)))
    return ndimage.maximum_filter(inside, size=5)


def _meets_wall(wall: np.ndarray, dark: np.ndarray, di: int, dj: int) -> np.ndarray:
    """Whether steps of (di, dj) through dark cells reach a wall in time."""
    if di == 0:
        return _meets_wall(wall.swapaxes(0, 1), dark.swapaxes(0, 1), dj, 0).swapaxes(0, 1)
    reach = int(WALL_REACH_M / CELL_M / np.hypot(di, dj))
    left = np.zeros((wall.shape[0] + 2, wall.shape[1] + 2, wall.shape[2]), np.int8)
    for i in range(len(wall))[::-di]:
        ahead = left[i + 1 + di, 1 + dj : wall.shape[1] + 1 + dj]
        left[i + 1, 1:-1] = np.where(wall[i], reach, np.maximum(ahead - 1, 0) * dark[i])
    return left[1:-1, 1:-1] > 0
