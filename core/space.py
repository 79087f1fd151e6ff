"""Boxes and rasters in site coordinates."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Box:
    """Everything from `low` up to `high`, each (x, y, z) in metres. Sides may be infinite."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def plan(cls, min_x: float, min_y: float, max_x: float, max_y: float) -> "Box":
        """A rectangle at all heights; takes a shapely geometry's `bounds`."""
        return cls(np.array([min_x, min_y, -np.inf]), np.array([max_x, max_y, np.inf]))

    @classmethod
    def around(cls, xyz: np.ndarray, margin_m: float = 0.0) -> "Box":
        xyz = np.asarray(xyz, float).reshape(-1, 3)
        return cls(xyz.min(axis=0) - margin_m, xyz.max(axis=0) + margin_m)

    def grown(self, margin_m: float) -> "Box":
        return Box(self.low - margin_m, self.high + margin_m)

    def clipped(self, other: "Box") -> "Box":
        return Box(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def overlaps(self, other: "Box") -> bool:
        return bool((self.low <= other.high).all() and (other.low <= self.high).all())

    def contains(self, xyz: np.ndarray) -> np.ndarray:
        return np.all((xyz >= self.low) & (xyz < self.high), axis=-1)


EVERYWHERE = Box(np.full(3, -np.inf), np.full(3, np.inf))


@dataclass(frozen=True)
class Raster:
    """`values[i, j]` covers the cell i steps east and j steps north of (min_x, min_y).

    NaN is no data.
    """

    values: np.ndarray
    min_x: float
    min_y: float
    cell_m: float

    @classmethod
    def covering(cls, box: Box, cell_m: float, fill: float = np.nan) -> "Raster":
        """A raster over the box, with edges at whole multiples of the cell so that tiles agree."""
        first, last = np.floor(box.low[:2] / cell_m), np.floor(box.high[:2] / cell_m)
        values = np.full((last - first + 1).astype(int), fill, float)
        return cls(values, float(first[0] * cell_m), float(first[1] * cell_m), cell_m)

    @property
    def box(self) -> Box:
        width_m, height_m = (count * self.cell_m for count in self.values.shape[:2])
        return Box.plan(self.min_x, self.min_y, self.min_x + width_m, self.min_y + height_m)

    def with_values(self, values: np.ndarray) -> "Raster":
        return Raster(values, self.min_x, self.min_y, self.cell_m)

    def cells(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Indices of the cell under each point; the nearest cell for a point outside."""
        i = np.floor((xy[..., 0] - self.min_x) / self.cell_m).astype(np.int64)
        j = np.floor((xy[..., 1] - self.min_y) / self.cell_m).astype(np.int64)
        return i.clip(0, self.values.shape[0] - 1), j.clip(0, self.values.shape[1] - 1)

    def centres(self) -> np.ndarray:
        """(nx, ny, 2) coordinates of the cell centres."""
        steps = np.moveaxis(np.indices(self.values.shape[:2]), 0, -1)
        return (steps + 0.5) * self.cell_m + [self.min_x, self.min_y]

    def at(self, xy: np.ndarray) -> np.ndarray:
        """Bilinear values at points (..., 2 or more); the edge's value beyond the edge."""
        from scipy.ndimage import map_coordinates

        xy = np.asarray(xy, float)
        steps = (xy[..., :2].reshape(-1, 2) - [self.min_x, self.min_y]) / self.cell_m - 0.5
        return map_coordinates(self.values, steps.T, order=1, mode="nearest").reshape(xy.shape[:-1])

    def north_up(self) -> np.ndarray:
        """The values as image rows."""
        return self.values.swapaxes(0, 1)[::-1]
