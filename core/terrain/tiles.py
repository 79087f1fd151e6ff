"""Working on a site square by square, and putting the squares together again."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..space import Box, Raster

TileKey = tuple[int, int]


def tiles(box: Box, size_m: float) -> Iterator[tuple[TileKey, Box]]:
    """The squares at whole multiples of the size that the box touches."""
    first, last = (np.floor(corner[:2] / size_m).astype(int) for corner in (box.low, box.high))
    for i, j in product(range(first[0], last[0] + 1), range(first[1], last[1] + 1)):
        yield (i, j), Box.plan(i * size_m, j * size_m, (i + 1) * size_m, (j + 1) * size_m)


def paste(part: Raster, whole: Raster) -> None:
    """Copy the cells that two rasters on one grid have in common."""
    shift_m = np.array([part.min_x - whole.min_x, part.min_y - whole.min_y])
    shift = np.rint(shift_m / whole.cell_m).astype(int)
    low = np.maximum(shift, 0)
    high = np.minimum(shift + part.values.shape[:2], whole.values.shape[:2])
    if (low < high).all():
        source = tuple(map(slice, low - shift, high - shift))
        whole.values[tuple(map(slice, low, high))] = part.values[source]
