"""A site's vegetation on a raster, kept square by square until the map near it changes."""

import hashlib
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....core.beams import BUILDING, GROUND, VEGETATION, WATER
from ....core.coverage import cells
from ....core.green.crowns import crown_depth_m, green_cubes
from ....core.green.cylinders import Twigs, find_twigs, reconstructed
from ....core.green.fuzzy import MAX_RADIUS_M, FuzzyModel
from ....core.green.heights import CELL_M, MIN_HEIGHT_M, Points, vegetation_height
from ....core.space import Box, Raster
from ....core.terrain.tiles import paste, tiles
from ...site.site import Site
from ..classes import classes_of
from ..terrain import blank_raster, mapped_bounds, terrain

TILE_M = 64.0
MARGIN_M = 4.0
Stored = dict[str, np.ndarray]


@dataclass(frozen=True)
class Greenery:
    """Arrays on the grid of `heights`."""

    heights: Raster
    """As the returns show them."""
    built: np.ndarray
    crown_depth_m: np.ndarray
    types: np.ndarray
    twigs: Twigs

    def in_leaf(self, model: FuzzyModel) -> Raster:
        raised = reconstructed(self.heights, self.twigs, model)
        return raised.with_values(np.where(self.built, self.heights.values, raised.values))


class GreenTiles:
    """`mask` is what counts as built. With a `model`, the scans are taken to be leaf-off."""

    def __init__(self, site: Site, mask: BaseGeometry | None, model: FuzzyModel | None) -> None:
        self.site, self.mask, self.model = site, mask, model
        self.scanned = any(scan.view for scan in site.scans())
        self._margin_m = MARGIN_M + (np.ceil(model.search_radius_m) if model else 0)
        self._settings = [
            self.scanned,
            model and (model.search_radius_m, model.shrub_below_m, model.conifer_from_pct),
            mask and hashlib.sha256(mask.wkb).hexdigest(),
        ]

    def greenery(self, wanted: BaseGeometry) -> Greenery:
        """Over the geometry's bounds; only the squares that matter to it are filled."""
        bounds, reach_m = mapped_bounds(self.site), 1.5 * MAX_RADIUS_M * bool(self.model)
        box = Box.plan(*wanted.bounds).clipped(bounds)
        heights = blank_raster(self.site, Box(box.low, np.maximum(box.low, box.high)), CELL_M)
        kinds = {"built": bool, "crown_depth_m": np.float32, "types": np.uint8}
        layers = {name: np.zeros(heights.values.shape, kind) for name, kind in kinds.items()}
        twigs = [np.empty((0, 5))]
        shapely.prepare(wanted)
        for _, tile in tiles(heights.box.grown(reach_m - 1e-3).clipped(bounds), TILE_M):
            if shapely.dwithin(wanted, shapely.box(*tile.low[:2], *tile.high[:2]), reach_m):
                stored = self._stored(tile)
                for name, values in {"height_m": heights.values, **layers}.items():
                    paste(
                        Raster(stored[name], tile.low[0], tile.low[1], CELL_M),
                        heights.with_values(values),
                    )
                shift = (tile.low[:2] - heights.box.low[:2]) / CELL_M
                twigs.append(stored["twigs"] + [*shift, 0, 0, 0])
        rows = np.vstack(twigs)
        return Greenery(heights, **layers, twigs=Twigs(rows[:, :2].copy(), *rows[:, 2:].T.copy()))

    def cubes(self, grid: Raster, layers: int) -> np.ndarray:
        """`green_cubes` on a raster of coverage."""
        cubes = np.zeros((*grid.values.shape, layers), bool)
        for _, tile in tiles(grid.box.grown(-1e-3), TILE_M):
            found = self._stored(tile)["cubes"][:, :, :layers]
            into = grid.with_values(cubes[:, :, : found.shape[2]])
            paste(Raster(found, tile.low[0], tile.low[1], grid.cell_m), into)
        return cubes

    def _stored(self, tile: Box) -> Stored:
        reach = tile.grown(self._margin_m - 1e-3)
        # The terrain under a square can move with scans beyond it.
        ground = terrain(self.site, reach)
        shape = hashlib.sha256(np.rint(ground.values * 100).tobytes()).hexdigest()
        state = f"{self.site.map.state(reach)} {shape} {self._settings}"
        key = f"green/1/{bool(self.model)}/{tile.low[0]:.0f},{tile.low[1]:.0f}"
        return self.site.results.cached(key, state, lambda: self._compute(reach, ground))

    def _compute(self, reach: Box, ground: Raster) -> Stored:
        points = self._points(reach, ground)
        heights, built = vegetation_height(points, Raster.covering(reach, CELL_M))
        if self.mask:
            masked = shapely.contains_xy(self.mask, *np.moveaxis(heights.centres(), -1, 0))
            heights.values[masked], built = 0 * heights.values[masked], built | masked
        margin = round(self._margin_m / CELL_M)
        inner, types, twigs = np.s_[margin:-margin, margin:-margin], 0 * built, np.empty((0, 5))
        if self.model:
            found, types = find_twigs(points, heights, self.model)
            twigs = np.column_stack(found) - [margin, margin, 0, 0, 0]
            twigs = twigs[(twigs[:, :2] // (TILE_M / CELL_M) == 0).all(axis=1)]
        stored = {"height_m": heights.values[inner], "built": built[inner], "types": types[inner]}
        return {**stored, "twigs": twigs, **self._crowns(points, reach)}

    def _crowns(self, points: Points, reach: Box) -> Stored:
        size, split = round(TILE_M / CELL_M), round(CELL_M / cells.CELL_M)
        if not self.scanned:
            return {"crown_depth_m": np.zeros((size, size))}
        margin = round(self._margin_m / cells.CELL_M)
        inner = np.s_[margin:-margin, margin:-margin]
        cubes = green_cubes(points, Raster.covering(reach, cells.CELL_M))
        depth_m = crown_depth_m(cubes)[inner].reshape(size, split, size, split).mean(axis=(1, 3))
        return {"crown_depth_m": depth_m, "cubes": cubes[inner]}

    def _points(self, reach: Box, ground: Raster) -> Points:
        returns = self.site.map.returns(reach)
        returns = returns[reach.contains(returns.xyz)]
        classes = classes_of(self.site, returns) if len(returns) else returns.file_class
        xy, height_m = returns.xyz[:, :2], returns.xyz[:, 2] - ground.at(returns.xyz)
        building = classes == BUILDING
        # A lone return from a bare twig has no shape to tell it by.
        green = ~np.isin(classes, (GROUND, WATER)) if self.model else classes == VEGETATION
        green &= (height_m >= MIN_HEIGHT_M) & ~building
        if self.mask:
            masked = shapely.contains_xy(self.mask, *xy.T)
            green, building = green & ~masked, building | masked
        return Points(xy, height_m, returns.points, green, building)
