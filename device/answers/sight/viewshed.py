"""Visible share against distance, and what many eyes see between them."""

import threading
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ....core.sight import viewshed as sight
from ....core.sight.casting.scene import Scene
from ....core.sight.sphere import sphere
from ....core.space import Box
from ...site.site import Site
from ..terrain import blank_raster, mapped_bounds
from .eyes import Figures, Measure, at_eyes, named, require, require_eye
from .rasters import Layer, require_cells

FIGURES = [
    prefix + name
    for prefix in ("", "slice_")
    for name in ("visible_pct", "integral_m", "median_m", "unmapped_pct")
]
MAX_TARGETS = 4_000_000


@dataclass(frozen=True)
class ViewshedOptions:
    eye_height_m: float = 1.5
    range_m: float = 50.0
    step_m: float = 0.5

    def __post_init__(self) -> None:
        require_eye(self.eye_height_m, self.range_m)
        require("the step", self.step_m, 0.1, self.range_m)


def viewshed(
    site: Site, ids: Sequence[str], xyz: np.ndarray, options: ViewshedOptions | None = None
) -> dict[str, Any]:
    options = options or ViewshedOptions()
    distance_m = np.append(np.arange(0, options.range_m - 1e-6, options.step_m), options.range_m)

    def measurer(scene: Scene) -> Measure:
        return lambda _row, eye: {
            "distance_m": distance_m.round(3).tolist(),
            **_figures("", sight.viewshed(scene, eye, sphere().lines, distance_m)),
            **_figures("slice_", sight.viewshed(scene, eye, sight.slice_lines(), distance_m)),
        }

    views = at_eyes(site, xyz, options.eye_height_m, options.range_m, None, measurer)
    answer = {**asdict(options), "views": named(ids, views, ["distance_m", *FIGURES])}
    site.results.log("viewshed", asdict(options), answer)
    return answer


def _figures(prefix: str, found: sight.Viewshed) -> Figures:
    return {prefix + key: np.round(value, 2).tolist() for key, value in found._asdict().items()}


def cumulative_viewshed(
    site: Site, xyz: np.ndarray, options: ViewshedOptions, height_m: float, cell_m: float
) -> Layer:
    """How many of the eyes can be expected to see a point at this height over each cell."""
    require("the height", height_m, 0.05, 200)
    require("the cell", cell_m, 0.1, 100)
    bounds, plan = mapped_bounds(site), xyz[:, :2]
    near = Box.plan(*plan.min(axis=0), *plan.max(axis=0)).grown(options.range_m)
    box = near.clipped(bounds) if near.overlaps(bounds) else Box(bounds.low, bounds.low)
    require_cells(site, np.prod((box.high - box.low)[:2]) / cell_m**2, MAX_TARGETS)
    grid = blank_raster(site, box, cell_m)
    centres, lock = grid.centres(), threading.Lock()
    seen, unmapped, eyes = (np.zeros(grid.values.shape) for _ in range(3))

    def measurer(scene: Scene) -> Measure:
        def measure(_row: int, eye: np.ndarray) -> Figures:
            (i, j), (k, m) = (grid.cells(eye + way) for way in (-options.range_m, options.range_m))
            window = np.s_[i : k + 1, j : m + 1]
            near = np.linalg.norm(centres[window] - eye[:2], axis=-1) <= options.range_m
            xy = centres[window][near]
            targets = np.column_stack([xy, scene.terrain.at(xy) + height_m])
            found = sight.transmittance(scene, eye, targets)
            with lock:
                for total, part in zip((seen, unmapped, eyes), (*found, 1), strict=True):
                    total[window][near] += part
            return {}

        return measure

    at_eyes(site, xyz, options.eye_height_m, options.range_m, None, measurer)
    eyes[eyes == 0] = np.nan
    seen[np.isnan(eyes)] = np.nan
    return Layer(
        grid.with_values(seen.round(3)), grid.with_values((100 * unmapped / eyes).round(2))
    )
