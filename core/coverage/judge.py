"""Which space is judged, and why the unseen part of it was not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from ..pattern.view import FieldOfView
from ..space import Box, Raster
from ..terrain.tiles import paste
from .cells import CELL_M, WHOLE

SURROUND_M = 15.0
BRIDGE_M = 25.0
CANOPY_BRIDGE_M = 10.0
MIN_CEILING_M, MAX_HEIGHT_M = 2.0, 120.0

Band = tuple[float, float]
"""Lowest and highest height above the terrain."""


@dataclass(frozen=True)
class Shares:
    """What part of each (east, north, layer) cell is judged and unmapped, from 0 to 1."""

    terrain: Raster
    judged: np.ndarray
    occluded: np.ndarray
    out_of_view: np.ndarray
    unseen: np.ndarray
    """Whether judged or not."""
    attenuation_per_m: np.ndarray
    sealed: np.ndarray
    """(east, north) bool: inside a building."""

    @property
    def unmapped(self) -> np.ndarray:
        return self.occluded + self.out_of_view


def surrounded(views: Sequence[FieldOfView], bounds: Sequence[Box]) -> BaseGeometry:
    """The land near the scanner's places and between them, as far as there are returns."""
    near = []
    for view in views:
        xy, radius_m = view.track[:, :2], min(SURROUND_M, view.reach_m)
        if np.hypot(*np.ptp(xy, axis=0)) > 2 * SURROUND_M:
            # Nobody meant to map what lies beyond the ends of a drive.
            land = shapely.LineString(xy).simplify(1).buffer(radius_m, cap_style="flat")
        else:
            land = shapely.MultiPoint(xy).convex_hull.buffer(radius_m, quad_segs=16)
        near.append(land.buffer(BRIDGE_M))
    reached = shapely.union_all([shapely.box(*box.low[:2], *box.high[:2]) for box in bounds])
    return shapely.intersection(shapely.buffer(shapely.union_all(near), -BRIDGE_M), reached)


def ceiling(canopy: Raster) -> Raster:
    """The canopy with its hollows bridged: a crown that nobody has seen yet leaves one."""
    bridged, steps = np.nan_to_num(canopy.values), round(CANOPY_BRIDGE_M / canopy.cell_m)
    # A closing by an octagon, which is a square swept by a diamond.
    square, cross = round(0.41 * steps), ndimage.generate_binary_structure(2, 1)
    for spread in (ndimage.maximum_filter, ndimage.minimum_filter):
        bridged = spread(bridged, 2 * square + 1, mode="nearest")
        for _ in range(steps - square):
            bridged = spread(bridged, footprint=cross, mode="nearest")
    return canopy.with_values(bridged.clip(MIN_CEILING_M, MAX_HEIGHT_M))


def cell_centres(terrain: Raster, i: np.ndarray, j: np.ndarray, layer: np.ndarray) -> np.ndarray:
    x, y = terrain.min_x + (i + 0.5) * CELL_M, terrain.min_y + (j + 0.5) * CELL_M
    return np.column_stack([x, y, terrain.values[i, j] + (layer + 0.5) * CELL_M])


def in_view(unseen: np.ndarray, terrain: Raster, views: Sequence[FieldOfView]) -> np.ndarray:
    """For the cells with unseen space: whether any scan pointed at them."""
    cells = np.nonzero(unseen)
    xyz = cell_centres(terrain, *cells)
    waiting = np.arange(len(xyz))
    for view in views:
        waiting = waiting[~view.sees(xyz[waiting])]
    aimed = np.ones(unseen.shape, bool)
    aimed[tuple(axis[waiting] for axis in cells)] = False
    return aimed


def shares_in(
    stored: dict[str, np.ndarray], terrain: Raster, area: BaseGeometry, band: Band | None
) -> Shares:
    """Weigh stored cells by their part in the band, or under the ceiling, over the area."""
    bottoms_m = np.arange(stored["unseen"].shape[2], dtype=np.float32) * CELL_M
    low_m, high_m = band or (0.0, stored["ceiling_m"][..., None])
    depth_m = np.minimum(bottoms_m + CELL_M, high_m) - np.maximum(bottoms_m, low_m)
    counted = shapely.contains_xy(area, *np.moveaxis(terrain.centres(), -1, 0))
    counted, sealed = counted & ~stored["sealed"], counted & stored["sealed"]
    judged = (depth_m.clip(0) / CELL_M * counted[..., None]).astype(np.float32)
    unseen = stored["unseen"] / np.float32(WHOLE)
    unmapped = judged * unseen
    aimed = stored["in_view"]
    parts = unmapped * aimed, unmapped * ~aimed
    return Shares(terrain, judged, *parts, unseen, stored["attenuation_per_m"], sealed)


def joined(parts: Sequence[Shares], terrain: Raster) -> Shares:
    """The parts on one raster. Land that none of them covers is unseen, and not judged."""
    shape = (*terrain.values.shape, max(part.judged.shape[2] for part in parts))
    names = ("judged", "occluded", "out_of_view", "unseen", "attenuation_per_m")
    whole = {name: np.full(shape, name == "unseen", np.float32) for name in names}
    sealed = terrain.with_values(np.zeros(shape[:2], bool))
    for part in parts:
        above = (0, 0), (0, 0), (0, shape[2] - part.judged.shape[2])
        for name, values in whole.items():
            piece = part.terrain.with_values(np.pad(getattr(part, name), above))
            paste(piece, terrain.with_values(values))
        paste(part.terrain.with_values(part.sealed), sealed)
    return Shares(terrain, **whole, sealed=sealed.values)
