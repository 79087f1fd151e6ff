"""Which voxels lie on something straight and nearly upright."""

import numpy as np

from ...grid.bits import count_bits
from ...kernel import kernel

REACH, LAYERS = 2, 6
"""The window: cells to each side, and cells up and down."""
TOLERANCE = 0.5
LEANS = np.array(
    [
        (0.11 * ring * np.cos(turn), 0.11 * ring * np.sin(turn))
        for ring, count in enumerate((1, 6, 12, 18))
        for turn in np.arange(count) * 2 * np.pi / count
    ]
)
MIN_SUPPORT = 9
MAX_AROUND = 14 * (2 * LAYERS + 1)
"""A surface crosses the window. Foliage this thick fills it, and holds a line by chance."""


def upright(cells: np.ndarray) -> np.ndarray:
    """For points measured in cells, about one to a cell."""
    cells = cells - np.floor(cells.min(axis=0)) + REACH
    index = cells.astype(np.int64)
    width, depth = index[:, :2].max(axis=0) + REACH + 1
    column = index[:, 0] * depth + index[:, 1]
    order = np.argsort(column * (index[:, 2].max() + 1) + index[:, 2])
    first = np.zeros(width * depth + 1, np.int32)
    np.add.at(first, column + 1, np.int32(1))
    found = np.empty(len(cells), bool)
    found[order] = _supported(cells[order], np.cumsum(first, out=first), depth, LEANS)
    return found


@kernel
def _supported(cells: np.ndarray, first: np.ndarray, depth: int, leans: np.ndarray) -> np.ndarray:
    """Whether a line through the point meets points in most layers of its window."""
    found, around = np.zeros(len(cells), np.bool_), np.empty((MAX_AROUND, 4))
    for n in range(len(cells)):
        x, y, z = cells[n, 0], cells[n, 1], cells[n, 2]
        count = 0
        for i in range(int(x) - REACH, int(x) + REACH + 1):
            middle = i * depth + int(y)
            for m in range(first[middle - REACH], first[middle + REACH + 1]):
                layer = int(cells[m, 2]) - int(z) + LAYERS
                if 0 <= layer <= 2 * LAYERS:
                    row = min(count, MAX_AROUND - 1)
                    around[row, 0], around[row, 1] = cells[m, 0] - x, cells[m, 1] - y
                    around[row, 2], around[row, 3] = cells[m, 2] - z, layer
                    count += 1
        for lean in range(len(leans) if MIN_SUPPORT <= count <= MAX_AROUND else 0):
            met = 0
            for m in range(count):
                east = around[m, 0] - leans[lean, 0] * around[m, 2]
                north = around[m, 1] - leans[lean, 1] * around[m, 2]
                met |= int(east * east + north * north < TOLERANCE**2) << int(around[m, 3])
            if count_bits(met) >= MIN_SUPPORT:
                found[n] = True
                break
    return found
