"""The top of the canopy as a landscape of hills and passes."""

import numpy as np
from scipy import ndimage

from ...space import Box, Raster
from ..cloud import Cloud

CELL_M = 0.5
MARGIN_M = 4.0
BLURS_M = (0.75, 1.5, 3.0)
BLUR_PER_HEIGHT = 0.1


def canopy_surface(cloud: Cloud) -> Raster:
    """The height of the vegetation, with the pits filled that beams through a crown leave."""
    grid = Raster.covering(Box.around(cloud.xyz, MARGIN_M), CELL_M, -1.0)
    np.maximum.at(grid.values, grid.cells(cloud.xyz), (cloud.height_m * cloud.green).clip(0))
    height_m = grid.values
    for _ in range(2):
        known = height_m >= 0
        count, total = (_sum_around(values) for values in (known * 1.0, height_m * known))
        height_m = np.where(known | (count < 2), height_m, total / count.clip(1))
    height_m = height_m.clip(0)
    return grid.with_values(np.maximum(height_m, ndimage.median_filter(height_m, 3)))


def _sum_around(values: np.ndarray) -> np.ndarray:
    # Not uniform_filter: its running sum would let the tile's edge change the last digits.
    return ndimage.correlate(values, np.ones((3, 3)), mode="constant")


def blurred(height_m: np.ndarray, blur_m: float) -> np.ndarray:
    return ndimage.gaussian_filter(height_m, blur_m / CELL_M, mode="constant", truncate=3)


def blurred_by_height(height_m: np.ndarray) -> np.ndarray:
    """Smooth enough for a broad crown of any height to be one hill."""
    wanted_m = BLUR_PER_HEIGHT * blurred(ndimage.maximum_filter(height_m, 9), 1.0)
    weights = (np.interp(wanted_m, BLURS_M, row) for row in np.eye(len(BLURS_M)))
    parts = (w * blurred(height_m, blur_m) for w, blur_m in zip(weights, BLURS_M, strict=True))
    return sum(parts, np.zeros_like(height_m))


def summits(height_m: np.ndarray) -> np.ndarray:
    """For each cell, the flat index of the cell where the steepest way up from it ends."""
    rows, columns = height_m.shape
    padded, steepest = np.pad(height_m, 1), np.zeros_like(height_m)
    step = np.zeros(height_m.shape, np.int64)
    for i, j in np.ndindex(3, 3):
        if (i, j) != (1, 1):
            slope = (padded[i : i + rows, j : j + columns] - height_m) / np.hypot(i - 1, j - 1)
            step[slope > steepest] = (i - 1) * columns + j - 1
            np.maximum(steepest, slope, out=steepest)
    return roots(np.arange(height_m.size) + step.ravel())


def roots(parent: np.ndarray) -> np.ndarray:
    """Where following the parents ends. A root is its own parent."""
    while ((further := parent[parent]) != parent).any():
        parent = further
    return parent


def passes(hill: np.ndarray, height_m: np.ndarray) -> np.ndarray:
    """(n, 2) the hills that touch, from the highest pass between two down. -1 is no hill."""
    ahead, behind = (np.s_[1:], np.s_[:, 1:]), (np.s_[:-1], np.s_[:, :-1])
    pairs, heights = [], []
    for a, b in zip(ahead, behind, strict=True):
        touching = (hill[a] != hill[b]) & (hill[a] >= 0) & (hill[b] >= 0)
        pairs.append(np.sort(np.column_stack([hill[a][touching], hill[b][touching]])))
        heights.append(np.minimum(height_m[a], height_m[b])[touching])
    ordered = np.vstack(pairs)[np.argsort(-np.concatenate(heights), kind="stable")]
    return ordered[np.sort(np.unique(ordered @ [hill.size, 1], return_index=True)[1])]
