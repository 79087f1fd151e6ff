"""Where voxels, bricks and pages lie, and the units of what they hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..space import Box

BRICK = 8
"""Voxels along a brick's edge. Voxel (i, j, k) of a brick is bit 8 j + k of its word i."""
PAGE = 64
"""Voxels along a page's edge. Brick (a, b, c) of a page is number 64 a + 8 b + c."""

PULSE = 840
"""A whole pulse in the sums; it divides evenly among up to eight returns."""
PATH_STEPS = 16
"""Stored path is counted in sixteenths of a voxel's edge, for a whole pulse."""

MIN_VOXEL_M, MAX_VOXEL_M = 0.03, 0.5
MICRONS = 1_000_000

PageKey = tuple[int, int, int]


@dataclass(frozen=True)
class Lattice:
    """Voxel (i, j, k) starts at (i, j, k) times the voxel size, in site coordinates."""

    voxel_m: float = 0.1

    @property
    def voxel_um(self) -> int:
        return round(self.voxel_m * MICRONS)

    @property
    def page_m(self) -> float:
        return PAGE * self.voxel_m

    def index(self, xyz: np.ndarray) -> np.ndarray:
        """The voxel of each coordinate.

        Whole microns first, so that a point on a face falls the same way at any offset.
        """
        return np.rint(np.asarray(xyz, float) * MICRONS).astype(np.int64) // self.voxel_um

    def centre(self, index: np.ndarray) -> np.ndarray:
        return (np.asarray(index) + 0.5) * self.voxel_m

    def page_range(self, box: Box) -> tuple[list[int], list[int]]:
        """The first and last page, inclusive, that the box touches."""
        low, high = (self.index(corner.clip(-1e9, 1e9)) // PAGE for corner in (box.low, box.high))
        return low.tolist(), high.tolist()

    def page_box(self, first: Sequence[int], last: Sequence[int]) -> Box:
        return Box(np.array(first) * self.page_m, (np.array(last) + 1) * self.page_m)
