"""The outlines on a site's map: its area, its stations and its tracks."""

from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...core.errors import InputError
from ...core.pattern.view import FieldOfView
from ...core.space import Box
from ..answers.area import site_area
from ..answers.terrain import mapped_bounds
from ..site.site import Site

CONTEXT_M = 10.0


def plan(site: Site) -> dict[str, Any]:
    """`bounds` is what a map should open on; None until something places the site."""
    stations, tracks = [], []
    for number, scan in enumerate(site.scans(), 1):
        if scan.view:
            view, names = FieldOfView.from_json(scan.view), {"scan": scan.id, "number": number}
            if view.moving:
                path = shapely.simplify(shapely.LineString(view.track[:, :2]), 0.2)
                tracks.append({**names, "path": _points(path)})
            else:
                stations.append({**names, **dict(zip("xyz", view.track[0].tolist(), strict=True))})
    area = _area(site)
    rings = [] if area is None else shapely.get_rings(shapely.get_parts(area))
    return {
        "bounds": None if area is None else list(area.bounds),
        "area": [_points(ring) for ring in rings],
        "stations": stations,
        "tracks": tracks,
    }


def surroundings(site: Site) -> Box:
    """The site's area and a little more, as far as there are returns."""
    wanted = Box.plan(*site_area(site)[1].bounds).grown(CONTEXT_M)
    return wanted.clipped(mapped_bounds(site).grown(0.5))


def _area(site: Site) -> BaseGeometry | None:
    with suppress(InputError):
        return site_area(site)[1]
    # A plot that no scan has reached is drawn all the same: that is how the crew sees the slip.
    settings = site.settings
    if settings.plot:
        return shapely.Point(settings.plot[:2]).buffer(settings.plot[2], quad_segs=32)
    return shapely.from_wkt(settings.area_wkt) if settings.area_wkt else None


def _points(line: BaseGeometry) -> list[list[float]]:
    return np.round(shapely.get_coordinates(line), 2).tolist()
