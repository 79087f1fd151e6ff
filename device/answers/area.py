"""The land that a site's figures are about."""

import shapely
from shapely.geometry.base import BaseGeometry

from ...core.coverage.cells import CELL_M
from ...core.coverage.judge import surrounded
from ...core.errors import InputError
from ...core.pattern.view import FieldOfView
from ..site.site import Site
from .terrain import mapped_bounds


def site_area(site: Site) -> tuple[str, BaseGeometry]:
    """The "plot" or the "area"; else what the scans have "surrounded", or their "extent"."""
    reached = mapped_bounds(site).grown(CELL_M)
    kind, area = _chosen(site)
    if not area.intersects(shapely.box(*reached.low[:2], *reached.high[:2])):
        what = "scanner's surroundings" if kind == "surrounded" else kind
        remedy = "Check that the plot, the positions and the scans share one coordinate system"
        raise InputError(site.folder, f"no scan has returns in the {what}", remedy)
    shapely.prepare(area)
    return kind, area


def _chosen(site: Site) -> tuple[str, BaseGeometry]:
    if site.settings.plot:
        x, y, radius_m = site.settings.plot
        return "plot", shapely.Point(x, y).buffer(radius_m, quad_segs=32)
    if site.settings.area_wkt:
        return "area", shapely.from_wkt(site.settings.area_wkt)
    scans = [scan for scan in site.scans() if scan.points]
    if posed := [scan for scan in scans if scan.view]:
        views = [FieldOfView.from_json(scan.view or {}) for scan in posed]
        return "surrounded", surrounded(views, [scan.bounds.grown(CELL_M / 2) for scan in posed])
    boxes = [scan.bounds.grown(0.005) for scan in scans]
    return "extent", shapely.union_all([shapely.box(*box.low[:2], *box.high[:2]) for box in boxes])
