"""The ground as a surface. It stops the lines that slip between returns, as under a tripod."""

from typing import NamedTuple

import numpy as np

from ...beams import GROUND
from ...grid.volume import UNSEEN, voxel_at
from ...kernel import inlined, kernel, plain
from ...space import Raster
from .cast import CLEAR, column, in_voxels
from .medium import WHOLE, Medium
from .steps import Triple, cell_at, is_inside, triple


class Floor(NamedTuple):
    height_m: Raster
    classes: np.ndarray
    """uint8 for each of its cells: ground, water, or a building with walls."""
    top_m: float
    yields: bool
    """Whether it gives way where beams have passed beneath it."""

    @classmethod
    def bare(cls, terrain: Raster) -> "Floor":
        classes = np.full(terrain.values.shape, GROUND, np.uint8)
        return cls(terrain, classes, float(terrain.values.max()), True)


@inlined
def _height(heights: np.ndarray, x: float, y: float) -> float:
    """Bilinear, and level beyond the edge; x and y are in cells."""
    last_i, last_j = heights.shape[0] - 1, heights.shape[1] - 1
    x, y = min(max(x - 0.5, 0.0), last_i), min(max(y - 0.5, 0.0), last_j)
    i, j = int(x), int(y)
    east, north, u, v = min(i + 1, last_i), min(j + 1, last_j), x - i, y - j
    south = heights[i, j] * (1 - u) + heights[east, j] * u
    return south * (1 - v) + (heights[i, north] * (1 - u) + heights[east, north] * u) * v


@inlined
def _is_unseen(medium: Medium, voxel: Triple) -> bool:
    brick, volume = (voxel[0] >> 3, voxel[1] >> 3, voxel[2] >> 3), medium.volume
    if is_inside(brick, volume.slots.shape) and volume.slots[brick] >= 0:
        return voxel_at(volume, voxel[0], voxel[1], voxel[2]) == UNSEEN
    return not is_inside(brick, medium.unseen.shape) or medium.unseen[brick] == WHOLE


@kernel
def _march(
    medium: Medium,
    eye_voxels: np.ndarray,
    eye: np.ndarray,
    aims: np.ndarray,
    floor: tuple[np.ndarray, np.ndarray, float, float, bool],
    reach_m: np.ndarray,
    met: np.ndarray,
) -> None:
    """`eye` is in metres, from the floor's corner in plan. Shortens `reach_m` and sets `met`."""
    heights, classes, cell_m, top_m, yields = floor
    for n in range(len(aims)):
        aim, at, last_at, last_gap = triple(aims[n]), 0.0, 0.0, 0.0
        while True:
            x, y = (eye[0] + at * aim[0]) / cell_m, (eye[1] + at * aim[1]) / cell_m
            z = eye[2] + at * aim[2]
            if z > top_m and aim[2] >= 0:
                break
            gap = z - _height(heights, x, y)
            voxel = cell_at(triple(eye_voxels), aim, at / medium.volume.voxel_m, 1.0)
            if gap < 0 and (not yields or _is_unseen(medium, voxel)):
                above = max(last_gap, 0.0)
                reach_m[n] = last_at + (at - last_at) * above / (above - gap)
                i, j = min(max(x, 0), heights.shape[0] - 1), min(max(y, 0), heights.shape[1] - 1)
                met[n] = classes[int(i), int(j)]
                break
            if at >= reach_m[n]:
                break
            at, last_at, last_gap = min(at + cell_m, reach_m[n]), at, gap


def meet_floor(
    floor: Floor, medium: Medium, eye: np.ndarray, aims: np.ndarray, reach_m: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """How far each line gets, and the class that it meets there or CLEAR."""
    raster = floor.height_m
    distance_m, met = column(reach_m, len(aims)), np.full(len(aims), CLEAR, np.uint8)
    heights = plain(raster.values)
    surface = heights, floor.classes, float(raster.cell_m), floor.top_m, floor.yields
    eyes = in_voxels(medium, eye), eye - np.array([raster.min_x, raster.min_y, 0.0])
    _march(medium, *eyes, plain(aims), surface, distance_m, met)
    return distance_m, met
