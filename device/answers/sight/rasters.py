"""Visibility and the green space ratio over a grid of eyes."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....core.errors import InputError
from ....core.sight.casting.scene import Scene
from ....core.sight.viewshed import slice_lines, viewshed
from ....core.space import Box, Raster
from ....core.terrain.tiles import tiles
from ...site.site import Site
from ..area import site_area
from ..terrain import blank_raster, mapped_bounds
from .eyes import Figures, Measure, at_eyes, figure_array, named, require, require_eye
from .gsr import FIGURES, GsrOptions, gsr_views, logged_gsr
from .kept import kept_views

GRID_STEP_DEG, GRID_LINES = 4.0, 360
VISIBILITY_RANGE_M = 20.0
BATCH_M = 32.0
GSR_EYES, VISIBILITY_EYES, MAX_EYES = 1200, 5000, 250_000
"""Unless a cell is chosen, it doubles until there are no more eyes than the first two."""


class Layer(NamedTuple):
    values: Raster
    unmapped_pct: Raster


class _Grid(NamedTuple):
    raster: Raster
    views: list[Figures]

    def layer(self, key: str) -> Layer:
        table = figure_array(self.views, ("x", "y", key, "unmapped_pct"))
        bands = np.full((2, *self.raster.values.shape), np.nan)
        bands[:, *self.raster.cells(table)] = table[:, 2:].T
        return Layer(*map(self.raster.with_values, bands))


def gsr_raster(site: Site, cell_m: float | None = None, box: Box | None = None) -> Layer:
    return _gsr_grid(site, cell_m, box, GsrOptions(step_deg=GRID_STEP_DEG)).layer("gsr_pct")


def gsr_on_grid(site: Site, cell_m: float, options: GsrOptions) -> tuple[dict[str, Any], Layer]:
    """The logged answer, with a view for each cell where an eye can stand; and its raster."""
    grid = _gsr_grid(site, cell_m, None, options)
    views = [view for view in grid.views if not view["problem"]]
    views = named([str(n + 1) for n in range(len(views))], views, FIGURES)
    return logged_gsr(site, views, options, grid_m=cell_m), grid.layer("gsr_pct")


def _gsr_grid(site: Site, cell_m: float | None, box: Box | None, options: GsrOptions) -> _Grid:
    area, key = _area(site, box), f"gsr/{astuple(replace(options, threshold_pct=0))}"
    cell_m = _doubled(2.0, area, GSR_EYES) if cell_m is None else cell_m
    return _grid(
        site, area, cell_m, key, options.range_m, FIGURES, lambda xyz: gsr_views(site, xyz, options)
    )


def visibility_raster(
    site: Site,
    cell_m: float | None = None,
    box: Box | None = None,
    height_m: float = 1.5,
    range_m: float = VISIBILITY_RANGE_M,
) -> Layer:
    """From an eye at this height over each cell: the mean visible share of its level slice."""
    require_eye(height_m, range_m)

    def measurer(scene: Scene) -> Measure:
        def measure(_row: int, eye: np.ndarray) -> Figures:
            found = viewshed(scene, eye, slice_lines(GRID_LINES), np.array([range_m]))
            visibility_pct = round(100 * found.integral_m / range_m, 2)
            return {"visibility_pct": visibility_pct, "unmapped_pct": round(found.unmapped_pct, 2)}

        return measure

    def views(xyz: np.ndarray) -> list[Figures]:
        return at_eyes(site, xyz, height_m, range_m, None, measurer)

    area, key = _area(site, box), f"visibility/{height_m:g},{range_m:g}"
    cell_m = _doubled(1.0, area, VISIBILITY_EYES) if cell_m is None else cell_m
    figures = "visibility_pct", "unmapped_pct"
    return _grid(site, area, cell_m, key, range_m, figures, views).layer(figures[0])


def require_cells(site: Site, count: float, most: int) -> None:
    if count > most:
        cause = f"that grid has {count:,.0f} cells, and the limit is {most:,}"
        raise InputError(site.folder, cause, "Choose larger cells")


def _area(site: Site, box: Box | None) -> BaseGeometry:
    if box is None:
        return site_area(site)[1]
    box = box.clipped(mapped_bounds(site))
    return shapely.box(*box.low[:2], *np.maximum(box.low, box.high)[:2])


def _doubled(cell_m: float, area: BaseGeometry, most: int) -> float:
    while area.area / cell_m**2 > most:
        cell_m *= 2
    return cell_m


def _grid(
    site: Site,
    area: BaseGeometry,
    cell_m: float,
    key: str,
    reach_m: float,
    figures: Sequence[str],
    measure: Callable[[np.ndarray], list[Figures]],
) -> _Grid:
    require("the cell", cell_m, 0.25, 1000)
    require_cells(site, area.area / cell_m**2, MAX_EYES)
    box, views = Box.plan(*area.bounds), []
    raster = blank_raster(site, box, cell_m)
    batch_m = cell_m * max(round(BATCH_M / cell_m), 1)
    # Batches that share a scene come together.
    for (i, j), tile in sorted(tiles(box, batch_m), key=lambda t: (t[0][0] // 2, t[0][1] // 2)):
        xy = Raster.covering(tile.grown(-cell_m / 2), cell_m).centres().reshape(-1, 2)
        if len(xy := xy[shapely.intersects_xy(area, *xy.T)]):
            views += kept_views(site, f"{key}/{cell_m:g}/{i},{j}", xy, reach_m, figures, measure)
    return _Grid(raster, views)
