"""Coordinate reference systems. A site's is always a map projection in metres.

pyproj takes a while to load, so callers on the way of a plain scan import this only at need.
"""

import re
from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from ...core.errors import InputError

WGS84 = "EPSG:4326"
# Definitions come from files and other boxes, and PROJ would open whatever they name.
NAMES_A_FILE = re.compile(r"(grids|init|file|model)\s*=|PARAMETERFILE|PROJ4_GRIDS", re.IGNORECASE)
Margin = tuple[float, float]
WIDE_DEG: Margin = (15.0, 1.0)
"""Longitude and latitude. Whole countries are mapped in one UTM zone, far past its sides."""


@lru_cache(maxsize=64)
def parse(text: str, subject: str = "--crs") -> CRS:
    if NAMES_A_FILE.search(text):
        cause = "a CRS that points to grid or definition files is not accepted"
        raise InputError(subject, cause, "Give its EPSG code, such as EPSG:25832")
    try:
        return CRS.from_user_input(text.strip())
    except (CRSError, UnicodeError) as error:
        cause = f"{text[:60]!r} is not a known coordinate system"
        raise InputError(subject, cause, "Give an EPSG code such as EPSG:25832, or WKT") from error


def check_site_crs(text: str, subject: str = "--crs") -> str:
    """The form in which a site stores this CRS, if a site can have it."""
    crs = parse(text, subject)
    if not horizontal(crs).is_projected:
        remedy = "Give a projected CRS in metres, such as the site's UTM zone"
        raise InputError(subject, f"{crs.name} is not a map projection", remedy)
    if any(axis.unit_conversion_factor != 1 for axis in crs.axis_info):
        remedy = "Give a CRS in metres; scans in feet are converted as they are read"
        raise InputError(subject, f"{crs.name} is not in metres", remedy)
    return as_text(crs)


def horizontal(crs: CRS) -> CRS:
    while crs.is_compound or crs.is_bound:
        crs = crs.sub_crs_list[0] if crs.type_name == "Compound CRS" else crs.source_crs or crs
    return crs.to_2d() if len(crs.axis_info) > 2 and not crs.is_geocentric else crs


def vertical(crs: CRS) -> CRS | None:
    return next((part for part in crs.sub_crs_list if part.is_vertical), None)


def unit_m(crs: CRS) -> float:
    return crs.axis_info[0].unit_conversion_factor


def as_text(crs: CRS) -> str:
    """ "EPSG:n" or "EPSG:n+m" where that says it all, else WKT."""
    plan, height = horizontal(crs), vertical(crs)
    code, height_code = plan.to_epsg(), height and height.to_epsg()
    if code is None:
        return plan.to_wkt()
    return f"EPSG:{code}+{height_code}" if height_code else f"EPSG:{code}"


def in_metres(crs: CRS) -> CRS:
    """The same projection with its axes in metres."""
    if unit_m(crs) == 1:
        return crs
    definition = crs.to_json_dict()
    definition.pop("id", None)
    definition["name"] += " in metres"
    for axis in definition["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    return CRS.from_json_dict(definition)


def metric_text(crs: CRS) -> str:
    """The CRS of the same data once it is in metres."""
    if all(axis.unit_conversion_factor == 1 for axis in crs.axis_info):
        return as_text(crs)
    return as_text(in_metres(horizontal(crs)))


def name_of(text: str) -> str:
    name = parse(text).name
    return f"{name} ({text})" if text.startswith("EPSG:") else name


def same_plan(first: str, second: str) -> bool:
    if first == second:
        return True
    return horizontal(parse(first)).equals(horizontal(parse(second)), ignore_axis_order=True)


def utm_zone(longitude_deg: float, latitude_deg: float) -> str:
    zone = int((longitude_deg + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if latitude_deg >= 0 else 32700) + zone}"


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Transformer:
    try:
        return Transformer.from_crs(
            horizontal(parse(source)), horizontal(parse(target)), always_xy=True
        )
    except ProjError as error:
        cause = f"it cannot be converted to {name_of(target)}"
        raise InputError(name_of(source), cause, "Export the data in the site's CRS") from error


def reproject(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """Points (..., 2 or 3), east or longitude first. Heights are left as they are."""
    moved = np.array(points, float, order="C")
    rows = moved.reshape(-1, moved.shape[-1])
    x, y = (rows[0, 0], rows[0, 1]) if len(rows) == 1 else (rows[:, 0], rows[:, 1])
    rows[:, 0], rows[:, 1] = _transformer(source, target).transform(x, y)
    return moved


def from_degrees(points: np.ndarray, site_crs: str | None, subject: object) -> np.ndarray:
    """WGS 84 longitude and latitude (and height) to site coordinates."""
    rows = points.reshape(-1, points.shape[-1])
    remedy = "Use decimal degrees, and check which is the latitude and which the longitude"
    if (np.abs(rows[:, :2]) > [360, 90]).any():
        raise InputError(subject, "a latitude is over 90 degrees or a longitude over 360", remedy)
    longitude, latitude = np.median(rows[:, :2], axis=0)
    if site_crs is None:
        cause = "it is in latitude and longitude, but the site has no CRS"
        make = f"make the site with --crs, such as {utm_zone(longitude, latitude)}"
        raise InputError(subject, cause, f"Give x and y in the site's coordinates, or {make}")
    if not covers(site_crs, longitude, latitude):
        place = f"latitude {latitude:.4f}, longitude {longitude:.4f}"
        raise InputError(subject, f"{place} is far outside {name_of(site_crs)}", remedy)
    return reproject(points, WGS84, site_crs)


def covers(text: str, longitude: float, latitude: float, margin_deg: Margin = WIDE_DEG) -> bool:
    """Whether the CRS is meant for this part of the world. True if that is not known."""
    crs = horizontal(parse(text))
    code = crs.to_epsg()
    area = crs.area_of_use or (CRS.from_epsg(code).area_of_use if code else None)
    if area is None:
        return True
    width_deg = (area.east - area.west) % 360 or 360
    across = (float(longitude) - area.west + margin_deg[0]) % 360 <= width_deg + 2 * margin_deg[0]
    return bool(across and area.south - margin_deg[1] <= latitude <= area.north + margin_deg[1])
