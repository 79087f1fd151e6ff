"""The cells behind coverage, kept square by square until the map near them changes."""

import hashlib
import json
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....core.coverage import judge
from ....core.coverage.cells import CELL_M, TRUNK_M, Cells, summarise
from ....core.coverage.judge import Band, Shares
from ....core.coverage.sealed import WALL_REACH_M, sealed_columns
from ....core.errors import InputError
from ....core.pattern.view import FieldOfView
from ....core.space import Box, Raster
from ....core.terrain.tiles import paste, tiles
from ...site.site import Site
from ..area import site_area
from ..terrain import TILE_M, canopy, mapped_bounds, terrain

MARGIN_M = 6.0
"""Walls this far outside the area still seal what lies inside it."""
LAYER_STEP_M = 8.0
MAX_AREA_M2 = 2_000_000
ONE_WINDOW_VOXELS = 800
"""An area this narrow is one square: each station changes all of it anyway."""
FINE_VOXEL_M = 0.06


class Window(NamedTuple):
    name: str
    bounds: tuple[float, ...]


class JudgedSpace:
    """A site's area and stations, and the shares of its cells in a band of heights."""

    def __init__(self, site: Site, band: Band | None = None) -> None:
        mapped_bounds(site)
        self.site, self.band, self.voxel_m = site, _checked(band), site.settings.voxel_m
        self.scans = [scan for scan in site.scans() if scan.view]
        if not self.scans:
            cause = (
                "its scans are points only, and without the beams nothing tells seen from unseen"
            )
            remedy = "Ingest scans with --origin, --positions or --trajectory to judge coverage"
            raise InputError(site.folder, cause, remedy)
        self.views = [FieldOfView.from_json(scan.view or {}) for scan in self.scans]
        self.last_station = self.views[-1].track[-1]
        self.area_kind, self.area = site_area(site)
        if self.area.area > MAX_AREA_M2:
            cause = f"{self.area.area / 1e6:.1f} km2 is more than coverage judges at once (2 km2)"
            raise InputError(site.folder, cause, "Make a site with a smaller plot or area")
        self.box = Box.plan(*self.area.bounds)
        self._cells = lru_cache(maxsize=25)(self._stored_cells)
        self._ground = lru_cache(maxsize=25)(lambda key: terrain(site, Box.plan(*key.bounds)))

    @property
    def state(self) -> str:
        """Changes with anything that an answer about the whole space rests on."""
        scans = [scan.id for scan in self.scans]
        parts = self.site.digest(), self.voxel_m, scans, self.area_kind, self.band
        return hashlib.sha256(json.dumps(parts).encode() + self.area.wkb).hexdigest()

    def shares(self, within: BaseGeometry | None = None) -> Iterator[Shares]:
        """One for each square of the area, or for those that a geometry touches."""
        for key, window in self._windows(self.box):
            square = shapely.box(*window.low[:2], *window.high[:2])
            if self.area.intersects(square) and (within is None or within.intersects(square)):
                stored = self._judged(key)
                if self.band and self.band[1] > stored["unseen"].shape[2] * CELL_M:
                    stored = self._judged(key, _rounded_up(self.band[1]))
                yield judge.shares_in(stored, self._ground(key), self.area, self.band)

    def joined(self, box: Box) -> Shares:
        """The shares of a box in one piece."""
        parts = list(self.shares(shapely.box(*box.low[:2], *box.high[:2])))
        return judge.joined(parts, terrain(self.site, box))

    def _windows(self, box: Box) -> Iterator[tuple[Window, Box]]:
        """The parts of the squares that matter, each kept just inside its edges."""
        wanted, voxel_m = self.box.grown(MARGIN_M), self.voxel_m
        # Whole steps, so that an area that grows a little leaves most windows as they were.
        wanted = Box(np.floor(wanted.low / 2) * 2, np.ceil(wanted.high / 2) * 2)
        one = (wanted.high - wanted.low)[:2].max() <= min(ONE_WINDOW_VOXELS * voxel_m, 3 * TILE_M)
        size_m = TILE_M if voxel_m >= FINE_VOXEL_M else TILE_M / 2
        for name, tile in [("whole", wanted)] if one else tiles(box, size_m):
            window = tile.clipped(wanted).grown(-CELL_M / 2)
            if (window.low < window.high).all():
                yield Window(str(name), (*window.low[:2], *window.high[:2])), window

    def _state(self, ground: Raster, margin_m: float, *more: object) -> str:
        heights = np.rint(ground.values * 1000).tobytes()
        rest = json.dumps([self.site.map.state(ground.box.grown(margin_m)), str(ground.box), more])
        return hashlib.sha256(heights + rest.encode()).hexdigest()

    def _ceiling(self, ground: Raster) -> Raster:
        bridged = judge.ceiling(canopy(self.site, ground.box.grown(2 * judge.CANOPY_BRIDGE_M)))
        return ground.with_values(bridged.values[bridged.cells(ground.centres())])

    def _stored_cells(self, key: Window, min_top_m: float) -> tuple[Raster, Raster, Cells]:
        ground = self._ground(key)
        ceiling = self._ceiling(ground)
        top_m = max(_rounded_up(ceiling.values.max()), min_top_m)

        def compute() -> dict[str, np.ndarray]:
            low, high = ground.box.low.copy(), ground.box.high.copy()
            low[2], high[2] = ground.values.min(), ground.values.max() + top_m
            volume, returns = self.site.map.volume(Box(low, high).grown(TRUNK_M))
            return summarise(volume, returns, ground, round(top_m / CELL_M))._asdict()

        name, state = f"cells/2/{key.name}/{min_top_m}", self._state(ground, TRUNK_M, top_m)
        return ground, ceiling, Cells(**self.site.results.cached(name, state, compute))

    def _sealed(self, ground: Raster, layers: int) -> np.ndarray:
        box = ground.box.grown(WALL_REACH_M).clipped(self.box.grown(MARGIN_M - CELL_M))
        grid = Raster.covering(box, CELL_M)
        shape = (*grid.values.shape, layers)
        unseen, wall = (grid.with_values(np.zeros(shape, kind)) for kind in (np.uint8, bool))
        for key, tile in self._windows(box):
            if shapely.dwithin(self.area, shapely.box(*tile.low[:2], *tile.high[:2]), MARGIN_M):
                part, _, cells = self._cells(key, 0.0)
                for values, whole in ((cells.unseen, unseen), (cells.wall, wall)):
                    layered = whole.with_values(whole.values[:, :, : values.shape[2]])
                    paste(part.with_values(values[:, :, :layers]), layered)
        sealed = ground.with_values(np.zeros(ground.values.shape, bool))
        paste(grid.with_values(sealed_columns(unseen.values, wall.values)), sealed)
        return sealed.values

    def _judged(self, key: Window, min_top_m: float = 0.0) -> dict[str, np.ndarray]:
        ground = self._ground(key)
        near = [
            (scan.id, view)
            for scan, view in zip(self.scans, self.views, strict=True)
            if Box.around(view.track, view.reach_m).overlaps(ground.box)
        ]

        def compute() -> dict[str, np.ndarray]:
            _, ceiling, cells = self._cells(key, min_top_m)
            sealed = self._sealed(ground, cells.unseen.shape[2])
            unseen = cells.unseen * ~sealed[..., None]
            return {
                "unseen": unseen,
                "in_view": judge.in_view(unseen, ground, [view for _, view in near]),
                "sealed": sealed,
                "ceiling_m": ceiling.values.astype(np.float32),
                "attenuation_per_m": cells.attenuation_per_m,
            }

        around = ground.box.grown(WALL_REACH_M).clipped(self.box.grown(MARGIN_M))
        state = self._state(ground, WALL_REACH_M + TRUNK_M, [scan for scan, _ in near], str(around))
        return self.site.results.cached(f"coverage/2/{key.name}/{min_top_m}", state, compute)


def _rounded_up(height_m: float) -> float:
    return float(np.ceil(height_m / LAYER_STEP_M) * LAYER_STEP_M)


def _checked(band: Band | None) -> Band | None:
    if band is None:
        return None
    if not 0 <= band[0] < band[1] <= judge.MAX_HEIGHT_M:
        cause = f"{band[0]:g} to {band[1]:g} m is no band of heights above the terrain"
        raise InputError("height", cause, "Give LOW,HIGH with 0 <= LOW < HIGH <= 120, such as 0,2")
    return float(band[0]), float(band[1])
