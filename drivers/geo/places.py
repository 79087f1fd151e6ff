"""Viewpoints and cover boards, in site coordinates."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.beams import MAX_COORDINATE_M
from ...core.errors import InputError
from ..tables.columns import ID, LATITUDE, LONGITUDE, X, Y, Z
from ..tables.table import Table, read_table
from ..tables.text import Warn, require_file, to_log

MAX_VIEWPOINTS = 100_000
POINT = (X.optional(), Y.optional(), Z.optional(), LONGITUDE, LATITUDE)
TABLE_ENDINGS = (".csv", ".tsv", ".txt")


class Viewpoints(NamedTuple):
    ids: list[str]
    xyz: np.ndarray
    """z is NaN where it was not given."""


class Boards(NamedTuple):
    ids: list[str]
    eyes: np.ndarray
    targets: np.ndarray


def read_viewpoints(path: Path, site_crs: str | None, warn: Warn = to_log) -> Viewpoints:
    require_file(path)
    if path.suffix.lower() not in TABLE_ENDINGS and (points := _gis_points(path, site_crs, warn)):
        return points
    name = ID.prefixed("id", "", "view", "viewpoint", "station", "site").also("view", "viewpoint")
    table = read_table(path, [name, *POINT], MAX_VIEWPOINTS, warn)
    return Viewpoints(table.ids(), points_of(table, "", site_crs))


def read_boards(path: Path, site_crs: str | None, warn: Warn = to_log) -> Boards:
    eye = [c.prefixed(f"eye_{c.name}", "eye", "observer", "obs", "camera", "from") for c in POINT]
    board = [c.prefixed(c.name, "board", "target", "to", "") for c in POINT]
    name = ID.prefixed("id", "", "board").also("board")
    table = read_table(path, [name, *eye, *board], MAX_VIEWPOINTS, warn)
    table.require("eye_z", "z")
    table.filled("eye_z", "z")
    return Boards(table.ids(), points_of(table, "eye_", site_crs), points_of(table, "", site_crs))


def points_of(table: Table, prefix: str, site_crs: str | None) -> np.ndarray:
    """(rows, 3) from the POINT columns: x and y, or else longitude and latitude."""
    x, y, z, longitude, latitude = (prefix + column.name for column in POINT)
    degrees = (x not in table or y not in table) and longitude in table and latitude in table
    plan = table.filled(longitude, latitude) if degrees else table.filled(x, y)
    points = np.column_stack([plan, table.numbers(z)])
    for row in np.flatnonzero((np.abs(points) > MAX_COORDINATE_M).any(axis=1)):
        cause = f"line {table.line(int(row))} has a coordinate over {MAX_COORDINATE_M:,.0f}"
        raise InputError(table.name, cause, "Check its decimal mark")
    if degrees or _are_degrees(plan, site_crs):
        from .crs import from_degrees

        return from_degrees(points, site_crs, table.name)
    return points


def _are_degrees(plan: np.ndarray, site_crs: str | None) -> bool:
    """A GIS calls longitude and latitude X and Y."""
    if site_crs is None or (np.abs(plan) > [180, 90]).any():
        return False
    from .crs import covers

    return bool((np.ptp(plan, axis=0) < 0.5).all()) and covers(site_crs, *plan[0])


def _gis_points(path: Path, site_crs: str | None, warn: Warn) -> Viewpoints | None:
    import shapely

    from .features import is_vector_file, read_features

    if not is_vector_file(path):
        return None
    features = read_features(path, site_crs, warn)
    for name, geometry in features:
        if shapely.get_num_coordinates(geometry) != 1:
            raise InputError(path, f"{name} is not a single point", "Save only points")
    xyz = shapely.get_coordinates([geometry for _, geometry in features], include_z=True)
    if not xyz[:, 2].any():  # a GIS writes 0 for a height that nobody gave
        xyz[:, 2] = np.nan
    return Viewpoints([name for name, _ in features], xyz)
