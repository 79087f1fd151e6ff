"""The density model for a flight, whose beams are taken to have come straight down."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter

from ...beams import BUILDING, GROUND, OTHER, VEGETATION, WATER
from ..casting.medium import OPAQUE_PER_M, Medium, joined, patch_of_voxels
from ..casting.scene import Cloud

PULSES_A_COLUMN = 4.0
MIN_VOXEL_M, MAX_VOXEL_M = 0.4, 2.5
POOL = 2
"""Foliage is also estimated from the voxels this far around, together."""
POOL_PATH_VOXELS = 0.7
"""That estimate counts as this much beam. So it decides only where few pulses got through."""
FAINT_PER_M = 0.03
TILE, MAX_LAYERS = 96, 300


def flown_voxel_m(points_per_m2: float) -> float:
    """Voxels large enough that the pulses leave no holes between them."""
    voxel_m = np.clip(np.sqrt(PULSES_A_COLUMN / points_per_m2), MIN_VOXEL_M, MAX_VOXEL_M)
    return round(float(voxel_m), 1)


def flown_medium(cloud: Cloud, pulses: np.ndarray, voxel_m: float) -> Medium:
    index, voxel = cloud.gathered(voxel_m)

    def total(*classes: int) -> np.ndarray:
        return np.bincount(voxel, pulses * np.isin(cloud.classes, classes), len(index))

    plants, walls, others = total(VEGETATION), total(BUILDING), total(OTHER)
    ended = plants + walls + others + total(GROUND, WATER)
    solid = walls + others > plants
    is_wall = (walls >= others)[solid]
    solid_per_m = (walls + others)[solid] / (_crossing(index, ended)[solid] * voxel_m)
    parts = [(index[solid], np.where(is_wall, OPAQUE_PER_M, solid_per_m))]
    parts += [
        (found, per_voxel / voxel_m)
        for found, per_voxel in _foliage(index, plants, ended, solid, FAINT_PER_M * voxel_m)
    ]
    index, per_m = (np.concatenate(column) for column in zip(*parts, strict=True))
    classes = np.full(len(index), VEGETATION, np.uint8)
    classes[: len(is_wall)] = np.where(is_wall, BUILDING, OTHER)
    return joined([patch_of_voxels(index, per_m.astype(np.float32), classes)], voxel_m)


def _crossing(index: np.ndarray, ended: np.ndarray) -> np.ndarray:
    """The pulses that end beneath each voxel, and half of those that end in it."""
    running = np.append(0, ended.cumsum())
    new_column = np.append(True, np.diff(index[:, :2], axis=0).any(axis=1))
    foot = np.maximum.accumulate(np.arange(len(index)) * new_column)
    return running[1:] - running[foot] - ended / 2


def _foliage(
    index: np.ndarray, plants: np.ndarray, ended: np.ndarray, solid: np.ndarray, faint: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Voxels and their optical depth, a tile at a time. `index` is sorted from west to east."""
    corners = index[plants > 0, None, :2] + POOL * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    for tile in np.unique((corners // TILE) @ [1, 1j]):
        low = np.array([int(tile.real), int(tile.imag)]) * TILE - POOL
        rows = np.arange(*np.searchsorted(index[:, 0], [low[0], low[0] + TILE + 2 * POOL]))
        rows = rows[(index[rows, 1] >= low[1]) & (index[rows, 1] < low[1] + TILE + 2 * POOL)]
        layers = index[rows[plants[rows] > 0], 2]
        first = np.append(low, layers.min() - 2 * POOL - 1)
        shape = (*[TILE + 2 * POOL] * 2, min(np.ptp(layers), MAX_LAYERS) + 4 * POOL + 3)
        places = (index[rows] - first).clip(0, np.subtract(shape, 1))
        cells = np.ravel_multi_index(tuple(places.T), shape)
        leaves, stops, taken = (
            np.bincount(cells, values[rows], np.prod(shape)).astype(np.float32).reshape(shape)
            for values in (plants, ended, solid)
        )
        inner = (slice(POOL, -POOL),) * 2 + (slice(POOL + 1, -POOL - 1),)
        depth = (_pooled(leaves, stops.cumsum(axis=2) - stops / 2) * (taken == 0))[inner]
        yield np.argwhere(depth > faint) + first + [POOL, POOL, POOL + 1], depth[depth > faint]


def _pooled(leaves: np.ndarray, path: np.ndarray) -> np.ndarray:
    side = 2 * POOL + 1
    around = uniform_filter(leaves, side) / (uniform_filter(path, side) + 0.2 / side**3)
    return (leaves + POOL_PATH_VOXELS * around) / (path + POOL_PATH_VOXELS)
