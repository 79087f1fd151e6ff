"""Areas: polygons in site coordinates."""

import json
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from ..tables.text import read_text
from .crs import from_degrees


def read_area(path: Path, site_crs: str | None) -> BaseGeometry:
    """The union of a GeoJSON file's polygons."""
    text = read_text(path)
    area = shapely.union_all(shapely.from_geojson(json.dumps(json.loads(text))))
    if site_crs and max(map(abs, area.bounds)) <= 180:
        return shapely.transform(area, lambda xy: from_degrees(xy, site_crs, path))
    return area
