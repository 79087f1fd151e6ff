"""A cloud made ready for matching."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..space import Raster
from ..terrain.ground import terrain_model

NEIGHBOURS = 12
ABOVE_GROUND_M = 0.4
BATCH = 50_000


def thin(points: np.ndarray, voxel_m: float) -> np.ndarray:
    """The mean point of each voxel. The cloud spans under two million voxels a side."""
    if not len(points):
        return points
    steps = np.floor(points / voxel_m).astype(np.int64)
    steps -= steps.min(axis=0)
    _, voxels = np.unique(
        (steps[:, 0] << 42) + (steps[:, 1] << 21) + steps[:, 2], return_inverse=True
    )
    sums = np.column_stack([np.bincount(voxels, axis) for axis in points.T])
    return sums / np.bincount(voxels)[:, None]


def some(rows: np.ndarray, most: int) -> np.ndarray:
    """At most so many, always the same ones."""
    if len(rows) <= most:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), most, replace=False))]


@dataclass(frozen=True)
class Cloud:
    points: np.ndarray
    terrain: Raster
    heights_m: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray) -> "Cloud":
        terrain = terrain_model(points)
        return cls(points, terrain, points[:, 2] - terrain.at(points))

    def ground(self) -> np.ndarray:
        return self.points[np.abs(self.heights_m) < ABOVE_GROUND_M / 2]

    def below(self, height_m: float) -> np.ndarray:
        return self.points[self.heights_m < height_m]

    def standing(self) -> np.ndarray:
        """Ground fits any ground, so only what stands on it tells places apart."""
        return self.points[self.heights_m > ABOVE_GROUND_M]


def normals(points: np.ndarray, tree: KDTree) -> np.ndarray:
    """Of the tree's cloud, at these of its points."""
    found = np.empty((len(points), 3))
    for first in range(0, len(points), BATCH):
        near = tree.data[tree.query(points[first : first + BATCH], min(NEIGHBOURS, tree.n))[1]]
        near -= near.mean(axis=1, keepdims=True)
        found[first : first + BATCH] = np.linalg.eigh(near.transpose(0, 2, 1) @ near)[1][:, :, 0]
    return found
