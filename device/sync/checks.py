"""Checking what comes from outside before it enters a site's log, which is never changed."""

from typing import Any

from ...core.errors import InputError

MAX_AREA_CHARACTERS = 2_000_000


def checked_settings(changes: dict[str, Any]) -> dict[str, Any]:
    """With the CRS in its stored form. `SiteSettings` checks the numbers."""
    if changes.get("area_wkt") is not None:
        _check_area(changes["area_wkt"])
    if changes.get("crs") is None:
        return changes
    from ...drivers.geo.crs import check_site_crs

    return {**changes, "crs": check_site_crs(changes["crs"], "crs")}


def _check_area(text: str) -> None:
    import numpy as np
    import shapely

    short = len(text) <= MAX_AREA_CHARACTERS and text.isascii() and text.count("((((") == 0
    polygon = text.lstrip().upper().startswith(("POLYGON", "MULTIPOLYGON"))
    with np.errstate(all="ignore"):
        area = shapely.from_wkt(text, on_invalid="ignore") if short and polygon else None
    if area is None or not area.is_valid or not all(abs(edge) <= 1e8 for edge in area.bounds):
        remedy = "Give a polygon that does not cross itself, as WKT in the site's coordinates"
        raise InputError("area_wkt", "this is not a usable area", remedy)
