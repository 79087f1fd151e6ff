"""Fixes in a site's coordinates."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...core.errors import InputError
from ...core.motion.tie import Sighting
from .fix import Fix

MAX_ERROR_M = 8.0
# Only RTK errs afresh at each epoch. Other fixes are thinned, and doubted more than they claim.
LOOSE_EVERY_S, LOOSE_DOUBT, RTK_FLOOR_M = 0.9, 2.0, 0.03


def usable(fix: Fix) -> bool:
    return fix.valid and (fix.accuracy_m or 0) <= MAX_ERROR_M


def crs_for(fix: Fix, site_crs: str | None) -> str:
    """The site's CRS, or else the UTM zone of the fix."""
    from ..geo import crs

    assert fix.longitude_deg is not None and fix.latitude_deg is not None
    if site_crs and not crs.covers(site_crs, fix.longitude_deg, fix.latitude_deg):
        place = f"latitude {fix.latitude_deg:.4f}, longitude {fix.longitude_deg:.4f}"
        cause = f"{place} is far outside {crs.name_of(site_crs)}"
        raise InputError("the GNSS position", cause, "Use a site with the CRS of this place")
    return site_crs or crs.utm_zone(fix.longitude_deg, fix.latitude_deg)


def project(fix: Fix, crs: str) -> tuple[np.ndarray, float]:
    """x, y and z, and the course on the grid. What is not known is NaN."""
    from ..geo.crs import WGS84, reproject

    assert fix.longitude_deg is not None and fix.latitude_deg is not None
    course = math.radians(fix.course_deg or 0)
    ahead = math.sin(course) / math.cos(math.radians(fix.latitude_deg)), math.cos(course), 0
    place = [
        fix.longitude_deg,
        fix.latitude_deg,
        math.nan if fix.height_m is None else fix.height_m,
    ]
    here, there = reproject(place + np.outer([0, 1e-5], ahead), WGS84, crs)
    on_grid = math.atan2(there[1] - here[1], there[0] - here[0])
    return here, math.nan if fix.course_deg is None else on_grid


def sightings(fixes: Iterable[tuple[float, Fix]], crs: str) -> Iterator[Sighting]:
    last_s = -math.inf
    for time_s, fix in fixes:
        rtk = fix.quality == "rtk"
        if usable(fix) and time_s - last_s >= (0.09 if rtk else LOOSE_EVERY_S):
            xyz, course_rad = project(fix, crs)
            error_m, last_s = fix.accuracy_m or 0, time_s
            sigma_m = max(error_m, RTK_FLOOR_M) if rtk else LOOSE_DOUBT * max(error_m, 0.3)
            if np.isfinite(xyz[:2]).all():
                yield Sighting(time_s, xyz, sigma_m, course_rad)
