"""Geometries from GeoJSON, GeoPackage and Shapefile, in site coordinates."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from ...core.beams import MAX_COORDINATE_M
from ...core.errors import InputError, import_extra
from ..tables.columns import ID, matches
from ..tables.text import Warn, read_text, require_file
from . import crs

Feature = tuple[str, BaseGeometry]
MAX_FEATURES = 100_000
MAX_SPAN_DEG = 0.5
GIS_MARKS = (b"SQLite format 3\0", b"\0\0\x27\x0a")
BLOCK_ID = ID.prefixed("id", "", "block", "plot", "view", "viewpoint").also("block", "plot")


def is_vector_file(path: Path) -> bool:
    require_file(path)
    return _is_gis_file(path) or _start(path).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] == b"{"


def read_features(path: Path, site_crs: str | None, warn: Warn) -> list[Feature]:
    """Each geometry with its id; one that has none gets its number, from 1."""
    features, file_crs = _read_gis(path) if _is_gis_file(path) else _read_geojson(path, warn)
    return to_site(features, file_crs, site_crs, path)


def to_site(
    features: list[Feature], file_crs: str | None, site_crs: str | None, path: Path
) -> list[Feature]:
    if not features:
        raise InputError(path, "it holds no geometry", "Save the layer again with its features")
    geometries = np.array([geometry for _, geometry in features], object)
    if not (np.abs(shapely.get_coordinates(geometries)) < MAX_COORDINATE_M).all():
        raise InputError(path, "a coordinate is not finite or is absurdly large", "Mend it")
    convert = partial(_convert, file_crs=file_crs, site_crs=site_crs, path=path)
    # None keeps each geometry's own dimensions.
    moved = shapely.transform(geometries, convert, include_z=None)  # type: ignore
    return [(name, geometry) for (name, _), geometry in zip(features, moved, strict=True)]


def _convert(points: np.ndarray, file_crs: str | None, site_crs: str | None, path: Path) -> Any:
    if not len(points):
        return points
    if file_crs is None:
        small = (np.ptp(points[:, :2], axis=0) < MAX_SPAN_DEG).all()
        in_range = (np.abs(points[:, :2]) <= [180, 90]).all()
        maybe_degrees = small and in_range and (site_crs or np.ptp(points[:, :2], axis=0).any())
        return crs.from_degrees(points, site_crs, path) if maybe_degrees else points
    plan = crs.horizontal(crs.parse(file_crs, str(path)))
    if plan.is_geographic:
        return crs.from_degrees(crs.reproject(points, file_crs, crs.WGS84), site_crs, path)
    unit_m = crs.unit_m(plan)
    if site_crs is None or not plan.is_projected:
        return points * unit_m
    return crs.reproject(points, file_crs, site_crs) * [1, 1, unit_m][: points.shape[1]]


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(256)


def _is_gis_file(path: Path) -> bool:
    """By the first bytes, so that GDAL is never handed a format that points to other sources."""
    start = _start(path)
    zipped = start.startswith(b"PK") and path.suffix.lower() in (".zip", ".shz")
    return zipped or start.startswith(GIS_MARKS)


def _read_geojson(path: Path, warn: Warn) -> tuple[list[Feature], str | None]:
    try:
        document = json.loads(read_text(path, warn=warn))
        items = document.get("features", [document])
        _check_count(len(items), path)
        features = [_feature(item, number) for number, item in enumerate(items, 1)]
        named = (document.get("crs") or {}).get("properties", {}).get("name")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, ShapelyError) as e:
        cause = f"it is not valid GeoJSON ({str(e)[:100]})"
        raise InputError(path, cause, "Export it again from your GIS") from e
    return [f for f in features if not f[1].is_empty], named and str(named)


def _feature(item: dict[str, Any], number: int) -> Feature:
    geometry = item.get("geometry", item)
    properties = item.get("properties") or {}
    names = [list(properties.values())[place] for place in matches(BLOCK_ID, list(properties))]
    name = next(name for name in (*names, item.get("id"), number) if name not in (None, ""))
    return str(name), shape(geometry) if geometry else shapely.Point()


def _read_gis(path: Path) -> tuple[list[Feature], str | None]:
    pyogrio = import_extra("pyogrio", "office", path)
    source = f"/vsizip/{path.resolve()}" if _start(path).startswith(b"PK") else path.resolve()
    if isinstance(source, str):
        source += "/" + _shapefile_in(path)
    try:
        layers = [name for name, kind in pyogrio.list_layers(source) if kind]
        if len(layers) != 1:
            cause = f"it holds {len(layers)} layers with geometry ({', '.join(layers)})"
            raise InputError(path, cause, "Save the one that you want as a file of its own")
        _check_count(pyogrio.read_info(source, layer=layers[0])["features"], path)
        meta, _, shapes, fields = pyogrio.raw.read(source, layer=layers[0])
        geometries = shapely.from_wkb(shapes)
    except (RuntimeError, ShapelyError) as error:
        remedy = "Export it again; a Shapefile needs its .shx, .dbf and .prj beside it"
        raise InputError(path, f"it cannot be read ({error})", remedy) from error
    places = matches(BLOCK_ID, list(meta["fields"]))
    names = fields[places[0]] if places else [None] * len(geometries)
    features = [
        (str(number if name is None or name != name else name).removesuffix(".0"), geometry)
        for number, (name, geometry) in enumerate(zip(names, geometries, strict=True), 1)
        if geometry is not None and not geometry.is_empty
    ]
    return features, meta["crs"]


def _shapefile_in(path: Path) -> str:
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            [name] = [n for n in archive.namelist() if n.lower().endswith(".shp") and "._" not in n]
            with archive.open(name) as member:
                if member.read(4) == GIS_MARKS[1]:
                    return name
    except (zipfile.BadZipFile, ValueError, RuntimeError):
        pass
    raise InputError(path, "the archive does not hold exactly one Shapefile", "Unpack it")


def _check_count(count: int, path: Path) -> None:
    if count > MAX_FEATURES:
        raise InputError(path, f"it is over the limit of {MAX_FEATURES:,} features", "Split it")
