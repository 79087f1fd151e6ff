"""Layers of features as GeoPackage and GeoJSON."""

import json
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...core.errors import InputError, import_extra
from .atomic import replacing

DEGREE_DECIMALS = 9


class Layer(NamedTuple):
    kind: str
    """GDAL's name for the geometry type, such as "Point Z"."""
    shapes: Sequence[BaseGeometry]
    rows: Sequence[Mapping[str, Any]]
    """Values are numbers, text, booleans or None."""


def write_geopackage(path: Path, layers: Mapping[str, Layer], crs: str | None) -> None:
    raw = import_extra("pyogrio.raw", "office", path)
    problems = import_extra("pyogrio.errors", "office", path)
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        # GDAL reads "!" in a path as the way into an archive, and prefixes as addresses.
        with _plain_path(draft) as plain:
            for name, layer in layers.items():
                names = list(dict.fromkeys(key for row in layer.rows for key in row))
                columns = [_column([row.get(key) for row in layer.rows]) for key in names]
                try:
                    raw.write(
                        str(plain),
                        shapely.to_wkb(np.array(layer.shapes, object)),
                        [values for values, _ in columns],
                        np.array(names, object),
                        field_mask=[missing for _, missing in columns],
                        layer=name,
                        driver="GPKG",
                        geometry_type=layer.kind,
                        crs=crs,
                        dataset_options={"VERSION": "1.2"},
                    )
                except (problems.DataSourceError, problems.DataLayerError) as error:
                    cause = f"it could not be written ({error})"
                    raise InputError(path, cause, "Check the free space") from error


@contextmanager
def _plain_path(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield (plain := Path(folder) / "layers.gpkg")
        shutil.copyfile(plain, path)


def _column(values: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """The values in their common type, and which are missing."""
    missing = np.array([value is None for value in values], bool)
    given = [value for value in values if value is not None]
    if any(isinstance(value, str) for value in given):
        return np.array([None if v is None else str(v) for v in values], object), missing
    column = np.zeros(len(values), np.array(given).dtype)
    column[~missing] = given
    return column, missing


def write_geojson(path: Path, layers: Mapping[str, Layer], crs: str | None) -> None:
    """In longitude and latitude as RFC 7946 asks; without a CRS, in the coordinates given."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", errors="replace") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        separator = "\n"
        for name, layer in layers.items():
            shapes = _in_degrees(layer.shapes, crs) if crs else layer.shapes
            for shape, row in zip(shapes, layer.rows, strict=True):
                outline = shapely.orient_polygons(shape).__geo_interface__
                feature = {"type": "Feature", "geometry": outline}
                feature["properties"] = {"layer": name, **row}
                file.write(separator + json.dumps(feature, ensure_ascii=False, allow_nan=False))
                separator = ",\n"
        file.write("\n]}\n")


def _in_degrees(shapes: Sequence[BaseGeometry], crs: str) -> np.ndarray:
    from ..geo.crs import WGS84, reproject

    def moved(points: np.ndarray) -> np.ndarray:
        degrees = reproject(points, crs, WGS84) if len(points) else points
        if not np.isfinite(degrees[:, :2]).all():
            remedy = "Correct the site's CRS, or export a GeoPackage"
            raise InputError(crs[:60], "the site's coordinates lie outside this CRS", remedy)
        return degrees.round(DEGREE_DECIMALS)

    return shapely.transform(np.array(shapes, object), moved, include_z=True)
