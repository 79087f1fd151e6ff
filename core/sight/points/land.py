"""The land under points without beams: what counts as mapped, and its walls and water."""

import numpy as np
from scipy import ndimage

from ...beams import BUILDING, GROUND, WATER
from ...grid.lattice import BRICK
from ...space import Raster
from ..casting.floor import Floor
from ..casting.medium import WHOLE, Medium
from ..casting.scene import Cloud

MIN_ROOF_M = 1.5
HEADROOM_M = 30.0
COVER_M = 2.0
"""Land counts as mapped in squares of about this size that hold a return."""


def mapped_over_land(medium: Medium, cloud: Cloud) -> Medium:
    """Without beams nothing is known to be free: the space over land with points is mapped."""
    volume = medium.volume
    brick_m = BRICK * volume.voxel_m
    bricks = cloud.voxels(brick_m)
    first_brick = np.minimum(bricks.min(axis=0), volume.corner // BRICK)
    shift, bricks = volume.corner // BRICK - first_brick, bricks - first_brick
    shape = np.maximum(bricks.max(axis=0) + 1, shift + volume.slots.shape)
    land = np.zeros(shape[:2], bool)
    land[bricks[:, 0], bricks[:, 1]] = True
    land = _closed(land, int(COVER_M / brick_m))
    layers = shape[2] + int(HEADROOM_M / brick_m) + 1
    unseen = np.repeat(np.where(land, 0, WHOLE).astype(np.uint8)[..., None], layers, axis=2)
    slots = np.pad(volume.slots, [(before, 0) for before in shift], constant_values=-1)
    volume = volume._replace(
        corner=first_brick * BRICK, slots=slots, seen=volume.seen | ~volume.seen
    )
    return medium._replace(volume=volume, unseen=unseen, body_m=0.0)


def built_floor(terrain: Raster, cloud: Cloud, spacing_m: float) -> Floor:
    """The terrain with its water, and with walls under the roofs: a flight sees few walls."""
    cells = terrain.cells(cloud.offsets_m[:, :2] + cloud.origin[:2])
    reach = max(round(spacing_m / terrain.cell_m), 1)

    def highest_m(rows: np.ndarray) -> np.ndarray:
        heights_m = np.zeros(terrain.values.shape, np.float32)
        np.maximum.at(heights_m, (cells[0][rows], cells[1][rows]), cloud.heights_m[rows].clip(0.01))
        return heights_m

    open_ground = highest_m(cloud.classes == GROUND) > 0
    roof_m = highest_m(cloud.classes == BUILDING)
    roofed = _closed(roof_m > MIN_ROOF_M, reach) & ~open_ground
    roofed = ndimage.binary_opening(roofed, np.ones((3, 3), bool))
    roof_m = np.where(roof_m > 0, roof_m, ndimage.maximum_filter(roof_m, 2 * reach + 1)) * roofed
    water = _closed(highest_m(cloud.classes == WATER) > 0, 2 * reach) & ~open_ground
    walls = ndimage.binary_dilation(roofed, np.ones((3, 3), bool))
    classes = np.where(walls, BUILDING, np.where(water, WATER, GROUND)).astype(np.uint8)
    heights = terrain.with_values(terrain.values + roof_m)
    return Floor(heights, classes, float(heights.values.max()), False)


def _closed(marked: np.ndarray, reach: int) -> np.ndarray:
    """With the holes filled that are up to twice as wide as the reach."""
    return ndimage.minimum_filter(ndimage.maximum_filter(marked, 2 * reach + 1), 2 * reach + 1)
