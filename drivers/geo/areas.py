"""Areas and blocks: polygons in site coordinates."""

from pathlib import Path

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from ...core.errors import InputError
from ..tables.columns import LATITUDE, LONGITUDE, Column, X, Y
from ..tables.table import Table, read_table
from ..tables.text import Warn, to_log
from .crs import WGS84
from .features import BLOCK_ID, MAX_FEATURES, Feature, is_vector_file, read_features, to_site


def _corners(east: Column, north: Column) -> list[Column]:
    return [
        axis.prefixed(f"{end}_{axis.name}", end, f"{end}imum").optional()
        for end in ("min", "max")
        for axis in (east, north)
    ]


BOX, BOX_DEG = _corners(X, Y), _corners(LONGITUDE, LATITUDE)
SIDES = [Column(side, unit="m", required=False) for side in ("left", "bottom", "right", "top")]
WKT = Column("wkt", ("geometry", "geom", "wkt geom", "polygon", "the geom"), required=False)
VERTEX, VERTEX_DEG = [X.optional(), Y.optional()], [LONGITUDE, LATITUDE]


def read_area(path: Path, site_crs: str | None, warn: Warn = to_log) -> BaseGeometry:
    """The union of the file's polygons."""
    return shapely.union_all([polygon for _, polygon in read_blocks(path, site_crs, warn)])


def read_blocks(path: Path, site_crs: str | None, warn: Warn = to_log) -> list[Feature]:
    """Each polygon with its id, from a GIS file or a table of boxes, WKT or vertices."""
    if is_vector_file(path):
        features = read_features(path, site_crs, warn)
    else:
        columns = [BLOCK_ID, *BOX, *BOX_DEG, *SIDES, WKT, *VERTEX, *VERTEX_DEG]
        features = to_site(
            *_from_table(read_table(path, columns, MAX_FEATURES, warn)), site_crs, path
        )
    return [(name, _polygon(name, geometry, path)) for name, geometry in features]


def _from_table(table: Table) -> tuple[list[Feature], str | None]:
    if "wkt" in table:
        return _from_wkt(table), None
    forms = [
        (BOX, _boxes, None),
        (SIDES, _boxes, None),
        (BOX_DEG, _boxes, WGS84),
        (VERTEX, _rings, None),
        (VERTEX_DEG, _rings, WGS84),
    ]
    for columns, build, table_crs in forms:
        if all(column.name in table for column in columns):
            return build(table, table.filled(*(column.name for column in columns))), table_crs
    remedy = "Give the columns id,min_x,min_y,max_x,max_y, or id,x,y for vertices, or id,wkt"
    raise InputError(table.name, f"no outline among: {', '.join(table.headings)[:200]}", remedy)


def _boxes(table: Table, corners: np.ndarray) -> list[Feature]:
    for row in np.flatnonzero((corners[:, :2] >= corners[:, 2:]).any(axis=1)):
        cause = f"line {table.line(int(row))}: a minimum is not below its maximum"
        raise InputError(table.name, cause, "Check the order of the corners")
    return list(zip(table.ids(), np.atleast_1d(shapely.box(*corners.T)), strict=True))


def _rings(table: Table, vertices: np.ndarray) -> list[Feature]:
    """An id that repeats names a polygon; ids that all differ name the corners of one."""
    names = table.texts("id")
    rings: dict[str, list[np.ndarray]] = {}
    one_ring = len(set(names)) >= len(names) - 1
    for name, vertex in zip(names, vertices, strict=True):
        rings.setdefault("1" if one_ring else name or "1", []).append(vertex)
    for name, ring in rings.items():
        if len(ring) < 3:
            raise InputError(table.name, f"outline {name} has under 3 corners", "Add its others")
    return [(name, shapely.Polygon(ring)) for name, ring in rings.items()]


def _from_wkt(table: Table) -> list[Feature]:
    features = []
    for row, (name, text) in enumerate(zip(table.ids(), table.texts("wkt"), strict=True)):
        try:
            features.append((name, shapely.from_wkt(text)))
        except (ShapelyError, NotImplementedError) as error:
            cause = f"line {table.line(row)} is not valid WKT ({error})"
            raise InputError(table.name, cause, "Mend it, and put it in quotes") from error
    return features


def _polygon(name: str, geometry: BaseGeometry, path: Path) -> BaseGeometry:
    parts = shapely.get_parts(shapely.force_2d(geometry))
    closed = [shapely.Polygon(p) for p in parts if p.geom_type == "LineString" and p.is_ring]
    polygons = [p for p in parts if p.geom_type.endswith("Polygon") and not p.is_empty] + closed
    if not polygons:
        cause = f"{name} is a {geometry.geom_type} that encloses nothing"
        raise InputError(path, cause, "Save only polygons")
    for polygon in polygons:
        if not polygon.is_valid:
            cause = f"outline {name} is not a valid polygon ({shapely.is_valid_reason(polygon)})"
            raise InputError(path, cause, "List its corners in order around it")
    return polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)
