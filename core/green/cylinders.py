"""Bare crowns put back: a cylinder on each return from a deciduous tree (Hecht et al.)."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..kernel import kernel
from ..space import Raster
from .fuzzy import FuzzyModel
from .heights import Points, counted

TYPES = ("shrub", "conifer", "deciduous")
SHRUB, CONIFER, DECIDUOUS = 1, 2, 3
SOLID_RADIUS_M = 1.5
MAX_HEIGHT_M = 45.0
"""No return is lifted above this, or above itself where it is higher."""
DENSITY_POWER = 0.25


class Twigs(NamedTuple):
    """The returns that get a cylinder."""

    cells: np.ndarray
    """(n, 2) position, in cells from the raster's corner."""
    height_m: np.ndarray
    share_pct: np.ndarray
    """Of the points around it, those that are not ground."""
    points_per_m2: np.ndarray


def find_twigs(points: Points, heights: Raster, model: FuzzyModel) -> tuple[Twigs, np.ndarray]:
    """The returns from deciduous trees, and the type of vegetation in each cell (0 for none)."""
    green, every = (counted(points, rows, heights) for rows in (points.green, ~points.building))
    solid = _solid(green, every, model.conifer_from_pct, heights.cell_m)
    tall = heights.values >= model.shrub_below_m
    types = np.where(tall, np.where(solid, CONIFER, DECIDUOUS), SHRUB) * (heights.values > 0)
    xy, height_m = points.xy[points.green], points.height_m[points.green]
    bare = ~solid[heights.cells(xy)]
    cells, radius = heights.cells(xy[bare]), model.search_radius_m / heights.cell_m
    near_green, near_all, near_land = (
        _within(values, radius)[cells]
        for values in (green, every, np.isfinite(heights.values).astype(float))
    )
    place = (xy[bare] - [heights.min_x, heights.min_y]) / heights.cell_m
    density = near_all / (near_land * heights.cell_m**2)
    return Twigs(place, height_m[bare], 100 * near_green / near_all, density), types


def reconstructed(heights: Raster, twigs: Twigs, model: FuzzyModel) -> Raster:
    """The raster with the cylinders inserted. A denser flight needs smaller ones."""
    radius_m, factor = model.infer(twigs.height_m, twigs.share_pct)
    scale = (model.points_per_m2 / twigs.points_per_m2).clip(max=4) ** DENSITY_POWER
    top_m = np.minimum(twigs.height_m * (1 + (factor - 1) * scale.clip(max=1)), MAX_HEIGHT_M)
    values = heights.values.copy()
    stamp_discs(values, twigs.cells, radius_m * scale / heights.cell_m, top_m)
    return heights.with_values(values)


@kernel
def stamp_discs(
    values: np.ndarray, centres: np.ndarray, radii: np.ndarray, tops: np.ndarray
) -> None:
    """Raise the cells whose middle lies in a disc to its top. NaN stays."""
    for n in range(len(centres)):
        x, y, radius = centres[n, 0] - 0.5, centres[n, 1] - 0.5, radii[n]
        for i in range(max(int(x - radius), 0), min(int(x + radius) + 1, values.shape[0])):
            for j in range(max(int(y - radius), 0), min(int(y + radius) + 1, values.shape[1])):
                if (i - x) ** 2 + (j - y) ** 2 <= radius**2 and values[i, j] < tops[n]:
                    values[i, j] = tops[n]


def _solid(green: np.ndarray, every: np.ndarray, from_pct: float, cell_m: float) -> np.ndarray:
    """Patches that let hardly a last return through, with their rims.

    A lone conifer is small beside the search radius, where its share looks like a bare tree's.
    """
    near_green, near_all = (_within(values, SOLID_RADIUS_M / cell_m) for values in (green, every))
    core = (near_green >= from_pct / 100 * near_all) & (near_green >= 6)
    return _within(core.astype(float), 2 * SOLID_RADIUS_M / cell_m) > 0


def _within(values: np.ndarray, radius: float) -> np.ndarray:
    steps = np.arange(-int(radius), int(radius) + 1)
    disc = np.hypot(steps[:, None], steps) <= radius
    return ndimage.correlate(values, disc.astype(float), mode="constant")
