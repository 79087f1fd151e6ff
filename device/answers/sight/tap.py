"""A tap on the map: the panorama from there, with visibility, GSR and greenness."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from ....core.beams import MAX_COORDINATE_M
from ....core.errors import InputError
from ....core.sight import greenness
from ....core.sight.casting.scene import Scene
from ....core.sight.gsr import panorama
from ....core.sight.viewshed import slice_lines, viewshed
from ....drivers.pictures.page import png_bytes
from ....drivers.pictures.sight.panorama import legend, panorama_colours
from ...site.site import Site
from ..terrain import mapped_bounds
from .eyes import Figures, Measure, at_eyes, require
from .gsr import GsrOptions, gsr_figures
from .rasters import VISIBILITY_RANGE_M


class Tap(NamedTuple):
    answer: dict[str, Any]
    png: bytes


def tap(site: Site, x: float, y: float, eye_height_m: float = 1.5) -> Tap:
    found = _look(site, x, y, GsrOptions(eye_height_m=eye_height_m))
    site.results.log("tap", {"eye_height_m": eye_height_m}, found.answer)
    return found._replace(answer={**found.answer, "legend": legend()})


def warm(site: Site) -> None:
    """Load the map around the newest scan, and the kernels, so that the next tap is quick."""
    mapped_bounds(site)
    scan = site.scans()[-1]
    x, y, _ = scan.view["track"][-1] if scan.view else (scan.bounds.low + scan.bounds.high) / 2
    with suppress(InputError):
        _look(site, x, y, GsrOptions())


def _look(site: Site, x: float, y: float, options: GsrOptions) -> Tap:
    for coordinate in (x, y):
        require("the place", coordinate, -MAX_COORDINATE_M, MAX_COORDINATE_M)

    def measurer(scene: Scene) -> Measure:
        return lambda _row, eye: _figures(scene, eye, options)

    place = np.array([x, y, np.nan])
    [view] = at_eyes(site, place, options.eye_height_m, options.range_m, "default", measurer)
    if problem := view.pop("problem"):
        raise InputError(f"{x:.1f}, {y:.1f}", problem, "Choose another place")
    png = view.pop("png")
    return Tap(view, png)


def _figures(scene: Scene, eye: np.ndarray, options: GsrOptions) -> Figures:
    around = panorama(scene, eye, options.step_deg, options.range_m)
    ratios = gsr_figures(around)
    distance_m = np.arange(0, VISIBILITY_RANGE_M + 0.5, 0.5)
    level = viewshed(scene, eye, slice_lines(), distance_m)
    sphere = greenness.density_view(scene, eye, options.range_m)
    return {
        "eye_height_m": options.eye_height_m,
        **ratios,
        "threshold_pct": options.threshold_pct,
        "passes": ratios["gsr_pct"] >= options.threshold_pct,
        "visibility_pct": round(100 * level.integral_m / VISIBILITY_RANGE_M, 2),
        "sight_m": round(level.median_m, 2),
        "distance_m": distance_m.tolist(),
        "visible_pct": level.visible_pct.round(2).tolist(),
        "visibility_unmapped_pct": round(level.unmapped_pct, 2),
        **greenness.shares(sphere),
        "CLN": len(greenness.clumps(greenness.visible_azimuths(sphere), np.zeros(360))),
        "greenness_unmapped_pct": round(100 * float(sphere.unmapped.mean()), 2),
        "png": png_bytes(Image.fromarray(panorama_colours(around.sight))),
    }
