"""All that surrounds an eye."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...grid.lattice import BRICK
from ...space import Raster
from ...threads import in_threads
from .aims import Lines
from .cast import CLEAR, Sight, cast, column, in_voxels
from .floor import Floor, meet_floor
from .medium import Medium, extent

LINES_A_TASK = 32_768
MIN_HEADROOM_M = 2.0


class Cloud(NamedTuple):
    """A row for each voxel with returns."""

    origin: np.ndarray
    offsets_m: np.ndarray
    """(n, 3) float32 from the origin, which is near enough for that."""
    heights_m: np.ndarray
    """Above the terrain."""
    points: np.ndarray
    classes: np.ndarray

    def voxels(self, voxel_m: float) -> np.ndarray:
        return np.floor((self.offsets_m + self.origin) / voxel_m).astype(np.int64)

    def gathered(self, voxel_m: float) -> tuple[np.ndarray, np.ndarray]:
        """The distinct voxels of another size, column by column upwards; and each row's."""
        index = self.voxels(voxel_m)
        low, shape = extent(index)
        numbers = np.ravel_multi_index(tuple((index - low).T), shape)
        distinct, voxel = np.unique(numbers, return_inverse=True)
        return np.column_stack(np.unravel_index(distinct, shape)) + low, voxel

    def from_eye(self, eye: np.ndarray) -> np.ndarray:
        return self.offsets_m - (eye - self.origin).astype(np.float32)


@dataclass(frozen=True)
class Scene:
    medium: Medium
    floor: Floor
    terrain: Raster
    cloud: Cloud

    def look(self, eye: np.ndarray, lines: Lines, reach_m: np.ndarray | float) -> Sight:
        """What each line meets first: a voxel, the floor or nothing."""
        reaches_m = column(reach_m, len(lines.aims))
        headroom_m = self._headroom_m(eye, reaches_m.max(initial=0))

        def look_along(first: int) -> Sight:
            rows = slice(first, first + LINES_A_TASK)
            aims, limits = lines.aims[rows], lines.limits[rows]
            floor_m, met = meet_floor(self.floor, self.medium, eye, aims, reaches_m[rows])
            sight = cast(self.medium, eye, aims, floor_m, limits, headroom_m)
            return sight._replace(classes=np.where(sight.classes == CLEAR, met, sight.classes))

        if len(reaches_m) <= LINES_A_TASK:
            return look_along(0)
        parts = in_threads(look_along, range(0, len(reaches_m), LINES_A_TASK))
        return Sight(*map(np.concatenate, zip(*parts, strict=True)))

    def unmapped(self, eye: np.ndarray, aims: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        """The unmapped share of lines that another method has stopped at these distances."""
        return self.look(eye, Lines(aims, np.full(len(aims), np.inf)), distance_m).unmapped

    def _headroom_m(self, eye: np.ndarray, reach_m: float) -> float:
        """Up to the highest return or roof within reach. The sky above that is no gap."""
        brick_m, place = BRICK * self.medium.volume.voxel_m, in_voxels(self.medium, eye) / BRICK
        low, high = (np.floor(place[:2] + way / brick_m).astype(int) for way in (-reach_m, reach_m))
        tops = self._tops[*map(slice, low.clip(0), (high + 1).clip(0))]
        return max((tops.max(initial=0) - place[2]) * brick_m, MIN_HEADROOM_M)

    @cached_property
    def _tops(self) -> np.ndarray:
        """For each column of bricks, how many reach up to its highest return."""
        filled = self.medium.volume.slots >= 0
        return (filled.shape[2] - filled[:, :, ::-1].argmax(axis=2)) * filled.any(axis=2)
