"""The green space ratio along a drive."""

from collections.abc import Iterator
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from ....core.errors import InputError
from ...site.site import Site
from ..terrain import mapped_bounds
from .eyes import Figures, figure_array, named, require
from .gsr import FIGURES, Draw, GsrOptions, gsr_views, logged_gsr
from .kept import kept_views

DRIVE_STEP_DEG = 2.0
BATCH_PLACES = 4
MAX_PLACES = 100_000
MAX_JUMP_M = 25.0
"""Across a longer gap between positions the vehicle's way is not known."""


def gsr_along(
    site: Site, every_m: float = 10.0, options: GsrOptions | None = None, draw: Draw | None = None
) -> dict[str, Any]:
    options = options or GsrOptions(step_deg=DRIVE_STEP_DEG)
    distance_m, xy = _stations(site, every_m)
    if draw:
        found = gsr_views(site, np.column_stack([xy, np.full(len(xy), np.nan)]), options, draw)
    else:
        found = list(_kept(site, xy, options))
    views = [{**view, "distance_m": m} for view, m in zip(found, distance_m.tolist(), strict=True)]
    ids = station_ids(site, every_m)
    return logged_gsr(site, named(ids, views, FIGURES), options, along_m=every_m)


def station_ids(site: Site, every_m: float) -> list[str]:
    return [str(n + 1) for n in range(len(_stations(site, every_m)[0]))]


def gsr_at(site: Site, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ratio and the unmapped share at places in order along a way; NaN for a problem."""
    views = _kept(site, np.reshape(xy, (-1, 2)).astype(float), GsrOptions(step_deg=DRIVE_STEP_DEG))
    gsr_pct, unmapped_pct = figure_array(list(views), ("gsr_pct", "unmapped_pct")).T
    return gsr_pct, unmapped_pct


def _kept(site: Site, xy: np.ndarray, options: GsrOptions) -> Iterator[Figures]:
    settings = astuple(replace(options, threshold_pct=0))
    for first in range(0, len(xy), BATCH_PLACES):
        batch = xy[first : first + BATCH_PLACES]
        key = f"along/{settings}/{batch[0, 0]:.1f},{batch[0, 1]:.1f}"
        yield from kept_views(
            site, key, batch, options.range_m, FIGURES, lambda xyz: gsr_views(site, xyz, options)
        )


def _stations(site: Site, every_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Distances driven, and the places there, through the moving scans in their order."""
    require("the spacing", every_m, 0.5, 1000)
    mapped_bounds(site)
    tracks = [scan.view["track"] for scan in site.scans() if scan.view]
    if not (tracks := [track for track in tracks if len(track) > 1]):
        remedy = "Ingest a scan with a trajectory, or give a table of places or --grid"
        raise InputError(site.folder, "the site has no moving scan to follow", remedy)
    xy = np.vstack(tracks)[:, :2]
    steps_m = np.linalg.norm(np.diff(xy, axis=0), axis=1)
    driven_m = np.append(0, np.where(steps_m > MAX_JUMP_M, 0, steps_m).cumsum())
    if driven_m[-1] / every_m > MAX_PLACES:
        cause = f"that makes more than {MAX_PLACES:,} places"
        raise InputError("the spacing", cause, "Choose a wider one")
    distance_m = np.arange(int(driven_m[-1] / every_m) + 1) * float(every_m)
    places = [np.interp(distance_m, driven_m, axis) for axis in xy.T]
    return distance_m.round(3), np.column_stack(places)
