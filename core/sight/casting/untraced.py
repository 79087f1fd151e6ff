"""Scenes from points without beams."""

import numpy as np
from scipy import ndimage

from ...beams import BUILDING, GROUND, VEGETATION, WATER
from ...grid.lattice import BRICK
from ...space import Raster
from .floor import Floor
from .medium import OPAQUE_PER_M, WHOLE, Medium, joined, patch_of_voxels
from .scene import Cloud

PULSES_A_COLUMN = 6.0
MIN_VOXEL_M, MAX_VOXEL_M = 0.3, 2.5
MIN_ROOF_M = 1.5
COVER_M = 2.0
"""Land counts as mapped in squares of about this size that hold a return."""


def sparse_voxel_m(points_per_m2: float) -> float:
    """Voxels large enough that a flight leaves no holes between its pulses."""
    return round(
        float(np.clip(np.sqrt(PULSES_A_COLUMN / points_per_m2), MIN_VOXEL_M, MAX_VOXEL_M)), 1
    )


def seen_from_above(cloud: Cloud, pulses: np.ndarray, voxel_m: float) -> Medium:
    """The density model for a flight, whose beams are taken to have come straight down."""
    index, voxel = cloud.gathered(voxel_m)

    def total(rows: np.ndarray | bool = True) -> np.ndarray:
        return np.bincount(voxel, pulses * rows, len(index))

    kinds = np.array([VEGETATION, BUILDING, 1], np.uint8)
    standing = ~np.isin(cloud.classes, (GROUND, WATER))
    plants, walls = total(cloud.classes == VEGETATION), total(cloud.classes == BUILDING)
    by_kind = np.stack([plants, walls, total(standing) - plants - walls])
    classes, returns = kinds[by_kind.argmax(axis=0)], by_kind.sum(axis=0)
    per_m = returns / (_pulses_crossing(index, total()) * voxel_m)
    per_m[classes == BUILDING] = OPAQUE_PER_M
    kept = returns > 1e-6
    patch = patch_of_voxels(index[kept], per_m[kept].astype(np.float32), classes[kept])
    return joined([patch], voxel_m)


def _pulses_crossing(index: np.ndarray, pulses: np.ndarray) -> np.ndarray:
    """Those that end beneath each voxel, and half of those that end in it."""
    running = np.append(0, pulses.cumsum())
    new_column = np.append(True, np.diff(index[:, :2], axis=0).any(axis=1))
    foot = np.maximum.accumulate(np.arange(len(index)) * new_column)
    return running[1:] - running[foot] - pulses / 2


def mapped_over_land(medium: Medium, cloud: Cloud, headroom_m: float) -> Medium:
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
    layers = shape[2] + int(headroom_m / brick_m) + 1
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
    classes = np.select([walls, water], [BUILDING, WATER], GROUND).astype(np.uint8)
    heights = terrain.with_values(terrain.values + roof_m)
    return Floor(heights, classes, float(heights.values.max()), False)


def _closed(marked: np.ndarray, reach: int) -> np.ndarray:
    """With the holes filled that are up to twice as wide as the reach."""
    return ndimage.minimum_filter(ndimage.maximum_filter(marked, 2 * reach + 1), 2 * reach + 1)
