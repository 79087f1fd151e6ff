"""Rasters from scattered points."""

import numpy as np
from scipy import ndimage

from ..space import Box, Raster

PASSES = 2


def lowest_rows(xyz: np.ndarray, cell_m: float) -> np.ndarray:
    """The row of the lowest point in each cell that holds any."""
    if not len(xyz):
        return np.empty(0, np.int64)
    i, j = (np.floor(xyz[:, axis] / cell_m).astype(np.int64) for axis in (0, 1))
    cell = (i - i.min()) * (j.max() - j.min() + 1) + j - j.min()
    if cell.max() > 4 * len(cell) + 1_000_000:
        cell = np.unique(cell, return_inverse=True)[1]
    low = np.full(cell.max() + 1, np.inf)
    np.minimum.at(low, cell, xyz[:, 2])
    rows = np.flatnonzero(xyz[:, 2] == low[cell])
    return rows[np.unique(cell[rows], return_index=True)[1]]


def highest_rows(xyz: np.ndarray, cell_m: float) -> np.ndarray:
    return lowest_rows(xyz * [1, 1, -1], cell_m)


def filled(values: np.ndarray, empty: np.ndarray) -> np.ndarray:
    """Each empty cell takes the value of the nearest that is not."""
    nearest = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    return values[tuple(np.asarray(nearest))]


def surface_through(xyz: np.ndarray, box: Box, cell_m: float) -> Raster:
    """A smooth surface through the points that follows their trend across holes and edges.

    It starts as their plane. Each halving of the cell adds the local mean of what is left over.
    """
    levels = int(np.log2(max((box.high - box.low)[:2].max() / cell_m / 4, 1)))
    surface = _plane(xyz, Raster.covering(box.grown(cell_m * 2**levels), cell_m * 2**levels))
    for level in range(levels, -1, -1):
        size_m = cell_m * 2**level
        finer = Raster.covering(box.grown(size_m if level else 0), size_m)
        surface = finer.with_values(surface.at(finer.centres()))
        _draw_towards(xyz, surface)
    return surface


def _plane(xyz: np.ndarray, grid: Raster) -> Raster:
    middle = xyz.mean(axis=0)
    xy, z = (xyz - middle)[:, :2], xyz[:, 2] - middle[2]
    # The ridge keeps the plane level where the points lie on a line.
    slope = np.linalg.solve(xy.T @ xy + 0.01 * len(xy) * np.eye(2), xy.T @ z)
    return grid.with_values((grid.centres() - middle[:2]) @ slope + middle[2])


def _draw_towards(xyz: np.ndarray, surface: Raster) -> None:
    shape = surface.values.shape
    cell = np.ravel_multi_index(surface.cells(xyz), shape)
    weight = 1 / np.bincount(cell)[cell]

    def spread(values: np.ndarray) -> np.ndarray:
        sums = np.bincount(cell, values, surface.values.size).reshape(shape)
        return ndimage.gaussian_filter(sums, 0.7, mode="constant")

    support = spread(weight) + 0.03
    for _ in range(PASSES):
        surface.values[:] += spread(weight * (xyz[:, 2] - surface.at(xyz))) / support
