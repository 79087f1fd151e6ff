"""Crowns as hills of the canopy, at two scales.

Narrow crowns in a stand need a sharp surface, on which a broad crown falls into lobes. So the
hills of the sharp surface are joined wherever a smooth one shows a dome that stands free.
Every step looks only at its surroundings, so that tiles agree.
"""

import math

import numpy as np
from scipy import ndimage

from ..cloud import SHRUB_M, Cloud, Crowns, means
from .crowns import crowns_of
from .surface import CELL_M, blurred, blurred_by_height, canopy_surface, passes, roots, summits

SHARP_BLUR_M = 0.3
LOWEST_M = 1.5
APART_M, APART_PER_HEIGHT = 1.0, 0.05
"""Two tops closer than this are one tree."""
LOBE_HEIGHT_SHARE = 0.65
DOME_SHARE, FREE_SHARE, ALONE_SHARE = 0.6, 0.35, 0.8
CORE_HEIGHT_SHARE, SKIRT_HEIGHT_SHARE = 0.75, 0.3
SKIRT_CORE_RADII, SKIRT_M = 1.3, 0.4


def canopy_crowns(cloud: Cloud) -> Crowns:
    if not len(cloud):
        return Crowns(np.empty(0, np.int32), [], [])
    surface = canopy_surface(cloud)
    sharp_m = blurred(surface.values, SHARP_BLUR_M)
    hill = np.where(sharp_m.ravel() >= LOWEST_M, summits(sharp_m), -1)
    dome, alone = _free_standing(ndimage.grey_closing(surface.values, 3), hill >= 0)
    top = _joined(hill, sharp_m, dome)
    top[_beyond_crown(top, surface.values, sharp_m.ravel()) & ~(alone | (dome >= 0))[top]] = -1
    label = top[np.ravel_multi_index(surface.cells(cloud.xyz), sharp_m.shape)]
    return crowns_of(cloud, np.where(cloud.height_m >= SHRUB_M, label, -1))


def _free_standing(height_m: np.ndarray, wooded: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each cell the summit of its dome or -1, and whether its hill has no neighbours."""
    summit = summits(blurred_by_height(height_m))
    top_m = np.zeros(height_m.size)
    np.maximum.at(top_m, summit, height_m.ravel())
    rows = np.unique(summit[wooded])
    top_m, turns = top_m[rows, None], np.arange(40)
    ring = np.array([np.cos(2.4 * turns), np.sin(2.4 * turns)])[:, None]

    def share_of_top(radius_m: np.ndarray) -> np.ndarray:
        steps = np.rint(ring * radius_m / CELL_M)
        at = np.array(np.unravel_index(rows, height_m.shape))[..., None] + steps
        return ndimage.map_coordinates(height_m, at, order=0) / top_m

    level = (share_of_top((1 + 0.15 * top_m) * np.sqrt((turns + 0.5) / 40)) > 0.8).mean(axis=1)
    free = (share_of_top(1 + 0.5 * top_m) < 0.4).mean(axis=1)
    is_dome = np.isin(summit, rows[(level > DOME_SHARE) & (free > FREE_SHARE)])
    clear = (share_of_top(1 + 0.3 * top_m) < LOWEST_M / top_m).mean(axis=1)
    return np.where(is_dome, summit, -1), np.isin(summit, rows[clear > ALONE_SHARE])


def _joined(hill: np.ndarray, height_m: np.ndarray, dome: np.ndarray) -> np.ndarray:
    """For each cell its tree's highest summit, or -1."""
    parent, top_m, columns = np.arange(hill.size), height_m.ravel(), height_m.shape[1]

    def root(cell: int) -> int:
        while parent[cell] != cell:
            cell = int(parent[cell])
        return cell

    for pair in passes(hill.reshape(height_m.shape), height_m).tolist():
        low, high = sorted(map(root, pair), key=lambda cell: (top_m[cell], cell))
        apart_m = CELL_M * math.dist(divmod(low, columns), divmod(high, columns))
        is_lobe = dome[low] == dome[high] >= 0 and top_m[low] > LOBE_HEIGHT_SHARE * top_m[high]
        if is_lobe or apart_m < APART_M + APART_PER_HEIGHT * top_m[high]:
            parent[low] = high
    return np.where(hill >= 0, roots(parent)[hill], -1)


def _beyond_crown(top: np.ndarray, height_m: np.ndarray, sharp_m: np.ndarray) -> np.ndarray:
    """The skirts of each hill, which in a stand are mostly smaller plants."""
    cells = np.flatnonzero(top >= 0)
    beyond = np.zeros(top.size, bool)
    if len(cells):
        tree = np.unique(top[cells], return_inverse=True)[1]
        share = height_m.ravel()[cells] / sharp_m[top[cells]]
        steps = np.subtract(divmod(cells, height_m.shape[1]), divmod(top[cells], height_m.shape[1]))
        core = (share > CORE_HEIGHT_SHARE) | (cells == top[cells])
        away_m = CELL_M * np.hypot(*(steps - means(steps.T[core], tree[core])[tree].T))
        core_radius_m = CELL_M * np.sqrt(np.bincount(tree, core) / np.pi)
        too_far = away_m > SKIRT_M + SKIRT_CORE_RADII * core_radius_m[tree]
        beyond[cells] = too_far | (share < SKIRT_HEIGHT_SHARE)
    return beyond
