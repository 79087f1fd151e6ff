"""Calibrating the leaf-off model of a site against a reference."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...core.errors import InputError
from ...core.green.blocks import footprint
from ...core.green.calibrate import calibrated
from ...core.green.fuzzy import FuzzyModel
from ...core.terrain.tiles import tiles
from ...drivers.geo.areas import read_blocks
from ...drivers.models.fuzzy import read_fuzzy_model
from ...drivers.models.tables import read_reference
from ...drivers.tables.text import Warn
from ..site.site import Site
from .green_volume import MIN_DATA_PCT, Blocks, GreenOptions, green_raster, reached_blocks
from .tiled.green import GreenTiles

SQUARE_M = 30.0


def calibrate(
    site: Site, reference: Path, options: GreenOptions, warn: Warn
) -> tuple[FuzzyModel, dict[str, Any]]:
    """The model fitted to a table of blocks or to a site in leaf, and how well it meets that."""
    read = _from_site if reference.is_dir() else _from_table
    blocks, known = read(reference, site, options, warn)
    start = options.model or read_fuzzy_model()
    found = GreenTiles(site, options.mask, start).greenery(reached_blocks(site, blocks))
    prints = [footprint(outline, found.heights) for _, outline in blocks]
    usable = [n for n, cells in enumerate(prints) if cells.data_pct >= MIN_DATA_PCT]
    if not usable or not len(found.twigs.height_m):
        cause = "none of its blocks lies whole within the scans and near a bare tree"
        raise InputError(reference, cause, "Give blocks that hold deciduous trees")

    def estimate(model: FuzzyModel) -> np.ndarray:
        values = found.in_leaf(model).values
        return np.array([prints[n].mean(values) for n in usable])

    fitted = calibrated(start, estimate, known[usable])
    before, after = (
        round(float(np.sqrt(np.mean((estimate(model) - known[usable]) ** 2))), 3)
        for model in (start, fitted)
    )
    return fitted, {"blocks": len(usable), "rmse_before": before, "rmse_after": after}


def _from_table(path: Path, site: Site, _: GreenOptions, warn: Warn) -> tuple[Blocks, np.ndarray]:
    known, blocks = read_reference(path, warn), read_blocks(path, site.settings.crs, warn)
    if len(known) != len(blocks):
        raise InputError(path, "a block takes several rows", "Give each as a box or as WKT")
    return blocks, known


def _from_site(
    folder: Path, site: Site, options: GreenOptions, _: Warn
) -> tuple[Blocks, np.ndarray]:
    with Site.open(folder) as in_leaf:
        systems = {other.settings.crs for other in (site, in_leaf)} - {None}
        if len(systems) > 1:
            cause = "its coordinate system is not that of the leaf-off site"
            raise InputError(folder, cause, "Ingest its scans into a site with the same --crs")
        heights = green_raster(in_leaf, GreenOptions(mask=options.mask))
    blocks, known = [], []
    for key, box in tiles(heights.box.grown(-1e-3), SQUARE_M):
        square = shapely.box(*box.low[:2], *box.high[:2])
        if (cells := footprint(square, heights)).data_pct > 99:
            blocks.append((str(key), square))
            known.append(cells.mean(heights.values))
    return blocks, np.array(known)
