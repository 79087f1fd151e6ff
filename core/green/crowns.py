"""Vegetation in three dimensions: the space that crowns fill, and the plant area in it."""

import numpy as np
from scipy import ndimage

from ..coverage.cells import CELL_M
from ..coverage.judge import MAX_HEIGHT_M, Shares
from ..space import Raster
from .heights import Points

LAYERS = round(MAX_HEIGHT_M / CELL_M)
AREA_PER_ATTENUATION = 2.0
"""Leaves that face every way show a beam half of their area."""


def green_cubes(points: Points, grid: Raster) -> np.ndarray:
    """(east, north, layer) bool: the half-metre cubes in which most returns are vegetation."""
    rows = np.flatnonzero((points.height_m >= 0) & (points.height_m < MAX_HEIGHT_M))
    layer = (points.height_m[rows] / CELL_M).astype(int)
    shape = (*grid.values.shape, layer[points.green[rows]].max(initial=0) + 1)
    rows, layer = rows[layer < shape[2]], layer[layer < shape[2]]
    cube = np.ravel_multi_index((*grid.cells(points.xy[rows]), layer), shape)
    votes = np.bincount(cube, np.where(points.green[rows], 1, -1), np.prod(shape))
    return votes.reshape(shape) > 0


def crown_depth_m(cubes: np.ndarray) -> np.ndarray:
    """How much of each column crowns fill, with hollows of up to a metre closed."""
    padded = np.pad(cubes, ((0, 0), (0, 0), (1, 1)))
    closed = ndimage.minimum_filter(ndimage.maximum_filter(padded, 3), 3)
    return closed[:, :, 1:-1].sum(axis=2) * CELL_M


def plant_area_sums(shares: Shares, cubes: np.ndarray) -> np.ndarray:
    """(4, LAYERS) sums over cells: plant area density, entered, unmapped and all.

    Above the canopy, cells count as entered and empty.
    """
    columns, sums = shares.judged[:, :, 0] > 0, np.zeros((4, LAYERS))
    density = AREA_PER_ATTENUATION * shares.attenuation_per_m.astype(np.float32) * cubes
    dark = shares.judged * (shares.unseen == 1)
    for row, cells in enumerate((density, -dark, shares.unmapped)):
        sums[row, : cells.shape[2]] = cells[columns].sum(axis=0, dtype=float)
    sums[[1, 3]] += columns.sum()
    return sums
