"""A site's terrain and canopy, worked out square by square and kept until the map changes."""

from typing import TYPE_CHECKING

import numpy as np

from ...core.beams import GROUND
from ...core.errors import InputError
from ...core.space import Box, Raster
from ...core.terrain.canopy import canopy_model
from ...core.terrain.ground import ground_points
from ...core.terrain.surface import filled, highest_rows, lowest_rows, surface_through
from ...core.terrain.tiles import paste, tiles

if TYPE_CHECKING:
    from ..site.site import Site

CELL_M = 0.5
TILE_M = 32.0
BLOCK_M = 128.0
ONE_BLOCK_M = 300.0
"""A site up to this wide is filtered whole, so that its far crowns are judged by its ground."""
MAX_CELLS = 40_000_000


def terrain(site: "Site", box: Box | None = None) -> Raster:
    """The ground's height, without holes: beyond the scans it carries on from their edge."""
    bounds = mapped_bounds(site)
    box = _finite(box, bounds)
    model = blank_raster(site, box)
    for block in _blocks(bounds, box):
        paste(_block_terrain(site, block, bounds), model)
    empty = np.isnan(model.values)
    if empty.all():
        return model.with_values(np.full(empty.shape, _nearest_height(site, box)))
    return model.with_values(filled(model.values, empty)) if empty.any() else model


def canopy(site: "Site", box: Box | None = None) -> Raster:
    """The highest return above the terrain; NaN where there is none."""
    bounds = mapped_bounds(site)
    box = _finite(box, bounds)
    model, wider = blank_raster(site, box), box.grown(2 * CELL_M)
    tops = _outline(site, wider.clipped(bounds), "highest")
    if len(tops):
        paste(canopy_model(tops, terrain(site, wider), CELL_M, wider), model)
    return model


def mapped_bounds(site: "Site") -> Box:
    bounds = site.map.bounds()
    if bounds is None:
        raise InputError(site.folder, "the site has no scans yet", "Add one with leafsight ingest")
    return bounds


def _finite(box: Box | None, bounds: Box) -> Box:
    box = box or bounds
    low = np.where(np.isfinite(box.low), box.low, bounds.low)
    return Box(low, np.where(np.isfinite(box.high), box.high, bounds.high))


def blank_raster(site: "Site", box: Box, cell_m: float = CELL_M) -> Raster:
    width_m, depth_m = (box.high - box.low)[:2]
    if width_m * depth_m > MAX_CELLS * CELL_M**2:
        cause = f"{width_m:.0f} by {depth_m:.0f} m is too large for one raster (10 km2)"
        raise InputError(site.folder, cause, "Ask for a part of it, or split the site")
    return Raster.covering(box, cell_m)


def _blocks(bounds: Box, box: Box) -> list[Box]:
    if (bounds.high - bounds.low)[:2].max() <= ONE_BLOCK_M:
        return [Box.plan(*bounds.low[:2], *bounds.high[:2])]
    return [block for _, block in tiles(box.clipped(bounds), BLOCK_M)]


def _nearest_height(site: "Site", box: Box) -> float:
    """For a box with no return near it: the foot of the nearest scan."""
    corner, scans = box.low[:2], (scan.bounds for scan in site.scans())
    nearest = min(scans, key=lambda b: np.hypot(*(corner.clip(b.low[:2], b.high[:2]) - corner)))
    return float(nearest.low[2])


def _block_terrain(site: "Site", block: Box, bounds: Box) -> Raster:
    reach = block.grown(TILE_M - CELL_M).clipped(bounds.grown(CELL_M))
    whole = (block.low[:2] == bounds.low[:2]).all() and (block.high[:2] == bounds.high[:2]).all()
    model = Raster.covering(block.grown(CELL_M if whole else -CELL_M / 2), CELL_M)

    def compute() -> dict[str, np.ndarray]:
        ground = _ground(_outline(site, reach, "lowest"), _outline(site, reach, "classed"))
        if len(ground):
            paste(surface_through(ground, Box.around(ground, TILE_M), CELL_M), model)
        return {"height_m": model.values}

    key = "terrain/1/whole" if whole else f"terrain/1/{model.min_x:.0f},{model.min_y:.0f}"
    state = f"{site.map.state(reach)} {model.min_x} {model.min_y} {model.values.shape}"
    return model.with_values(site.results.cached(key, state, compute)["height_m"])


def _ground(lowest: np.ndarray, classed: np.ndarray) -> np.ndarray:
    """The files' own ground, and the filter's in the squares where they have none."""
    if not len(lowest):
        return lowest
    squares = [np.floor(xyz[:, :2] / TILE_M) @ [1, 1j] for xyz in (lowest, classed)]
    if np.isin(squares[0], squares[1]).all():
        return classed
    found = ground_points(lowest, CELL_M)
    if not len(classed):
        return found
    from scipy.spatial import KDTree

    away_m = KDTree(classed[:, :2]).query(found[:, :2])[0]
    return np.vstack([classed, found[away_m > TILE_M / 2]])


def _outline(site: "Site", box: Box, which: str) -> np.ndarray:
    """One return a cell: the "lowest", the "highest", or the lowest "classed" as ground."""
    parts = [_tile_outline(site, tile)[which] for _, tile in tiles(box, TILE_M)]
    xyz = np.vstack([np.empty((0, 3)), *parts])
    return xyz[Box.plan(*box.low[:2], *box.high[:2]).grown(CELL_M).contains(xyz)]


def _tile_outline(site: "Site", tile: Box) -> dict[str, np.ndarray]:
    inner = tile.grown(-1e-4)

    def compute() -> dict[str, np.ndarray]:
        returns = site.map.returns(inner)
        inside = tile.contains(returns.xyz)
        xyz, classed = returns.xyz[inside], returns.xyz[inside & (returns.file_class == GROUND)]
        return {
            "lowest": xyz[lowest_rows(xyz, CELL_M)],
            "highest": xyz[highest_rows(xyz, CELL_M)],
            "classed": classed[lowest_rows(classed, CELL_M)],
        }

    key = f"outline/1/{tile.low[0]:.0f},{tile.low[1]:.0f}"
    return site.results.cached(key, site.map.state(inner), compute)
