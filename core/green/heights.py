"""Vegetation height on a raster, whose mean over a block is its green volume."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..space import Raster
from ..terrain.surface import filled

CELL_M = 1.0
MIN_HEIGHT_M = 0.3
BRIDGE_M = 3.0
"""A cell with no return this near has no data."""


class Points(NamedTuple):
    xy: np.ndarray
    height_m: np.ndarray
    """Above the terrain."""
    weight: np.ndarray
    """How many points the row stands for."""
    green: np.ndarray
    building: np.ndarray


def counted(points: Points, chosen: np.ndarray | slice, grid: Raster) -> np.ndarray:
    """How many of the chosen points lie in each cell."""
    shape = grid.values.shape
    cell = np.ravel_multi_index(grid.cells(points.xy[chosen]), shape)
    return np.bincount(cell, points.weight[chosen], grid.values.size).reshape(shape).astype(float)


def vegetation_height(points: Points, grid: Raster) -> tuple[Raster, np.ndarray]:
    """The highest green return of each cell, 0 where there are only others, and the built cells.

    A cell without a return is taken to be like the nearest that has one.
    """
    empty = counted(points, slice(None), grid) == 0
    if empty.all():
        return grid.with_values(np.full(empty.shape, np.nan)), ~empty
    green_m, built_m = (
        _highest(points, chosen, grid) for chosen in (points.green, points.building)
    )
    # A crown that hangs over a roof is green from the roof up.
    height_m = filled((green_m - built_m).clip(0), empty)
    far = np.asarray(ndimage.distance_transform_edt(empty)) * grid.cell_m > BRIDGE_M
    return grid.with_values(np.where(far, np.nan, height_m)), filled(built_m > 0, empty) & ~far


def _highest(points: Points, chosen: np.ndarray, grid: Raster) -> np.ndarray:
    top_m = np.zeros(grid.values.shape)
    np.maximum.at(top_m, grid.cells(points.xy[chosen]), points.height_m[chosen])
    return top_m
