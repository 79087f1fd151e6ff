"""Map layers as pictures, each with the bounds that place it and the legend that explains it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.coverage.judge import Band
from ...core.space import Box, Raster
from ...core.terrain.tiles import paste, tiles
from ...drivers.pictures.page import BLUE, INK, ORANGE, Colour, blend
from ...drivers.pictures.ramps import BROWNS, GREENS, PURPLES, Ramp, data_url
from ..answers.coverage import coverage_layers
from ..answers.sight.rasters import gsr_raster, visibility_raster
from ..answers.terrain import TILE_M, canopy, terrain
from ..site.site import Site
from .plan import surroundings

MAX_PIXELS = 2048
SEEN, SEALED = (255, 255, 250), (150, 156, 160)
EYE_LEVEL_M = (1.0, 2.0)
Layer = dict[str, Any]


def layer(site: Site, name: str, height: Band | None = None) -> Layer:
    """Only the gaps depend on the band of heights."""
    return {"name": name, **(_gaps(site, height) if name == "gaps" else LAYERS[name](site))}


def _gaps(site: Site, height: Band | None) -> Layer:
    found = coverage_layers(site, height)
    occluded, out_of_view = found.occluded_pct.values, found.out_of_view_pct.values
    ramps = [_gap_ramp("Hidden", ORANGE), _gap_ramp("Out of view", BLUE)]
    # The larger part gives the hue: a mix of the two would look like the grey of a building.
    colours = np.where(
        (out_of_view > occluded)[..., None],
        *(ramp.paint(occluded + out_of_view) for ramp in reversed(ramps)),
    )
    colours[found.sealed.values] = (*SEALED, 255)
    return _placed(found.sealed.with_values(colours), ramps)


def _gap_ramp(label: str, colour: Colour) -> Ramp:
    """Small shares are stretched, as they are what is left near the end of a survey."""
    steps = blend(SEEN, colour, np.linspace(0, 1, 11) ** 0.6).round().astype(int).tolist()
    return Ramp(label, "%", 0, 100, tuple(map(tuple, steps)))


def _canopy(site: Site) -> Layer:
    heights = canopy(site, surroundings(site))
    return _painted(heights, Ramp("Canopy height", "m", 0, _top(heights, 5), GREENS))


def _terrain(site: Site) -> Layer:
    heights = terrain(site, surroundings(site))
    low_m, high_m = math.floor(heights.values.min()), math.floor(heights.values.max()) + 1
    return _painted(heights, Ramp("Ground level", "m", low_m, high_m, BROWNS))


def _gsr(site: Site) -> Layer:
    shares = gsr_raster(site).values
    return _painted(shares, Ramp("Green view", "%", 0, _top(shares, 10), GREENS))


def _visibility(site: Site) -> Layer:
    shares = visibility_raster(site).values
    return _painted(shares, Ramp("Visible", "%", 0, 100, PURPLES[::-1]))


def _obstacles(site: Site) -> Layer:
    """Stems, shrubs and walls at eye level, by which a crew finds itself on the map."""
    box = surroundings(site)
    cell_m = 0.2 if (box.high - box.low)[:2].max() < 0.2 * MAX_PIXELS else 1.0
    whole = Raster.covering(box, cell_m, 0)
    for _, tile in tiles(box, TILE_M):
        paste(_tile_obstacles(site, tile.grown(-1e-3), cell_m), whole)
    colours = np.empty((*whole.values.shape, 4), np.uint8)
    colours[..., :3], colours[..., 3] = INK, whole.values
    return _placed(whole.with_values(colours), [])


def _tile_obstacles(site: Site, tile: Box, cell_m: float) -> Raster:
    grid = Raster.covering(tile, cell_m, 0)

    def compute() -> dict[str, np.ndarray]:
        ground = terrain(site, tile)
        low, high = tile.low.copy(), tile.high.copy()
        low[2], high[2] = np.add(EYE_LEVEL_M, (ground.values.min(), ground.values.max()))
        xyz = site.map.returns(Box(low, high)).xyz
        above_m = xyz[:, 2] - ground.at(xyz)
        np.add.at(grid.values, grid.cells(xyz[np.digitize(above_m, EYE_LEVEL_M) == 1]), 1)
        wall = cell_m / site.settings.voxel_m**2
        return {"opacity": (200 * (grid.values / wall).clip(0, 1)).astype(np.uint8)}

    key, state = f"obstacles/1/{grid.min_x:.0f},{grid.min_y:.0f}/{cell_m}", site.map.state(tile)
    if not site.map.return_count(tile):
        return grid
    return grid.with_values(site.results.cached(key, state, compute)["opacity"])


def _top(raster: Raster, step: int) -> int:
    """A round figure above nearly all of the values."""
    known = raster.values[np.isfinite(raster.values)]
    return step * max(1, math.ceil(np.percentile(known, 99.5) / step)) if len(known) else step


def _painted(raster: Raster, ramp: Ramp) -> Layer:
    raster = _thinned(raster)
    return _placed(raster.with_values(ramp.paint(raster.values)), [ramp])


def _thinned(raster: Raster) -> Raster:
    step = math.ceil(max(raster.values.shape[:2]) / MAX_PIXELS)
    return Raster(raster.values[::step, ::step], raster.min_x, raster.min_y, raster.cell_m * step)


def _placed(colours: Raster, ramps: list[Ramp]) -> Layer:
    colours = _thinned(colours)
    return {
        "bounds": [*colours.box.low[:2].tolist(), *colours.box.high[:2].tolist()],
        "cell_m": colours.cell_m,
        "image": data_url(np.ascontiguousarray(colours.north_up())),
        "legend": [ramp.to_json() for ramp in ramps],
    }


LAYERS: dict[str, Callable[[Site], Layer]] = {
    "canopy": _canopy,
    "terrain": _terrain,
    "gsr": _gsr,
    "visibility": _visibility,
    "obstacles": _obstacles,
}
