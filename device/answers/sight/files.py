"""Saving pictures and rasters."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ....core.errors import InputError
from ....drivers.exports.atomic import check_writable, replacing
from ....drivers.exports.csv import write_csv
from ....drivers.pictures.page import png_bytes
from ....drivers.pictures.ramps import PURPLES, Ramp
from ....drivers.pictures.sight.viewshed import layer_picture
from ...site.site import Site
from .eyes import figure_array
from .rasters import VISIBILITY_RANGE_M, Layer, visibility_raster
from .viewshed import ViewshedOptions, cumulative_viewshed

CUMULATIVE_CELL_M = 0.5
RASTER_ENDINGS = (".tif", ".tiff", ".png", ".csv")


class Album:
    """A folder with a picture for each row, named by its id."""

    def __init__(self, folder: Path, kind: str, ids: Sequence[str]) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(folder, "this is a file", "Give a folder for the images")
        folder.mkdir(parents=True, exist_ok=True)
        self._paths, taken = [], set()
        for row, name in enumerate(ids):
            stem = re.sub(r"[^\w-]", "_", name)[:48]
            # Memory sticks do not tell upper from lower case.
            stem = f"{stem}.{row + 1}" if stem.casefold() in taken else stem
            taken.add(stem.casefold())
            self._paths.append(folder / f"{kind}-{stem}.png")

    def save(self, row: int, picture: Image.Image) -> None:
        save_picture(self._paths[row], picture)


def save_picture(path: Path, picture: Image.Image) -> None:
    with replacing(path) as draft:
        draft.write_bytes(png_bytes(picture))


def check_raster_path(path: Path) -> None:
    if path.suffix.lower() not in RASTER_ENDINGS:
        raise InputError(path, "a raster cannot be saved so", "End the name in .tif, .png or .csv")
    check_writable(path)


def save_layer(
    site: Site, path: Path, layer: Layer, name: str, ramp: Ramp, eyes: Sequence[Any] = ()
) -> None:
    """`name` is that of the figure's column or band."""
    bands, ending = {name: layer.values, "unmapped_pct": layer.unmapped_pct}, path.suffix.lower()
    if ending == ".png":
        save_picture(path, layer_picture(site.name, *layer, ramp, eyes))
    elif ending == ".csv":
        known = ~np.isnan(layer.values.values)
        parts = [layer.values.centres().round(3), *(band.values for band in layer)]
        columns, table = ["x", "y", *bands], np.column_stack([part[known] for part in parts])
        write_csv(path, (dict(zip(columns, row, strict=True)) for row in table.tolist()), columns)
    else:
        from ....drivers.exports.geotiff import write_geotiff

        write_geotiff(path, bands, site.settings.crs)


def logged_layer(site: Site, kind: str, settings: dict[str, Any], layer: Layer) -> dict[str, Any]:
    """The settings, and the means over the cells that have a figure."""
    known = ~np.isnan(layer.values.values)
    if not known.any():
        remedy = "Check the height, and choose smaller cells"
        raise InputError(site.folder, "no cell of the raster has a figure", remedy)
    mean, unmapped_pct = (round(float(band.values[known].mean()), 2) for band in layer)
    settings = {**settings, "cell_m": layer.values.cell_m}
    answer = {**settings, "cells": int(known.sum()), "mean": mean, "unmapped_pct": unmapped_pct}
    site.results.log(kind, settings, answer)
    return answer


def save_cumulative(
    site: Site,
    path: Path,
    views: Sequence[dict[str, Any]],
    options: ViewshedOptions,
    height_m: float,
    cell_m: float | None,
) -> dict[str, Any]:
    eyes = figure_array([view for view in views if not view["problem"]], "xyz")
    cell_m = CUMULATIVE_CELL_M if cell_m is None else cell_m
    layer = cumulative_viewshed(site, eyes, options, height_m, cell_m)
    settings = {"eyes": len(eyes), "height_m": height_m, "range_m": options.range_m}
    answer = logged_layer(site, "cumulative_viewshed", settings, layer)
    most = max(float(np.ceil(np.nanmax(layer.values.values))), 1)
    ramp = Ramp("cumulative viewshed", "eyes", 0, most, PURPLES)
    save_layer(site, path, layer, "eyes_that_see", ramp, list(eyes))
    return answer


def save_visibility(
    site: Site, path: Path, height_m: float, range_m: float | None, cell_m: float | None
) -> dict[str, Any]:
    range_m = VISIBILITY_RANGE_M if range_m is None else range_m
    layer = visibility_raster(site, cell_m, None, height_m, range_m)
    answer = logged_layer(site, "visibility", {"height_m": height_m, "range_m": range_m}, layer)
    save_layer(site, path, layer, "visibility_pct", Ramp("visibility", "%", 0, 100, PURPLES))
    return answer
