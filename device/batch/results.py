"""The tiles' findings, joined into the city's tables and totals."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...drivers.exports.csv import write_csv
from ...drivers.exports.features import write_geopackage
from ...drivers.geo.features import Feature
from ..answers.biomass import BiomassOptions, biomass_of
from ..exports.features import plain, tree_layers
from .orders import Job
from .places import RASTERS, Eyes

Row = dict[str, Any]
Done = list[tuple[Job, Row]]
SITE_ONLY = ("in_area", "seen", "seen_pct", "rescan_bearing_deg")


def write_results(
    out: Path,
    done: Done,
    failed: dict[str, str],
    blocks: list[Feature],
    eyes: Eyes,
    options: BiomassOptions,
) -> Row:
    orders, crs = done[0][0].orders, done[0][0].crs
    land = shapely.union_all([job.share.land for job, _ in done])
    warnings = sorted({text for _, found in done for text in found["warnings"]})
    answer: Row = {"area_km2": round(land.area / 1e6, 6)}
    tables, files = {"tiles": _tiles(done, failed)}, []
    if orders.trees:
        trees = _trees(done)
        answer["trees"] = {"count": len(trees), "methods": sorted({f["method"] for _, f in done})}
        if "biomass" in orders.tasks:
            found = biomass_of(trees, land, options)
            answer["biomass"] = {key: found[key] for key in ("allometry", "area_ha", "total")}
            tables |= {"biomass": found["trees"], "biomass-cells": found["cells"]}
            warnings += found["warnings"]
            weights = {tree["id"]: tree["agb_kg"] for tree in found["trees"]}
            trees = [tree | {"agb_kg": weights.get(tree["id"])} for tree in trees]
        tables["trees"] = [plain(tree) for tree in trees]
        write_geopackage(out / "trees.gpkg", tree_layers(trees), crs)
        files.append("trees.gpkg")
    if "green-volume" in orders.tasks:
        answer["green_volume"] = _green(*np.sum([found["green"] for _, found in done], axis=0))
        tables["green-volume"] = _blocks(done, blocks) or [{"id": "all", **answer["green_volume"]}]
        files.append(RASTERS)
    if "greenness" in orders.tasks:
        tables["greenness"] = _views(done, eyes)
        answer["greenness"] = _mean_view(tables["greenness"])
    for name, rows in tables.items():
        write_csv(out / f"{name}.csv", rows, None if rows else ("id", "x", "y"))
    paths = [str(out / name) for name in [*(f"{name}.csv" for name in tables), *files]]
    return {**answer, "files": paths, "warnings": warnings}


def _tiles(done: Done, failed: dict[str, str]) -> list[Row]:
    rows = [
        {
            "name": job.share.tile.name,
            "points": job.share.tile.points,
            "buffer_points": found["buffer_points"],
            "area_m2": job.share.land.area,
            **({"trees": len(found["trees"])} if "trees" in found else {}),
            **(_green(*found["green"]) if "green" in found else {}),
            "seconds": found["seconds"],
            "problem": None,
        }
        for job, found in done
    ]
    return rows + [{"name": name, "problem": problem} for name, problem in sorted(failed.items())]


def _trees(done: Done) -> list[Row]:
    """Numbered from south to north, as a site's are."""
    trees = [tree | {"tile": job.share.tile.name} for job, found in done for tree in found["trees"]]
    trees.sort(key=lambda tree: (tree["y"], tree["x"]))
    return [
        {key: value for key, value in tree.items() if key not in SITE_ONLY} | {"id": number}
        for number, tree in enumerate(trees, 1)
    ]


def _green(volume_m3: float, data_m2: float) -> Row:
    return {
        "green_volume_m3_per_m2": round(float(volume_m3 / data_m2), 3) if data_m2 else None,
        "green_volume_m3": round(float(volume_m3), 1),
        "data_m2": round(float(data_m2), 1),
    }


def _blocks(done: Done, blocks: list[Feature]) -> list[Row]:
    sums = np.zeros((len(blocks), 2))
    for _, found in done:
        for row, *part in found["blocks"]:
            sums[row] += part
    return [
        {"id": name, "area_m2": round(outline.area, 1), **_green(*both)}
        for (name, outline), both in zip(blocks, sums, strict=True)
    ]


def _views(done: Done, eyes: Eyes) -> list[Row]:
    """The user's viewpoints all come back, in their order. A grid's only where one can stand."""
    by_row = {int(view["id"]): view for _, found in done for view in found.get("views", [])}
    rows = [
        by_row.get(row, {"x": x, "y": y, "problem": "no tile covers this place"}) | {"id": name}
        for row, (name, (x, y, _)) in enumerate(zip(eyes.ids, eyes.xyz.tolist(), strict=True))
    ]
    columns = dict.fromkeys(next(iter(by_row.values()), ["id"]))
    return [columns | row for row in rows if not (eyes.on_grid and row["problem"])]


def _mean_view(views: list[Row]) -> Row:
    good = [view for view in views if not view["problem"]]
    means = {
        key: round(float(np.mean([view[key] for view in good])), 2) if good else None
        for key in ("PSVeg", "PSSky", "unmapped_pct")
    }
    return {"views": len(good), **means}
