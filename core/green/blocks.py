"""Which cells of a raster a block covers."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..space import Raster


class Footprint(NamedTuple):
    cells: tuple[np.ndarray, np.ndarray]
    area_m2: np.ndarray
    """Of each cell, inside the block."""
    data_pct: float
    """How much of the block they are."""

    def mean(self, values: np.ndarray) -> float:
        """NaN for a block with no data."""
        area_m2 = float(self.area_m2.sum())
        return float(values[self.cells] @ self.area_m2) / area_m2 if area_m2 else np.nan


def footprint(block: BaseGeometry, raster: Raster) -> Footprint:
    """The cells with data in the block; those on its outline count by their part in it."""
    low, high = np.column_stack(raster.cells(np.reshape(block.bounds, (2, 2))))
    i, j = np.nonzero(np.isfinite(raster.values[low[0] : high[0] + 1, low[1] : high[1] + 1]))
    i, j, half_m = i + low[0], j + low[1], raster.cell_m / 2
    x, y = raster.min_x + (2 * i + 1) * half_m, raster.min_y + (2 * j + 1) * half_m
    area_m2 = shapely.contains_xy(block, x, y) * float(raster.cell_m) ** 2
    edge = shapely.contains_xy(shapely.buffer(block.boundary, 1.5 * half_m), x, y)
    squares = shapely.box(x[edge] - half_m, y[edge] - half_m, x[edge] + half_m, y[edge] + half_m)
    area_m2[edge] = shapely.area(shapely.intersection(squares, block))
    inside = area_m2 > 0
    data_pct = 100 * float(area_m2.sum()) / (block.area or 1)
    return Footprint((i[inside], j[inside]), area_m2[inside], data_pct)
