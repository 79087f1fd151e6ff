"""Cutting a site into pieces that fit in memory, and reading one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....core.beams import BUILDING, GROUND, VEGETATION
from ....core.grid.returns import Returns
from ....core.space import Box, Raster
from ....core.terrain.tiles import tiles
from ....core.trees.cloud import GROUND_M, Cloud, cube_of
from ...site.site import Site
from ..classes import classes_of
from ..terrain import mapped_bounds

LARGEST_M, SMALLEST_M = 256.0, 32.0
READ_M = 64.0
MAX_RETURNS = 3_000_000
CUBE_M = 0.2


class Piece(NamedTuple):
    own: Box
    """The trees that stand here are this piece's."""
    reach: Box
    """Their points, and their neighbours'."""

    @property
    def name(self) -> str:
        return "{:.0f},{:.0f},{:.0f}".format(*self.own.low[:2], self.own.high[0])

    def holds(self, x: float, y: float) -> bool:
        return bool(self.own.contains(np.array([x, y, 0.0])))


def pieces_of(site: Site, buffer_m: float, max_returns: int) -> list[Piece]:
    bounds, site_map = mapped_bounds(site).grown(1.0), site.map
    whole = Box.plan(*bounds.low[:2], *bounds.high[:2])
    if (whole.high - whole.low)[:2].max() <= LARGEST_M and site_map.return_count() <= max_returns:
        return [Piece(Box.plan(-np.inf, -np.inf, np.inf, np.inf), whole)]
    pages = np.array(site_map.page_keys())[:, :2] * site.lattice.page_m
    corners = np.vstack([pages + site.lattice.page_m * np.array(c) for c in np.ndindex(2, 2)])

    def divided(own: Box, size_m: float) -> Iterator[Piece]:
        reach = own.grown(buffer_m).clipped(whole)
        if not site_map.return_count(own):
            return
        if size_m <= SMALLEST_M or site_map.return_count(reach) <= max_returns:
            yield Piece(own, reach)
        else:
            for _, quarter in tiles(own.grown(-1.0), size_m / 2):
                yield from divided(quarter, size_m / 2)

    lows = np.unique(corners // LARGEST_M, axis=0) * LARGEST_M
    return [p for low in lows for p in divided(Box.plan(*low, *low + LARGEST_M), LARGEST_M)]


def voxels_per_cube(site: Site) -> int:
    """Along the edge of the cubes that trees are made of."""
    return max(1, round(CUBE_M / site.lattice.voxel_m))


def read_returns(site: Site, box: Box) -> Iterator[Returns]:
    site_map = site.map
    for _, tile in tiles(box, READ_M):
        if len(returns := site_map.returns(tile.clipped(box))):
            yield returns


def read_cloud(site: Site, box: Box, terrain: Raster) -> tuple[Cloud, np.ndarray]:
    """The highest voxel of each cube, and whether it is part of a building."""
    side = voxels_per_cube(site)
    parts = [(np.empty((0, 3)), np.empty(0), np.empty(0, np.uint8), np.empty(0, bool))]
    for returns in read_returns(site, box):
        order = np.argsort(-returns.xyz[:, 2], kind="stable")
        returns = returns[order[cube_of(returns.index[order], side)[0]]]
        height_m = returns.xyz[:, 2] - terrain.at(returns.xyz)
        classes, raised = np.full(len(returns), GROUND, np.uint8), height_m > GROUND_M
        classes[raised] = classes_of(site, returns[raised])
        parts.append((returns.xyz, height_m, classes, returns.split_points > 0))
    xyz, height_m, classes, split = map(np.concatenate, zip(*parts, strict=True))
    return Cloud(xyz, height_m, classes == VEGETATION, split), classes == BUILDING
